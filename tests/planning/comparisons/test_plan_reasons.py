"""Why an order is at risk. Each figure in a reason is checked by making the change it names."""

import re
from dataclasses import replace

import pytest
from plans import by_hand
from plants import HOURS, VARIATIONS, random_plant
from scipy.stats import binom

from sdalib import Machine, Order, Problem, Product, Rate, evaluate
from sdalib._model.evaluation.timing import timing_of
from sdalib._planning.comparisons.baselines import simple_rules
from sdalib._planning.comparisons.trials import Trials
from sdalib._planning.report.exports import plan_data

RESCUE = re.compile(
    r"costs the others (?:at most (?P<cost>[\d.,]+)|nothing): the cheapest found "
    r"\(place (?P<place>\d+)(?: on (?P<machine>[^,)]+))?(?:, with (?P<last>.+?) put last)?\) "
    r"leaves a (?P<chance>\S+) chance, and saves (?P<saved>[\d.,]*\d)"
)


def book(*orders, **more):
    return Problem([Product("X", 1)], [Order(name, "X", *rest) for name, *rest in orders], **more)


def test_only_orders_at_risk_have_a_reason():
    plan = by_hand(
        book(("safe", 5, 5, 1), ("past", 1, -3, 1), ("long", 30, 20, 9), ("free", 1, None, 1))
    )
    assert plan.reasons == {
        "long": "100% chance of being late. It could not be on time even if made first: it would "
        "finish at about 30.0.",
        "past": "100% chance of being late. It was overdue at the start.",
    }
    assert "past: 100% chance" in str(plan) and plan_data(plan)["reasons"] == plan.reasons


def test_an_order_that_is_unsafe_even_when_first():
    problem = Problem([Product("X", 10, 1)], [Order("A", "X", 4, 40, 1)])
    assert by_hand(problem).reasons["A"].endswith("Even if made first, that chance is 50%.")


def test_giving_up_one_cheap_order_costs_less_than_delaying_the_rest():
    orders = ("cheap", 5, 5, 7), ("dear", 5, 10, 50), ("dearer", 5, 15, 60), ("lost", 5, 5, 6)
    reason = by_hand(book(*orders)).reasons["lost"]
    assert reason.endswith(
        "A rescue costs the others at most 7.00: the cheapest found (place 1, with cheap put last) "
        "leaves a 0% chance, and saves 6.00."
    )


def test_a_rescue_that_pays_is_called_so():
    reason = by_hand(book(("slack", 5, 99, 1), ("tight", 5, 5, 1))).reasons["tight"]
    assert "costs the others nothing" in reason and reason.endswith("That is more than it costs.")


def test_nothing_goes_before_a_pinned_order():
    problem = book(("running", 9, 5, 1), ("next", 2, 10, 1)).with_order("running", pin=1)
    reasons = by_hand(problem).reasons
    assert reasons["running"].endswith("It is pinned to its place.")
    assert "even if made first after the pinned orders" in reasons["next"]


def test_another_machine_is_tried_only_if_it_can_make_the_order():
    problem = book(("A", 5, 5, 9), ("B", 5, 5, 1), machines=[Machine("East"), Machine("West")])
    on_east = dict.fromkeys("AB", "East")
    assert "place 1 on West" in by_hand(problem, None, on_east).reasons["B"]
    only_east = replace(problem, rates=[Rate("East", "X")])
    assert "costs the others at most 9.00" in by_hand(only_east, None, on_east).reasons["B"]


def test_being_short_is_told_from_being_late():
    problem = Problem(
        [Product("X", 1, yield_rate=0.9, unit_cost=30)], [Order("A", "X", 9, 99, 100)]
    )
    short = {lot: binom.cdf(8, lot, 0.9) for lot in (10, 11, 12)}
    assert short[11] > 0.05 > short[12]
    assert by_hand(problem, lots={"A": 10}).reasons["A"] == (
        "26% chance of being short. Starting 12 in place of 10 would cut that to 5% or less, and "
        f"raise the expected penalty by {60 - 100 * (short[10] - short[12]):.2f}."
    )


def rescued(plan, name, place, machine, put_last):
    """The evaluation after the change, made as a reader of the line would make it."""
    before = plan.result.evaluation
    assignment = before.assignment | {name: machine}
    sequence = [other for other in before.sequence if other not in (name, *put_last)]
    ahead = [other for other in sequence if assignment[other] == machine][: place - 1]
    sequence.insert(sequence.index(ahead[-1]) + 1 if ahead else 0, name)
    lots = {step.order.name: step.lot for step in before.steps if step.lot > step.made}
    return evaluate(plan.problem, [*sequence, *put_last], assignment, lots)


@pytest.mark.filterwarnings("ignore:.*below zero")
@pytest.mark.parametrize("hours", [(), HOURS])
def test_every_rescue_costs_what_it_says(hours):
    checked = 0
    for seed in range(40):
        variations = [each for each in VARIATIONS[seed % 4 :: 4] if each != "function"]
        variations += hours
        problem = random_plant(seed, 6, [*variations, *(["rates", "pins"] if seed % 3 else [])])
        *_, (_, listed) = simple_rules(Trials(timing_of(problem)))
        names = listed.sequence
        plan = by_hand(problem, names, listed.assignment, listed.lots)
        for name, reason in plan.reasons.items():
            if not (said := RESCUE.search(reason)):
                continue
            put_last = re.split(", | and ", said["last"]) if said["last"] else []
            after = rescued(plan, name, int(said["place"]), said["machine"], put_last)
            both = plan.result.evaluation, after
            was, now = (next(s for s in each.steps if s.order.name == name) for each in both)
            saved = was.expected_penalty - was.setup_cost - now.expected_penalty + now.setup_cost
            cost = max(0, both[1].expected_penalty - both[0].expected_penalty + saved)
            assert float(said["saved"]) == pytest.approx(saved, abs=0.006)
            assert float(said["cost"] or 0) == pytest.approx(cost, abs=0.006)
            assert float(said["chance"].strip("<>%")) == pytest.approx(
                100 * now.late_probability, abs=1
            )
            checked += 1
    assert checked > 30
