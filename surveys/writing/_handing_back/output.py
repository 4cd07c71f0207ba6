"""Handed-back rows as a workbook or as text."""

import codecs
import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import time
from typing import Any

from openpyxl.worksheet.worksheet import Worksheet

from optimizer.errors import InvalidInputError
from optimizer.wording import listed
from surveys.reading.values import to_text
from surveys.writing._handing_back.changes import Change, list_changes, tabulate
from surveys.writing._handing_back.looks import copy_looks
from surveys.writing._handing_back.padding import Rows, restore_padding
from surveys.writing._handing_back.returning import Returned
from surveys.writing._handing_back.wishes import Wish
from surveys.writing.spreadsheets import BOLD, WRAPPED, Book, set_widths, writable, write

# A registrar's own dashes, and its ="001" that keeps the zeros, are no formulas to fear.
_FORMULA = re.compile(r'(?!="[^"]*"$)(\s*[=@]|\s*[+-].*[(|!])', re.DOTALL)


@dataclass(frozen=True)
class Part:
    """One file that a term has come from: its bytes, its rows now, and what was wished of them."""

    data: bytes
    returned: Returned
    wishes: list[Wish]

    def list_rows(self) -> Rows:
        return restore_padding(self.data, self.returned.table.sheet.delimiter, self.returned.rows)


@dataclass
class _Page:
    """Files with the same columns share a sheet. `height` counts the rows that it has so far."""

    sheet: Worksheet
    height: int = 0
    widths: dict[int, int] = field(default_factory=dict)


def write_workbook(parts: Sequence[Part], notes: Sequence[str] = ()) -> bytes:
    """`notes` are about the whole file. It opens at them, if there are any."""
    book, changes = Book(), list[Change]()
    pages: dict[tuple[str, ...], _Page] = {}
    is_one_sheet = len({tuple(part.returned.table.header) for part in parts}) == 1
    for part in parts:
        table = part.returned.table
        if (page := pages.get(tuple(table.header))) is None:
            page = pages[tuple(table.header)] = _Page(book.sheet(table.sheet.name or "Timetable"))
            page.sheet.freeze_panes = f"A{table.header_row + 1}"
        places = _write_rows(page, part)
        changes += list_changes(part.returned, part.wishes, places, "" if is_one_sheet else page.sheet.title)
    book.table("Changes", *tabulate(changes))
    if notes:
        _write_notes(book, notes)
    return book.to_bytes()


def _write_notes(book: Book, notes: Sequence[str]) -> None:
    sheet = book.table("Notes", ["Before this goes to the registrar"], [[note] for note in notes])
    for (cell,) in sheet.iter_rows(min_row=2):
        cell.alignment = WRAPPED
    workbook: Any = sheet.parent
    workbook.active = sheet
    for each in workbook.worksheets:
        each.sheet_view.tabSelected = each is sheet


def _write_rows(page: _Page, part: Part) -> dict[int, int]:
    table, rows = part.returned.table, part.list_rows()
    numbers = [number for number in rows if not page.height or not 0 < number <= table.header_row]
    places = {number: page.height + place for place, number in enumerate(numbers, 1)}
    page.height += len(numbers)
    for number, place in places.items():
        for column, value in enumerate(rows[number], 1):
            if value == "":
                continue
            cell = write(page.sheet, place, column, value)
            if isinstance(value, time):
                cell.number_format = "h:mm"
            if number == table.header_row:
                cell.font = BOLD
            if not 0 < number < table.header_row:
                page.widths[column] = max(page.widths.get(column, 0), len(to_text(value)))
    set_widths(page.sheet, (min(50, page.widths.get(n, 8) + 2) for n in range(1, max(page.widths, default=0) + 1)))
    if part.data.startswith(b"PK"):
        # The values have been read, so a workbook whose styles are odd still goes back, only plainer.
        with suppress(Exception):
            copy_looks(page.sheet, part.data, table, places)
    for top, bottom, column in table.sheet.merged:
        kept = [number for number in range(top + 1, bottom + 2) if number in places]
        if len(kept) > 1 and len({tuple(rows[number][column : column + 1]) for number in kept}) == 1:
            page.sheet.merge_cells(None, places[kept[0]], column + 1, places[kept[-1]], column + 1)
    return places


def write_text(parts: Sequence[Part]) -> bytes:
    """With the first file's delimiter and line ends. Text has no place to say what it leaves out, so it leaves none."""
    if short := list(dict.fromkeys(wish.label for part in parts for wish in part.returned.shortfalls)):
        raise InvalidInputError(
            f"The file's rows cannot hold all that has changed for {listed(short, 12)}, and a CSV has no place to say "
            "so. Download the registrar's file as xlsx: its sheet Changes has the rest."
        )

    def safe(value: object) -> str:
        text = writable(value if isinstance(value, str) else to_text(value))
        return f"'{text}" if _FORMULA.match(text) else text

    first, text = parts[0], io.StringIO()
    line_end = "\r\n" if b"\r" in first.data[:100_000] else "\n"
    writer = csv.writer(text, delimiter=first.returned.table.sheet.delimiter, lineterminator=line_end)
    for part in parts:
        rows = part.list_rows().items()
        body = (row for number, row in rows if part is first or not 0 < number <= part.returned.table.header_row)
        writer.writerows(map(safe, row) for row in body)
    return _encode_like(text.getvalue(), first.data)


def _encode_like(text: str, original: bytes) -> bytes:
    """UTF-16 becomes UTF-8, and so does Windows text that now needs other letters."""
    is_utf8 = original.decode(errors="ignore").encode() == original
    is_utf16 = original.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in original[:400]
    if not is_utf8 and not is_utf16:
        with suppress(UnicodeEncodeError):
            return text.encode("cp1252")
    is_plain = not original.startswith(codecs.BOM_UTF8) and (text.isascii() or is_utf8)
    return text.encode("utf-8" if is_plain else "utf-8-sig")
