"""How far each sheet of a workbook reaches, found from its cells without laying it out.

The size that a sheet declares is no guide: it may be wrong, and it counts cells that are only formatted. Rows and
columns are numbered from 1. The binary records are those of Microsoft's [MS-XLS] and [MS-XLSB].
"""

import html
import io
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from zipfile import ZipFile

import olefile
from openpyxl.packaging.relationship import get_dependents
from openpyxl.reader.workbook import WorkbookParser
from openpyxl.utils import get_column_letter

Cell = tuple[int, int]

_LAST_LETTERED_COLUMN = 18_278

_XLSX_MARK = re.compile(
    rb"""<(?:\w+:)?(c|row)(?=[\s/>])"""
    rb"""(?:[^<>]*?\sr\s*=\s*["']([A-Za-z]{0,7})(\d{1,12})["'])?"""
    rb"""[^<>]*>(</)?"""
)
_XLSX_UNUSUAL = (re.compile(rb'<c(?! r="[A-Z]{1,3}[1-9]\d{0,6}")[\s/>]'), re.compile(rb":c[\s/>]"))
_XLSX_FILLED = rb'<c r="(%b)(%b)"[^<>]*+(?<!/)>(?!</)'
_ODS_MARK = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/][^<>]*|)>")
_ODS_REPEAT = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["'](\d{1,12})""")
_ODS_CONTENT = re.compile(rb"(?:value|value-type|formula)\s*=")
_ODS_NAME = re.compile(rb"""<table:table\s[^<]*?table:name\s*=\s*(["'])(.*?)\1""")

_XLS_BEGIN, _XLS_END, _XLS_SHEET, _XLS_PASSWORD, _XLS_DIMENSIONS = 0x0809, 0x000A, 0x0085, 0x002F, 0x0200
_XLS_ROW_OF_NUMBERS = 0x00BD
# Formula, RString, LabelSst, Number, Label, BoolErr and RK.
_XLS_CELLS = {0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_97 = b"\x00\x06"
# Twice what the format allows, since some programs declare a row or a column too many.
_XLS_MOST_DECLARED_CELLS = 2 * 65_536 * 256

_XLSB_BEGIN_SHEET = b"\x81\x01"
_XLSB_ROW, _XLSB_SHEET = 0x00, 0x9C
# Values and formulas of each type, and rich text.
_XLSB_CELLS = {*range(0x02, 0x0C), 0x3E}


@dataclass(frozen=True)
class Extent:
    """The name is found only on demand, since that can take more reading and only a refusal needs it."""

    find_name: Callable[[], str]
    lowest: Cell
    rightmost: Cell

    @property
    def rows(self) -> int:
        return self.lowest[0]

    @property
    def columns(self) -> int:
        return self.rightmost[1]

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    @property
    def reach(self) -> str:
        if self.lowest[1] == self.columns:
            return f"reaches to cell {_address(self.lowest)}"
        return f"reaches down to cell {_address(self.lowest)} and across to cell {_address(self.rightmost)}"


def _address(cell: Cell) -> str:
    row, column = cell
    return f"{get_column_letter(column)}{row}" if 0 < column <= _LAST_LETTERED_COLUMN else f"R{row}C{column}"


def _measure(find_name: Callable[[], str], cells: Iterable[Cell]) -> Extent:
    lowest = rightmost = (0, 0)
    for cell in cells:
        if cell > lowest:
            lowest = cell
        if cell[1] > rightmost[1]:
            rightmost = cell
    return Extent(find_name, lowest, rightmost)


def measure_archive(archive: ZipFile) -> Iterator[Extent]:
    """An xlsx, xlsb or ods file. Every member is measured, since a sheet may be kept under any path."""
    for member in archive.infolist():
        with archive.open(member) as file:
            content = file.read(member.file_size + 1)
        find_name = partial(_name_member, archive, member.filename)
        if member.filename == "content.xml":
            yield from _measure_ods(content)
        elif content.startswith(_XLSB_BEGIN_SHEET):
            yield _measure(find_name, _xlsb_cells(content))
        elif any(unusual.search(content) for unusual in _XLSX_UNUSUAL):
            yield _measure(find_name, _xlsx_cells(content))
        else:
            yield _measure(find_name, _xlsx_outermost_cells(content))


def _name_member(archive: ZipFile, path: str) -> str:
    try:
        names = _xlsb_names(archive) if "xl/workbook.bin" in archive.namelist() else xlsx_names(archive)
    except Exception:  # Whatever is wrong with the list of sheets, the refusal stands.
        return path
    return names.get(path, path)


def xlsx_names(archive: ZipFile) -> dict[str, str]:
    parser = WorkbookParser(archive, "xl/workbook.xml", keep_links=False)
    parser.parse()
    return {link.target: sheet.name for sheet, link in parser.find_sheets()}


def _xlsx_cells(content: bytes) -> Iterator[Cell]:
    """A row or a cell that has no address comes next after the one before it."""
    row = column = 0
    for mark in _XLSX_MARK.finditer(content):
        tag, letters, digits, closed_at_once = mark.groups()
        if tag == b"row":
            row, column = int(digits) if digits else row + 1, 0
            continue
        column = column_number(letters) if letters else column + 1
        if not (closed_at_once or mark[0].endswith(b"/>")):
            yield int(digits) if digits else row, column


def _xlsx_outermost_cells(content: bytes) -> Iterator[Cell]:
    """Where every cell has a plain address, the lowest and the rightmost are found with no step for each."""
    columns, lowest = set[bytes](), 0
    filled = re.finditer(_XLSX_FILLED % (b"[A-Z]+", rb"\d+"), content)
    while batch := list(map(re.Match.groups, islice(filled, 10_000))):
        letters, digits = zip(*batch, strict=True)
        columns.update(letters)
        lowest = max(lowest, *map(int, set(digits)))
    if not columns:
        return
    rightmost = max(columns, key=column_number)
    for cell in islice(re.finditer(_XLSX_FILLED % (rightmost, rb"\d+"), content), 1):
        yield int(cell[2]), column_number(rightmost)
    begin = content.rfind(b"<", 0, content.find(b'%d"' % lowest))
    for cell in re.compile(_XLSX_FILLED % (b"[A-Z]+", b"%d" % lowest)).finditer(content, max(0, begin)):
        yield lowest, column_number(cell[1])


@lru_cache(maxsize=1024)
def column_number(letters: bytes) -> int:
    """openpyxl's stops at ZZZ, and the reader does not."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _measure_ods(content: bytes) -> Iterator[Extent]:
    for start, end in ods_tables(content):
        cells = ((row, column) for row, column, _ in ods_cells(content, start, end))
        yield _measure(partial(ods_name, content, start), cells)


def ods_tables(content: bytes) -> Iterator[tuple[int, int]]:
    """Where each starts and ends."""
    starts = [table.start() for table in re.finditer(rb"<table:table[\s>]", content)]
    return zip(starts, [*starts[1:], len(content)], strict=False)


def ods_name(content: bytes, start: int) -> str:
    named = _ODS_NAME.match(content, start)
    return html.unescape(named[2].decode(errors="replace")) if named else "with no name"


def ods_cells(content: bytes, start: int, end: int) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """The row, the column and the opening tag of each. Of a cell that is repeated, only the last."""
    row = column = 0
    for mark in _ODS_MARK.finditer(content, start, end):
        tag, attributes = mark.groups()
        times = int(repeat[1]) if (repeat := _ODS_REPEAT.search(attributes)) else 1
        if tag == b"table-row":
            row, column = row + times, 0
        elif tag != b"table":
            column += times
            if _ODS_CONTENT.search(attributes):
                yield row, column, mark


def _xlsb_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _xlsb_number(content, at, most_bytes=2)
        size, at = _xlsb_number(content, at, most_bytes=4)
        yield kind, content[at : at + size]
        at += size


def _xlsb_number(content: bytes, at: int, most_bytes: int) -> tuple[int, int]:
    """The number, and where it ends. Each byte has seven bits of it, and one that says whether more follow."""
    number = 0
    for count in range(most_bytes):
        byte = content[at + count]
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            break
    return number, at + count + 1


def _xlsb_cells(content: bytes) -> Iterator[Cell]:
    row = 1
    for kind, body in _xlsb_records(content):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little") + 1
        elif kind in _XLSB_CELLS:
            yield row, int.from_bytes(body[:4], "little") + 1


def _xlsb_names(archive: ZipFile) -> dict[str, str]:
    paths = {link.Id: link.target for link in get_dependents(archive, "xl/_rels/workbook.bin.rels")}
    names = {}
    for kind, body in _xlsb_records(archive.read("xl/workbook.bin")):
        if kind == _XLSB_SHEET:
            link_end = 12 + 2 * struct.unpack_from("<I", body, 8)[0]
            names[paths[body[12:link_end].decode("utf-16-le")]] = body[link_end + 4 :].decode("utf-16-le")
    return names


def measure_xls(data: bytes) -> Iterator[Extent]:
    """Raises whatever a damaged or locked file leads to."""
    for find_name, records in xls_sheets(data):
        yield _measure(find_name, _xls_cells(records))


def xls_sheets(data: bytes) -> Iterator[tuple[Callable[[], str], Iterator[tuple[int, bytes]]]]:
    """For each, a way to its name, and its records."""
    stream, sheets, version = _read_xls_stream(data), [], b""
    for kind, body in _xls_records(stream, 0):
        if kind == _XLS_BEGIN:
            version = body[:2]
        elif kind == _XLS_PASSWORD:
            raise ValueError("The records are encrypted.")
        elif kind == _XLS_SHEET:
            sheets.append(body)
    for sheet in sheets:
        [start] = struct.unpack_from("<I", sheet)
        yield partial(_xls_name, sheet, version), _xls_records(stream, start)


def _read_xls_stream(data: bytes) -> bytes:
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        name = "Workbook" if container.exists("Workbook") else "Book"
        # olefile would follow a looping chain of sectors for as long as the stated size allows.
        if max(container.get_size(name), getattr(container.root, "size", 0)) > len(data):
            raise ValueError("A stream is larger than its file.")
        return container.openstream(name).read()


def _xls_name(sheet: bytes, version: bytes) -> str:
    length = sheet[6]
    if version != _XLS_97:
        return sheet[7 : 7 + length].decode("cp1252", "replace")
    if sheet[7] & 1:
        return sheet[8 : 8 + 2 * length].decode("utf-16-le", "replace")
    return sheet[8 : 8 + length].decode("latin-1")


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins here. A chart inside a sheet is a part of its own, and is skipped."""
    start, nested = at, 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _XLS_BEGIN and at > start:
            nested += 1
        elif kind == _XLS_END:
            if not nested:
                return
            nested -= 1
        elif not nested:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _xls_cells(records: Iterable[tuple[int, bytes]]) -> Iterator[Cell]:
    for kind, body in records:
        if kind in _XLS_CELLS or kind == _XLS_ROW_OF_NUMBERS:
            row, column = struct.unpack_from("<HH", body)
            if kind == _XLS_ROW_OF_NUMBERS:
                [column] = struct.unpack("<H", body[-2:])
            yield row + 1, column + 1
        elif kind == _XLS_DIMENSIONS:
            _check_declared_size(body)


def _check_declared_size(body: bytes) -> None:
    """The reader reserves memory for it, and ends the whole process if there is not that much."""
    first_row, end_row, _, end_column = struct.unpack_from("<IIHH" if len(body) >= 12 else "<HHHH", body)
    rows = end_row - first_row
    if end_row and end_column and not 0 <= rows * end_column <= _XLS_MOST_DECLARED_CELLS:
        raise ValueError("A sheet declares an impossible size.")
