"""Why each order that is at risk was left so, in a line."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..._model.evaluation.evaluation import Step
from ..._model.problem.problem import Problem
from ..._solver.runtime.budget import Stop
from ..steps import CONFIDENCE, RISK, at_risk, charge, mean_finish
from ..text import chance_text, in_prose, number_text, time_text, when
from .rescues import Rescue, Rescues
from .trials import Trials

NO_TIME = "There was no time left"
UNPRICED = f"{NO_TIME} to work out why."
_BATCH = 100
"""In a huge book, the dearest so many get a full answer before the next get a quick one."""
_CENT = 0.01
"""The least amount that is printed."""
_SLIGHT = 0.005
"""A chance that falls by less than this is not worth a change."""


def _even_first(problem: Problem, rescues: Rescues, step: Step, first: Step) -> str:
    made = "made first after the pinned orders" if rescues.pinned[first.machine] else "made first"
    if len(rescues.machines_for(step)) > 1:
        made += " on its best machine"
    if first.late_probability < 1 - 1e-9:
        return f"Even if {made}, that chance is {chance_text(first.late_probability)}."
    finish = time_text(problem, when(problem, mean_finish(first)))
    return f"It could not be on time even if {made}: it would finish at about {finish}."


def _goal(step: Step, first: Step) -> float:
    """The chance of being late that counts as a rescue. Only just passing `RISK` would be none."""
    return max(min(RISK, step.late_probability / 2), first.late_probability + _SLIGHT / 2)


def _priced(step: Step, rescue: Rescue, first: Step) -> str:
    move, cost = rescue.move, rescue.cost_to_others
    how = f"place {move.behind + 1}" + (f" on {move.machine}" if move.machine else "")
    if move.put_off:
        how += f", with {in_prose([order.name for order in move.put_off])} put last"
    gain = charge(step) - charge(rescue.step)
    # Only a few changes are tried, so the price of the cheapest is an upper limit.
    price = f"at most {number_text(cost)}" if cost >= _CENT / 2 else "nothing"
    line = (
        f"A rescue costs the others {price}: the cheapest found ({how}) leaves a "
        f"{chance_text(rescue.step.late_probability)} chance, and saves {number_text(gain)}."
    )
    if first.late_probability > RISK:
        line = f"Even if made first, that chance is {chance_text(first.late_probability)}. {line}"
    return line + (" That is more than it costs." if gain > cost + _CENT else "")


def _why_late(
    trials: Trials, rescues: Rescues, steps: Sequence[Step]
) -> Iterator[tuple[Step, str]]:
    """Answers, each better than the last for its order. The quick ones come first."""
    yield from ((step, "It is pinned to its place.") for step in steps if step.order.pin)
    yield from ((step, "It was overdue at the start.") for step in steps if step.order.due < 0)
    open_ones = [step for step in steps if step.order.due >= 0 and not step.order.pin]
    moved = []
    for first_of_batch in range(0, len(open_ones), _BATCH):
        savable = []
        for step in open_ones[first_of_batch : first_of_batch + _BATCH]:
            first = rescues.made_first(step)
            least = first.late_probability
            if least < min(CONFIDENCE, step.late_probability - _SLIGHT):
                savable.append((step, first))
                yield step, f"Made first, it would be {chance_text(least)}. {NO_TIME} to price it."
            else:
                yield step, _even_first(trials.instance.problem, rescues, step, first)
        for step, first in savable:
            if rescue := rescues.moved_up(step, _goal(step, first)):
                moved.append((step, first, rescue))
            yield step, _priced(step, rescue, first) if rescue else "No move was found to save it."
    for step, first, plain in moved:
        yield step, _priced(step, rescues.with_room_made(step, plain, _goal(step, first)), first)


def _why_short(rescues: Rescues, step: Step) -> str:
    lot = rescues.safe_lot(step)
    change = rescues.cost_of_lot(step, lot)
    effect = f"{'raise' if change >= 0 else 'lower'} the expected penalty"
    return (
        f"Starting {lot:,} in place of {step.lot:,.0f} would cut that to {RISK:.0%} or less, and "
        f"{effect} by {number_text(abs(change))}."
    )


def explain(trials: Trials, steps: Sequence[Step]) -> dict[str, str]:
    """A line for each order at risk, the dearest first."""
    risky = sorted(filter(at_risk, steps), key=lambda step: -step.expected_penalty)
    rescues, answers = Rescues(trials, steps), {}
    with suppress(Stop):
        late = [step for step in risky if step.late_probability > RISK]
        for step, answer in _why_late(trials, rescues, late):
            answers[step.order.name, "late"] = answer
        for step in risky:
            if step.short_probability > RISK:
                answers[step.order.name, "short"] = _why_short(rescues, step)
    return {
        step.order.name: " ".join(
            f"{chance_text(chance)} chance of being {fault}. "
            + answers.get((step.order.name, fault), UNPRICED)
            for fault, chance in (
                ("late", step.late_probability),
                ("short", step.short_probability),
            )
            if chance > RISK
        )
        for step in risky
    }
