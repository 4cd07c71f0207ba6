"""Handed-back rows as a workbook or as text."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from datetime import time
from typing import Any

import openpyxl
from openpyxl.worksheet.worksheet import Worksheet

from surveys.reading.values import to_text
from surveys.writing._handing_back.changes import Change, list_changes, tabulate
from surveys.writing._handing_back.returning import Returned
from surveys.writing._handing_back.wishes import Wish
from surveys.writing.spreadsheets import BOLD, Book, set_widths, writable, write

# A registrar's own dashes, and its ="001" that keeps the zeros, are no formulas to fear.
_FORMULA = re.compile(r'(?!="[^"]*"$)(\s*[=@]|\s*[+-].*[(|!])', re.DOTALL)
_LOOKS = ("number_format", "font", "fill", "border", "alignment")


@dataclass(frozen=True)
class Part:
    """One file that a term has come from: its bytes, its rows now, and what was wished of them."""

    data: bytes
    returned: Returned
    wishes: list[Wish]


@dataclass
class _Page:
    """Files with the same columns share a sheet. `height` counts the rows that it has so far."""

    sheet: Worksheet
    height: int = 0
    widths: dict[int, int] = field(default_factory=dict)


def write_workbook(parts: Sequence[Part]) -> bytes:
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
    for page in pages.values():
        set_widths(page.sheet, (min(50, page.widths.get(n, 8) + 2) for n in range(1, max(page.widths, default=0) + 1)))
    book.table("Changes", *tabulate(changes))
    return book.to_bytes()


def _write_rows(page: _Page, part: Part) -> dict[int, int]:
    table, rows = part.returned.table, part.returned.rows
    numbers = [number for number in rows if not page.height or number > table.header_row]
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
            if number >= table.header_row:
                page.widths[column] = max(page.widths.get(column, 0), len(to_text(value)))
    # The values have been read, so a workbook whose styles are odd still goes back, only plainer.
    with suppress(Exception):
        _copy_looks(page.sheet, part, places)
    for top, bottom, column in table.sheet.merged:
        kept = [number for number in range(top + 1, bottom + 2) if number in places]
        if len(kept) > 1 and len({tuple(rows[number][column : column + 1]) for number in kept}) == 1:
            page.sheet.merge_cells(None, places[kept[0]], column + 1, places[kept[-1]], column + 1)
    return places


def _copy_looks(sheet: Worksheet, part: Part, places: dict[int, int]) -> None:
    """Only an xlsx file's are kept. Cells of one style share it, since setting one is slow."""
    styles: dict[int, Any] = {}
    for number, row in _list_styled_rows(part):
        for old in (cell for cell in row if number in places and getattr(cell, "has_style", False)):
            new: Any = sheet.cell(places[number], old.column)
            is_guarded, own_format = new.quotePrefix, new.number_format
            if old._style_id in styles:
                new._style = copy(styles[old._style_id])
            else:
                new.quotePrefix = False
                for look in _LOOKS:
                    setattr(new, look, copy(getattr(old, look)))
                styles[old._style_id] = copy(new._style)
            new.quotePrefix = is_guarded
            if old.number_format in ("General", "@") and own_format != "General":
                new.number_format = own_format


def _list_styled_rows(part: Part) -> Iterator[tuple[int, Any]]:
    if part.data.startswith(b"PK"):
        book = openpyxl.load_workbook(io.BytesIO(part.data), read_only=True, data_only=True)
        sheet: Any = book[part.returned.table.sheet.name]
        sheet.reset_dimensions()
        last = min(max(part.returned.rows), len(part.returned.table.sheet.rows))
        yield from enumerate(sheet.iter_rows(min_row=1, max_row=last), 1)


def write_text(parts: Sequence[Part]) -> bytes:
    """With the first file's delimiter and line ends, in UTF-8."""

    def safe(value: object) -> str:
        text = writable(value if isinstance(value, str) else to_text(value))
        return f"'{text}" if _FORMULA.match(text) else text

    first, text = parts[0], io.StringIO()
    line_end = "\r\n" if b"\r" in first.data[:100_000] else "\n"
    writer = csv.writer(text, delimiter=first.returned.table.sheet.delimiter, lineterminator=line_end)
    for part in parts:
        rows = part.returned.rows.items()
        body = (row for number, row in rows if part is first or number > part.returned.table.header_row)
        writer.writerows(map(safe, row) for row in body)
    is_plain = first.data[:3] != b"\xef\xbb\xbf" and (text.getvalue().isascii() or _is_utf8(first.data))
    return text.getvalue().encode("utf-8" if is_plain else "utf-8-sig")


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data
