"""Which column holds each key. The header proposes, and the cells must bear it out."""

import re
from datetime import date
from operator import attrgetter

from ..._errors import quoted
from ..._model.problem.checks import DATED
from ..context.block import Block, unnumbered
from ..context.grouping import grouped, least, only
from ..context.options import column_option
from ..context.units import Unit, is_rate, unit_of
from ..context.vocabulary import (
    HELPERS,
    HOURS,
    KEYS,
    NAMES,
    NEEDED,
    PRIORITY,
    PRODUCT_KEYS,
    RUN_KEYS,
    SETUP_KEYS,
    YES_OR_NO,
    squeezed,
)
from ..formats.sheets import text_of
from ..values.cells import says_yes_or_no
from ..values.durations import span_of
from ..values.numerals import numeral
from .header_rows import find_asked
from .headers import SHARES, Meaning, Rank, meaning_of

_DATE = r"\d[/.-] ?\d\d?[/.-] ?\d|\d\W*[^\W\d]{3,}\W*\d|[^\W\d]{3}\W+\d+\W+\d|^20\d{6}$"
_SHARE = r"%|^(0|0?[.,]\d+|1([.,]0*)?)$"
_RATE = re.compile(r"(?i)(run )?(rate|speed|output|throughput|capacity)")
_ALSO_A_COUNT = re.compile(r"(?i)cycles|changeovers|set.?ups|runs|scrap|rejects?|ausschuss")
"""Over plain numbers, these headers more often count something than give a time or a share."""
_STILL_TO_MAKE = re.compile(r"(?i)open|remain|outstanding|balance|due")
_SURELY_A_MOMENT = re.compile(r"(?i)due|dead|release|earliest|free|available.?(from|at)")
"""Other headers need dates: "Required" can be units, "Available" a capacity."""
_VALUES_OF = {
    "due_time": r"\d[:h.]\d\d|\d ?[ap]m|^\d+$",
    "shifts": r"(\d|[ap]m) *(-|–|—|to|until) *(\d|noon|mid)|24 ?[/xh]",
    "downtime": rf"^\[|{_DATE}",
    "order_spread": _SHARE,
    "yield_rate": _SHARE,
}
"""What the cells must look like. "Shifts" can be a count, and "Yield" a weight."""
_EVERYDAY_WORDS = ("done", "pin", "duration", "due_time", "speed", *HOURS)
"""An export may use these keys in a sense of its own, so even they must suit their cells."""
_ANY_TEXT = (*NAMES, *HELPERS, "setting", "value", "run_dist", "setup_dist")
_MOST_SPEED = 5
"""A "Speed" from here on is likelier metres or pieces a minute than a multiple of the usual."""
_MOST_CHOICES = 4
"""A message offers so many of the columns that tie for a key."""
_SPAN = re.compile(r"(?i)\s*\d+ ?(day|hour|hrs|min)")
_DIGIT = re.compile(r"\d")
_SAMPLE = 200
"""So many of a column's cells tell what it holds."""
_LONGEST = 60
"""So many of a cell's characters tell what it is. The patterns are slow on long text."""


def _is_date(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(re.search(_DATE, cell[:_LONGEST])) and not _SPAN.match(cell)
    return isinstance(cell, date)


class _Column:
    """A column's first cells, and the key that it may hold. That is empty if there is none."""

    def __init__(self, block: Block, place: int) -> None:
        self.place = place
        self.label = label = block.labels[place]
        cells = list(filter(text_of, (row.cell(place) for row in block.rows[:_SAMPLE])))
        self.texts = texts = list(map(text_of, cells))
        self.dates = list(filter(_is_date, cells))
        self.holds_dates = 2 * len(self.dates) >= len(cells) > 0
        self.holds_digits = 2 * len(list(filter(_DIGIT.search, texts))) >= len(cells)
        meaning = meaning_of(block.kind, unnumbered(label)) or Meaning("", Rank.OFFERED)
        self.key, self.rank, self.unit = meaning

    def doubt(self) -> tuple[int, ...]:
        """Of two guesses of one rank, a column with cells goes first, and then one with dates."""
        if self.rank == Rank.EXACT:
            return (self.rank,)
        return self.rank, not self.texts, not self.holds_dates


def _fits(column: _Column) -> bool:
    """Whether the cells bear the header out. If not, it is another column of the same name."""
    key, texts = column.key, column.texts
    # Our own files may hold any speed.
    if column.label == "speed" or (column.rank < Rank.USUAL and key not in _EVERYDAY_WORDS):
        return True
    if key == "speed":
        numbers = list(filter(None, map(numeral, texts)))
        plain = (x for x in numbers if not (column.unit or x.unit == unit_of("%")))
        return bool(numbers) and all(min(x.readings.values()) < _MOST_SPEED for x in plain)
    if key in _VALUES_OF and not (key in SHARES and column.unit):
        enough = any if key in HOURS else all  # Beside one real stop, a mistyped one is a fault.
        return enough(re.search(_VALUES_OF[key], text[:_LONGEST], re.IGNORECASE) for text in texts)
    if key in _ANY_TEXT or not texts:
        return True
    if column.holds_dates:
        return key in DATED or all(map(span_of, column.dates))
    if key == "done" and column.rank == Rank.EXACT:
        return any(text[0].isdigit() or YES_OR_NO.get(text.lower()) for text in texts)
    return column.holds_digits and (key not in DATED or bool(_SURELY_A_MOMENT.search(column.label)))


def _is_rate(text: str) -> bool:
    found = numeral(text)
    return is_rate(found.unit if found else None)


def _weigh(column: _Column, is_taken: bool) -> None:
    """Let the cells bear out what the header says, or else change it or rule it out."""
    key, label, texts = column.key, column.label, column.texts
    if squeezed(label) == "units" and column.holds_digits and not column.holds_dates:
        column.key, column.rank = "quantity", Rank.WEAK
    elif key == "run_mean" and column.rank == Rank.OFFERED and texts and all(map(_is_rate, texts)):
        column.rank = Rank.WEAK  # A "Rate" counts if its cells say of what.
    elif _ALSO_A_COUNT.fullmatch(label) and all(map(str.isdigit, texts)):
        column.rank = Rank.OFFERED
    elif is_taken and key in NEEDED["orders"]:  # It was asked for as something else.
        column.rank = max(column.rank, Rank.WEAK)
    elif is_taken or not _fits(column):
        column.key = ""


def _may_hold(kind: str, products: set[str] | None) -> list[str]:
    """The keys to look for. Beside a table of products, orders give only the times it lacks."""
    spare = set()
    if kind == "orders" and products is not None:
        spare = {*PRODUCT_KEYS, "duration_sd"}
        for keys in filter(products.isdisjoint, (RUN_KEYS, SETUP_KEYS)):
            spare -= {*keys}
    return [key for key in KEYS[kind] if key not in spare]


def _settle_product(columns: list[_Column], names: set[str]) -> None:
    """The one column that holds only the `names` of products goes before those that hold none."""
    free = [column for column in columns if column.key in ("", "product")]
    if known := only([each for each in free if each.texts and names.issuperset(each.texts)]):
        for column in free:
            if column.rank > Rank.EXACT and names.isdisjoint(column.texts):
                column.key = ""
        if not any(column.key and column.rank < Rank.OFFERED for column in free):
            known.key, known.rank = "product", Rank.WEAK


def _settle_duration(columns: list[_Column], keys: set[str]) -> None:
    """Where the time of one unit is known, only a column named duration overrules it unasked."""
    is_timed = any(column.key == "run_mean" and column.rank <= Rank.USUAL for column in columns)
    if is_timed or keys & {"run_mean", "run_sd", "run_dist"}:
        for column in columns:
            if column.key == "duration" and column.rank >= Rank.USUAL:
                column.rank = Rank.OFFERED


def _take(block: Block, key: str, place: int, unit: Unit | None) -> None:
    if key in HELPERS:
        block.helpers[key] = [place]
        return
    block.places[key] = place
    if unit:
        block.units[key] = unit


def _take_asked(block: Block) -> None:
    for entry in block.context.asked:
        kind, key, header = entry
        if not header and kind in ("", block.kind):
            block.places.pop(key, None)
            block.asked.add(key)
        elif header and (found := find_asked(entry, block.kind, block.labels)):
            place, unit = found
            taken = "penalty_per_minute" if key == "penalty" and is_rate(unit) else key
            _take(block, taken, place, unit)
            block.asked |= {key, taken}
            if key == "run_mean" and not unit and _RATE.search(header):
                hint = column_option(key, f"{header} (pcs/h)")
                block.note(f"plain numbers in {header!r} are times. If they are rates, set {hint}.")


def _take_priorities(block: Block) -> None:
    """With the option `priorities`, their column stands for the penalty."""
    given = {text_of(value).casefold() for value in block.context.options.priorities}
    places = block.places_like(PRIORITY) or [
        place
        for place in range(len(block.labels))
        if given.intersection(map(str.casefold, block.texts(place)))
    ]
    if len(places) == 1:
        block.places["penalty"] = places[0]
    else:
        block.ask_for("penalty", "no one column is known to hold the priorities", ["HEADER"])
    block.asked.add("penalty")


def _choose(block: Block, key: str, columns: list[_Column]) -> None:
    first, *rivals = best = least(columns, _Column.doubt)
    if key in HELPERS:
        block.helpers[key] = [column.place for column in best]
        return
    block.offers[key] = []
    for column in columns:
        is_bare_rate = key == "run_mean" and _RATE.fullmatch(column.label)
        block.offers[key].append(f"{column.label} (pcs/h)" if is_bare_rate else column.label)
    if first.rank == Rank.OFFERED:
        return
    if rivals:
        labels = [column.label for column in best]
        block.ask_for(key, f"{quoted(labels)} could be {key}", labels[:_MOST_CHOICES])
    else:
        _take(block, key, first.place, first.unit)
        block.guessed |= first.rank >= Rank.USUAL


def _read_together(block: Block, columns: list[_Column]) -> None:
    """Find a deadline at a pinch, and give up the guesses that other columns put in doubt."""
    places = block.places
    if block.kind == "orders" and "deadline" not in {*places, *block.asked}:
        if "due_time" in block.helpers:
            places["deadline"] = block.helpers.pop("due_time")[0]
        dated = (each for each in columns if each.holds_dates and each.place not in places.values())
        block.offers["deadline"] = [column.label for column in dated if column.label]
    # Many exports have a "Unit Cost", which matters here only if there is scrap.
    if block.is_guess("unit_cost") and "yield_rate" not in places:
        del places["unit_cost"], block.offers["unit_cost"]
    # A quantity that is still to make has had the units done taken off already.
    is_net = _STILL_TO_MAKE.search(block.columns.get("quantity", ""))
    if is_net and block.is_guess("done") and not says_yes_or_no(block.texts_of("done")):
        del places["done"]


def match_columns(block: Block, products: set[str] | None, names: set[str]) -> None:
    """Choose the columns.

    If other tables describe the products, `products` are their keys and `names` those they list.
    """
    keys = _may_hold(block.kind, products)
    block.keys = [key for key in keys if key not in ("line", "due_time")]
    _take_asked(block)
    columns = [_Column(block, place) for place in range(len(block.labels))]
    for column in columns:
        _weigh(column, column.place in block.places.values())
        if column.key not in (*keys, "unit", "currency"):
            column.key = ""
    if block.kind == "orders":
        _settle_duration(columns, {*(products or ()), *block.places})
        _settle_product(columns, names)
        if block.context.options.priorities and "penalty" not in block.asked:
            _take_priorities(block)
    for key, rivals in grouped(columns, attrgetter("key")).items():
        if key and key not in block.asked:
            _choose(block, key, rivals)
    _read_together(block, columns)
    # In the keys' own order, so that a mean is read before an sd that is a share of it.
    block.places = {key: block.places[key] for key in KEYS[block.kind] if key in block.places}
