"""What one header may mean: its key, how surely, and its unit."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from enum import IntEnum
from functools import cache, lru_cache
from itertools import chain, product
from operator import attrgetter
from typing import NamedTuple

from ..context.grouping import only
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
    squeezed,
    without_accents,
)

TIMES = ("run_mean", "run_sd", "setup_mean", "setup_sd", "duration", "duration_sd", "mean", "sd")
COUNTS = ("quantity", "stock", "done")
COSTS = ("penalty", "penalty_per_minute", "setup_cost", "unit_cost")
SHARES = ("order_spread", "yield_rate", "speed")

_BARE_TIME = {"orders": "duration", "changeovers": "mean"}
"""The key of a header such as "Hours". In other tables it is the time of one unit."""
_MOST_WORDS, _LONGEST = 8, 120
"""Anything longer is a sentence."""
_LIKENESS = 0.85
"""One typing error in a word of seven letters is this alike. Quality and quantity are less so."""
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_GERMAN_HOURS = re.compile(r"((?:zeit|dauer)\W+(?:in )?)std\b\.?", re.IGNORECASE)
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])")
_WORD = re.compile(r"[a-z]+(?::[a-z]+)+|[^\W_]+|[^\w\s.,:;#*?!'’\"()\[\]{}<>=&+\\|°º–—-]")


class Rank(IntEnum):
    """How a header came to be matched with a key. The lowest rank wins."""

    EXACT = 1
    KEY_AND_UNIT = 2
    USUAL = 3
    WEAK = 4
    OFFERED = 5


class Meaning(NamedTuple):
    key: str
    rank: Rank
    unit: Unit | None = None


_SQUEEZED_KEYS = {kind: {squeezed(key): key for key in keys} for kind, keys in KEYS.items()}
_ALL_NAMES = squeezed(str([NAMES_OF, RUN_TIMES, RATES, MACHINES, KEYS])) + "/"


def words_of(text: str) -> list[str]:
    return _WORD.findall(without_accents(_CAMEL.sub(" ", text).casefold()))


@cache
def _spellings(key: str, names: Names) -> tuple[dict[str, Rank], set[str]]:
    """The rank of each spelling of the key, and the words that may be added to one."""
    lists = {
        Rank.OFFERED: names.offered,
        Rank.WEAK: names.weak,
        Rank.USUAL: names.usual,
        Rank.KEY_AND_UNIT: key,
    }
    ranks = {
        squeezed(name): rank for rank, text in lists.items() for name in text.split(",") if name
    }
    return ranks, set(names.qualifiers.split())


def _rank(key: str, names: Names, words: list[str]) -> Rank | None:
    ranks, qualifiers = _spellings(key, names)
    words = [word for word in words if word != "/"]
    whole = "".join(words)
    if whole in ranks:
        return ranks[whole]
    if words[-1:] == ["std"] and not key.endswith("sd"):
        return None
    choices = [(word, "") if word in qualifiers else (word,) for word in words]
    cores = list(map("".join, product(*choices)))
    # Database exports run the words together, as in ORDERNO, and some use the plural.
    if len(words) == 1:
        cores += map(whole.removesuffix, {*qualifiers, "s"} - {"std"})
        cores += [whole.removeprefix(word) for word in qualifiers if len(word) > 2]
    found = [ranks[core] for core in cores if core in ranks]
    return max(min(found), Rank.USUAL) if found else None


def _splits(words: list[str], bracketed: Unit | None) -> Iterator[tuple[list[str], Unit, Unit]]:
    """The words as a name with a unit after it or before it.

    Each comes with that unit alone, and joined to the one in brackets, as in "Penalty per day (€)".
    """
    splits = [(words[:cut], words[cut:]) for cut in range(len(words))]
    if len(words) > 1 and (len(words[0]) > 2 or words[0] == "%"):
        splits.append((words[1:], words[:1]))
    for name, rest in splits:
        own = unit_of(" ".join(rest))
        if own and (whole := unit_of(f"{bracketed.text} {own.text}") if bracketed else own):
            yield name, own, whole


def _suits(key: str, unit: Unit | None) -> bool:
    if unit is None:
        return True
    kind = unit.kind
    if key in ("run_mean", "run_sd"):
        return kind in (TIME, PERCENT) or (kind != MONEY and bool(unit.per))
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
    allowed = {*RUN_TIMES.qualifiers.split(), "total"}
    if is_rate(unit) and unit.kind != MONEY:
        key, allowed = "run_mean", allowed | {"qty", "quantity"}
    elif unit.name in ("seconds", "minutes", "hours"):
        key = "run_mean" if unit.per else _BARE_TIME.get(kind, "run_mean")
    elif unit.name in ("kg", "t") and not (unit.per or words):
        key = "quantity"
    else:
        return None
    return Meaning(key, Rank.WEAK, unit) if key in KEYS[kind] and set(words) <= allowed else None


def _meaning(kind: str, words: list[str], stated: Unit | None) -> Meaning | None:
    for name, _, unit in chain([(words, None, stated)], _splits(words, stated)):
        found = [
            Meaning(key, rank, unit)
            for key, names in _names(kind, unit)
            if _suits(key, unit) and (rank := _rank(key, names, name))
        ]
        best = min(found, key=attrgetter("rank"), default=None)
        if best and best.key == "penalty" and is_rate(unit):
            return best._replace(key="penalty_per_minute")
        if best := best or (unit and _unit_alone(kind, name, unit)):
            return best
    return None


def bracketed_unit(header: str) -> tuple[str, Unit | None]:
    """The header without the first unit that it has in brackets, and that unit."""
    header = _GERMAN_HOURS.sub(r"\1h", header)
    for match in _BRACKETS.finditer(header):
        if unit := unit_of(match[1]):
            return header.replace(match[0], " "), unit
    return header, None


def unit_in(header: str, key: str) -> Unit | None:
    """The unit that any header names for a key, such as the hours in "Gross hours"."""
    rest, stated = bracketed_unit(header)
    for name, own, whole in _splits(words_of(rest)[:_MOST_WORDS], stated):
        # A lone "Units" or "D" is the column's name.
        is_unit = is_rate(own) or (len(own.text) + bool(name) > 1 and own.name != PIECES)
        if is_unit and _suits(key, whole):
            return whole
    return None if key in NAMES else stated


@lru_cache(maxsize=20_000)
def _is_familiar(header: str) -> bool:
    """A quick test that spares most of a sheet's text the search for a meaning."""
    words = words_of(_BRACKETS.sub(" ", header))
    if len(words) == 1 and len(word := words[0]) > 4:  # It may be several, run together.
        words = [word[:3], word[-4:-1]] if not unit_of(word) else []
    return all(word in _ALL_NAMES or unit_of(f"{word} h") or unit_of(word) for word in words)


def _mistyped_key(kind: str, words: list[str]) -> str | None:
    """The key of which the words are a mistyping."""
    whole = "".join(words)
    alike = {
        name: key
        for name, key in (*_SQUEEZED_KEYS[kind].items(), ("duedate", "deadline"))
        # "Released" and "Setup ID" are words of their own.
        if name[0] == whole[:1] and abs(len(name) - len(whole)) < 3 and not whole.startswith(name)
    }
    for name in get_close_matches(whole, alike, 1, _LIKENESS):
        if words[-1] != "id" and alike[name] in KEYS[kind]:
            return alike[name]
    return None


@lru_cache(maxsize=20_000)
def meaning_of(kind: str, header: str) -> Meaning | None:
    """What the header most likely is in this kind of table."""
    if len(header) > _LONGEST:
        return None
    rest, unit = bracketed_unit(header)
    words = words_of(rest)
    if not 0 < len(words) + bool(unit) <= _MOST_WORDS:
        return None
    if not unit and (key := _SQUEEZED_KEYS[kind].get("".join(words))):
        return Meaning(key, Rank.EXACT)
    if _is_familiar(rest):
        if found := _meaning(kind, words, unit):
            return found
        remarks = {word for remark in _BRACKETS.findall(rest) for word in words_of(remark)}
        # A remark such as "(hours, planned)" may still hold the unit.
        units = [*filter(None, (unit_of(word) for word in remarks if len(word) > 1))]
        unit = unit or only(units)
        bare = words_of(_BRACKETS.sub(" ", rest))
        if remarks and not remarks & OTHER_MEANINGS and (found := _meaning(kind, bare, unit)):
            return found._replace(rank=max(found.rank, Rank.WEAK))
    key = _mistyped_key(kind, words)
    return Meaning(key, Rank.WEAK, unit) if key and _suits(key, unit) else None
