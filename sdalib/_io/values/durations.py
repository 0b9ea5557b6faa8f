"""Times in minutes, from hours, rates, clock times and percentages of a mean."""

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from ..._model.calendar.clock import PAST_THE_HOUR, clock_of
from ..._model.calendar.dates import midnight_of
from ..._model.problem.checks import Bad
from ..context.block import Block
from ..context.options import column_option
from ..context.units import COUNT, MINUTES_IN, PERCENT, TIME, UNITS, Unit, is_rate
from ..formats.sheets import text_of
from .cells import Cell, json_list
from .numerals import Amount, Decimals, scaled, tidy

_MEAN_OF = {
    "run_sd": "run_mean",
    "setup_sd": "setup_mean",
    "sd": "mean",
    "duration_sd": "duration",
    "run_dist": "run_mean",
    "setup_dist": "setup_mean",
}
_LONGEST = 40
"""Characters. Longer text is no span of time."""
_ELAPSED = re.compile(
    rf"(?:(?P<days>\d+) days?,? )?(?P<hour>\d+):{PAST_THE_HOUR} ?(?P<unit>h|hrs?|min)?"
)
_PARTS = re.compile(
    r"(?:p(?:0d)?t)?(?:(\d+) ?h(?:ours?|rs?)? ?)?(?:(\d+) ?(?:m(?:in|ins|inutes?)?|$) ?)?"
    r"(?:(\d+) ?s(?:ecs?|econds?)?)?"
)
_ANY_UNIT = re.compile(r"(?i)unit|uph|each|item")
"""A time for each "unit" suits whatever the quantity is counted in. One for each piece does not."""
_SPREADSHEET_ZEROS = datetime(1899, 12, 31), datetime(1904, 1, 1)
"""A time of 24 hours or more, shown as h:mm, comes as a date soon after one of these."""
_LONGEST_SPAN = timedelta(60)
"""Beyond it, spreadsheets count a 29 February 1900 that never was."""


class Span(NamedTuple):
    minutes: float
    guessed: bool = False
    """It was 1:30, and nothing said that this is not a minute and a half."""


def _elapsed(text: str, match: re.Match[str], unit: str) -> Span | None:
    """A span that is written as a clock shows it."""
    first, second, third, fraction = clock_of(match)
    if max(second, third) >= 60:
        return None
    if match["second"] or match["days"]:
        hours = 24 * int(match["days"] or 0) + first
        return Span(tidy(60 * hours + second + (third + fraction) / 60))
    unit = {"min": "m:ss", None: unit}.get(match["unit"], "h:mm")
    if unit in ("minutes", "seconds"):
        raise Bad(
            f"{text!r} under a header in {unit} could be h:mm or m:ss; put one of those in "
            "the header, in brackets"
        )
    return Span(tidy(MINUTES_IN.get(unit, 60) * (first + second / 60)), not unit)


def span_of(cell: object, unit: str = "") -> Span | None:
    """A spreadsheet's time, or text such as 1:30 or 1h 30m. `unit` is the one its header names."""
    if isinstance(cell, time):
        cell = datetime.combine(_SPREADSHEET_ZEROS[0], cell)
    for zero in _SPREADSHEET_ZEROS:
        if isinstance(cell, date) and zero <= midnight_of(cell) < zero + _LONGEST_SPAN:
            cell = (
                datetime.combine(cell, cell.time() if isinstance(cell, datetime) else time()) - zero
            )
    if isinstance(cell, timedelta):
        return Span(tidy(cell / timedelta(minutes=1)))
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = text_of(cell).lower()
    if match := _ELAPSED.fullmatch(text):
        return _elapsed(cell, match, unit)
    if (match := _PARTS.fullmatch(text)) and any(match.groups()) and not text.isdigit():
        hours, minutes, seconds = map(int, match.groups("0"))
        return Span(tidy(60 * hours + minutes + seconds / 60))
    return None


def _units_in(cell: Cell, unit: Unit | None) -> float:
    """How many units a time is for, as 100 in "min per 100 pcs"."""
    if unit is None:
        return 1
    if not cell.key.startswith("run_") or unit.kind not in (COUNT, ""):
        option = column_option("run_mean", cell.block.columns[cell.key])
        hint = f"; if it is the time of one unit, set {option}" * (cell.key == "duration")
        raise Bad(f"{cell} is for each unit, where a plain time is needed{hint}")
    if not _ANY_UNIT.search(cell.header_unit.text if cell.header_unit else text_of(cell.content)):
        cell.agree(unit, cell.product)
    return unit.factor


def _from_rate(cell: Cell, rate: float, unit: Unit) -> float:
    assert unit.per
    if not rate:
        raise Bad("is a rate of 0, at which nothing is ever made")
    minutes = cell.minutes_in(unit.per) / _units_in(cell, unit) / rate
    if cell.key != "run_sd" or not minutes:
        return tidy(minutes)
    # A rate that varies by a tenth is taken for a time that varies by a tenth.
    return cell.part_of("run_mean", cell.part_of("run_mean", 1 / minutes))


class Durations:
    """Reads one table's times. A cell's unit goes first, then its header's, then the option."""

    def __init__(self) -> None:
        self.stated: set[str] = set()
        """The units that the table names."""
        self.assumed: dict[str, None] = {}
        """The keys with a time that was taken for minutes for lack of a unit."""

    def read(self, cell: Cell, amount: Amount | None) -> object:
        header = cell.header_unit
        # In "20m" and "1h10", what follows the first number is no unit of its own.
        is_plain = amount and (not (own := amount.unit) or (own.name != "m" and own.factor == 1))
        if is_plain or not (span := span_of(cell.content, header.name if header else "")):
            return self._minutes(cell, amount) if amount else cell.content
        if is_rate(header):
            raise Bad(f"{cell} is a time, under a header that names a rate")
        if span.guessed:
            cell.note(
                "a time such as 1:30 was read as hours and minutes. If it is minutes and seconds, "
                "add (mm:ss) to its header."
            )
        return tidy(span.minutes / _units_in(cell, header.per if header else None))

    def _unit_of_bare(self, cell: Cell) -> Unit:
        key, block, option = cell.key, cell.block, cell.context.options.time_unit
        mean = _MEAN_OF[key] if _MEAN_OF.get(key) in block.places else key
        if not cell.header_unit and is_rate(block.units.get(mean)):
            raise Bad(f"{cell} has no unit, while {mean} is a rate; put its own in its header")
        unit = cell.header_unit or block.units.get(mean)
        if not unit or not (unit.kind or is_rate(unit)):  # "Time per unit" names none either.
            named = cell.row_unit("unit", TIME, mean, only_beside=bool(option))
            block.guessed |= bool(named)
            if not named and not option:
                self.assumed[key] = None
            named = named or UNITS[option or "minutes"]
            unit = named._replace(per=unit.per, text=f"{named.text} {unit.text}") if unit else named
        if unit.name == "h:mm" and cell.content not in (0, "0"):
            cell.note(f"{key} has no colon under a header in h:mm, and was read as hours.")
        shown = unit.text if unit.per else unit.name
        if shown not in block.read_as.setdefault(key, shown).split(" or "):
            block.read_as[key] += f" or {shown}"
        return unit

    def _minutes(self, cell: Cell, amount: Amount) -> float:
        number, header = amount.number, cell.header_unit
        if not number and (cell.key in _MEAN_OF or not is_rate(amount.unit or header)):
            return number
        unit = amount.unit or self._unit_of_bare(cell)
        if unit.kind == PERCENT and cell.key in _MEAN_OF and not unit.per:
            cell.note(f"{cell.key} in percent was read as that share of {_MEAN_OF[cell.key]}.")
            return cell.part_of(_MEAN_OF[cell.key], number / 100)
        if is_rate(unit):
            return _from_rate(cell, number, unit)
        if unit.kind != TIME:
            raise cell.misfit(unit, "a time")
        if not unit.per:
            self.stated.add(unit.name)
        per = unit.per or (header.per if header and not is_rate(header) else None)
        return scaled(number, cell.minutes_in(unit) / _units_in(cell, per))

    def read_distribution(self, cell: Cell) -> object:
        times = json_list(cell.content, "measured times", "[4.5, 5, 7.25]")
        if isinstance(times, str):
            return times.strip().lower()
        if isinstance(times, np.ndarray) and times.ndim == 1 and times.dtype.kind in "fiu":
            times = [float(str(value)) for value in times]
        if not isinstance(times, list | tuple):
            return times
        return [
            self._minutes(cell, amount)
            if not isinstance(value, str) and (amount := Decimals().amount(value))
            else value
            for value in times
        ]

    def note_assumed(self, block: Block) -> None:
        """Bare numbers are minutes, which is in doubt beside times in another unit."""
        if self.assumed and (others := sorted(self.stated - {"minutes"})):
            headers = ", ".join(repr(block.columns[key]) for key in self.assumed)
            block.note(
                f"plain numbers in {headers} were read as minutes, though other "
                f"times are in {others[0]}. If they are not minutes, set the option time_unit."
            )
