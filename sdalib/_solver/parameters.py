"""The solver's tuning numbers. Any values give true results; these were chosen on the benchmark.

*Effort* is counted in steps of about a nanosecond, and not by the clock, so that a search which
ends within its time limit ends in the same way on every computer.
"""

from typing import NamedTuple


class ControlParameters(NamedTuple):
    """How the effort is shared out: between rounds, subproblems and methods."""

    least_effort: float = 1e6
    first_effort: float = 2e4
    most_first_effort: float = 3e7
    """The first round has `first_effort` for each pair of orders, and proves most small books."""
    growth: float = 3
    """Each round has this many times the effort of the last."""
    last_share: float = 0.9
    """The last round aims at this share of the time left, since a pass cut short is lost."""
    worth_a_thread: float = 1e7
    """In a round of less effort, two threads would mostly wait for each other's Python."""
    patience: float = 5e4
    most_patience: float = 3e9
    """Where no proof can come, annealing ends at `patience` for each pair of orders. With no time
    limit, it also ends at `most_patience` in all."""
    finishing_share: float = 0.03
    """Of the time limit, kept for breaking ties, or for freeing the paths of the plain search."""
    tie_effort: float = 6e3
    most_tie_effort: float = 5e8
    """For breaking ties: for each pair of orders, and in all."""
    hopeful: float = 1.05
    """A schedule is evaluated only if its estimate is within this many times the incumbent's."""
    worth_annealing: float = 2e7
    """If the prover leaves over more effort than this, it goes to annealing."""
    knapsack_from: int = 150
    """With more orders than this, the multipliers are slow, and the knapsack bound comes first."""
    wait_for_a_cube: float = 25
    most_wait: float = 5e8
    """The relaxation waits for a round that can pay for its tables, so that the annealing beside it
    does not stand idle, and so for a good incumbent."""
    plain_up_to: int = 6
    """Up to this many orders, the plain search settles what the compiled one only bounds."""
    relaxation_shares: tuple[float, float] = (0.75, 0.35)
    """Of a round, for the multipliers: as a rule, and where labeling pays. It gets the rest."""
    labeling_pays: float = 0.15
    labeling_pays_up_to: int = 45
    """It pays if it closed this share of the relaxation's gap, or if there are so few orders."""


class DueDateParameters(NamedTuple):
    """Which due-date subproblems are opened, and what share of a round they get."""

    worth_opening: float = 2e8
    """The effort of a round. Most books of a few dozen orders are proved before that."""
    fewest_orders: int = 6
    growth: float = 1.25
    """The first has at least so many orders, and each later one so many times the last's."""
    most_share: float = 0.6
    most_orders: int = 150
    """A larger part of the book, or a longer one, would be little easier than the whole."""
    near: float = 0.92
    """One has little to add once the bound reaches this share of what its orders cost."""
    least_cost_share: float = 0.6
    """One is worth any effort only if it holds this share of the whole penalty."""
    shares: tuple[float, float] = (0.55, 0.75)
    """It gets the second while the best bound is its own."""
    warm_up: float = 0.1
    """The share of a round that shows what a new one costs, and finds its first multipliers."""
    annealing_share: float = 0.2
    """Without the later orders it may have a cheaper schedule, which shows how far it can help."""
    repair_share: float = 0.25
    """For fitting the other orders around a better schedule of the early ones."""
    given_up: float = 0.99
    """An order that is this likely to be late need not go before the other orders."""


class RelaxationParameters(NamedTuple):
    """How large and how fine the relaxation is, and how its multipliers are moved."""

    most_modes: int = 6000
    most_fills: int = 3000
    most_setups: int = 600_000
    """Past these, one pass of the recurrence takes seconds."""
    most_pieces: int = 800
    """With more than this many, a look at each one's distribution would take seconds."""
    most_bytes: float = 4e8
    variance_weight: float = 1.2
    """Over the sd of a machine's last finish. It suits orders that keep about two sds in hand."""
    head_start: float = 1.8
    """In sds of a machine's last finish. Less hides risk, and more lets work start too soon."""
    overrun: tuple[float, float] = (1.5, 1.15)
    """The horizon over the incumbent's last finish, on one machine and on several."""
    late_sds: float = 4
    """Where no late order costs more for being later, the horizon ends so soon after them."""
    least_periods: int = 4
    most_periods: int = 120
    """For an average mode. Each deadline costs the bound a period or two."""
    most_periods_in_all: int = 60_000
    finer_if_exact: tuple[int, int] = (2, 8)
    """How much finer a period may be if it rounds nothing: for uncertain and for certain times."""
    passes_an_order: float = 1.6
    least_passes: int = 15
    """A stage needs about this many passes to converge."""
    stalled: float = 0.01
    """A stage ends early once so many passes close less than this share of the gap."""
    stretches_an_order: int = 3
    most_stretches: int = 120
    """The limits on the variance are narrowed for so many stretches of time."""
    dilation: float = 3.0
    """How far a step shrinks the direction in which the subgradient changed. Shor has 2 to 4."""
    shorter: float = 0.95
    longer: float = 1.15
    """What becomes of the step when it overshoots at once, and when it keeps falling short."""
    setup_share: float = 0.4
    """The first multipliers take it that about this share of the orders needs a setup."""
    discounts: tuple[float, ...] = (1.0, 0.7, 0.5, 0.3, 0.15)
    """Batching and rounding make a minute cheaper than it looks, so these are tried in turn."""
    orders_a_checkpoint: int = 3
    most_checkpoints: int = 200
    """The multiplier on time may fall once for so many orders of a machine."""
    first_error: float = 0.5
    """The expected error of a first multiplier, as a share of it."""
    least_error: float = 0.15
    """Even where minutes seem free, errors are expected in this share of an order's stake."""
    common_error: float = 2.0
    """How much more the multipliers are expected to be wrong together than one by one."""
    restart: float = 0.2
    """A later stage starts near its goal, so with this share of the first one's metric."""


class LabelingParameters(NamedTuple):
    """How wide a pass of the labeling algorithm is, and how fine its lattice."""

    first_busy: float = 0.3
    busier: float = 1.35
    """A pass works hard on few layers: at first on this share, and then on so many times more."""
    overrun: float = 1.5
    last_layers: int = 4
    """A pass narrows once so many more layers would take it to `overrun` times its effort."""
    narrowest: float = 0.2
    """It narrows no further than this share, or the last layers would undo the rest's work."""
    most_width: int = 4_000_000
    replay_width: int = 200
    """A replay has one sequence, so its labels differ only in their lots and draws on stock."""
    first_step: float = 0.7
    """The first lattice's step, in sds of one order. A sum of a few is then smooth on it."""
    first_trim: float = 1e-6
    least_trim: float = 1e-7
    """The second is what single precision can tell from nothing."""
    worth_refining: tuple[tuple[float, float], ...] = ((0.15, 2e7), (1, float("inf")))
    """While the gap is over a share of the tolerance, halve the step if a pass takes less."""


class AnnealingParameters(NamedTuple):
    """Temperatures, in stakes (about what one order's place can cost), and the use of effort."""

    coolest: float = 0.04
    hottest: float = 0.4
    cold: float = 0.006
    """A restart begins at `hottest`, and a window between the first two, as no one suits all."""
    descent_share: float = 0.08
    """Of a cooling, for a last descent that takes no move uphill."""
    runs_at_stake: float = 8
    """A charge by the minute counts towards the stake for this many typical runs."""
    ramps: tuple[float, ...] = (0.015, 0.05, 0.15, 0.45, 1.3)
    """In stakes for each typical run of lateness."""
    ramp_temperature: float = 0.01
    ramp_chance: float = 0.7
    ramp_share: float = 0.7
    """How many coolings begin on ramps, and how much of their effort is spent there."""
    kick_factor: float = 10
    kick_temperature: float = 0.01
    kick_effort: float = 2e4
    """A kick makes one late order so many times as dear, and has this effort for each order."""
    kicks_share: float = 0.5
    """Of what restarts leave. Kicks pay only where there are charges by the minute."""
    windows: tuple[int, int] = (18, 55)
    """The orders in a window, on one machine. Several machines get more, by the square root."""
    window_efforts: tuple[float, float] = (3e4, 3e5)
    """For each order in a window. Brief coolings mend small faults, and slow ones deep faults."""
    aimed: float = 0.7
    """The share of the windows that go where the cost is. The rest go anywhere."""
    long_book: int = 1000
    """Past this many orders windows grow with the book, so that opening one stays a small cost."""
    late_chance: float = 0.6
    """The chance that a late order from elsewhere joins a window."""
    restarts_share: float = 0.6
    cooling_share: float = 0.67
    """Of a search, for restarts; and of a restart, for cooling the whole before its windows."""
    worth_restarting: float = 5e5
    """For each order. With less effort, a whole cooling undoes more than it finds."""
    restart_effort: float = 4e4
    """For each pair of orders: with more than this, there is a second restart."""
    loose_share: float = 0.4
    """Of a repair, before the other orders may move too."""
    brief: float = 2e6
    """Below this effort, Python would take too much of the time, so there is one plain cooling."""


class MoveParameters(NamedTuple):
    """The odds of the annealer's moves. Results are not sensitive to them."""

    longest_block: int = 14
    """The most orders in a block of mixed products. Long ones pay where there are changeovers."""
    joined: int = 70
    """The percentage of joined moves where each order is its own product. Fewer need fewer."""
    spare_setup: float = 0.3
    """The mean setup that a joined move may add, as a share of a typical one."""
    lopsided: int = 2
    """Two blocks that a joined move swaps differ by at most this many orders."""
    sources: int = 12
    """How many of the products that are quickest to change from are tried for each product."""
    places: int = 40
    """Where machines have their own changeovers, a move looks at up to so many places."""
    new_lot: int = 4
    """One in this many moves of an order with imperfect yield changes its lot, mostly in place."""
    new_turn: int = 50
    """Where machines share stock, one move in this many is tried in place."""
    unscreened: int = 3
    unscreened_if_drawing: int = 25
    """Delta evaluation keeps the draws on stock as they are, so this percentage skip it."""


CONTROL, DUE_DATES, RELAXATION = ControlParameters(), DueDateParameters(), RelaxationParameters()
LABELING, ANNEALING, MOVES = LabelingParameters(), AnnealingParameters(), MoveParameters()
