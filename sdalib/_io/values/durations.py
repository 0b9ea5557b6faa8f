"""Times in minutes, from hours, rates, clock times and percentages of a mean."""

import json
from typing import Any

import numpy as np

from ..._model.problem.checks import Bad
from ..context.diagnostics import Ledger, Match
from ..context.options import column_option
from ..context.units import COUNT, PERCENT, PIECES, TIME, Measure, Unit, in_unit, is_rate
from .cells import Cell
from .numerals import Amount, Decimals, span_of, tidy

_MEAN_OF = {"run_sd": "run_mean", "setup_sd": "setup_mean", "sd": "mean", "duration_sd": "duration"}
_MEAN_OF |= {"run_dist": "run_mean", "setup_dist": "setup_mean"}


def _units_in(cell: Cell, measure: Measure | None) -> float:
    """How many units a time is for, as 100 in "min per 100 pcs"."""
    if measure is None:
        return 1
    if not cell.key.startswith("run_") or measure.kind not in (COUNT, ""):
        option = column_option("run_mean", cell.match.columns[cell.key])
        hint = f"; if it is the time of one unit, set {option}" * (cell.key == "duration")
        raise Bad(f"{cell} is for each unit, where a plain time is needed{hint}")
    if measure.name != PIECES:
        cell.agree(measure)
    return measure.factor


def _from_rate(cell: Cell, rate: float, unit: Unit) -> float:
    assert unit.per
    if not rate:
        raise Bad("is a rate of 0, at which nothing is ever made")
    minutes = cell.minutes_in(unit.per) / _units_in(cell, unit.top) / rate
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

    def read(self, cell: Cell, amount: Amount | None) -> Any:
        header = cell.header_unit
        # In "20m" and "1h10", what follows the first number is no unit of its own.
        top = amount.unit.top if amount and amount.unit else None
        is_plain = amount and (not top or (top.name != "m" and top.factor == 1))
        if is_plain or not (span := span_of(cell.content, header.top.name if header else "")):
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
        key, match, option = cell.key, cell.match, cell.ledger.options.time_unit
        mean = _MEAN_OF[key] if _MEAN_OF.get(key) in match.places else key
        if not cell.header_unit and is_rate(match.units.get(mean)):
            raise Bad(f"{cell} has no unit, while {mean} is a rate; put its own in its header")
        unit = cell.header_unit or match.units.get(mean)
        if not unit or not (unit.top.kind or is_rate(unit)):  # "Time per unit" names none either.
            time = cell.row_unit("unit", TIME, mean, only_beside=bool(option))
            match.guessed |= bool(time)
            if not time and not option:
                self.assumed[key] = None
            time = time or in_unit(option or "minutes")
            unit = Unit(f"{time.text} {unit.text}", time.top, unit.per) if unit else time
        if unit.top.name == "h:mm" and cell.content not in (0, "0"):
            cell.note(f"{key} has no colon under a header in h:mm, and was read as hours.")
        shown = unit.text if unit.per else unit.top.name
        if shown not in match.read_as.setdefault(key, shown).split(" or "):
            match.read_as[key] += f" or {shown}"
        return unit

    def _minutes(self, cell: Cell, amount: Amount) -> float:
        number, header = amount.number, cell.header_unit
        if not number and (cell.key in _MEAN_OF or not is_rate(amount.unit or header)):
            return number
        unit = amount.unit or self._unit_of_bare(cell)
        if unit.top.kind == PERCENT and cell.key in _MEAN_OF and not unit.per:
            cell.note(f"{cell.key} in percent was read as that share of {_MEAN_OF[cell.key]}.")
            return cell.part_of(_MEAN_OF[cell.key], number / 100)
        if is_rate(unit):
            return _from_rate(cell, number, unit)
        if unit.top.kind != TIME:
            raise cell.misfit(unit, "a time")
        if not unit.per:
            self.stated.add(unit.top.name)
        per = unit.per or (header.per if header and not is_rate(header) else None)
        size = cell.minutes_in(unit.top) / _units_in(cell, per)
        return number if size == 1 else tidy(number * size)

    def read_distribution(self, cell: Cell) -> Any:
        times = cell.content
        if isinstance(times, str) and not times.lstrip().startswith("["):
            return times.strip().lower()
        try:
            times = json.loads(times) if isinstance(times, str) else times
        except (ValueError, RecursionError):
            raise Bad("measured times must be written as [4.5, 5, 7.25]") from None
        if isinstance(times, np.ndarray) and times.ndim == 1 and times.dtype.kind in "fiu":
            times = [float(str(time)) for time in times]
        if not isinstance(times, list | tuple):
            return times
        amounts = [None if isinstance(time, str) else Decimals().amount(time) for time in times]
        pairs = zip(times, amounts, strict=True)
        return [self._minutes(cell, amount) if amount else time for time, amount in pairs]

    def note_assumed(self, match: Match, ledger: Ledger) -> None:
        """Bare numbers are minutes, which is in doubt beside times in another unit."""
        if self.assumed and (others := sorted(self.stated - {"minutes"})):
            headers = ", ".join(repr(match.columns[key]) for key in self.assumed)
            ledger.note(
                f"{match.place}: plain numbers in {headers} were read as minutes, though other "
                f"times are in {others[0]}. If they are not minutes, set the option time_unit."
            )
