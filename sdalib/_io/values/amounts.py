"""Quantities, money and shares, in whatever units their cells and headers name."""

import re

from ..._model.problem.checks import Bad
from ..context.units import COUNT, MONEY, PERCENT, TIME, UNKNOWN, Unit
from ..context.vocabulary import YES_OR_NO
from ..formats.sheets import text_of
from .cells import Cell
from .numerals import Amount, Decimals, scaled, tidy

_OF_SCRAP = re.compile(r"(?i)scrap|reject|waste|defect|loss|ausschuss")


def _taken_as(kind: str, cell: Cell, unit: Unit | None) -> Unit | None:
    """A format may name any goods or any currency, and Ft is the forint as well as the foot."""
    if not unit or not (unit.kind == UNKNOWN or (kind, unit.name) == (MONEY, "ft")):
        return unit
    if unit.kind == UNKNOWN:
        cell.note(f"{cell.key} is shown with {unit.text!r}, which was taken for its unit.")
    return unit._replace(kind=kind)


def read_word(cell: Cell) -> object:
    """A cell that holds no number. Only `done` may be a word, and the checks refuse the rest."""
    share = YES_OR_NO.get(text_of(cell.content).lower())
    if cell.key != "done" or share is None:
        return cell.content
    cell.note("done was read as all or nothing.")
    return cell.part_of("quantity", share)


def read_count(cell: Cell, amount: Amount) -> float:
    if amount.guessed and amount.number % 1 and not cell.context.options.decimal:
        cell.note(
            f"a {cell.key} such as 1.200 was read as 1.2, going by the table's other numbers."
        )
    unit = _taken_as(COUNT, cell, amount.unit) or cell.header_unit
    if cell.key == "done" and unit and unit.kind == PERCENT:
        return cell.part_of("quantity", read_share(cell, amount))
    # A column of units may give each product its own, as its times are for that unit.
    is_timed = cell.product and "duration" not in cell.block.places
    if is_timed and cell.key != "done" and (own := cell.row_unit("unit", COUNT, cell.key) or unit):
        cell.agree(own, cell.product)
    if not unit:
        return amount.number
    if unit.per or unit.kind not in (COUNT, ""):
        raise cell.misfit(unit, "a quantity")
    if cell.header_unit:
        cell.agree(cell.header_unit)
        cell.block.read_as[cell.key] = cell.header_unit.text
    cell.agree(unit)
    return scaled(amount.number, unit.factor)


def read_cost(cell: Cell, amount: Amount) -> float:
    factor, per = 1.0, None
    for named in (cell.header_unit, amount.unit, cell.row_unit("currency", MONEY, cell.key)):
        if not (unit := _taken_as(MONEY, cell, named)):
            continue
        if unit.kind not in (MONEY, ""):
            raise cell.misfit(unit, "an amount of money")
        if amount.number:
            cell.agree(unit)
        factor, per = unit.factor if unit.factor != 1 else factor, unit.per or per
    if cell.header_unit:
        cell.block.read_as[cell.key] = cell.header_unit.text
    if per and (cell.key, per.kind) == ("penalty_per_minute", TIME):
        factor /= cell.minutes_in(per)
    elif per and cell.key == "penalty" and per.kind in (COUNT, ""):
        cell.note("the penalty is for each unit, and was multiplied by the quantity.")
        factor *= cell.part_of("quantity", 1 / per.factor)
    elif per and cell.key == "unit_cost" and per.kind in (COUNT, ""):
        factor /= per.factor
    elif per:
        hint = "; a charge by time belongs in a column penalty_per_minute"
        raise Bad(f"{cell} is a rate, where one sum is needed{hint * (cell.key == 'penalty')}")
    return scaled(amount.number, factor)


def read_share(cell: Cell, amount: Amount) -> float:
    share = amount.number
    is_yield = cell.key == "yield_rate"
    is_scrap = is_yield and _OF_SCRAP.search(cell.block.columns[cell.key])
    if unit := amount.unit or cell.header_unit:
        if unit.kind != PERCENT or unit.per:
            raise cell.misfit(unit, "a share such as 0.15 or 15%")
        if not amount.unit and (0 < share < 1 or (share == 1 and is_yield and not is_scrap)):
            raise Bad(
                f"{cell} under a header in percent could be {share:g}% or {share:.0%}; add a %"
            )
        share = tidy(share / 100)
    if is_scrap:
        cell.block.read_as[cell.key] = "the share that is lost"
    return tidy(1 - share) if is_scrap else share


def read_place(cell: Cell, amount: Amount) -> object:
    return cell.content if amount.unit else amount.number


def typed_share(typed: object) -> object:
    """An option or a setting such as 0.15, "0,15" or "15%"."""
    amount = Decimals(".").amount(typed)
    if amount and amount.unit and amount.unit.kind == PERCENT:
        return tidy(amount.number / 100)
    return amount.number if amount and not amount.unit else typed
