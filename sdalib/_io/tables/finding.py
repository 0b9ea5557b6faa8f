"""From the files given to one table of each kind."""

from collections.abc import Sequence
from typing import Any

from ..._errors import ProblemError, suggest
from ..._model.problem.checks import FIELDS, REQUIRED
from ..context.diagnostics import Ledger, quoted, rows_named
from ..context.options import option
from ..context.vocabulary import KINDS
from ..formats.sheets import File, Sheet, frame_sheet, load, text_of
from ..formats.text import decode, is_json, is_table, parse_json, records_sheet, text_sheet
from ..formats.workbooks import is_workbook, workbook_sheets
from .blocks import Block, blocks_of, merit_of, named_kind
from .header_rows import Asked, keys_in
from .headers import Surety, squeezed
from .matrices import OF_CHANGEOVERS, matrix_of

_NAMING = {"machines": {"machine"}, "rates": {"machine", "product"}, "changeovers": {"from", "to"}}
"""The keys without which a sheet of that name is no list of that kind."""
_SIGNS = _NAMING | {"changeovers": {"from", "to", "mean"}, "settings": {"setting", "value"}}
_UNMISTAKABLE = (Surety.ASKED, Surety.EXACT, Surety.KEY_AND_UNIT)


class Gathering:
    """The tables found so far. Each is one or more blocks of one sheet."""

    def __init__(self, asked: Sequence[Asked], ledger: Ledger) -> None:
        self.asked, self.ledger = asked, ledger
        self.tables: dict[str, list[Block]] = {}
        self.json: dict[str, Any] = {}
        """What a JSON problem holds besides its tables."""
        self.json_name = ""
        self.names: list[str] = []
        self._spare: list[Sheet] = []
        self.is_whole = True
        """Every file could be opened."""

    def blocks(self, *kinds: str) -> list[Block]:
        return [block for kind in kinds or KINDS for block in self.tables.get(kind, [])]

    def add(self, source: Any, kind: str | None) -> None:
        try:
            self._add(source, kind)
        except ProblemError as error:
            self.is_whole = False
            self.ledger.add(*error._faults)

    def _add(self, source: Any, kind: str | None) -> None:
        if hasattr(source, "itertuples") and hasattr(source, "iloc"):
            sheet = frame_sheet(kind or "orders", source, self.ledger.options.midnight)
            self._add_sheet(sheet, kind)
            return
        file = load(source)
        self.names.append(file.name)
        if is_workbook(file):
            self._add_workbook(file, kind)
            return
        text = decode(file, self.ledger.options.encoding, self.ledger.note)
        if is_json(file.name, text):
            self._add_json(file.name, parse_json(file.name, text), kind)
        else:
            self._add_sheet(text_sheet(file.name, text, self._known), kind)

    def _known(self, cells: list[str]) -> int:
        labels = [cell.strip(' "') for cell in cells[:200] if len(cell) < 100]
        return max(len(keys_in(kind, labels, self.asked)) for kind in KINDS) if labels[1:] else 0

    def _add_json(self, name: str, data: Any, kind: str | None) -> None:
        if is_table(data):
            self._add_sheet(records_sheet(name, data, in_problem=False), kind)
            return
        if not isinstance(data, dict):
            raise ProblemError(f"{name}: must hold an object with 'products' and 'orders'")
        if kind or self.json_name:
            raise ProblemError(f"{name}: a JSON file is a whole problem, not a table")
        self.json, self.json_name = data, name
        self.ledger.is_stored = data.get("format_version") is not None
        for table in (table for table in FIELDS if is_table(data.get(table))):
            sheet = records_sheet(f"{name}, {table}", data.pop(table), in_problem=True)
            self.tables.setdefault(table, blocks_of(sheet, table, self.asked))

    def _blocks(self, sheet: Sheet, kind: str | None, is_sure: bool) -> list[Block]:
        """`kind` is what the sheet should hold. Unless that `is_sure`, the headers can deny it."""
        head = sheet.head()
        if kind in _NAMING and head:
            keys = (keys_in(kind, [*map(text_of, row.cells)], self.asked) for row in head)
            if not any(_NAMING[kind] <= found.keys() for found in keys):
                if kind != "machines" and (matrix := matrix_of(sheet, kind, self.ledger)):
                    return [matrix]
                kind = kind if is_sure else None
        blocks = blocks_of(sheet, kind, self.asked)
        for block in blocks if kind != "rates" and named_kind(sheet) != "rates" else ():
            if block.match.kind == "rates" and self._lists_products(block):
                block.match.kind = "products"
        matrix = None if blocks else matrix_of(sheet, None, self.ledger)
        return [matrix] if matrix else blocks

    def _lists_products(self, block: Block) -> bool:
        """Whether a table with a machine column has all the times, and each product once."""
        labels = [squeezed(label) for label in block.match.labels]
        if not {*map(squeezed, REQUIRED["products"])} <= {*labels} or "products" in self.tables:
            return False
        names = [text_of(row.cell(labels.index("product"))) for row in block.rows]
        return len(set(names)) == len(names)

    def _add_sheet(self, sheet: Sheet, kind: str | None) -> None:
        blocks = self._blocks(sheet, kind, is_sure=True)
        if not blocks and not kind:
            lacking = "products" if "orders" in self.tables else "orders"
            blocks = self._blocks(sheet, named_kind(sheet) or lacking, is_sure=True)
        if not blocks:
            raise ProblemError(f"{sheet.place}: has no header, and no rows")
        self._take(blocks, kind)

    def _is_meant(self, block: Block, others: Sequence[Block]) -> bool:
        """Whether to read a table that is known only by its headers.

        An export has sheets of parameters, routings and dates that look like the lesser tables.
        """
        match = block.match
        keys = keys_in(match.kind, match.labels, self.asked)
        own_words = all(keys.get(key) in _UNMISTAKABLE for key in _SIGNS.get(match.kind, ()))
        if own_words or block.about:
            return True
        if match.kind == "changeovers":
            return bool(OF_CHANGEOVERS.search(" ".join([match.sheet.title, *match.labels[2:]])))
        timed = [other.match for other in others if other.match.kind in ("orders", "products")]
        has_times = any(
            keys_in(other.kind, other.labels, self.asked).keys() & {"run_mean", "duration"}
            for other in timed
        )
        return match.kind == "rates" and not has_times

    def _found_in(
        self, sheets: list[Sheet], kind: str | None, chosen: Sheet | None
    ) -> dict[Block, bool]:
        """Every block of the sheets, and whether it may be read."""
        is_named: dict[Block, bool] = {}
        for sheet in sheets:
            role = "orders" if sheet is chosen else named_kind(sheet)
            role = role or (kind if len(sheets) == 1 else None)
            is_sure = role not in ("machines", "rates") or role == kind
            for block in self._blocks(sheet, role, is_sure):
                is_named[block] = block.match.kind in (role, kind)
        return {
            block: (named or self._is_meant(block, list(is_named)))
            and (block.match.kind != "orders" or chosen is None or block.match.sheet is chosen)
            for block, named in is_named.items()
        }

    def _add_workbook(self, file: File, kind: str | None) -> None:
        sheets = [sheet for sheet in workbook_sheets(file) if sheet.head()]
        found = self._found_in(sheets, kind, None if kind else self._chosen(file, sheets))
        rivals: dict[str, dict[str, list[Block]]] = {}
        for block in found:
            if found[block] and kind in (None, block.match.kind):
                by_sheet = rivals.setdefault(block.match.kind, {})
                by_sheet.setdefault(block.match.place, []).append(block)
        if kind and not rivals:
            raise ProblemError(f"{file.name}: has no sheet named {kind!r}")
        blocks = [block for each in rivals.values() for block in self._best(file, [*each.values()])]
        self._take(blocks, kind)
        used = {block.match.place for block in blocks}
        for block in found:
            if block not in blocks and block.match.place in used:
                self._pass_over(block)
        for sheet in sheets if kind is None else ():
            if sheet.place not in used:
                self.ledger.note(f"{sheet.place}: is not used.")
                self._spare.append(sheet)

    def settle(self) -> None:
        """With no orders found, take the fullest spare sheet, so that its headers can be listed."""
        if "orders" not in self.tables and not self.json_name and self._spare:
            fullest = max(self._spare, key=lambda sheet: sum(len(r.cells) for r in sheet.head()))
            self._take(blocks_of(fullest, "orders", self.asked), "orders")

    def _chosen(self, file: File, sheets: list[Sheet]) -> Sheet | None:
        if (title := self.ledger.options.sheet) is None:
            return None
        for sheet in sheets:
            if sheet.title.strip().casefold() == str(title).strip().casefold():
                return sheet
        titles = [sheet.title for sheet in sheets]
        hint = suggest(title, titles)
        raise ProblemError(f"{file.name}: has no sheet {title!r}, only {quoted(titles)}{hint}")

    def _best(self, file: File, rivals: list[list[Block]]) -> list[Block]:
        def merit(blocks: list[Block]) -> Any:
            match = blocks[0].match
            return match.sheet.title.strip().lower() == match.kind, merit_of(blocks[0], self.asked)

        best, *others = sorted(rivals, key=merit, reverse=True)
        if others and merit(others[0]) == merit(best):
            kind, titles = best[0].match.kind, [own[0].match.sheet.title for own in rivals]
            how = f", or set {option('sheet', titles[0])}" if kind == "orders" else ""
            raise ProblemError(
                f"{file.name}: sheets {quoted(titles)} all look like {kind}; name the one to "
                f"read {kind!r}{how}"
            )
        return best

    def _pass_over(self, block: Block) -> None:
        rows = rows_named(row.number for row in (block.header, *block.rows))
        self.ledger.note(
            f"{block.match.place}, {rows}: this table of {block.match.kind} is not used."
        )

    def _take(self, blocks: list[Block], kind: str | None) -> None:
        for found in dict.fromkeys(block.match.kind for block in blocks):
            own = [block for block in blocks if block.match.kind == found]
            if kind not in (None, found):
                for block in own:
                    self._pass_over(block)
                continue
            old = self.tables.get(found)
            if old and kind is None and not old[0].match.sheet.is_json:
                places = f"{old[0].match.place} and {own[0].match.place}"
                raise ProblemError(f"{places} both hold {found}")
            self.tables[found] = own
