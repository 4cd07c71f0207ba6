"""Cells that hold an error, or a formula whose result was never stored. The workbook reader gives both as empty."""

import html
import io
import re
import struct
from collections.abc import Iterator
from zipfile import ZipFile

from surveys.reading._workbooks import extents

# A sheet's name, a row and a column from 1, and the error or the formula.
Found = tuple[str, int, int, str]

# The sign cannot be there without one of these, which are found many times faster.
_XLSX_HINTS = (b'"e"', b"'e'", b"<f", b":f")
_XLSX_SIGN = re.compile(rb"""\st=["']e["']|<(?:\w+:)?f[\s>/]""")
_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s([^<>]*?r=["']([A-Z]{1,3})(\d{1,7})["'][^<>]*)>""")
_XLSX_CONTENT = re.compile(rb"(?:<(?:\w+:)?f\b[^<>]*>([^<]*)(?:</(?:\w+:)?f>)?)?\s*(?:<(?:\w+:)?v\b[^<>]*>([^<]*))?")
_XLSX_TYPE = re.compile(rb"""\bt=["'](\w+)""")

_XLS_FORMULA, _XLS_BOOLEAN_OR_ERROR = 0x0006, 0x0205
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}

_ODS_ERROR = re.compile(rb"""value-type\s*=\s*["']error""")
_ODS_SHOWN = re.compile(rb"\s*<text:p[^<>]*>([^<]*)")


def find_in_archive(data: bytes) -> Iterator[Found]:
    with ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            yield from _find_in_ods(archive.read("content.xml"))
        elif "xl/workbook.xml" in archive.namelist():
            for path, name in extents.xlsx_names(archive).items():
                yield from _find_in_xlsx(name, archive.read(path))


def _find_in_xlsx(name: str, content: bytes) -> Iterator[Found]:
    if not any(hint in content for hint in _XLSX_HINTS) or not _XLSX_SIGN.search(content):
        return
    for cell in _XLSX_CELL.finditer(content):
        inside = _XLSX_CONTENT.match(content, cell.end())
        if not inside or cell[0].endswith(b"/>"):
            continue
        formula, value = inside.groups()
        kind = stated[1] if (stated := _XLSX_TYPE.search(cell[1])) else b"n"
        if kind == b"e":
            shown = value or b"#N/A"
        elif formula is not None and not value and kind == b"n":
            shown = b"=" + formula.strip()
        else:
            continue
        yield name, int(cell[3]), extents.column_number(cell[2]), html.unescape(shown.decode(errors="replace"))


def _find_in_ods(content: bytes) -> Iterator[Found]:
    if not _ODS_ERROR.search(content):
        return
    for start, end in extents.ods_tables(content):
        for row, column, mark in extents.ods_cells(content, start, end):
            if _ODS_ERROR.search(mark[0]):
                shown = _ODS_SHOWN.match(content, mark.end())
                text = shown[1].decode(errors="replace") if shown else "#N/A"
                yield extents.ods_name(content, start), row, column, text


def find_in_xls(data: bytes) -> Iterator[Found]:
    for find_name, records in extents.xls_sheets(data):
        for kind, body in records:
            if kind == _XLS_BOOLEAN_OR_ERROR and body[7:8] == b"\x01":
                code = body[6]
            elif kind == _XLS_FORMULA and body[6:7] == b"\x02" and body[12:14] == b"\xff\xff":
                code = body[8]
            else:
                continue
            row, column = struct.unpack_from("<HH", body)
            yield find_name(), row + 1, column + 1, _XLS_ERRORS.get(code, "#N/A")
