"""A schedule's steps, one order after another on each machine."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...times import Time
from ..distributions.pauses import Paused
from ..problem.parts import Order
from .schedule import Job, Schedule, jobs_of
from .timing import Timing


@dataclass(frozen=True)
class Step:
    """One order's part of a schedule. Its times include the common factor, but for `setup`.

    `ready`, `start` and `finish` are in the plant's working minutes, with the machine's stops.

    Attributes
    ----------
    order : Order
        As the problem has it.
    made : float
        The units that must be made for the order; the rest are done or come from stock.
    setup : Time or None
        How long its setup takes, if it has one.
    ready : Time
        When the machine is free of the order before.
    start : Time
        When making starts, after the setup and the release. At a stop, it is when work resumes.
    finish : Time
        When the order ships.
    late_probability : float
        The chance that this is after its deadline.
    setup_cost : float
        What its setup costs, if it has one.
    expected_penalty : float
        All that the order is expected to pay, with `setup_cost` and the cost of the extra units.
    machine : str or None
        None if the problem names no machines.
    lot : float
        The units started: `made`, and any extra against those that turn out bad.
    short_probability : float
        The chance that fewer than `made` of the lot are good.
    """

    order: Order
    made: float
    setup: Time | None
    ready: Time
    start: Time
    finish: Time
    late_probability: float
    setup_cost: float
    expected_penalty: float
    machine: str | None = None
    lot: float = 0
    short_probability: float = 0.0


def times_of(
    timing: Timing, job: Job, set_for: str | None, ready: Time
) -> tuple[Time | None, Time, Time]:
    """The job's setup, start and finish, on a machine that is set up for `set_for`."""
    if not job.needed:
        return None, ready, ready
    order, instance, setup = job.order, timing.instance, None
    if set_for != order.product:
        setup = timing.of(
            instance.setup(set_for, order.product, job.machine), (order.name, "setup")
        )
    start = timing.released(order, ready if setup is None else ready + setup)
    run = instance.run(order, job.lot, job.machine)
    finish = start + timing.of(run, (order.name, "run"))
    if isinstance(start, Paused) and run.mean:
        start = Paused(start.own, start.clock.for_starts)
    return setup, start, finish


def step_of(timing: Timing, job: Job, set_for: str | None, ready: Time) -> Step:
    """The step that does `job`, on a machine that is set up for `set_for` and free at `ready`."""
    order = job.order
    setup, start, finish = times_of(timing, job, set_for, ready)
    setup_cost = 0.0 if setup is None else timing.instance.setup_cost[order.product]
    lot = timing.instance.lot(order, job.needed, job.lot)
    late = 0.0 if order.deadline is None else finish.tail(order.deadline)
    charge = timing.charge(order, finish, lot.short_probability, late)
    return Step(
        order=order,
        made=job.needed,
        setup=setup,
        ready=ready,
        start=start,
        finish=finish,
        late_probability=late,
        setup_cost=setup_cost,
        expected_penalty=setup_cost + charge + lot.cost,
        machine=job.machine.name,
        lot=job.lot,
        short_probability=lot.short_probability,
    )


def walk(timing: Timing, schedule: Schedule) -> Iterator[tuple[Job, str | None, Step]]:
    """Each job, what its machine was set up for before it, and its step."""
    machines = timing.instance.machines
    set_for = {machine.name: machine.initial_setup for machine in machines}
    free = {machine.name: timing.opening(machine) for machine in machines}
    for job in jobs_of(timing.instance, schedule):
        name = job.machine.name
        step = step_of(timing, job, set_for[name], free[name])
        yield job, set_for[name], step
        free[name] = step.finish
        if job.needed:
            set_for[name] = job.order.product


def steps_of(timing: Timing, schedule: Schedule) -> Iterator[Step]:
    """The steps of a schedule, unchecked. It may leave orders out."""
    return (step for _, _, step in walk(timing, schedule))
