"""Quantities, money and shares, in whatever units their cells and headers name."""

from ..._model.problem.checks import Bad
from ..context.units import COUNT, MONEY, PERCENT, TIME, UNKNOWN, Unit
from ..formats.sheets import text_of
from .cells import Cell
from .numerals import Amount, Decimals, scaled, tidy

_ALL_OR_NOTHING = dict.fromkeys(("yes", "y", "x", "true", "done"), 1)
_ALL_OR_NOTHING |= dict.fromkeys(("no", "n", "false"), 0)


def _taken_as(kind: str, cell: Cell, unit: Unit | None) -> Unit | None:
    """A format may name any goods or any currency, and Ft is the forint as well as the foot."""
    if not unit or not (unit.kind == UNKNOWN or (kind, unit.name) == (MONEY, "ft")):
        return unit
    if unit.kind == UNKNOWN:
        cell.note(f"{cell.key} is shown with {unit.text!r}, which was taken for its unit.")
    return unit._replace(kind=kind)


def read_word(cell: Cell) -> object:
    """A cell that holds no number. Only `done` may be a word, and the checks refuse the rest."""
    share = _ALL_OR_NOTHING.get(text_of(cell.content).lower())
    if cell.key != "done" or share is None:
        return cell.content
    cell.note("done was read as all or nothing.")
    return cell.part_of("quantity", share)


def read_count(cell: Cell, amount: Amount) -> float:
    if amount.guessed and amount.number % 1 and not cell.context.options.decimal:
        cell.note(
            f"a {cell.key} such as 1.200 was read as 1.2, going by the table's other numbers."
        )
    # A column of units may give each product its own, as its times are for that unit.
    product = text_of(cell.record.values.get("product"))
    is_timed = product and "duration" not in cell.block.places
    if is_timed and cell.key != "done" and (own := cell.row_unit("unit", COUNT, cell.key)):
        cell.agree(own, product)
    if not (unit := _taken_as(COUNT, cell, amount.unit) or cell.header_unit):
        return amount.number
    if cell.key == "done" and unit.kind == PERCENT:
        return cell.part_of("quantity", amount.number / 100)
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
    if not (unit := amount.unit or cell.header_unit):
        return amount.number
    if unit.kind != PERCENT or unit.per:
        raise cell.misfit(unit, "a share such as 0.15 or 15%")
    number = amount.number
    if not amount.unit and (0 < number < 1 or (number, cell.key) == (1, "yield_rate")):
        raise Bad(f"{cell} under a header in percent could be {number:g}% or {number:.0%}; add a %")
    return tidy(number / 100)


def read_place(cell: Cell, amount: Amount) -> object:
    return cell.content if amount.unit else amount.number


def typed_share(typed: object) -> object:
    """An option or a setting such as 0.15, "0,15" or "15%"."""
    amount = Decimals(".").amount(typed)
    if amount and amount.unit and amount.unit.kind == PERCENT:
        return tidy(amount.number / 100)
    return amount.number if amount and not amount.unit else typed
