"""From the files given to one table of each kind."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from ..._errors import ProblemError, quoted, suggest
from ..._model.problem.checks import FIELDS, REQUIRED
from ..context.block import Block
from ..context.diagnostics import Context
from ..context.grouping import grouped, least
from ..context.options import option
from ..context.vocabulary import KINDS, MAIN_KINDS, NAMED_BY, NEEDED, squeezed
from ..formats.sheets import Sheet, text_of
from ..formats.sources import File, Source, frame_sheet, load
from ..formats.text import decode, is_json, is_table, parse_json, records_sheet, text_sheet
from ..formats.workbooks import is_workbook, workbook_sheets
from .blocks import blocks_of, named_kind
from .header_rows import keys_in, keys_of
from .headers import Rank
from .matrices import OF_CHANGEOVERS, matrix_in

_MOST_COLUMNS, _LONGEST_HEADER = 200, 100
"""To choose a separator, so many cells of a line are scored, if they are shorter than this."""


def _lists_products(block: Block) -> bool:
    """Whether a table with a machine column has all the times, and each product once."""
    labels = list(map(squeezed, block.labels))
    if not {*map(squeezed, REQUIRED["products"])} <= {*labels}:
        return False
    return len(block.texts(labels.index("product"))) == len(block.rows)


def _is_meant(block: Block, others: Iterable[Block]) -> bool:
    """Whether to read a table that is known only by its headers.

    An export has sheets of parameters, routings and dates that look like the lesser tables.
    """
    own_words = keys_of(block, Rank.KEY_AND_UNIT)
    if block.kind in MAIN_KINDS or block.about or own_words.issuperset(NEEDED[block.kind]):
        return True
    if block.kind == "changeovers":
        return bool(OF_CHANGEOVERS.search(" ".join([block.sheet.title, *block.labels[2:]])))
    return block.kind == "rates" and not any(
        other.kind in MAIN_KINDS and keys_of(other) & {"run_mean", "duration"} for other in others
    )


def _doubt(block: Block) -> tuple[bool, ...]:
    """What speaks against this being the table meant, among those of its kind in one workbook."""
    kind, sheet = block.kind, block.sheet
    return (
        sheet.title.strip().lower() != kind,
        named_kind(sheet) != kind,
        kind == "orders" and not keys_of(block) >= {"order", "deadline"},
        len(keys_of(block, Rank.EXACT)) <= 2,
        sheet.hidden,
    )


def _best(file: File, kind: str, blocks: list[Block]) -> list[Block]:
    """Of a workbook's blocks of one kind, those of the sheet that is meant."""
    rivals = grouped(blocks, attrgetter("sheet.title"))
    best, *tied = least(rivals, lambda title: _doubt(rivals[title][0]))
    if tied:
        how = f", or set {option('sheet', best)}" * (kind == "orders")
        raise ProblemError(
            f"{file.name}: sheets {quoted(rivals)} all look like {kind}; name the one to "
            f"read {kind!r}{how}"
        )
    return rivals[best]


def _sheet_named(title: str, file: File, sheets: list[Sheet]) -> Sheet:
    for sheet in sheets:
        if sheet.title.strip().casefold() == title.strip().casefold():
            return sheet
    titles = [sheet.title for sheet in sheets]
    hint = suggest(title, titles)
    raise ProblemError(f"{file.name}: has no sheet {title!r}, only {quoted(titles)}{hint}")


def _note_unused(blocks: Iterable[Block]) -> None:
    for block in blocks:
        for row in (block.header, *block.rows):
            block.note_row(row, f"this table of {block.kind} is not used.")


class TableFinder:
    """The tables found so far. Each is one or more blocks of one sheet."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.tables: dict[str, list[Block]] = {}
        self.json: dict[str, Any] = {}
        """What a JSON problem holds besides its tables."""
        self.json_name = ""
        self.names: list[str] = []
        self._spare: list[Sheet] = []
        self._unnamed: list[Block] = []
        """Those whose kind only their headers told."""

    def blocks(self, *kinds: str) -> list[Block]:
        return [block for kind in kinds or KINDS for block in self.tables.get(kind, [])]

    def texts(self, key: str, *kinds: str) -> set[str]:
        """The values under a key in these tables, or in all, whether or not their rows are read."""
        return {text for block in self.blocks(*kinds) for text in block.texts_of(key)}

    def add(self, source: Source, kind: str | None) -> None:
        options = self.context.options
        if hasattr(source, "itertuples") and hasattr(source, "iloc"):
            self._add_sheet(frame_sheet(kind or "orders", source, options.midnight), kind)
            return
        file = load(source)
        self.names.append(file.name)
        if is_workbook(file):
            self._add_workbook(file, kind)
            return
        text = decode(file, options.encoding, self.context.note)
        if is_json(file.name, text):
            self._add_json(file.name, parse_json(file.name, text), kind)
        else:
            self._add_sheet(text_sheet(file.name, text, self._count_keys), kind)

    def _count_keys(self, cells: list[str]) -> int:
        labels = [cell.strip(' "') for cell in cells[:_MOST_COLUMNS] if len(cell) < _LONGEST_HEADER]
        counts = (len(keys_in(kind, labels, self.context.asked)) for kind in KINDS)
        return max(counts) if labels[1:] else 0

    def _add_json(self, name: str, data: object, kind: str | None) -> None:
        if is_table(data):
            self._add_sheet(records_sheet(name, data, in_problem=False), kind)
            return
        if not isinstance(data, dict):
            raise ProblemError(f"{name}: must hold an object with 'products' and 'orders'")
        if kind or self.json_name:
            raise ProblemError(f"{name}: a JSON file is a whole problem, not a table")
        self.json, self.json_name = data, name
        self.context.is_stored = data.get("format_version") is not None
        for table in FIELDS:
            if is_table(data.get(table)):
                sheet = records_sheet(f"{name}, {table}", data.pop(table), in_problem=True)
                block = Block(table, sheet, next(sheet.rows), [], self.context)
                block.rows = list(sheet.rows)
                self.tables.setdefault(table, [block])

    def _blocks_in(self, sheet: Sheet, kind: str | None, is_sure: bool = True) -> list[Block]:
        """`kind` is what the sheet should hold. Unless that `is_sure`, the headers can deny it."""
        context = self.context
        if kind in ("machines", "rates", "changeovers") and not any(
            keys_in(kind, list(map(text_of, row.cells)), context.asked).issuperset(NAMED_BY[kind])
            for row in sheet.head()
        ):
            if kind != "machines" and (matrix := matrix_in(sheet, kind, context)):
                return matrix
            kind = kind if is_sure else None
        blocks = blocks_of(sheet, kind, context)
        if "rates" not in (kind, named_kind(sheet)) and "products" not in self.tables:
            for block in blocks:
                if block.kind == "rates" and _lists_products(block):
                    block.kind = "products"
        return blocks or matrix_in(sheet, None, context)

    def _add_sheet(self, sheet: Sheet, kind: str | None) -> None:
        blocks = self._blocks_in(sheet, kind)
        if not blocks and not kind:
            lacking = "products" if "orders" in self.tables else "orders"
            blocks = self._blocks_in(sheet, named_kind(sheet) or lacking)
        if not blocks:
            raise ProblemError(f"{sheet.place}: has no header, and no rows")
        self._take(blocks, kind)

    def _add_workbook(self, file: File, kind: str | None) -> None:
        sheets, title = list(filter(Sheet.head, workbook_sheets(file))), self.context.options.sheet
        chosen = None if kind or title is None else _sheet_named(title, file, sheets)
        is_named: dict[Block, bool] = {}
        for sheet in sheets:
            role = "orders" if sheet is chosen else named_kind(sheet)
            role = role or (kind if len(sheets) == 1 else None)
            is_sure = role not in ("machines", "rates") or role == kind
            for block in self._blocks_in(sheet, role, is_sure):
                is_named[block] = block.kind in (role, kind)
        wanted = [
            block
            for block, named in is_named.items()
            if kind in (None, block.kind) and (named or _is_meant(block, is_named))
            if block.kind != "orders" or chosen is None or block.sheet is chosen
        ]
        if kind and not wanted:
            raise ProblemError(f"{file.name}: has no sheet named {kind!r}")
        rivals = grouped(wanted, attrgetter("kind"))
        taken = [block for found, own in rivals.items() for block in _best(file, found, own)]
        used = {block.place for block in taken}
        self._take(taken, kind)
        _note_unused(block for block in is_named if block.place in used and block not in taken)
        for sheet in sheets:
            if not kind and sheet.place not in used:
                self.context.note(f"{sheet.place}: is not used.")
                self._spare.append(sheet)

    def _take(self, blocks: list[Block], kind: str | None) -> None:
        """Keep the blocks of this kind, or with none given, all."""
        for found, own in grouped(blocks, attrgetter("kind")).items():
            old = self.tables.get(found)
            if kind not in (None, found):
                _note_unused(own)
            elif old and not kind and not old[0].sheet.is_json:
                raise ProblemError(f"{old[0].place} and {own[0].place} both hold {found}")
            else:
                self.tables[found] = own
                self._unnamed += own * (not kind)

    def fall_back_for_orders(self) -> None:
        """With no orders found, take the likeliest table, so that what it lacks can be told."""
        if "orders" in self.tables or self.json_name:
            return
        for block in self._unnamed:
            if "order" in keys_in("orders", block.labels, self.context.asked):
                if block in self.blocks(block.kind):
                    del self.tables[block.kind]
                block.kind, self.tables["orders"] = "orders", [block]
                return
        if self._spare:
            fullest = max(self._spare, key=lambda sheet: sum(len(r.cells) for r in sheet.head()))
            self._take(blocks_of(fullest, "orders", self.context), "orders")
