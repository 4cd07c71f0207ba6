"""Write workbooks in which people's text stays text."""

import io
import re
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMULA_STARTS = ("=", "+", "-", "@", "#", "\t", "\r")
MAX_CELL, MAX_TITLE = 32_767, 31

_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\ud800-\udfff]")
BOLD = Font("Calibri", 11, bold=True)
_HEADER_FONT, _HEADER_FILL = Font("Calibri", 11, bold=True, color="FFFFFF"), PatternFill("solid", fgColor="24324A")
WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")


def writable(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)


class _Look:
    """Styles that many cells of one workbook share. openpyxl takes longer to look one up than to write a cell."""

    def __init__(self, **styles: object) -> None:
        self._styles, self._found = styles, None

    def apply(self, sheet: Worksheet, row: int, column: int) -> None:
        """Before the cell is written, since it replaces every style that the cell has."""
        cell: Any = sheet.cell(row, column)
        if self._found is None:
            for name, style in self._styles.items():
                setattr(cell, name, style)
            self._found = copy(cell._style)
        cell._style = copy(self._found)


class Book:
    def __init__(self) -> None:
        self._book = Workbook()
        self._book.remove(self._book.worksheets[0])
        self._book.properties.creator = "Fairslot"

    def sheet(self, name: str, suffix: str = "") -> Worksheet:
        """A sheet set up to print one page wide, under the nearest title that Excel allows."""
        stem = re.sub(r"[\\/*?:\[\]']", "-", " ".join(writable(name).split())) or "Sheet"
        taken = {title.casefold() for title in self._book.sheetnames} | {"history"}
        endings = (suffix if copy == 1 else f"{suffix} ({copy})" for copy in range(1, len(taken) + 2))
        titles = (
            stem.encode("utf-16-le")[: 2 * (MAX_TITLE - len(e))].decode("utf-16-le", "ignore") + e for e in endings
        )
        sheet: Worksheet = self._book.create_sheet(next(title for title in titles if title.casefold() not in taken))
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        if sheet.oddFooter is not None:
            sheet.oddFooter.center.text = "&A, page &P of &N"
        return sheet

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]], suffix: str = "") -> Worksheet:
        """A sheet that is one table, with a frozen header and columns that fit."""
        sheet, widths = self.sheet(name, suffix), [len(title) + 2 for title in header]
        write_header(sheet, 1, header)
        aligned = _Look(alignment=WRAPPED)
        for number, row in enumerate(rows, 2):
            for column, value in enumerate(row, 1):
                if value not in (None, ""):
                    if not isinstance(value, str):
                        aligned.apply(sheet, number, column)
                    write(sheet, number, column, value)
                    widths[column - 1] = max(widths[column - 1], *map(len, str(value).split("\n")))
        set_widths(sheet, [min(60, width + 2) for width in widths])
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        return sheet

    def _put_first(self, sheet: Worksheet) -> None:
        """The workbook opens on its first sheet."""
        self._book.move_sheet(sheet, -self._book.index(sheet))

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        self._book.save(buffer)
        return buffer.getvalue()


def write(sheet: Worksheet, row: int, column: int, value: object) -> Cell:
    cell = sheet.cell(row, column)
    assert isinstance(cell, Cell)
    if isinstance(value, str) and value:
        # Spreadsheets read _x0041_ as the letter A, unless its underscore is written in the same code.
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", writable(value))[:MAX_CELL]
        cell.data_type = "s"
        if value.startswith(FORMULA_STARTS):
            cell.quotePrefix = True
    elif value != "":
        cell.value = value  # type: ignore[assignment]
    return cell


def write_header(sheet: Worksheet, row: int, titles: Sequence[str]) -> None:
    for column, title in enumerate(titles, 1):
        cell = write(sheet, row, column, title)
        cell.font, cell.fill, cell.alignment = _HEADER_FONT, _HEADER_FILL, WRAPPED


def set_widths(sheet: Worksheet, widths: Iterable[float]) -> None:
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
