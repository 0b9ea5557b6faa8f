"""Units, as they stand in headers, cells and number formats: h, €, kg, %, pcs/h, min per 100.

These are a shop's units and not a physicist's: pint reads pcs/h as parsecs an hour.
"""

import re
from functools import lru_cache
from typing import NamedTuple

TIME, MONEY, COUNT, PERCENT, UNKNOWN = "time", "money", "count", "percent", "unknown"
PIECES = "pieces"
MINUTES_IN = {"seconds": 1 / 60, "minutes": 1, "hours": 60, "h:mm": 60, "m:ss": 1}

_CODES = (
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY "
    "KES KRW LKR MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TND TRY "
    "TWD UAH USD VND ZAR BHD DZD GHS JOD KWD KZT OMR TZS UGX UYU XAF XOF"
)
_SIGNS = {
    "€ euro euros": "EUR",
    "£": "GBP EGP",
    "$ dollar dollars": "USD CAD AUD NZD MXN SGD HKD ARS CLP COP TWD",
    "¥ ￥ 円 元 yen rmb": "JPY CNY",
    "₹ rs": "INR PKR LKR",
    "kr": "SEK NOK DKK ISK",
    "fr sfr": "CHF",
    "us$": "USD",
    "c$ ca$": "CAD",
    "a$ au$": "AUD",
    "r$": "BRL",
    "r": "ZAR",
    "rm": "MYR",
    "rp": "IDR",
    "zł zl": "PLN",
    "kč kc": "CZK",
    "lei": "RON",
    "₩": "KRW",
    "₽ руб": "RUB",
    "₺ tl": "TRY",
    "₪": "ILS",
    "₫": "VND",
    "₱": "PHP",
    "₦": "NGN",
    "₴": "UAH",
    "฿": "THB",
    "₸": "KZT",
    "৳": "BDT",
    "лв": "BGN",
    "ksh": "KES",
}
CURRENCIES = {code.lower(): {code} for code in _CODES.split()} | {
    sign: set(codes.split()) for signs, codes in _SIGNS.items() for sign in signs.split()
}
"""The currencies that each code or sign can stand for."""

_SPELLINGS = {
    TIME: {
        "seconds": "s sec secs second sek sekunden seg segundos secondes",
        "minutes": "min mins mn minute minuten minutos minuti",
        "hours": "h hr hrs hour stunde stunden heure heures hora horas ore uur",
        "days": "d day tag tage jour jours dia dias",
        "weeks": "wk wks week kw cw woche wochen",
        "shifts": "shift schicht",
        "months": "month",
        "milliseconds": "ms",
        "h:mm": "hh:mm h:mm:ss hh:mm:ss h:m",
        "m:ss": "mm:ss min:sec m:s",
    },
    COUNT: {
        PIECES: "pc pcs pce piece ea each unit units part parts item items nos st stk stück stuck "
        "stueck pièces pz pzas piezas uds unidades szt ks bottles",
        "kg": "kgs kilo kilos kilogram kilograms",
        "g": "gram grams",
        "t": "ton tons tonne tonnes",
        "lb": "lbs",
        "l": "ltr litre litres liter liters",
        "m": "metre metres meter meters",
        "ft": "feet",
        "boxes": "box bx",
        "cases": "case cs",
        "cartons": "carton ctn",
        "packs": "pack pk",
        "pallets": "pallet pal plt",
        "dozen": "doz dz",
        "batches": "batch",
        **dict.fromkeys(("ml", "m2", "m3", "km", "gal", "sheets", "rolls", "bags"), ""),
    },
    PERCENT: {"%": "percent pct prozent"},
}
_FACTORS = dict.fromkeys(("k", "000", "000s", "thousand", "thousands", "tsd"), 1e3)
_FACTORS |= dict.fromkeys(("mio", "million", "millions"), 1e6) | {"hundred": 1e2, "cents": 0.01}
_ABBREVIATIONS = {"pph": "pcs/h", "uph": "pcs/h", "teur": "k eur", "std.": "h"}
_PER = re.compile(r"/|\b(?:per|an|a|pro|je|par|por)\b(?!\$)")
_WORD = re.compile(r"\d+s?\b|\d+|[^\s\d'’.,×*]+[23]?")


class Unit(NamedTuple):
    """A unit and its multiple: "100 pcs/h" is 100 of the count named pieces, `per` one of hours."""

    kind: str = ""
    name: str = ""
    factor: float = 1
    per: "Unit | None" = None
    text: str = ""
    """As it was written."""


UNITS = {sign: Unit(MONEY, sign) for sign in CURRENCIES} | {
    word: Unit(kind, name, text=name)
    for kind, names in _SPELLINGS.items()
    for name, words in names.items()
    for word in (name, *words.split())
}


def _one_side(text: str) -> Unit | None:
    """The unit on one side of a "per"."""
    found, factor = Unit(), 1.0
    for word in _WORD.findall(text):
        if word not in UNITS and word[0] == "k" and word[1:] in CURRENCIES:
            word, factor = word[1:], factor * 1000
        if word in _FACTORS or re.fullmatch("10{0,6}s?", word):
            factor *= _FACTORS.get(word) or int(word.rstrip("s"))
        elif word in UNITS and not found.kind:
            found = UNITS[word]
        elif word not in ("in", "of", "x", "en", "working", "work"):
            return None
    return found._replace(factor=factor)


def currencies_of(name: str) -> set[str]:
    return CURRENCIES.get(name, {"HUF" if name == "ft" else name})


@lru_cache(maxsize=10_000)
def unit_of(text: str) -> Unit | None:
    """The unit that the whole text names, if it does."""
    plain = text.casefold().strip()
    sides = list(map(_one_side, _PER.split(_ABBREVIATIONS.get(plain, plain))))
    top, *per = sides
    if top is None or None in per or len(per) > 1 or sides[-1] == Unit():
        return None
    return top._replace(per=per[0] if per else None, text=text.strip())


def is_rate(unit: Unit | None) -> bool:
    """Whether it is something in each stretch of time, as pcs/h and €/day are."""
    return bool(unit and unit.per and unit.per.kind == TIME)
