"""Make a sheet print in legible type: narrow enough for the page, with its headings, and broken where it reads well."""

import math
import textwrap
from collections.abc import Sequence
from functools import lru_cache

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from surveys.writing.spreadsheets import WRAPPED, set_widths, writable

# In characters. On A4 and Letter these print at 8 pt or more, even in a stand-in font that is wider than Calibri.
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 108, 146
LINES_ON_LANDSCAPE = 32

_PADDING, _LONGEST_WORD = 2, 18
# In points.
_LINE_HEIGHT, _TALLEST_ROW = 15, 409
# Excel calls a file damaged if it has more.
_MOST_BREAKS, _MOST_IN_HEADER = 1_000, 250


def set_up_page(sheet: Worksheet, title: str, about: str, hint: str = "") -> None:
    """All three head every page. The foot has the sheet's name and the page's number already."""
    sheet.page_margins = PageMargins(left=0.3, right=0.3, top=0.8, bottom=0.6, header=0.3, footer=0.3)
    rest = f". {_escape(about, _MOST_IN_HEADER // 3)} {hint}".rstrip()
    assert sheet.oddHeader is not None
    sheet.oddHeader.left.text = _escape(title, _MOST_IN_HEADER - len(rest)) + rest


def _escape(text: str, most: int) -> str:
    """In a header, & starts a code unless it is doubled."""
    plain = " ".join(writable(text).split())[:most]
    while len(plain.encode("utf-16-le")) // 2 + plain.count("&") > most:
        plain = plain[:-1]
    return plain.replace("&", "&&")


def fit_table(sheet: Worksheet, printed: int | None = None) -> None:
    """For a sheet that `Book.table` made. Only its first `printed` columns go on paper."""
    columns = list(sheet.iter_cols(values_only=True))
    texts = [{str(value) for value in column if value is not None} for column in columns]
    wanted = [sheet.column_dimensions[get_column_letter(number)].width for number in range(1, len(columns) + 1)]
    printed = printed or len(columns)
    widths = [*_narrow(wanted[:printed], texts[:printed]), *wanted[printed:]]
    set_widths(sheet, widths)
    _wrap_long_rows(sheet, widths)
    if printed < len(columns):
        sheet.print_area = f"A1:{get_column_letter(printed)}{sheet.max_row}"
    sheet.print_options.gridLines = True
    fit_width(sheet, sum(widths[:printed]))


def fit_width(sheet: Worksheet, width: float) -> None:
    """What is too wide for one page goes across several, each with the first column."""
    sheet.page_setup.orientation = "portrait" if width <= PORTRAIT_WIDTH else "landscape"
    if width > LANDSCAPE_WIDTH:
        repeated = sheet.column_dimensions["A"].width
        sheet.page_setup.fitToWidth = math.ceil((width - repeated) / (LANDSCAPE_WIDTH - repeated))
        sheet.print_title_cols = "A:A"


def _narrow(wanted: Sequence[float], texts: Sequence[set[str]]) -> list[float]:
    """The widest columns give way first, and none gets narrower than its words."""
    if sum(wanted) <= LANDSCAPE_WIDTH:
        return list(wanted)
    words = [max(len(word) for text in column for word in text.split() or [""]) for column in texts]
    least = [min(width, word + _PADDING, _LONGEST_WORD) for width, word in zip(wanted, words, strict=True)]
    for most in range(math.ceil(max(wanted)), 0, -1):
        widths = [max(floor, min(width, most)) for floor, width in zip(least, wanted, strict=True)]
        if sum(widths) <= LANDSCAPE_WIDTH:
            return widths
    return least


def _wrap_long_rows(sheet: Worksheet, widths: Sequence[float]) -> None:
    """Only those that need it, because styling a cell takes longer than writing it."""
    for number, row in enumerate(sheet.iter_rows(), 1):
        filled = [(cell, width) for cell, width in zip(row, widths, strict=True) if isinstance(cell.value, str)]
        lines = max((count_lines(str(cell.value), width) for cell, width in filled), default=1)
        if lines > 1:
            make_room(sheet, number, lines)
            for cell, _ in filled:
                cell.alignment = WRAPPED


def make_room(sheet: Worksheet, row: int, lines: int) -> None:
    """Not every spreadsheet program makes a row as tall as its wrapped text."""
    sheet.row_dimensions[row].height = min(_TALLEST_ROW, lines * _LINE_HEIGHT)


def break_before(sheet: Worksheet, row: int) -> None:
    if len(sheet.row_breaks) < _MOST_BREAKS:
        sheet.row_breaks.append(Break(id=row - 1))


@lru_cache(maxsize=2**14)
def count_lines(text: str, width: float) -> int:
    """A width counts digits, and capitals are wider than those."""
    capitals = sum(map(str.isupper, text)) / max(1, len(text))
    letters = max(1, round((width - 1) / (1 + 0.15 * capitals)))
    return sum(len(textwrap.wrap(line, letters)) if len(line) > letters else 1 for line in text.split("\n"))
