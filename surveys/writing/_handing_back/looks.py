"""Carry the looks of an xlsx file's sheet over to the one that is handed back."""

import io
import re
from collections.abc import Mapping
from copy import copy
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.worksheet.worksheet import Worksheet

from surveys.reading.tables import Table

_LOOKS = ("number_format", "font", "fill", "border", "alignment")


def copy_looks(sheet: Worksheet, data: bytes, table: Table, places: Mapping[int, int]) -> None:
    """`places` has where each of the file's rows now stands."""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    old: Any = book[table.sheet.name]
    old.reset_dimensions()
    _copy_styles(sheet, old, min(max(places), len(table.sheet.rows)), places)
    # A sheet that is opened to be read only, which is far quicker, has neither its columns nor its merged cells.
    with old._get_source() as source:
        markup = source.read()
    _copy_columns(sheet, markup, len(table.header))
    if 1 in places:
        _merge_titles(sheet, markup, table.header_row)


def _copy_styles(sheet: Worksheet, source: Any, last: int, places: Mapping[int, int]) -> None:
    """Cells of one style share it, since setting one is slow."""
    styles: dict[int, Any] = {}
    for number, row in enumerate(source.iter_rows(min_row=1, max_row=last), 1):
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


def _copy_columns(sheet: Worksheet, markup: bytes, count: int) -> None:
    for tag in re.findall(rb"<(?:\w+:)?col\s[^<>]*>", markup)[:count]:
        stated = dict(re.findall(r'(\w+)="([^"]*)"', tag.decode()))
        for column in range(int(stated["min"]), min(int(stated["max"]), count) + 1):
            dimension = sheet.column_dimensions[get_column_letter(column)]
            dimension.width = float(stated.get("width", dimension.width))
            dimension.hidden = stated.get("hidden") in ("1", "true")


def _merge_titles(sheet: Worksheet, markup: bytes, header_row: int) -> None:
    """Only those above the header, and no wider than the sheet, since each cell of a range costs time."""
    width = sheet.max_column
    for span in re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup):
        left, top, right, bottom = range_boundaries(span.decode())
        if left and top and right and bottom and bottom < header_row and left < width:
            sheet.merge_cells(None, top, left, bottom, min(right, width))
