"""A label's estimate: its cost so far, and a lower bound on the cost of any completion.

It takes the greater of two bounds. One is the completion bound, in which an order counts for its
multiplier or, if that is more, for the least that it can now cost. That is true because no
pseudo-schedule gains by making such an order. The other is the paper's parallel-machines heuristic:
the sum of those least costs. Under the deadline-order rule an order may be *held*: it cannot finish
before a later-due order of its product, which is already made, would be at risk.
"""

from math import inf

from ..._model.distributions.cells import Array
from ..relaxation.completion_bounds import CompletionBounds, least_cost, machines_value
from ..runtime.jit import hot, hot_on_constants
from .bitsets import first_from, flip, words_for
from .labels import Layer
from .space import Space


@hot_on_constants
def held_until(
    bounds: CompletionBounds, first_slot: int, order: int, latest: int, new_batch: bool
) -> float:
    """The earliest finish that the deadline-order rule allows, once `latest` has been made.

    A new batch must start where `latest` would be at risk, and a lower rank must end there.
    """
    at_risk = bounds.slots[first_slot + latest].safe_until
    if new_batch:
        return at_risk + bounds.slots[first_slot + order].shortest
    return at_risk if order < latest else -inf


@hot
def estimate(space: Space, layer: Layer, index: int, owed: Array) -> tuple[float, float]:
    """Drop the label's hopeless orders, and set its estimate.

    `owed` gets what each order left counts for. Returns their sum less the worth of the stock, and
    the cost of putting them all last.
    """
    modes, bounds, first_order = space.modes, space.bounds, space.modes.problem.first_order
    label, sets, words = layer.labels[index], layer.sets[index], words_for(len(owed))
    machine, time, first_slot = label.machine, label.adjusted, modes.kind[label.machine] * len(owed)
    counted = apart = worst = 0.0
    any_left = False
    for product in range(len(modes.stock_column)):
        low, high, holds = first_order[product], first_order[product + 1], False
        latest, order = first_from(sets, words, low, high), first_from(sets, 0, low, high)
        new_batch = product != label.source and modes.stock_column[product] < 0
        while order < high:
            slot = first_slot + order
            finish = max(time + bounds.slots[slot].shortest, bounds.slots[slot].ready)
            if latest < high:
                finish = max(finish, held_until(bounds, first_slot, order, latest, new_batch))
            if finish >= bounds.late_from[machine, order] and not label.fresh:
                flip(sets, 0, order)
                label.cost += modes.worst[order]
                label.ahead += 1
            else:
                least = min(least_cost(bounds, slot, finish), bounds.elsewhere[machine, order])
                owed[order] = max(least, bounds.multipliers[order])
                counted, apart = counted + owed[order], apart + least
                worst, holds = worst + modes.worst[order], True
            order = first_from(sets, 0, order + 1, high)
        # One that can hold nothing back any more would only keep equal states apart.
        if latest < high and not (holds and time < bounds.slots[first_slot + latest].safe_until):
            flip(sets, words, latest)
        any_left |= holds
    for column, multiplier in enumerate(bounds.stock_multipliers):
        counted -= multiplier * sets[2 * words + column]
    value = machines_value(bounds, modes, machine, label.pin, label.source, time)
    label.estimate = label.cost + max(counted + value, apart)
    return counted, inf if label.fresh and any_left else worst
