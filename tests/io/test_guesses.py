"""A guess must agree with its values. The files are in tests/faults/guesses."""

import pytest
from books import HEAD, PRODUCTS, read, refusal, workbook
from support import ROOT

from sdalib import Machine, Rate, evaluate, solve

GUESSES = ROOT / "tests" / "faults" / "guesses"
SAWS = "Saw A", "Saw B"


def tables(folder):
    return {"products": None} | {path.stem: path for path in (GUESSES / folder).iterdir()}


def sample(folder, **options):
    return read(**tables(folder), **options)


def names(problem):
    return [machine.name for machine in problem.machines]


def on(*cells, **options):
    """A reading of orders that differ in their machine."""
    rows = "".join(f'J{n},1,500,"{cell}"\n' for n, cell in enumerate(cells))
    return read("Job,Hours,Due,Machine\n" + rows, None, **options)


def finishes(problem, *sequence):
    return [step.finish.mean for step in evaluate(problem, sequence).steps]


def test_only_machines_become_machines():
    problem, told = sample("phantom-machines")
    both = "Press 1", "Press 2"
    assert [o.machine for o in problem.orders] == [*both, None, both, "Press 2", both, None]
    assert names(problem) == [*both] and solve(problem, "sda").expected_penalty == 5
    assert "row 4: 'TBD' names no machine" in told and "'PRESS 2' was read as the machine" in told


@pytest.mark.parametrize("cell", ["M1, M2", "M1;M2", "M1/M2", "M1 or M2", "m1, or m-2"])
def test_a_list_of_machines(cell):
    assert on("M1", "M2", cell).problem.orders[2].machine == ("M1", "M2")


@pytest.mark.parametrize("cell", ["?", "n/a", "-", "T.B.C.", "Any machine", "unassigned"])
def test_a_word_for_no_machine_in_particular(cell):
    assert names(on("M1", cell).problem) == ["M1"]
    assert on("M1", cell, machines=f"Machine\nM1\n{cell}").problem.orders[1].machine == cell


def test_a_name_that_only_looks_like_a_list():
    problem, told = on("Line 1", "Line 1/2", "Cut/Fold", "M1-1", "M11")
    assert len(problem.machines) == 5 and "'Line 1/2' was read as one machine" in told
    problem, told = on("A/B", "A/B, B", machines="Machine\nA\nB\nA/B")
    assert [o.machine for o in problem.orders] == [
        "A/B",
        ("A/B", "B"),
    ] and "one machine" not in told


def test_lists_in_orders_and_rates():
    assert sample("machine-list-in-rates").problem.rates[0] == Rate(SAWS, "Hinge", 1)
    assert sample("machine-list-hint").problem.orders[1].machine == SAWS
    rates = "Part,Machine,Cycle\nCap,any,1\nLid,M1,2\nLid,M2,3"
    assert read(rates=rates).problem.rates[0].machine == ("M1", "M2")
    assert "row 2, column 'Machine': is missing" in refusal(rates=rates.replace("any", "TBD"))
    assert "'M3' is not a machine" in refusal(
        rates=rates.replace("any", "M1/M3"), machines="Machine\nM1\nM2"
    )


def test_a_blank_machine_is_told():
    problem, told = sample("machine-written-once")
    assert problem.orders[1].machine is None
    assert "rows 3, 4, 6: 'Machine' is blank, so the order may run anywhere" in told


@pytest.mark.parametrize("header", ["Weight (kg)", "Net (g)", "Price", "Cavities", "Setup (min)"])
def test_another_column_in_a_matrix_is_no_machine(header):
    given = tables("matrix-other-column")
    given["rates"] = given["rates"].read_text().replace("Weight (kg)", header)
    problem, told = read(**given)
    assert names(problem) == [*SAWS] and f"are not used: {header!r}" in told


def test_a_machine_that_is_named_like_something_else_stays():
    machines = ["Batch oven", "Size press", "Press (L)", "Press (R)", "Saw\xa01", "Saw  2"]
    rates = f"Part,{','.join(machines)}\nCap" + ",2" * 6
    assert names(read(rates=rates).problem) == machines
    assert len(read(rates=rates, machines="\n".join(["Machine", *machines])).problem.rates) == 6
    products = PRODUCTS + "Full size,1,0,1,0\n"
    assert len(read(products=products, rates="Machine,Cap,Full size\nM1,2,3").problem.rates) == 2


def test_a_unit_beside_a_machines_name():
    problem = sample("rate-in-machine-name").problem
    assert names(problem) == ["Filler 1", "Filler 2"]
    assert [rate.run_mean for rate in problem.rates] == pytest.approx([0.5, 2 / 3, 1])
    assert solve(problem, "sda").expected_penalty == 0
    rows = [["Part", "F1 pcs/h", "F2 (s)", "Press (100 t)"], ["Cap", 30, 90, 4]]
    assert read(rates=workbook(rates=rows)).problem.rates == (
        Rate("F1", "Cap", 2),
        Rate("F2", "Cap", 1.5),
        Rate("Press (100 t)", "Cap", 4),
    )


def test_a_time_of_zero_means_cannot():
    problem, told = sample("zero-means-cannot")
    assert problem.rates == (Rate("Saw B", "Hinge", 1.2), Rate("Saw A", "Clamp", 1.5))
    assert "row 2: 'Saw A' is 0, so the machine cannot" in told
    listed = "machine,product,{}\nM1,Cap,0\nM2,Cap,2"
    assert len(read(rates=listed.format("pcs/h")).problem.rates) == 1
    assert len(read(rates=listed.format("run_mean")).problem.rates) == 2


@pytest.mark.parametrize("folder", ["yes-no-matrix", "tick-matrix"])
def test_a_matrix_says_where_each_product_can_run(folder):
    problem = sample(folder).problem
    assert problem.rates == (Rate("Saw A", "Hinge"), Rate("Saw A", "Clamp"), Rate("Saw B", "Clamp"))
    assert [product.run_mean for product in problem.products] == [1, 1.5]


@pytest.mark.parametrize(
    "rates",
    [
        "Part,M1,M2\nCap,Yes,no\nLid,,Y",
        "Part,M1,M2,Remark\nCap,✓,x,new\nLid,x,✓,",
        "Machine,Cap,Lid\nM1,X,-\nM2,-,X",
        workbook(rates=[["Part", "M1", "M2"], ["Cap", True, False], ["Lid", False, True]]),
        "Machine,Part,Approved\nM1,Cap,yes\nM2,Cap,no\nM2,Lid,yes",
    ],
)
def test_ticks_in_any_spelling(rates):
    assert read(rates=rates).problem.rates == (Rate("M1", "Cap"), Rate("M2", "Lid"))


def test_ticks_leave_the_times_to_the_orders():
    flat = "Job,Part,Qty,Cycle,Due\nA,Cap,5,2,500\n"
    assert read(flat, None, rates="Part,M1,M2\nCap,x,").problem.products[0].run_mean == 2
    assert read(rates="Part (min),M1,M2\nCap,1,1").problem.rates[0].run_mean == 1


@pytest.mark.parametrize("row", ["Lid,,", "Lid,0,0", "Lid,no,no"])
def test_a_product_that_can_run_nowhere_is_refused(row):
    assert "no machine that can make 'Lid'" in refusal(rates=f"Part,M1,M2\nCap,1,1\n{row}")


def test_available_is_no_start_without_dates():
    problem, told = sample("capacity-as-start")
    assert problem.machines == tuple(map(Machine, SAWS)) and "not used: 'Available Hours'" in told
    for machines in ("Machine,Available\nM1,2027-03-16", "Machine,Available from (h)\nM1,8"):
        assert read(machines=machines).problem.machines[0].available_from == 480


def test_a_machine_that_is_out_of_use():
    problem, told = sample("available-flag")
    assert names(problem) == ["Saw A"] and "row 3: 'Available' is 0, so the machine is out" in told
    machines = "Machine,In use\nM1,yes\nM2,no"
    problem = read(machines=machines, rates="Part,M1,M2\nCap,2,3\nLid,4,5").problem
    assert problem.rates == (Rate("M1", "Cap", 2), Rate("M1", "Lid", 4))
    assert on("M1 or M2", machines=machines).problem.orders[0].machine == "M1"
    orders = "Job,Hours,Due,Machine\nA,1,500,M2"
    assert "row 2, column 'Machine': is a machine that is out" in refusal(
        orders, None, machines=machines
    )


def test_done_as_a_flag_is_asked_about():
    assert "1 could mean finished, or one unit" in refusal(**tables("done-flag"))
    assert [o.name for o in sample("done-flag", where={"Done!": 1}).problem.orders] == ["J2"]
    assert sample("done-flag", columns={"done": "Done"}).problem.orders[0].done == 1


def test_counts_are_no_times():
    problem, told = sample("counts-as-times")
    assert finishes(problem, "W-71", "W-72") == pytest.approx([180, 420])
    assert "not used: 'Changeovers', 'Cycles'" in told
    products = "Part,Cycle,Setups (min)\nCap,1,20\nLid,1,30"
    assert read(products=products).problem.products[0].setup_mean == 20


def test_a_material_may_be_no_product():
    given = tables("material-is-resin")
    assert 'columns={"product": "Description"}' in refusal(**given)
    for header, count in (("Description", 2), ("Material", 1)):
        assert len(read(**given, columns={"product": header}).problem.products) == count
    described = given["orders"].read_text().replace("Bucket 5L", "Cap 28mm")
    assert len(read(described, None).problem.products) == 1


@pytest.mark.parametrize("headers", ["Material,Description", "Material,Item", "Resin,Thing"])
def test_the_column_whose_values_are_products_is_the_product(headers):
    problem, told = read(f"Job,{headers},Qty,Due\nA,PP,Cap,1,500\nB,PP,Lid,1,500")
    assert [order.product for order in problem.orders] == ["Cap", "Lid"]
    assert f"product = {headers.split(',')[1]!r}" in told


def test_a_mistyped_product_does_not_move_the_column():
    orders = "Job,Part,Runs after,Qty,Due\nA,Cap,Lid,1,500\nB,Lidd,Cap,1,500"
    assert "did you mean 'Lid'" in refusal(orders)


@pytest.mark.parametrize(
    ("folder", "header"),
    [("percent-complete", "% Complete"), ("percent-in-option", "Progress (%)")],
)
def test_a_percentage_done(folder, header):
    problem = sample(folder, columns={"done": header}).problem
    assert [order.done for order in problem.orders] == [400, 300]
    assert finishes(problem, "W-72") == [problem.calendar.minutes("2027-03-15 13:00")]


def test_a_rate_must_be_in_the_unit_of_the_quantity():
    given = tables("unit-column-ignored")
    assert "is in pieces, but the quantity in" in refusal(**given)
    assert "use one unit" in refusal("Job,Part,Qty (kg),Due\nA,Cap,20,500", given["products"])
    for rate in ("cases/h", "units/h"):
        products = f"Part,Rate ({rate})\nCap,600"
        assert read(given["orders"], products).problem.products[0].run_mean == 0.1


@pytest.mark.parametrize("columns", [{}, {"yield_rate": "Scrap %"}])
def test_scrap_is_one_minus_the_yield(columns):
    assert sample("scrap-as-yield", columns=columns).problem.products[0].yield_rate == 0.9


@pytest.mark.parametrize(
    ("header", "cell", "share"),
    [("Scrap rate", "0.05", 0.95), ("Rejects", "1%", 0.99), ("Scrap", "1", 1), ("Scrap", "12", 1)],
)
def test_scrap_needs_a_share(header, cell, share):
    products = f"Part,Cycle,{header}\nCap,1,{cell}\nLid,1,{cell}"
    assert read(products=products).problem.products[0].yield_rate == share


def test_done_is_not_taken_off_an_open_quantity():
    problem, told = sample("open-quantity-less-done")
    assert [(o.quantity, o.done) for o in problem.orders] == [(60, 0), (150, 0)]
    assert "To read 'Qty Done' as done" in told
    assert read("Job,Part,Open Qty,Done,Due\nA,Cap,5,yes,500").problem.orders[0].done == 5


def test_a_running_order_that_is_set_up_again_is_told():
    assert 'initial_setup="Hinge"' in sample("running-order-set-up-again").told
    problem, told = sample("running-order-set-up-again", initial_setup="Hinge")
    assert finishes(problem, "W-71", "W-72")[0] == 150 and "starts with a setup" not in told


def test_free_units_are_told_with_the_lot_that_is_enough():
    problem, told = sample("yield-without-cost")
    assert "extra units are free" in told and "62 for the 50 of 'W-72'" in told
    short = [
        evaluate(problem, ["W-72", "W-71"], lots={"W-72": lot}).steps[0].short_probability
        for lot in (61, 62)
    ]
    assert short[0] > 0.01 > short[1]


@pytest.mark.parametrize(
    ("folder", "header", "orders"),
    [("operations-overlap", "Machine No", 1), ("routing-as-rates", "Work Center", 3)],
)
def test_a_routing_is_planned_at_its_bottleneck(folder, header, orders):
    told = refusal(**tables(folder))
    assert "holds a routing" in told and f'where={{"{header}": "Saw"}}' in told
    problem = sample(folder, where={header: "Saw"}).problem
    assert names(problem) == ["Saw"] and len(problem.orders) == orders


def test_what_is_no_routing():
    assert read(rates="Part,Op No,Machine,Cycle\nCap,10,M1,1\nCap,10,M2,2").problem.rates
    assert read("Job,Seq,Part,Qty,Due\nA,1,Cap,5,500\nA,2,Cap,5,900").problem.orders
    assert len(sample("operations-overlap", columns={"line": "Step"}).problem.orders) == 3


@pytest.mark.parametrize("products", [None, "Part,Cycle\nHinge,1\nClamp,2"])
def test_orders_that_lack_two_keys_are_still_orders(products):
    given = tables("no-table-of-orders") | {"products": products}
    told = refusal(**given)
    assert "to be quantity" in told and "'Build Qty'" in told and '"deadline": "Ex Works"' in told
    assert read(**given, columns={"quantity": "Build Qty", "deadline": "Ex Works"}).problem.orders


def test_a_refusal_counts_the_faults_that_are_alike():
    rows = "".join(f"A{n},Jar {n},x{n},500,1\n" for n in range(500))
    lines = refusal(HEAD + rows + "B,Cap,1,500,\n").split("\n")
    assert len(lines) == 13 and lines.count("  and 495 more like this, in rows 7 to 501") == 2
    assert lines[-1] == "orders.csv, row 502, column 'penalty': is missing"
    wide = [f"P{n}" for n in range(30)]
    matrix = "\n".join([",".join(["from", *wide]), *(name + ",-5" * 30 for name in wide)])
    products = PRODUCTS + "".join(f"{name},1,0,1,0\n" for name in wide)
    assert len(refusal(products=products, changeovers=matrix).split("\n")) == 6
