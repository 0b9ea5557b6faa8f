"""Text files: their encoding, and the sheets in CSV and JSON.

The encoding is not guessed from the letters: a table has too few, and charset-normalizer garbles
many short ones. Text is UTF-8 or cp1252 unless its first bytes or the user say otherwise.
"""

import csv
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from io import StringIO
from itertools import chain, islice
from pathlib import PurePath
from typing import Any, TypeGuard

from ..._errors import ProblemError
from .sheets import Row, Sheet
from .sources import File

FORMULA = re.compile(r"[' ]*[-=+@\t\r]")
"""A CSV cell that starts so needs an apostrophe before it, a spreadsheet's mark for text."""
_GUARDED = re.compile(rf'''(?s)'({FORMULA.pattern}.*)|="([^"]*)"''')
_SEPARATORS = ",;\t|"
_NUL = "\0"
"""No table may hold it, though some databases pad their text with it."""
_BINARY = re.compile("[\x01-\x08]")


def _evident_encoding(data: bytes) -> str | None:
    for encoding in ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # In UTF-16, every other byte of Latin text is zero.
    sample = data[:400]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(file: File, encoding: str | None, note: Callable[[str], None]) -> str:
    """The file's text. A byte-order mark outranks `encoding`, which may be meant for another."""
    known = _evident_encoding(file.data) or encoding
    for attempt in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = file.data.decode(attempt).lstrip("\ufeff").rstrip("\x1a\0")
        except UnicodeError:
            continue
        except (LookupError, TypeError, ValueError):
            raise ProblemError(f"encoding: {attempt!r} is not known; try cp1250") from None
        if text.startswith("%PDF") or (_NUL in text and _BINARY.search(text)):
            raise ProblemError(f"{file.name}: is not JSON, CSV, TSV, xlsx, xls or ods")
        if _NUL in text:
            place = f"{file.name}, row {len(text[: text.index(_NUL) + 1].splitlines())}"
            raise ProblemError(f"{place}: holds a NUL character; remove all of them from the file")
        if re.match(r"(?i)\s*<(\?xml|!doctype|html|table|meta)", text):
            raise ProblemError(f"{file.name}: is a web page or XML; open it and save it as xlsx")
        if attempt == "cp1252" and not known:
            word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
            note(
                f"{file.name}: is not UTF-8, and was read as Western European (cp1252). If "
                f"{word and word[0]!r} looks wrong, set the option encoding, such as cp1250."
            )
        return text
    raise ProblemError(
        f"{file.name}: is not {known or 'UTF-8 or cp1252'} text; set the option encoding, "
        "such as cp1251 or shift_jis"
    )


def _unguarded(cell: str) -> str:
    """A cell without what keeps a spreadsheet from converting it: '=1 or ="007"."""
    match = _GUARDED.fullmatch(cell)
    return match[1] or match[2] if match else cell


def _csv_rows(name: str, text: str, separator: str, notes: list[str]) -> Iterator[Row]:
    lines = list(StringIO(text, newline=""))
    # If the added last line turns up inside a cell, a quotation was left open.
    reader = csv.reader(chain(lines, [_NUL]), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if first > len(lines):
                return
            if reader.line_num > first:
                # A stray quote swallows the rows after it, and may do so in an unread column.
                spanned = lines[first - 1 : reader.line_num]
                counts = [line.count(separator) for line in spanned]
                whole_rows = sum(count >= max(len(cells) - 1, 2) for count in counts)
                inside = [part for cell in cells for part in cell.splitlines()[1:]]
                most = max((part.count(separator) for part in inside), default=0)
                if reader.line_num > len(lines) or whole_rows > 1 or most >= max(len(cells) - 1, 3):
                    raise csv.Error("a quotation mark is not closed")
                if most > 1:
                    notes.append(
                        f"{name}, rows {first} to {reader.line_num}: were read as one row, since "
                        "quotation marks join them."
                    )
            yield Row(first, [_unguarded(cell) for cell in cells])
            first = reader.line_num + 1
    except csv.Error as error:
        raise ProblemError(f"{name}, row {first}: {error}; check its quotation marks") from None


def text_sheet(name: str, text: str, known: Callable[[list[str]], int]) -> Sheet:
    """A delimited table. Its separator reveals the most `known` headers, or the most cells."""
    lines = list(islice(filter(str.strip, text[:200_000].splitlines()), 100))

    def score(separator: str) -> tuple[int, int]:
        rows = [line.split(separator) for line in lines]
        return max(map(known, rows), default=0), sum(len(row) > 1 for row in rows)

    separator = max(_SEPARATORS, key=score)
    notes: list[str] = []
    rows = _csv_rows(name, text, separator, notes)
    return Sheet(name, rows, PurePath(name).stem, separator, notes=notes)


def is_json(name: str, text: str) -> bool:
    return name.lower().endswith(".json") or bool(re.match(r"\s*(\[\s*)?\{", text))


def parse_json(name: str, text: str) -> object:
    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if len(row := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"the key {key!r} appears twice in {row!r:.80}")
        return row

    try:
        return json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise ProblemError(f"{name}: is not valid JSON: {error}") from None


def is_table(value: object) -> TypeGuard[list[dict[str, object]]]:
    """Whether a JSON value is a list of rows."""
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def records_sheet(place: str, records: list[dict[str, object]], in_problem: bool) -> Sheet:
    """JSON rows, alone in their file or as one table of a whole problem."""
    keys: list[Any] = list(dict.fromkeys(chain(*records)))
    body = (Row(number, [*map(record.get, keys)]) for number, record in enumerate(records, 1))
    return Sheet(place, chain([Row(0, keys)], body), PurePath(place).stem, is_json=in_problem)
