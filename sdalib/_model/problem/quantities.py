"""How units are counted, and drawn from stock. The solver compiles these same functions."""

UNIT_DIGITS = 9
"""Units are counted to this many decimals, so that 0.1 and 0.2 use up a stock of 0.3."""
_ROUNDING = 1e-6
"""Stock that falls short by less than this is enough. Two thirds is counted as 0.666666667, so
three of them would otherwise overdraw a stock of 2. This allows for 2,000 such orders."""


def tidy_units(count: float) -> float:
    """The count without the noise that subtracting fractions leaves."""
    count = round(count, UNIT_DIGITS)
    return int(count) if count == int(count) else count


def draw_stock(needed: float, on_hand: float) -> tuple[float, float]:
    """The units that must be made once an order has drawn what it can, and the stock left."""
    if not on_hand:
        return needed, 0
    short = tidy_units(needed - on_hand)
    return short if short >= _ROUNDING else 0, max(0, -short)
