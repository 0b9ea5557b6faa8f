"""What one header may mean: its key, how surely, and its unit."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from enum import IntEnum
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

from ..context.units import COUNT, MONEY, PERCENT, PIECES, TIME, Unit, is_rate, unit_of
from ..context.vocabulary import (
    KEYS,
    MACHINES,
    NAMES,
    NAMES_OF,
    OTHER_MEANINGS,
    RATES,
    RUN_TIMES,
    Names,
)
from ..values.typed_dates import without_accents

TIMES = ("run_mean", "run_sd", "setup_mean", "setup_sd", "duration", "duration_sd", "mean", "sd")
COUNTS = ("quantity", "stock", "done")
COSTS = ("penalty", "penalty_per_minute", "setup_cost", "unit_cost")
SHARES = ("order_spread", "yield_rate")

_MOST_WORDS, _LONGEST = 8, 120
"""Anything longer is a sentence."""
_LIKENESS = 0.85
"""One slip in a word of seven letters is this alike. Quality and quantity are less so."""
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_GERMAN_HOURS = re.compile(r"((?:zeit|dauer)\W+(?:in )?)std\b\.?", re.IGNORECASE)
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])")
_WORD = re.compile(r"[a-z]+(?::[a-z]+)+|[^\W_]+|[^\w\s.,:;#*?!'’\"()\[\]{}<>=&+\\|°º–—-]")


class Surety(IntEnum):
    """How a header came to be matched with a key. The lowest wins."""

    ASKED = 0
    EXACT = 1
    KEY_AND_UNIT = 2
    USUAL = 3
    WEAK = 4
    OFFERED = 5


class Meaning(NamedTuple):
    key: str
    surety: Surety
    unit: Unit | None = None


def squeezed(text: str) -> str:
    """Text without its case, accents, spaces and marks: "Run Mean" and "run_mean" are the same."""
    return re.sub(r"[\W_]+", "", without_accents(text.casefold()))


_SQUEEZED_KEYS = {kind: {squeezed(key): key for key in keys} for kind, keys in KEYS.items()}
_ALL_NAMES = squeezed(str([*NAMES_OF.values(), RUN_TIMES, RATES, MACHINES, KEYS])) + "/"


def words_of(text: str) -> list[str]:
    return _WORD.findall(without_accents(_CAMEL.sub(" ", text).casefold()))


class _Spellings(NamedTuple):
    sureties: dict[str, Surety]
    qualifiers: set[str]


@cache
def _spellings(key: str, names: Names) -> _Spellings:
    lists = {Surety.OFFERED: names.offered, Surety.WEAK: names.weak, Surety.USUAL: names.usual}
    sureties = {
        squeezed(name): surety for surety, text in lists.items() for name in text.split(",") if name
    }
    sureties[squeezed(key)] = Surety.KEY_AND_UNIT
    return _Spellings(sureties, set(names.qualifiers.split()))


def _surety(key: str, names: Names, words: list[str]) -> Surety | None:
    sureties, qualifiers = _spellings(key, names)
    words = [word for word in words if word != "/"]
    whole = "".join(words)
    if whole in sureties:
        return sureties[whole]
    if words[-1:] == ["std"] and not key.endswith("sd"):
        return None
    loose = [place for place, word in enumerate(words) if word in qualifiers]
    cores = [
        "".join(word for place, word in enumerate(words) if place not in dropped)
        for count in range(1, len(loose) + 1)
        for dropped in combinations(loose, count)
    ]
    # Database exports run the words together, as in ORDERNO, and some use the plural.
    cores += [whole.removesuffix(word) for word in {*qualifiers, "s"} - {"std"} if len(words) == 1]
    cores += [whole.removeprefix(word) for word in qualifiers if len(words) == 1 and len(word) > 2]
    found = [sureties[core] for core in cores if core in sureties]
    return max(min(found), Surety.USUAL) if found else None


def _splits(words: list[str]) -> Iterator[tuple[list[str], Unit | None]]:
    """The words as a name alone, and then as a name with a unit after it or before it."""
    yield words, None
    for cut in range(len(words)):
        if unit := unit_of(" ".join(words[cut:])):
            yield words[:cut], unit
    if len(words) > 1 and len(words[0]) > 2 and (unit := unit_of(words[0])):
        yield words[1:], unit


def _suits(key: str, unit: Unit | None) -> bool:
    if unit is None:
        return True
    kind = unit.top.kind
    if key in ("run_mean", "run_sd"):
        return kind in (TIME, PERCENT) or (kind != MONEY and (is_rate(unit) or bool(unit.per)))
    if key in COSTS:
        return kind in (MONEY, "", PERCENT)
    if key in COUNTS:
        return not unit.per and (kind in (COUNT, "") or (key, kind) == ("done", PERCENT))
    if key in SHARES:
        return kind == PERCENT
    return key not in NAMES and not unit.per and kind in (TIME, PERCENT)


def _names(kind: str, unit: Unit | None) -> Iterator[tuple[str, Names]]:
    for key in (*KEYS[kind], "unit", "currency"):
        is_machine = key == "machine" and kind in ("machines", "rates")
        yield key, MACHINES if is_machine else NAMES_OF.get(key, Names())
    if "run_mean" in KEYS[kind]:
        if kind != "orders" or (unit and unit.per):
            yield "run_mean", RUN_TIMES
        yield "run_mean", RATES if is_rate(unit) else Names(offered=RATES.usual)
    if kind in ("products", "rates"):
        yield "run_sd", Names(weak=NAMES_OF["sd"].usual)


def _unit_alone(kind: str, words: list[str], unit: Unit) -> Meaning | None:
    """A header that is only a unit, such as "Hours", "Planned hours" or "pcs/h"."""
    allowed = {*RUN_TIMES.qualifiers.split(), "total", *["qty", "quantity"] * is_rate(unit)}
    if not set(words) <= allowed:
        return None
    is_time = unit.top.kind == TIME and unit.top.name in ("seconds", "minutes", "hours")
    if (is_time and unit.per) or (is_rate(unit) and unit.top.kind != MONEY):
        key = "run_mean"
    elif is_time:
        key = {"orders": "duration", "changeovers": "mean"}.get(kind, "run_mean")
    elif unit.top.kind == COUNT and unit.top.name in ("kg", "t") and not (unit.per or words):
        key = "quantity"
    else:
        return None
    return Meaning(key, Surety.WEAK, unit) if key in KEYS[kind] else None


def _meaning(kind: str, words: list[str], stated: Unit | None) -> Meaning | None:
    for name, trailing in _splits(words):
        if stated and trailing:
            trailing = unit_of(f"{stated.text} {trailing.text}")  # As in "Penalty per day (€)".
            if not trailing:
                continue
        unit = trailing or stated
        found = [
            Meaning(key, surety, unit)
            for key, names in _names(kind, unit)
            if _suits(key, unit) and (surety := _surety(key, names, name)) is not None
        ]
        best = min(found, key=lambda meaning: meaning.surety, default=None)
        if best and best.key == "penalty" and is_rate(unit):
            return best._replace(key="penalty_per_minute")
        if best := best or (unit and _unit_alone(kind, name, unit)):
            return best
    return None


def _bracketed_unit(header: str) -> tuple[str, Unit | None]:
    header = _GERMAN_HOURS.sub(r"\1h", header)
    for match in _BRACKETS.finditer(header):
        if unit := unit_of(match[1]):
            return header.replace(match[0], " "), unit
    return header, None


def unit_in(header: str, key: str) -> Unit | None:
    """The unit that any header names for a key, such as the hours in "Gross hours"."""
    rest, stated = _bracketed_unit(header)
    words = words_of(rest)[:_MOST_WORDS]
    for name, unit in _splits(words) if key not in NAMES else ():
        # A lone "Units" or "D" is the column's name.
        if unit and (
            is_rate(unit) or (len(unit.text) + bool(name) > 1 and unit.top.name != PIECES)
        ):
            both = unit_of(f"{stated.text} {unit.text}") if stated else unit
            if both and _suits(key, both):
                return both
    return None if key in NAMES else stated


@lru_cache(maxsize=20_000)
def _is_familiar(header: str) -> bool:
    """A quick test that spares most of a sheet's text the search for a meaning."""
    words = words_of(_BRACKETS.sub(" ", header))
    if len(words) == 1 and len(word := words[0]) > 4:  # It may be several, run together.
        words = [word[:3], word[-4:-1]] if not unit_of(word) else []
    return all(word in _ALL_NAMES or unit_of(f"{word} h") or unit_of(word) for word in words)


def _slip(kind: str, words: list[str]) -> str | None:
    """The key of which the words are a mistyping."""
    whole = "".join(words)
    alike = {
        name: key
        for name, key in (*_SQUEEZED_KEYS[kind].items(), ("duedate", "deadline"))
        # "Released" and "Setup ID" are words of their own.
        if name[0] == whole[:1] and abs(len(name) - len(whole)) < 3 and not whole.startswith(name)
    }
    near = get_close_matches(whole, alike, 1, _LIKENESS) if alike and words[-1] != "id" else []
    return alike[near[0]] if near and alike[near[0]] in KEYS[kind] else None


@lru_cache(maxsize=20_000)
def meaning_of(kind: str, header: str) -> Meaning | None:
    """What the header most likely is in this kind of table."""
    if len(header) > _LONGEST:
        return None
    rest, unit = _bracketed_unit(header)
    words = words_of(rest)
    if not 0 < len(words) + bool(unit) <= _MOST_WORDS:
        return None
    if not unit and (key := _SQUEEZED_KEYS[kind].get("".join(words))):
        return Meaning(key, Surety.EXACT)
    if _is_familiar(rest):
        if found := _meaning(kind, words, unit):
            return found
        remarks = {word for remark in _BRACKETS.findall(rest) for word in words_of(remark)}
        # A remark such as "(hours, planned)" may still hold the unit.
        units = [*filter(None, (unit_of(word) for word in sorted(remarks) if len(word) > 1))]
        unit = unit or (units[0] if len(units) == 1 else None)
        bare = words_of(_BRACKETS.sub(" ", rest))
        if remarks and not remarks & OTHER_MEANINGS and (found := _meaning(kind, bare, unit)):
            return found._replace(surety=max(found.surety, Surety.WEAK))
    key = _slip(kind, words)
    return Meaning(key, Surety.WEAK, unit) if key and _suits(key, unit) else None
