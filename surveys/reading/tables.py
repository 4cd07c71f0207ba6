"""Find a table on a sheet, walk its rows, and keep a list of what was wrong with them."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from msgspec import Struct
from openpyxl.utils import get_column_letter

from optimizer.errors import InvalidInputError
from optimizer.wording import listed
from surveys.errors import FieldError
from surveys.reading.columns import Layout, header_key
from surveys.reading.files import Sheet
from surveys.reading.records import Cells
from surveys.reading.values import _Fault, quoted, to_code, to_text

T = TypeVar("T")
HEADER_WITHIN = 50
# A row with nothing else is a heading.
_CAPTIONS = ("title", "kind", "owners")
_IN_DOUBT = "A column is missing or in doubt"
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum):?", re.IGNORECASE)


class Remark(Struct, frozen=True):
    """An `error` keeps its row out. A `note` only informs. Row 0 is the sheet as a whole.

    Notes with one `topic`, such as “No set days and time”, differ only in their rows, and a page sums them up.
    """

    row: int
    column: str
    message: str
    sheet: str = ""
    level: Literal["error", "note"] = "error"
    topic: str = ""

    def __str__(self) -> str:
        parts = (("sheet", self.sheet), ("row", self.row), ("column", self.column))
        place = ", ".join(f"{word} {value}" for word, value in parts if value)
        return f"{place[0].upper()}{place[1:]}: {self.message}" if place else self.message


class BadWorkbookError(InvalidInputError):
    def __init__(self, remarks: list[Remark]) -> None:
        more = [f"And {len(remarks) - 20:,} more."] if len(remarks) > 20 else []
        super().__init__("\n".join([*map(str, remarks[:20]), *more]))
        self.remarks = remarks


@dataclass
class Table:
    sheet: Sheet
    layout: Layout
    header_row: int
    columns: dict[str, int]
    remarks: list[Remark] = field(default_factory=list)
    # By field: what a person should settle or confirm, though the table can be read without.
    doubts: dict[str, str] = field(default_factory=dict)

    @property
    def header(self) -> list[str]:
        return [to_text(cell) for cell in self.sheet.rows[self.header_row - 1]] if self.sheet.rows else []

    def rows(self) -> Iterator[tuple[int, Cells]]:
        """Rows with something in a known column. A header that is repeated further down is passed over."""
        header = self.header
        for number, row in enumerate(self.sheet.rows[self.header_row :], self.header_row + 1):
            cells = {name: row[column] for name, column in self.columns.items() if column < len(row)}
            usual = [name for name in cells if name not in self.layout.rare]
            repeated = len(usual) > 1 and all(to_text(cells[name]) == header[self.columns[name]] for name in usual)
            if any(to_text(cell) for name, cell in cells.items() if name not in _CAPTIONS) and not repeated:
                for name in ("section", "term"):
                    if name in cells and not isinstance(cells[name], _Fault):
                        cells[name] = to_code(cells[name])
                yield number, cells

    def parse(self, parse: Callable[[Cells], T]) -> Iterator[tuple[int, T]]:
        """The rows that parse. The others become remarks."""
        for number, cells in self.rows():
            if not self._is_sound(number):
                continue
            try:
                if faults := self._find_faults(number, cells):
                    raise FieldError(faults)
                yield number, parse(cells)
            except FieldError as error:
                for name, message in error.errors.items():
                    self.remark(number, name, message)

    def _is_sound(self, number: int) -> bool:
        """A total, and a row that spills past the header, get a remark instead."""
        row, width = self.sheet.rows[number - 1], len(self.sheet.rows[self.header_row - 1])
        if _TOTAL.fullmatch(next(filter(None, map(to_text, row)), "")):
            self.remark(number, "", "This row is a total, and was left out.", "note")
        elif len(row) > width and not self.sheet.name and any(map(to_text, row[width:])):
            self.remark(number, "", "This row has more cells than the header. Check its commas and quotation marks.")
        else:
            return True
        return False

    def _find_faults(self, number: int, cells: Cells) -> dict[str, str]:
        return {
            name: cell.explain(f"{get_column_letter(self.columns[name] + 1)}{number}")
            for name, cell in cells.items()
            if isinstance(cell, _Fault)
        }

    def remark(
        self, row: int, name: str, message: str, level: Literal["error", "note"] = "error", topic: str = ""
    ) -> None:
        self.remarks.append(Remark(row, self._title(name), message, self.sheet.name, level, topic))

    def _list_doubts(self) -> list[Remark]:
        return [
            Remark(self.header_row, self._title(name), doubt, self.sheet.name, "note", _IN_DOUBT)
            for name, doubt in self.doubts.items()
        ]

    def _title(self, name: str) -> str:
        if name in self.columns:
            column = self.columns[name]
            return to_text(self.sheet.rows[self.header_row - 1][column]) or get_column_letter(column + 1)
        return self.layout.label(name) if name in self.layout.headers else ""

    def describe_missing(self) -> str:
        wanted = listed(self.layout.label(name) for name in self.layout.missing(self.columns))
        found = listed(map(quoted, filter(None, self.header)), 12) or "none"
        return f"No column was found for {wanted}. The columns are {found}."


def find_table(sheet: Sheet, layout: Layout, mapping: Mapping[str, str] | None = None) -> Table:
    """The header is the row with the most known titles. `mapping` gives a field a title, a letter or "" for none."""
    mapping = {name: column for name, column in (mapping or {}).items() if name in layout.headers}
    titles = {header_key(column) for column in mapping.values()} - {""}

    def known(row: list[object]) -> int:
        return len({*layout.guess(row).values(), *(i for i, cell in enumerate(row) if header_key(cell) in titles)})

    top = sheet.rows[:HEADER_WITHIN]
    filled = [sum(bool(to_text(cell)) for cell in row) for row in top]
    index = max(range(len(top)), key=lambda i: (filled[i] > 1, known(top[i]), filled[i]), default=0)
    return _make_table(sheet, layout, index, layout.guess(top[index] if top else []), mapping)


def _make_table(sheet: Sheet, layout: Layout, index: int, guessed: dict[str, int], mapping: Mapping[str, str]) -> Table:
    """`index` is the header's, from 0. The mapping overrules the guesses."""
    header, columns = sheet.rows[index] if sheet.rows else [], dict(guessed)
    for name, title in mapping.items():
        columns.pop(name, None)
        if title and (column := _find_column(header, title)) is not None:
            columns = {other: i for other, i in columns.items() if i != column or other in mapping} | {name: column}
        elif title:
            raise InvalidInputError(f"There is no column {quoted(title)} to read {name} from.")
    table = Table(sheet, layout, index + 1, columns)
    for name, column in columns.items():
        twins = [i for i, cell in enumerate(header) if header_key(cell) == header_key(header[column])]
        if set(twins).difference(columns.values()) and name not in mapping and header_key(header[column]):
            message = (
                f"{len(twins)} columns have this title. The one in column {get_column_letter(column + 1)} was read."
            )
            table.remark(table.header_row, name, message, "note")
    return table


def _find_column(header: list[object], title: str) -> int | None:
    """By title, or else by letter. `$C` always means the letter."""
    for same in (to_text, header_key):
        if not title.startswith("$") and same(title) in (keys := [same(cell) for cell in header]):
            return keys.index(same(title))
    letters = [get_column_letter(index + 1) for index in range(len(header))]
    letter = title.removeprefix("$").upper()
    return letters.index(letter) if letter in letters else None


def find_sheet(sheets: list[Sheet], name: str) -> Sheet | None:
    return next((sheet for sheet in sheets if header_key(sheet.name) == header_key(name)), None)
