"""A new path's time and charge, where times are on a lattice."""

from math import inf

from ..runtime.jit import hot
from . import lattice as points
from .labels import Layer, blurred_origin, mixed
from .space import Bench, Space

_POINTS_A_STEP = 4
"""The multiplications of a convolution that fit in one step of work."""
_READING, _CURVE_READING = 5, 6
"""The steps that it takes to read a deadline, and a curve, for each point of a time."""


@hot
def _adding_steps(lattice: points.Lattice, size: int, piece: int) -> int:
    return size * (lattice.first[piece + 1] - lattice.first[piece]) // _POINTS_A_STEP


@hot
def charge_on_lattice(
    space: Space, old: Layer, parent: int, new: Layer, bench: Bench, job: int, setup: int
) -> float:
    """Work out the new path's time, and return what the order is charged for it."""
    lattice, orders, jobs, score = space.lattice, space.orders, space.jobs, bench.scores[0]
    path, order, piece = new.paths[score.count], jobs.order[job], jobs.piece[job]
    time, origin = old.times[parent, : old.paths[parent].size], old.paths[parent].var
    if setup >= 0:
        path.blur = min(path.blur, lattice.blur[setup])
        if score.ready_for != orders.product[order]:
            form = points.form_of(lattice, setup, path.blur)
            score.ready_size, move = points.add(lattice, time, form, bench.ready, bench.product)
            score.ready_origin, score.ready_for = origin + move, orders.product[order]
            score.work += _adding_steps(lattice, len(time), form)
        time, origin = bench.ready[: score.ready_size], score.ready_origin
    if jobs.lot[job] and orders.release[order] > max(origin, 0):
        # What waited is one value again, which only the run can smooth.
        if path.blur < inf:
            origin -= path.blur + lattice.step * (lattice.blur[piece] == inf)
        place, path.blur = (orders.release[order] - origin) / lattice.step, lattice.blur[piece]
        if path.blur < inf:
            size, move = points.wait(lattice, time, place, bench.waited)
        else:
            size, move = points.wait_rounded(lattice, time, place, bench.waited)
        time, origin = bench.waited[:size], origin + move
        path.parts = mixed(path.parts, job)
    path.blur = min(path.blur, lattice.blur[piece])
    form, smooth = points.form_of(lattice, piece, path.blur), path.blur < inf
    path.size, move = points.add(lattice, time, form, new.times[score.count], bench.product)
    path.var = origin + move
    score.work += _adding_steps(lattice, len(time), form) + _READING * len(time)
    time, origin = new.times[score.count, : path.size], blurred_origin(path)
    late, steps = points.lateness(time, (orders.deadline[order] - origin) / lattice.step, smooth)
    charge = jobs.penalty[job] * late + orders.rate[order] * steps * lattice.step
    if jobs.curve[job] >= 0:
        curve, penalty = jobs.curve[job], jobs.penalty[job]
        charge += points.curve_charge(
            space.curves, curve, penalty, time, origin, lattice.step, smooth
        )
        score.work += _CURVE_READING * len(time)
    return charge
