"""Bytes into sheets of cells, whatever the file's name says that it is."""

import codecs
import csv
import io
import re
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from optimizer.errors import InvalidInputError
from surveys.reading._workbooks.extents import Extent, measure_archive, measure_xls
from surveys.reading._workbooks.faults import Found, find_in_archive, find_in_xls
from surveys.reading.values import _Fault

MAX_BYTES = 20 * 2**20
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_ROWS = 200_000
MAX_CELLS = 10_000_000
FORMATS = "xlsx, xls, ods, csv or tsv"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a]")
_NOT_WESTERN = re.compile("[^\x00-\x7f\xa0]{4,12}|Ã[\xa1-\xbf]")
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|####+)")
_CUT_QUOTE = re.compile(r'[,;\t|]"|"[,;\t|]')
_SAVE_AS_UTF8 = "Save the file as “CSV UTF-8”, or as xlsx."
_DELETE_STRAYS = "Delete any stray cells far from the table."


@dataclass(frozen=True)
class Sheet:
    """`rows[0]` is the row that a spreadsheet numbers 1. `note` says how a text file was decoded, if by a guess.

    A cell that is merged with those below it stands in each of them. `merged` has the first row, the last row and
    the column of each such cell, from 0. A text file has a `delimiter`.
    """

    name: str
    rows: list[list[object]]
    note: str = ""
    hidden: bool = False
    merged: tuple[tuple[int, int, int], ...] = ()
    delimiter: str = ""


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot read {path}: {error.strerror}.") from error


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InvalidInputError(f"The file is over the limit of {MAX_BYTES // 2**20} MB.")


def read_sheets(data: bytes) -> list[Sheet]:
    check_size(len(data))
    if not data.strip():
        raise InvalidInputError("The file is empty.")
    if data.startswith(b"PK\x03\x04"):
        _check_archive(data)
        faults = find_in_archive(data)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        _check_xls(data)
        faults = find_in_xls(data)
    else:
        return [_read_text(data)]
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            _read_sheet(book, sheet.name, hidden=sheet.visible != SheetVisibleEnum.Visible)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The reader panics on some damaged files, and a panic is no Exception.
        detail = f" ({error})" if isinstance(error, CalamineError) else ""
        raise _unreadable(detail) from error
    for sheet in sheets:
        _check_extent(len(sheet.rows), 1)
    _mark_faults(sheets, faults)
    return sheets


def _read_sheet(book: CalamineWorkbook, name: str, *, hidden: bool) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
    merged, filled = [], 0
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        bottom = min(bottom, len(rows) - 1)
        # Sound ranges never overlap, so only a damaged file has more cells in them than the limit.
        if top < bottom and column < len(rows[top]) and (filled := filled + bottom - top) <= MAX_CELLS:
            merged.append((top, bottom, column))
            for row in rows[top + 1 : bottom + 1]:
                row[column] = rows[top][column]
    return Sheet(name, rows, hidden=hidden, merged=tuple(merged))


def _mark_faults(sheets: list[Sheet], faults: Iterable[Found]) -> None:
    named = {sheet.name: sheet.rows for sheet in sheets}
    # The cells have been read, so a file whose other parts are odd is not refused for that.
    with suppress(Exception):
        for name, row, column, shown in faults:
            rows = named.get(name, [])
            rows.extend([] for _ in range(row - len(rows)))
            cells = rows[row - 1]
            cells.extend([""] * (column - len(cells)))
            cells[column - 1] = _Fault(shown)


def _unreadable(detail: str = "") -> InvalidInputError:
    return InvalidInputError(
        f"The file is damaged, locked with a password or not a spreadsheet{detail}. Save it again as {FORMATS}."
    )


def _find_excess(rows: int, columns: int) -> str:
    if rows > MAX_ROWS:
        return f"is over the limit of {MAX_ROWS:,} rows"
    if rows * columns > MAX_CELLS:
        return f"spans {rows:,} rows and {columns:,} columns, over the limit of {MAX_CELLS:,} cells"
    return ""


def _check_extent(rows: int, columns: int) -> None:
    if excess := _find_excess(rows, columns):
        advice = "" if rows > MAX_ROWS else f" {_DELETE_STRAYS}"
        raise InvalidInputError(f"A sheet {excess}.{advice}")


def _check_sheets(extents: Iterable[Extent]) -> None:
    """The reader lays a sheet out in full, so a small file with one far-off cell could exhaust the memory."""
    cells, largest = 0, None
    for extent in extents:
        if excess := _find_excess(extent.rows, extent.columns):
            raise InvalidInputError(f"Sheet {extent.find_name()} {excess}. It {extent.reach}. {_DELETE_STRAYS}")
        cells += extent.cells
        if largest is None or extent.cells > largest.cells:
            largest = extent
        if cells > MAX_CELLS:
            raise InvalidInputError(
                f"The workbook is over the limit of {MAX_CELLS:,} cells. "
                f"Sheet {largest.find_name()} {largest.reach}. {_DELETE_STRAYS}"
            )


def _check_archive(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InvalidInputError(f"The file unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MB.")
            _check_sheets(measure_archive(archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, IndexError, struct.error) as error:
        raise InvalidInputError(f"The file is damaged or incomplete. Save it again as {FORMATS}.") from error


def _check_xls(data: bytes) -> None:
    try:
        _check_sheets(measure_xls(data))
    except InvalidInputError:
        raise
    except Exception as error:  # olefile meets a damaged file with errors of many kinds.
        raise _unreadable() from error


def _decode(data: bytes) -> tuple[str, str]:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if not encoding and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(attempt)
        except UnicodeDecodeError:
            continue
        text = text.rstrip("\x00\x1a")
        if len(_CONTROL.findall(text[:4000])) <= 1 + len(text[:4000]) / 50 and not text.lstrip().startswith(
            ("%PDF", "<")
        ):
            if attempt == "cp1252":
                _check_western(text)
            guessed = "The file is not UTF-8, so it was read as Windows-1252. Check any accented letters."
            return text, guessed if attempt == "cp1252" else ""
    raise InvalidInputError(
        f"The file is not a spreadsheet ({FORMATS}), or its text is in an unknown code page. {_SAVE_AS_UTF8}"
    )


def _check_western(text: str) -> None:
    """Any bytes pass for Windows-1252, but another code page, or damaged UTF-8, leaves marks that no word has."""
    if odd := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InvalidInputError(f"Line {line} is neither UTF-8 nor Windows-1252: it reads “{odd[0]}”. {_SAVE_AS_UTF8}")


def _read_text(data: bytes) -> Sheet:
    text, note = _decode(data)
    if declared := re.match(r'"?sep=(.)"?\r?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t|", key=lambda candidate: _regularity(text[:50_000], candidate))
    rows: list[list[object]] = []
    widest = 0
    try:
        for row in _records(text, delimiter, strict=True):
            rows.append(list(row))
            widest = max(widest, len(row))
            _check_extent(len(rows), widest)
    except csv.Error as error:
        if "expected after" not in str(error):
            raise InvalidInputError(
                f"Row {len(rows) + 1} cannot be read ({error}). Check its quotation marks."
            ) from error
        # A space after a closing quote is harmless.
        tidied = re.sub(rf'"[ \xa0]+(?={re.escape(delimiter)}|\r|\n|$)', '"', text)
        if tidied == text:
            raise InvalidInputError(f"Row {len(rows) + 1} has a stray quotation mark.") from error
        return replace(_read_text(tidied.encode()), note=note)
    if _ERROR.search(text):
        rows = [[_Fault(cell) if _ERROR.fullmatch(str(cell)) else cell for cell in row] for row in rows]
    return Sheet("", rows, note, delimiter=delimiter)


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many lines split into the commonest number of cells above one, and that number."""
    if delimiter == "\t" and sample.count("\t,") > 0.8 * sample.count("\t"):
        # Some programs put a tab after each cell of a CSV file, so that a spreadsheet keeps it as text.
        return 0, 0
    # The wrong delimiter cuts through quoted cells, and so leaves their quotation marks beside the right one.
    rows = [row for row in _records(sample, delimiter, strict=False) if len(row) > 1]
    widths = Counter(len(row) for row in rows if not any(map(_CUT_QUOTE.search, row)))
    return max(((lines, width) for width, lines in widths.items()), default=(0, len(rows)))
