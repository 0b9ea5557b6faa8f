"""The search's heuristic: the prices as tables, and what they say of one path."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.distributions.cells import Array
from ...times import CUT
from ..data.fills import GRAIN
from ..data.jobs import Plant
from ..data.shop import Orders, Shop
from ..labeling.labels import Layer
from ..runtime.jit import WORD, hot, hot_on_constants, lowest_bit
from .dual import Prices
from .variance_bounds import Envelope

_SURE = 1 - 1e-12


class Guide(NamedTuple):
    """A *slot* is an order on a kind of machine. Times are on the bound's clock."""

    tick: float
    free: Array
    rents: Array
    alone: Array
    price: Array
    stock_price: Array
    """For each grain."""
    whole_machine: Array
    """For each machine, the value of its best plan from the start."""
    first_open_pin: Array
    """For each machine, the pin at which that plan starts."""
    later_machines: Array
    """The same, summed over the machines after it."""
    elsewhere: Array
    """By machine and order, the least that the order costs on a later machine or at the end."""
    shortest: Array
    """By slot, the least minutes of making it."""
    ready: Array
    """By slot, the earliest that it can finish."""
    calm_until: Array
    """By slot, a finish up to which its least cost is what it is at the start."""
    safe_until: Array
    """By slot, a finish up to which it is surely on time."""
    late_from: Array
    """By machine and order, a finish from which it may as well be dropped."""


def _sure_times(shop: Shop, envelope: Envelope) -> tuple[Array, Array]:
    """For cut normals: until when each order is surely on time, and from when surely late."""
    deadline, caution, late = shop.orders.deadline, shop.caution, np.full(len(shop.ranked), inf)
    for _ in range(3):
        most = envelope.most(late)
        late = deadline + CUT * np.sqrt(most) + caution * most
    # Past this sd, the clock gains more on the mean than the latest value does.
    sd = np.minimum(np.sqrt(envelope.most(deadline)), CUT / 2 / caution if caution else inf)
    return deadline - CUT * sd + caution * sd**2, np.nextafter(late, inf)


def guide_of(prices: Prices) -> Guide:
    ticks, market = prices.ticks, prices.market
    shop, (order_prices, stock_prices) = ticks.shop, prices.settle()
    orders, plant, count = shop.orders, shop.plant, len(shop.ranked)
    slots = shop.job_kind * count + shop.jobs.order
    shortest, ready = np.full((2, len(shop.kinds) * count), inf)
    np.minimum.at(shortest, slots, shop.job_length)
    available = np.array([max(0, kind.available_from) for kind in shop.kinds])[shop.job_kind]
    begins = np.maximum(
        available, np.where(shop.jobs.lot > 0, orders.early_release[shop.jobs.order], 0)
    )
    np.minimum.at(ready, slots, begins + shop.job_length)

    first = market.machine_start.astype(np.int64)
    rent = prices.room.rents[plant.kind, first] * (first + 1 - market.machine_start)
    whole = prices.values.free[first, market.machine_source] - rent
    soonest = ticks.alone[ticks.tick_of(ready), np.arange(len(ready))].reshape(-1, count)
    elsewhere = np.minimum.accumulate(np.vstack([orders.worst, soonest[plant.kind[:0:-1]]]))[::-1]

    hopeless = ticks.alone >= np.tile(orders.worst, len(shop.kinds)) * _SURE
    late_from = np.where(hopeless[-1], hopeless.argmax(axis=0) * ticks.tick, inf).reshape(-1, count)
    safe_until = np.full(late_from.shape, -inf)
    for kind, envelope in enumerate(ticks.envelopes if shop.normal else ()):
        safe_until[kind], surely_late = _sure_times(shop, envelope)
        late_from[kind] = np.minimum(late_from[kind], surely_late)
    droppable = (
        shop.shortcuts.late_last & (orders.worst < inf) & (elsewhere >= orders.worst * _SURE)
    )
    return Guide(
        ticks.tick,
        prices.values.free,
        prices.room.rents,
        ticks.alone,
        order_prices,
        stock_prices / GRAIN,
        whole,
        ticks.first_open_pin,
        whole[::-1].cumsum()[::-1] - whole,
        np.ascontiguousarray(elsewhere),
        shortest,
        ready,
        (ticks.alone == ticks.alone[0]).sum(axis=0) * ticks.tick,
        np.nextafter(safe_until.ravel(), inf),
        np.where(droppable, late_from[plant.kind], np.nan),
    )


@hot
def least_cost(guide: Guide, slot: int, finish: float) -> float:
    if finish < guide.calm_until[slot]:
        return guide.alone[0, slot]  # The one row is in the cache.
    return guide.alone[int(min(finish / guide.tick, len(guide.alone) - 1)), slot]


@hot
def machines_value(
    guide: Guide, plant: Plant, machine: int, pin: int, source: int, clock: float
) -> float:
    """What the best plans of this machine and the later ones cost, less what they earn."""
    if pin < guide.first_open_pin[machine]:
        return guide.whole_machine[machine] + guide.later_machines[machine]
    kind, place = plant.kind[machine], min(clock / guide.tick, len(guide.free) - 1)
    tick = int(place)
    value = guide.free[tick, kind * plant.setup_row.shape[1] + source]
    return value - guide.rents[kind, tick] * (tick + 1 - place) + guide.later_machines[machine]


@hot_on_constants
def has(sets: Any, word: int, order: int) -> bool:
    """Whether the set that starts at `word` holds the order."""
    return bool(sets[word + order // WORD] >> order % WORD & 1)


@hot_on_constants
def flip(sets: Any, word: int, order: int) -> None:
    sets[word + order // WORD] ^= 1 << order % WORD


@hot_on_constants
def first_from(sets: Any, word: int, order: int, end: int) -> int:
    """In the set that starts at `word`, the first member from `order` on, or else `end`."""
    while order < end:
        bits = sets[word + order // WORD] >> order % WORD
        if bits:
            return min(order + lowest_bit(bits), end)
        order += WORD - order % WORD
    return end


@hot_on_constants
def held_until(guide: Guide, first_slot: int, order: int, mark: int, new_batch: bool) -> float:
    """The earliest finish that the deadline-order rule allows, once `mark` has been made.

    A new batch must start where `mark` would be at risk, and a lower rank must end there.
    """
    if new_batch:
        return guide.safe_until[first_slot + mark] + guide.shortest[first_slot + order]
    return guide.safe_until[first_slot + mark] if order < mark else -inf


@hot
def settle(
    guide: Guide, orders: Orders, plant: Plant, layer: Layer, index: int, owed: Array
) -> tuple[float, float]:
    """Drop the path's hopeless orders, and work out its estimate.

    `owed` gets what each order left counts for: its price, or its least cost if that is more.
    Returns their sum less the worth of the stock, and the cost of putting them all last.
    """
    path, sets, count = layer.paths[index], layer.sets[index], len(orders.product)
    words, machine, clock = (count + WORD - 1) // WORD, path.machine, path.clock
    first_slot, any_left = plant.kind[machine] * count, False
    priced = apart = worst = 0.0
    for product in range(len(plant.setup_cost)):
        low, high, holds = plant.first_order[product], plant.first_order[product + 1], False
        mark, order = first_from(sets, words, low, high), first_from(sets, 0, low, high)
        new_batch = product != path.source and plant.stock_column[product] < 0
        while order < high:
            slot = first_slot + order
            finish = max(clock + guide.shortest[slot], guide.ready[slot])
            if mark < high:
                finish = max(finish, held_until(guide, first_slot, order, mark, new_batch))
            if finish >= guide.late_from[machine, order] and not path.fresh:
                flip(sets, 0, order)
                path.cost += orders.worst[order]
                path.ahead += 1
            else:
                least = min(least_cost(guide, slot, finish), guide.elsewhere[machine, order])
                owed[order] = max(least, guide.price[order])
                priced, apart = priced + owed[order], apart + least
                worst, holds = worst + orders.worst[order], True
            order = first_from(sets, 0, order + 1, high)
        # A mark that can hold nothing back any more would only keep equal states apart.
        if mark < high and not (holds and clock < guide.safe_until[first_slot + mark]):
            flip(sets, words, mark)
        any_left |= holds
    for column, price in enumerate(guide.stock_price):
        priced -= price * sets[2 * words + column]
    value = machines_value(guide, plant, machine, path.pin, path.source, clock)
    path.estimate = path.cost + max(priced + value, apart)
    return priced, inf if path.fresh and any_left else worst
