"""Quick rules that make a whole, feasible schedule in near-linear time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..data.arrays import Arrays, records
from ..runtime.jit import draw_stock, kernel
from .schedule import IndexedSchedule, loaded
from .tour import Goal, rate_row, setup_of

_LANE = records(whole="setup last", real="free var")
_PLACED = records(whole="machine before dropped", real="minutes var worth")
_LOOK_BACK = 100
"""How many orders back a rule looks for one to put off."""
_MARGIN = 1.3
"""An order counts as on time if it has this many sd to spare."""
_PERIODS = (16, 4, 32, 64, 8)
"""The lengths, in typical runs a machine, of the periods within which products are batched."""
_CLOSED = 1e30
"""When a machine is free that must not be used."""


@kernel
def _dispatch(arrays: Arrays, ranked: Any, placed: Any, lanes: Any, stock: Any, shed: bool) -> None:
    """Give each order with no machine the one that would finish it first, counting a setup twice.

    With `shed`, whenever an order would be late, drop the earlier one that earns least a minute.
    """
    for item in ranked:
        order, this = arrays.orders[item], placed[item]
        needed, stock[order.product] = draw_stock(order.needed, stock[order.product])
        share = needed / order.needed / order.good
        given = this.machine if this.machine >= 0 else order.machine
        least, finish = np.inf, 0.0
        for machine in range(max(given, 0), given + 1 if given >= 0 else len(lanes)):
            lane, rate = lanes[machine], rate_row(arrays, order, machine)
            if rate < 0:
                continue
            run, setup = arrays.runs[order.runs + rate], arrays.setups[0]
            if share and lane.setup != order.product:
                setup = setup_of(arrays, lane.setup, order, machine, rate)
            end = max(lane.free + setup.mean, order.release if share else 0.0) + share * run.mean
            score = end + setup.mean
            if score < least:
                least, finish, this.machine = score, end, machine
                this.minutes, this.var = share * run.mean, setup.var + run.var + run.spread_var
        lane = lanes[this.machine]
        lane.free, lane.var = finish, lane.var + this.var
        lane.setup = order.product if share else lane.setup
        this.before, lane.last = lane.last, item
        this.worth = (order.penalty + order.rate * arrays.run_minutes) / (this.minutes + 1e-9)
        while shed and not this.dropped:
            shared = arrays.common_var * lane.free * lane.free
            if lane.free + _MARGIN * np.sqrt(max(lane.var, 0.0) + shared) <= order.deadline:
                break
            poorest, rival = this, this.before
            for _ in range(_LOOK_BACK):
                if rival < 0:
                    break
                if not placed[rival].dropped and placed[rival].worth < poorest.worth:
                    poorest = placed[rival]
                rival = placed[rival].before
            poorest.dropped = True
            lane.free, lane.var = lane.free - poorest.minutes, lane.var - poorest.var


def _placed(arrays: Arrays, ranked: Any, machine: Any, closed: list[int], shed: bool) -> Any:
    placed, lanes = np.zeros(len(ranked), _PLACED), np.zeros(len(arrays.machines), _LANE)
    placed["machine"], lanes["last"] = machine, -1
    lanes["setup"], lanes["free"] = arrays.machines["setup"], arrays.machines["free"]
    lanes["free"][closed] = _CLOSED
    _dispatch(arrays, ranked, placed, lanes, arrays.stock.copy(), shed)
    return placed


def can_run(arrays: Arrays, machine: Any) -> Any:
    """For each order, whether it can run on `machine`: one for all of them, or one each."""
    tied, rated = arrays.orders["machine"], arrays.orders["rated"]
    able = (machine >= 0) & (machine < len(arrays.machines)) & ((tied < 0) | (tied == machine))
    if len(arrays.rate_rows):
        able &= (rated < 0) | (arrays.rate_rows[rated, np.where(able, machine, 0)] > 0)
    return able


def _with_pins_first(arrays: Arrays, ranked: Any, machine: Any) -> Any:
    """`ranked`, changed only if it breaks a pin, as that would also change who draws on stock."""
    pins = arrays.orders["pin"]
    lanes = ranked[np.argsort(machine[ranked], kind="stable")]
    broken = (pins[lanes[1:]] < pins[lanes[:-1]]) & (machine[lanes[1:]] == machine[lanes[:-1]])
    if broken.any() or (machine < 0).any():
        return ranked[np.argsort(pins[ranked], kind="stable")]
    return ranked


def _with_leaders(arrays: Arrays, ranked: Any, machine: Any) -> tuple[Any, list[int]]:
    """Lead each machine with an order that needs no setup. Also lists those that have none."""
    orders, stock = arrays.orders, arrays.stock.copy()
    needed = orders["needed"].tolist()
    leaders, closed, free = [], [], np.ones(len(ranked), bool)
    for lane, setup in enumerate(arrays.machines["setup"].tolist()):
        on_hand = stock[orders["product"]].tolist()
        in_stock = [not draw_stock(*pair)[0] for pair in zip(needed, on_hand, strict=True)]
        ready = (orders["product"] == setup) | in_stock
        able = free & can_run(arrays, np.full(len(ranked), lane))
        pins = np.where(able, orders["pin"], np.inf)
        choices = ranked[(able & ready & (pins == pins.min()))[ranked]]
        if not len(choices):
            closed.append(lane)
            continue
        leader = choices[np.argmax(machine[choices] == lane)]
        leaders.append(leader)
        machine[leader], free[leader] = lane, False
        stock[orders["product"][leader]] = draw_stock(needed[leader], on_hand[leader])[1]
    machine[np.isin(machine, closed)] = -1
    return np.append(np.array(leaders, np.int64), ranked[free[ranked]]), closed


def repaired(arrays: Arrays, ranked: Any, machine: Any, lot: Any) -> IndexedSchedule:
    """The orders as ranked, on the machines given where they can run there, and within the pins."""
    machine, closed = np.where(can_run(arrays, machine), machine, -1), list[int]()
    if len(arrays.machines) == 1:
        machine[:] = 0
    if arrays.restricted:
        ranked = _with_pins_first(arrays, ranked, machine)
    if not arrays.first_setup and (
        (machine < 0).any()
        or loaded(arrays, Goal(), IndexedSchedule(ranked, machine, lot)).cost == np.inf
    ):
        ranked, closed = _with_leaders(arrays, ranked, machine)
    if (machine < 0).any():
        machine = _placed(arrays, ranked, machine, closed, False)["machine"].copy()
    return IndexedSchedule(ranked, machine, lot)


def by_urgency(arrays: Arrays) -> Any:
    """The orders by their charge a minute for each minute that they take, highest first."""
    orders = arrays.orders
    return np.argsort(-orders["rate"] / (orders["minutes"] + 1e-9), kind="stable")


def _rankings(arrays: Arrays) -> Iterator[Any]:
    """Deadline order, and that order batched by product within periods of several lengths."""
    orders = arrays.orders
    ranked = np.argsort(orders["deadline"], kind="stable")
    yield ranked
    if orders["rate"].any():
        yield by_urgency(arrays)
    runs = np.clip(orders["deadline"], 0, _CLOSED) / arrays.run_minutes * len(arrays.machines)
    product = np.where(orders["product"] == arrays.machines["setup"][0], -1, orders["product"])
    # Few orders are soon improved, whatever they start from.
    for length in _PERIODS[: len(orders) // 16]:
        period = np.unique(np.ceil(runs / length), return_inverse=True)[1]
        # Alternate periods run backwards, so that one batch bridges each boundary.
        turn = np.where(period % 2, -product, product)
        yield ranked[np.lexsort((turn[ranked], period[ranked]))]
    yield arrays.by_product


def quick_schedules(arrays: Arrays) -> Iterator[IndexedSchedule]:
    """Each ranking as it is, and with the orders that do not fit put off to the end."""
    anywhere, unchosen = np.full(len(arrays.orders), -1), np.full(len(arrays.orders), np.nan)
    for ranked in _rankings(arrays):
        yield repaired(arrays, ranked, anywhere, unchosen)
        placed = _placed(arrays, ranked, anywhere, [], True)
        dropped = placed["dropped"] > 0
        ranked = np.append(ranked[~dropped[ranked]], arrays.by_product[dropped[arrays.by_product]])
        yield repaired(arrays, ranked, np.where(dropped, -1, placed["machine"]), unchosen)
