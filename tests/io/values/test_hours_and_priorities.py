"""A machine's own speed and hours in a table, and priorities as penalties."""

import pytest
from books import ORDERS, PRODUCTS, read, refusal, workbook

from sdalib import Machine

SAWS = "Machine\nSaw\nSaw 2\n"
URGENT = "Job,Part,Qty,Due,Priority\nA,Cap,1,500,Urgent\nB,Lid,1,500,normal\n"


def machine(header, cell):
    return read(machines=f'Machine,{header}\nM1,"{cell}"\nM2,-').problem.machines[0]


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("Speed", "1,25", "speed", 1.25),
        ("Speed factor", "80%", "speed", 0.8),
        ("Speed (%)", "120", "speed", 1.2),
        ("speed", "40", "speed", 40),
        ("Downtime", "15.03.2027 10:00-11:00; 2027-03-16", "downtime", ((120, 180), (480, 960))),
        ("Maintenance", "March 16, 2027", "downtime", ((480, 960),)),
        ("downtime", "[[480, 540]]", "downtime", ((480, 540),)),
        ("Shift", "8am-noon", "shifts", ("Mon-Fri 08:00-12:00",)),
        ("Working hours", "Mon 8-16", "shifts", ("Mon 08:00-16:00",)),
    ],
)
def test_a_machines_value(header, cell, key, value):
    assert getattr(machine(header, cell), key) == value


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Speed", "120"), ("Speed (pcs/h)", "2"), ("Speed", "fast"), ("shifts", "2")]
    + [("Shift", "Night"), ("Downtime", "5%"), ("downtime", "30"), ("Efficiency", "85%")],
)
def test_another_thing_of_the_same_name(header, cell):
    assert machine(header, cell) == Machine("M1")


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Speed", "0", "must be from"),
        ("Downtime", "2027-03-16 10:00", "is a single moment"),
        ("Downtime", "03/04/2027", "the option date_order"),
        ("Downtime", "[480", "must be written as"),
        ("Shifts", "06:00-14:00", "plant"),
    ],
)
def test_a_machines_value_in_doubt(header, cell, words):
    told = refusal(machines=f"Machine,{header}\nM1,{cell}")
    assert told.startswith(f"machines.csv, row 2, column {header!r}") and words in told


def test_one_bad_cell_is_a_fault_and_no_other_column():
    told = refusal(machines="Machine,Speed,Downtime\nM1,1.2,2027-03-16\nM2,slow,Tuesday")
    assert "row 3, column 'Speed'" in told and "row 3, column 'Downtime'" in told


def test_a_log_of_downtime_is_no_table_of_machines():
    log = "Machine,Downtime\nM1,2027-01-04\nM1,2027-01-05"
    problem, told = read(workbook(orders=ORDERS, products=PRODUCTS, Log=log), None)
    assert not problem.machines and "'Log': is not used" in told


def test_the_plant_works_when_any_machine_does():
    machines = "Machine,Shifts\nM1,06:00-14:00\nM2,10:00-18:00"
    problem = read(ORDERS.replace("2027-03-17", "2 days"), machines=machines, shifts=None).problem
    assert problem.calendar.shifts == ("06:00-18:00",)
    assert [order.deadline for order in problem.orders] == [1440, 1440]


@pytest.mark.parametrize(
    ("downtime", "stops", "holidays"),
    [
        ("Saw 2027-03-15 10:00-14:00", [((120, 360),), ()], 0),
        ("saw 2: 15 March 2027, 17 March 2027", [(), ((0, 480), (960, 1440))], 0),
        (["Saw 2 2027-03-15", "2027-03-19"], [(), ((0, 480),)], 1),
    ],
)
def test_downtime_of_one_machine(downtime, stops, holidays):
    problem = read(machines=SAWS, downtime=downtime).problem
    assert [machine.downtime for machine in problem.machines] == stops
    assert len(problem.calendar.holidays) == holidays


def test_one_machines_stop_is_added_to_the_others():
    settings = "Setting,Value\nDowntime,2027-03-19\nDowntime,Saw 2027-03-16"
    machines = "Machine,Downtime\nSaw,2027-03-17"
    problem = read(machines=machines, settings=settings, downtime="Saw 2027-03-15").problem
    assert problem.machines[0].downtime == ((0, 1440),) and len(problem.calendar.holidays) == 1
    assert "with its name: 'Saw', 'Saw 2'" in refusal(machines=SAWS, downtime="Sow 2027-03-15")


@pytest.mark.parametrize(
    ("orders", "options"),
    [
        (URGENT, {}),
        (URGENT.replace("Priority", "Class"), {}),
        (URGENT.replace("Priority", "penalty"), {}),
        (URGENT.replace("Priority", "Class"), {"columns": {"penalty": "Class"}}),
        (URGENT.replace("normal", "2"), {}),
    ],
)
def test_priorities_become_penalties(orders, options):
    problem = read(orders, priorities={"URGENT": 100, "Normal": "2,5", 2.0: 2.5}, **options).problem
    assert [order.penalty for order in problem.orders] == [100, 2.5]


def test_priorities_need_their_penalties():
    assert 'priorities={"Urgent": "PENALTY", "normal": "PENALTY"}' in read(URGENT).told
    told = refusal(URGENT, priorities={"Urgent": 100})
    assert "row 3, column 'Priority': the priority 'normal' has no penalty" in told
    assert "'Urgent' has no penalty" in refusal(URGENT, columns={"penalty": "Priority"})
    assert "'Urgent' must be a number" in refusal(URGENT, priorities={"Urgent": "lots"})
    assert "'Urgent' must be at least 0" in refusal(URGENT, priorities={"Urgent": -1})
    assert "no one column is known to hold the priorities" in refusal(priorities={"Urgent": 1})
