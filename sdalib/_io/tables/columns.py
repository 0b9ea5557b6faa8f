"""Which column holds each key. The header proposes, and the cells must bear it out."""

import re
from datetime import date

from ..._model.problem.checks import DATED
from ..context.block import Block, unnumbered
from ..context.diagnostics import quoted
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
from ..formats.sheets import Unreadable, is_blank, text_of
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
_MOST_SPEED = 5
"""A "Speed" from here on is likelier metres or pieces a minute than a multiple of the usual."""
_MOST_CHOICES = 4
"""A message offers so many of the columns that tie for a key."""
_SPAN = re.compile(r"(?i)\s*\d+ ?(day|hour|hrs|min)")
_SAMPLE = 200
"""So many of a column's cells tell what it holds."""
_LONGEST = 60
"""So many of a cell's characters tell what it is. The patterns are slow on long text."""


def _is_date(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(re.search(_DATE, cell[:_LONGEST])) and not _SPAN.match(cell)
    return isinstance(cell, date)


def _sample(block: Block, place: int) -> list[object]:
    cells = (row.cell(place) for row in block.rows[:_SAMPLE])
    return [cell for cell in cells if not is_blank(cell) and not isinstance(cell, Unreadable)]


def _holds_dates(cells: list[object]) -> bool:
    return 2 * sum(map(_is_date, cells)) >= len(cells) > 0


def _fits(meaning: Meaning, label: str, cells: list[object]) -> bool:
    """Whether the cells bear the header out. If not, it is another column of the same name."""
    key, texts = meaning.key, list(map(text_of, cells))
    is_everyday_word = key in ("done", "pin", "duration", "due_time", "speed", *HOURS)
    if meaning.rank <= Rank.KEY_AND_UNIT and not is_everyday_word:
        return True
    if key == "speed":
        numbers = list(filter(None, map(numeral, texts)))
        plain = (x for x in numbers if not (meaning.unit or x.unit == unit_of("%")))
        return bool(numbers) and all(min(x.readings.values()) < _MOST_SPEED for x in plain)
    if key in _VALUES_OF and not (key in SHARES and meaning.unit):
        enough = any if key in HOURS else all  # Beside one real stop, a mistyped one is a fault.
        return enough(re.search(_VALUES_OF[key], text[:_LONGEST], re.IGNORECASE) for text in texts)
    if key in (*NAMES, *HELPERS, "setting", "value") or key.endswith("_dist") or not cells:
        return True
    if _holds_dates(cells) and key not in DATED:
        return all(map(span_of, filter(_is_date, cells)))
    if key in DATED and not _SURELY_A_MOMENT.search(label):
        return _holds_dates(cells)
    if key == "run_mean" and meaning.rank == Rank.OFFERED:
        return True
    if key == "done" and meaning.rank == Rank.EXACT:
        return any(text[0].isdigit() or YES_OR_NO.get(text.lower()) for text in texts)
    return 2 * sum(bool(re.search(r"\d", text)) for text in texts) >= len(cells)


def _may_hold(kind: str, products: set[str] | None) -> tuple[str, ...]:
    """The keys to look for. Beside a table of products, orders give only the times it lacks."""
    if kind != "orders" or products is None:
        return KEYS[kind]
    spare = {*PRODUCT_KEYS, "duration_sd"}
    for keys in (RUN_KEYS, SETUP_KEYS):
        if products.isdisjoint(keys):
            spare -= {*keys}
    return tuple(key for key in KEYS[kind] if key not in spare)


def _meaning(block: Block, place: int) -> Meaning | None:
    """What a column is, going by its header and then by its cells."""
    label = block.labels[place]
    if not (meaning := meaning_of(block.kind, unnumbered(label))):
        return None
    cells, counted = _sample(block, place), Meaning("quantity", Rank.WEAK)
    if squeezed(label) == "units" and _fits(counted, label, cells):
        return counted
    if meaning[:2] == ("run_mean", Rank.OFFERED):  # A "Rate" counts if its cells say of what.
        found = [numeral(text_of(cell)) for cell in cells]
        if found and all(number and is_rate(number.unit) for number in found):
            return meaning._replace(rank=Rank.WEAK)
    if _ALSO_A_COUNT.fullmatch(label) and all(text_of(cell).isdigit() for cell in cells):
        return meaning._replace(rank=Rank.OFFERED)
    if place in block.places.values():  # It was asked for as something else.
        is_needed = meaning.key in NEEDED["orders"]
        return meaning._replace(rank=max(meaning.rank, Rank.WEAK)) if is_needed else None
    # Our own files may hold any speed.
    return meaning if label == "speed" or _fits(meaning, label, cells) else None


def _settle_product(block: Block, found: dict[str, dict[int, Meaning]], names: set[str]) -> None:
    """The one column that holds only the `names` of products goes before those that hold none."""
    taken = {place for key, places in found.items() if key != "product" for place in places}
    values = {place: {*map(text_of, _sample(block, place))} for place in range(len(block.labels))}
    known = [place for place in values.keys() - taken if values[place] and values[place] <= names]
    if len(known) == 1:
        found["product"] = {
            place: meaning
            for place, meaning in found.get("product", {}).items()
            if values[place] & names or meaning.rank <= Rank.EXACT
        }
        if all(meaning.rank == Rank.OFFERED for meaning in found["product"].values()):
            found["product"][known[0]] = Meaning("product", Rank.WEAK)


def _candidates(block: Block, products: set[str] | None) -> dict[str, dict[int, Meaning]]:
    found: dict[str, dict[int, Meaning]] = {}
    for place in range(len(block.labels)):
        meaning = _meaning(block, place)
        if meaning and meaning.key in (*block.keys, "unit", "currency"):
            found.setdefault(meaning.key, {})[place] = meaning
    # Where the time of one unit is known, only a column named duration overrules it unasked.
    is_timed = any(m.rank <= Rank.USUAL for m in found.get("run_mean", {}).values())
    if is_timed or {*RUN_KEYS} & {*(products or ()), *block.places} - {"order_spread"}:
        for place, meaning in found.get("duration", {}).items():
            if meaning.rank > Rank.KEY_AND_UNIT:
                found["duration"][place] = meaning._replace(rank=Rank.OFFERED)
    return found


def _take(block: Block, key: str, place: int, unit: Unit | None) -> None:
    if key in HELPERS:
        block.helpers[key] = [place]
        return
    block.places[key] = place
    if unit:
        block.units[key] = unit


def _take_asked(block: Block) -> None:
    for entry in block.context.asked:
        if not entry.header and entry.kind in ("", block.kind):
            block.places.pop(entry.key, None)
            block.asked.add(entry.key)
        elif entry.header and (found := find_asked(entry, block.kind, block.labels)):
            place, unit = found
            key = "penalty_per_minute" if entry.key == "penalty" and is_rate(unit) else entry.key
            _take(block, key, place, unit)
            block.asked |= {key, entry.key}
            if key == "run_mean" and not unit and _RATE.search(entry.header):
                hint = column_option(key, f"{entry.header} (pcs/h)")
                block.note(
                    f"plain numbers in {entry.header!r} are times. If they are rates, set {hint}."
                )


def _take_priorities(block: Block) -> None:
    """With the option `priorities`, their column stands for the penalty."""
    given = {text_of(value).casefold() for value in block.context.options.priorities}
    places = block.places_like(PRIORITY) or [
        place
        for place in range(len(block.labels))
        if given & {*map(str.casefold, block.texts(place))}
    ]
    if len(places) == 1:
        _take(block, "penalty", places[0], None)
    else:
        cause = f"no one column is known to hold the priorities; set {column_option('penalty')}"
        block.refuse_header("penalty", cause)
    block.asked.add("penalty")


def _choose(block: Block, key: str, found: dict[int, Meaning]) -> None:
    best_rank = min(meaning.rank for meaning in found.values())
    best = [place for place, meaning in found.items() if meaning.rank == best_rank]
    if len(best) > 1 and best_rank > Rank.EXACT:
        best = [place for place in best if _sample(block, place)] or best
        best = [place for place in best if _holds_dates(_sample(block, place))] or best
    if key in HELPERS:
        block.helpers[key] = best
        return
    if best_rank == Rank.OFFERED:
        best = []
    elif len(best) > 1:
        labels = [block.labels[place] for place in best]
        twice = len({squeezed(unnumbered(label)) for label in labels}) == 1
        cause = (
            f"{key} appears twice in the header" if twice else f"{quoted(labels)} could be {key}"
        )
        choices = " or ".join(column_option(key, label) for label in labels[:_MOST_CHOICES])
        block.refuse_header(key, f"{cause}; set {choices}")
        return
    else:
        _take(block, key, best[0], found[best[0]].unit)
        block.guessed |= best_rank > Rank.KEY_AND_UNIT
    others = [block.labels[place] for place in found if place not in best]
    block.offers[key] = [
        f"{label} (pcs/h)" if key == "run_mean" and _RATE.fullmatch(label) else label
        for label in others
    ]


def match_columns(block: Block, products: set[str] | None, names: set[str]) -> None:
    """Choose the columns.

    If other tables describe the products, `products` are their keys and `names` those they list.
    """
    block.keys = _may_hold(block.kind, products)
    _take_asked(block)
    candidates = _candidates(block, products)
    if block.kind == "orders":
        _settle_product(block, candidates, names)
        if block.context.options.priorities and "penalty" not in block.asked:
            _take_priorities(block)
    for key, found in candidates.items():
        if key not in block.asked:
            _choose(block, key, found)
    if "deadline" not in {*block.places, *block.asked} and "due_time" in block.helpers:
        block.places["deadline"] = block.helpers.pop("due_time")[0]
    # Many exports have a "Unit Cost", which matters here only if there is scrap.
    if block.is_guess("unit_cost") and "yield_rate" not in block.places:
        del block.places["unit_cost"]
    # A quantity that is still to make has had the units done taken off already.
    is_net = _STILL_TO_MAKE.search(block.columns.get("quantity", ""))
    if is_net and block.is_guess("done") and not says_yes_or_no(block.texts(block.places["done"])):
        block.offers["done"] = [block.labels[block.places.pop("done")]]
    # In the keys' own order, so that a mean is read before an sd that is a share of it.
    block.places = {key: block.places[key] for key in KEYS[block.kind] if key in block.places}
    block.keys = tuple(key for key in block.keys if key not in HELPERS or key == "family")


def refuse_missing(block: Block, key: str) -> None:
    offers = block.offers.get(key, [])
    if key in DATED:
        offers = [
            label
            for place, label in enumerate(block.labels)
            if label and place not in block.places.values() and _holds_dates(_sample(block, place))
        ]
    option = column_option(key, offers[0] if len(offers) == 1 else "HEADER")
    block.refuse_header(key, f"no column is known to be {key}; set {option}")
