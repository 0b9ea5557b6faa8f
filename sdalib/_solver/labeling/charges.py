"""What an order pays for the time at which a new label finishes it, in each of three arithmetics.

For cut normals the charge is that of `times.Normal`. With slow weeks, or a penalty function at a
certain time, it is still a function of the mean and the variance. Otherwise the label carries its
time on a lattice, and the charge is a little less than the truth.
"""

from math import inf

import numpy as np

from ..data.curves import curve_at
from ..data.modes import Modes
from ..data.slow_weeks import slow_week_lateness
from ..data.stops import minutes_stopped
from ..data.tables import Row
from ..runtime.jit import excess, hot, tail
from . import lattice as points
from .labels import Layer, blurred_origin, mixed
from .space import Space, Workspace

_CERTAIN = 1e-12
"""A time with less variance than this is as good as certain."""
_POINTS_A_STEP = 4
"""The multiplications of a convolution that fit in one step of effort."""
_READING, _CURVE_READING = 5, 6
"""The steps that it takes to read a deadline, and a curve, for each point of a time."""


@hot
def normal_charge(modes: Modes, mode: Row, mean: float, variance: float) -> float:
    slot, stops = modes.slots[mode.slot], modes.problem.stops
    # Only a certain time needs the allowance for rounding.
    late = tail(mean, variance, slot.due if variance > _CERTAIN else slot.deadline)
    minutes = excess(mean, variance, slot.due, late) if slot.rate else 0.0
    if slot.rate and late and len(stops.rows) and mode.curve < 0:
        minutes += minutes_stopped(stops, slot.clock, mode.order, mean, variance)
    return mode.penalty * late + slot.rate * minutes


@hot
def curved_charge(space: Space, label: Row, mode: Row) -> float:
    modes, slot = space.modes, space.modes.slots[mode.slot]
    if not modes.problem.factor_width:
        charge = normal_charge(modes, mode, label.mean_time, 0.0)
        return charge + curve_at(modes.curves, mode.curve, label.mean_time)
    start = modes.problem.machines[label.machine].free
    work, room = label.mean_time - start, slot.due - start
    late, minutes = slow_week_lateness(work, label.variance, room, modes.problem.factor_width)
    return mode.penalty * late + modes.problem.orders[mode.order].rate * minutes


@hot
def _adding_steps(lattice: points.Lattice, size: int, form: int) -> int:
    return size * (lattice.first[form + 1] - lattice.first[form]) // _POINTS_A_STEP


@hot
def lattice_charge(
    space: Space, old: Layer, parent: int, new: Layer, work: Workspace, setup: int
) -> float:
    """This also works out the new label's time. `setup` is the piece before its run, or -1."""
    lattice, status = space.lattice, work.status[0]
    label, total = new.labels[status.labels], new.times[status.labels]
    mode = space.modes.rows[label.mode]
    slot, piece = space.modes.slots[mode.slot], mode.piece
    time, origin = old.times[parent, : label.points], label.origin
    if setup >= 0:
        label.blur = min(label.blur, lattice.blur[setup])
        if status.ready_for != label.source:
            form = points.form_of(lattice, setup, label.blur)
            status.ready_points, move = points.add(lattice, time, form, work.ready, work.product)
            status.ready_origin, status.ready_for = origin + move, label.source
            status.work += _adding_steps(lattice, len(time), form)
        time, origin = work.ready[: status.ready_points], status.ready_origin
    if mode.lot and slot.release > max(origin, 0):
        # What waited is one value again, which only the run can smooth.
        if label.blur < inf:
            origin -= label.blur + lattice.step * (lattice.blur[piece] == inf)
        place, label.blur = (slot.release - origin) / lattice.step, lattice.blur[piece]
        if label.blur < inf:
            size, move = points.wait(lattice, time, place, work.waited)
        else:
            size, move = points.wait_rounded(lattice, time, place, work.waited)
        time, origin = work.waited[:size], origin + move
        label.pieces = mixed(label.pieces, np.int64(label.mode))
    label.blur = min(label.blur, lattice.blur[piece])
    form, smooth = points.form_of(lattice, piece, label.blur), label.blur < inf
    label.points, move = points.add(lattice, time, form, total, work.product)
    label.origin = origin + move
    status.work += _adding_steps(lattice, len(time), form) + _READING * len(time)
    time, origin = total[: label.points], blurred_origin(label)
    late, steps = points.lateness(time, (slot.deadline - origin) / lattice.step, smooth)
    charge = mode.penalty * late + slot.rate * steps * lattice.step
    if mode.curve >= 0:
        curves = space.modes.curves
        charge += points.curve_charge(curves, mode.curve, time, origin, lattice.step, smooth)
        status.work += _CURVE_READING * len(time)
    return charge
