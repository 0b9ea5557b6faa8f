"""Units, currencies, times and dates in cells and headers."""

from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from books import HEAD, read, refusal

from sdalib import ProblemError
from sdalib._io.reading import Reader


def order_with(key, *cells, header=None):
    """Orders that differ in one column."""
    usual = {"product": "Cap", "quantity": 10, "deadline": "2027-03-16", "penalty": 1}
    frame = pd.DataFrame([{"order": f"A{n}", **usual, key: cell} for n, cell in enumerate(cells)])
    return frame.rename(columns={key: header or key}).to_csv(index=False, sep=";")


def product_with(**columns):
    usual = {"product": "Cap", "run_mean": 2, "setup_mean": 20}
    row = {key: cell for key, cell in usual.items() if key not in columns}
    return pd.DataFrame([row | dict(columns.values())], dtype=object)


@pytest.mark.parametrize(
    ("key", "header", "cell", "minutes"),
    [
        ("setup_mean", "Setup (h)", 1.5, 90),
        ("setup_mean", "setup_hours", "1,5", 90),
        ("setup_mean", "Rüstzeit in Std.", 1.5, 90),
        ("setup_mean", "Setup (h)", "90 min", 90),
        ("setup_mean", "Setup", "1:30", 90),
        ("setup_mean", "Setup (mm:ss)", "1:30", 1.5),
        ("setup_mean", "Setup", "26:00:30", 1560.5),
        ("setup_mean", "Setup", "1h10", 70),
        ("setup_mean", "Setup", "1 h 30 min", 90),
        ("setup_mean", "Setup", "20m", 20),
        ("setup_mean", "Setup", "PT1H30M", 90),
        ("setup_mean", "Setup", "0 days 00:20:00", 20),
        ("setup_mean", "Setup (h)", time(0, 20), 20),
        ("setup_mean", "Setup", timedelta(hours=26), 1560),
        ("setup_mean", "Setup", datetime(1900, 1, 1, 2), 1560),
        ("setup_mean", "Setup days", 0.5, 240),
        ("run_mean", "Cycle time (s)", 30, 0.5),
        ("run_mean", "Units per hour", 120, 0.5),
        ("run_mean", "Speed [pcs/min]", 4, 0.25),
        ("run_mean", "Rate", "120/h", 0.5),
        ("run_mean", "Hours per 1000", 5, 0.3),
        ("run_mean", "Time per 100 pcs", 50, 0.5),
        ("run_sd", "Run SD %", 10, 0.2),
        ("setup_sd", "setup_sd", "25%", 5),
        ("yield_rate", "Yield (%)", 95, 0.95),
        ("order_spread", "order_spread", "7 %", 0.07),
    ],
)
def test_a_products_value(key, header, cell, minutes):
    problem = read(order_with("quantity", 1), product_with(**{key: (header, cell)})).problem
    assert getattr(problem.products[0], key) == minutes


@pytest.mark.parametrize(
    ("key", "header", "cell", "words"),
    [
        ("setup_mean", "Setup (min)", "1:30", "could be h:mm or m:ss"),
        ("setup_mean", "Setup (shifts)", 1, "no known working time"),
        ("setup_mean", "Setup", "25%", "where a time is needed"),
        ("setup_mean", "Setup", "5 pcs/h", "a plain time is needed"),
        ("run_mean", "pcs/h", 0, "a rate of 0"),
        ("run_mean", "Rate", 120, '"run_mean": "Rate (pcs/h)"'),
        ("yield_rate", "Yield %", 0.9, "could be 0.9% or 90%"),
    ],
)
def test_a_products_value_in_doubt(key, header, cell, words):
    assert words in refusal(order_with("quantity", 1), product_with(**{key: (header, cell)}))


def test_time_unit_is_for_times_that_name_none():
    products = product_with(run_mean=("run_mean (s)", 30), run_sd=("run_sd", 6))
    problem = read(order_with("deadline", 60), products, time_unit="hours").problem
    (product,), (order,) = problem.products, problem.orders
    assert (product.run_mean, product.run_sd, product.setup_mean) == (0.5, 0.1, 1200)
    assert order.deadline == 3600
    assert "'setup_mean' were read as minutes" in read(order_with("quantity", 1), products).told
    options = {"columns": {"setup_mean": "setup_mean (hours)"}}
    assert read(order_with("quantity", 1), products, **options).problem.products == (product,)


def test_a_column_of_units():
    products = "Item,Run time,Unit,Setup,Unit\nCap,30,sec,2,h\nLid,3,min,20,min\n"
    found = read(products=products).problem.products
    assert [(product.run_mean, product.setup_mean) for product in found] == [(0.5, 120), (3, 20)]


def test_a_rates_sd_is_a_share_of_the_time():
    products = product_with(run_mean=("Rate (pcs/h)", 30), run_sd=("Run SD (pcs/h)", 3))
    assert read(order_with("quantity", 1), products).problem.products[0].run_sd == 0.2


@pytest.mark.parametrize(
    ("key", "header", "cells", "values"),
    [
        ("penalty", None, ["USD 5", "$5k", "1,250.50 $"], [5, 5000, 1250.5]),
        ("penalty", None, ["250,- Kč", "1 250,5 CZK"], [250, 1250.5]),
        ("penalty", None, ["Rs. 1,00,000", "₹250"], [100_000, 250]),
        ("penalty", None, ["1.250 €", "0,5 €"], [1250, 0.5]),
        ("penalty", "Penalty (k€)", [1.5], [1500]),
        ("penalty", "Penalty per unit", [3], [30]),
        ("quantity", "Qty (000s)", [1.5], [1500]),
        ("quantity", None, ["12.5 kg", "3 KG", "2"], [12.5, 3, 2]),
        ("deadline", None, ["17-Mar-27", "17MAR2027", "17. März 2027", "17.03.27"], [1440] * 4),
        ("deadline", None, [20270317, 46463, "Wed 17 de marzo de 2027"], [1440] * 3),
        ("deadline", None, ["2027-03-17 24:00", "17/3/2027 2 p.m."], [1440, 1320]),
        ("deadline", None, ["2027-03-16 00:00", "2027-03-17 00:00"], [960, 1440]),
        ("deadline", None, ["2027-03-16", "12 min", 480, "2 days"], [960, 12, 480, 960]),
        ("deadline", None, ["", "-", "n/a", "0000-00-00"], [None] * 4),
        ("deadline", None, [12, 480, 17.03], [12, 480, 17.03]),
        ("deadline", None, [1234567.5, 20270317.5], [1234567.5, 20270317.5]),
        ("deadline", "Due (mm/dd/yyyy)", ["04/01/2027"], [14 * 480]),
    ],
)
def test_an_orders_value(key, header, cells, values):
    orders = read(order_with(key, *cells, header=header)).problem.orders
    assert [getattr(order, key) for order in orders] == values


@pytest.mark.parametrize(
    ("key", "header", "cells", "words"),
    [
        ("penalty", None, ["€5", "$5"], "row 3, column 'penalty': is in $, but"),
        ("penalty", "Penalty (EUR)", ["5 GBP"], "use one currency"),
        ("penalty", None, ["5%"], "where an amount of money is needed"),
        ("penalty", None, ["5 €/day"], "belongs in a column penalty_per_minute"),
        ("quantity", None, ["100 kg", "2 t"], "use one unit of quantity"),
        ("deadline", None, [11, 12], "could be a week"),
        ("deadline", None, ["2027-03-16", 40], "could be a week"),
        ("deadline", "Due week", [12], "is a week, not a day"),
        ("deadline", None, ["KW 12"], "is a week, not a day"),
        ("deadline", None, [170327], "could be a date or a week"),
        ("deadline", None, [1270317, 202703171400, 3172027, 202711], "could be a date or a week"),
        ("deadline", None, ["2027-03-16", 1703], "could be a date or a week"),
        ("deadline", None, ["17.03", "18.3"], "could be a day and a month"),
        ("deadline", None, ["27.03.17"], "could have the year first"),
        ("deadline", None, ["2027-03-17+01:00"], "has a time zone"),
        ("deadline", None, ["2027-03-17T12:00:00Z"], "has a time zone"),
        ("deadline", None, ["17.03.2027 14:00 CET"], "has a time zone"),
        ("deadline", None, ["Thu 17 March 2027"], "is a Wednesday"),
        ("deadline", None, ["2027-03-16 00:00", "2027-03-17 09:00"], "the option midnight"),
    ],
)
def test_an_orders_value_in_doubt(key, header, cells, words):
    assert words in refusal(order_with(key, *cells, header=header))


def test_units_and_currencies_in_columns_of_their_own():
    head = HEAD.strip() + ",UoM,Currency\nA,Cap,1,500,5,KG,EUR\n"
    assert len(read(head + "B,Lid,1,500,5,EA,€\n").problem.orders) == 2
    assert "use one unit" in refusal(head + "B,Cap,1,500,5,T,EUR\n")
    assert "use one currency" in refusal(head + "B,Lid,1,500,5,EA,USD\n")


def test_each_column_may_have_its_own_decimal_mark():
    text = "Job;Due;Hours;Penalty\nA;500;1.125;1.250\nB;500;0.5;2,5\n"
    order = read(text, None).problem.orders[0]
    assert (order.duration, order.penalty) == (67.5, 1250)


def test_the_sd_of_a_whole_run():
    problem = read("Job,Qty,Due,Duration,Duration SD\nA,4,500,60,10%\n", None).problem
    assert problem.products[0].run_sd == 3


def test_a_penalty_by_time():
    for header, rate in (("Penalty per hour", 60), ("Penalty/day (€)", 480)):
        (order,) = read(order_with("penalty", rate, header=header)).problem.orders
        assert (order.penalty, order.penalty_per_minute) == (0, 1)


def test_a_date_with_its_time_beside_it():
    orders = read("Order,Item,Qty,Due Date,Due time\nA,Cap,5,2027-03-16,10:00\n").problem.orders
    assert orders[0].deadline == 600


def test_a_date_years_from_the_start_is_named():
    told = read(order_with("deadline", "2017-03-16", "2027-03-16", "9999-12-31")).told
    assert "row 2: deadline is over a year before" in told and "row 4: deadline is over" in told


def test_what_only_a_data_frame_holds():
    frame = pd.DataFrame({"order": ["A"], "product": ["Cap"], "quantity": np.float32([0.1])})
    frame.insert(0, "samples", [np.arange(3)])
    frame["deadline"] = pd.Series([np.timedelta64(2, "h")], dtype=object)
    products = pd.DataFrame({"product": ["Cap"], "run_dist": [np.float32([0.1, 0.2])]})
    problem = read(frame, products, start=None, shifts=None, time_unit="hours").problem
    assert (problem.orders[0].quantity, problem.orders[0].deadline) == (0.1, 120)
    assert problem.products[0].run_dist == (6, 12)


def test_a_deadline_typed_by_itself():
    read_date = Reader(date_order="dmy").read_date
    assert [*map(read_date, ("1/4/2027", " ", "90", "2 h"))] == [date(2027, 4, 1), None, 90, 120]
    with pytest.raises(ProblemError, match="deadline: .* is not a date"):
        read_date("31/4/2027")
