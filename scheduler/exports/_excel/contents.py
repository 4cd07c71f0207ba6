"""The sheet that the workbook opens on: what each of the others is, and what its words mean."""

from collections.abc import Sequence
from typing import NamedTuple

from openpyxl.styles import Font
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from scheduler.exports._excel.printing import count_lines, fit_width, make_room
from surveys.writing.spreadsheets import BOLD, WRAPPED, Book, set_widths, write, write_header

_LINK = Font("Calibri", 11, color="1F55C4", underline="single")
_WIDTHS = (26, 80)
_SLOT = ("Slot", "One room at one meeting time, such as every Monday and Wednesday at 10:00.")
_SCORE = (
    "Score",
    "How much a department wanted the slots that it holds, added up. It grows with their number, so it does not show "
    "which department did better.",
)
_SETTINGS = (
    ("Fairness weight", "How much the search cared about the departments that did worst. At 0 only the total counts."),
    ("Room for spare slots", "How many slots may be handed out for each one that is needed."),
)
_WITH_SECTIONS = (
    ("Spare", "A slot that a department holds with no section in it, for late changes."),
    ("First-choice time, room", "Of the sections that asked for one, those that got the one that they put first."),
    ("Satisfaction", "A first-choice time counts 100%, a second 67%, a third 33% and any other 0%. This is the mean."),
    ("Seat fill", "A class's seats over its room's, on average."),
    ("Share", "How well a department's times suit it, against the best that it could get with the school to itself."),
)


class Listed(NamedTuple):
    """A sheet, with what the contents say of it. The `hint` heads its printed pages."""

    sheet: Worksheet
    description: str
    hint: str = ""


def write_title(sheet: Worksheet, title: str, about: str) -> None:
    write(sheet, 1, 1, title).font = Font("Calibri", 15, bold=True)
    write(sheet, 2, 1, about).font = Font("Calibri", 11, color="555F70")


def write_contents(
    book: Book, title: str, about: str, readable: Sequence[Listed], matrices: Sequence[Listed], *, with_sections: bool
) -> Worksheet:
    """It is made last, so that a department that is called Contents keeps its sheet's name."""
    sheet = book.sheet("Contents")
    book._put_first(sheet)
    write_title(sheet, title, about)
    row = _write_links(sheet, 4, ("Sheet", "What it has"), readable)
    write_header(sheet, row, ("Word", "What it means"))
    words = (_SLOT, *(_WITH_SECTIONS if with_sections else ()), _SCORE, *_SETTINGS)
    for number, (word, meaning) in enumerate(words, row + 1):
        _write_line(sheet, number, word, meaning, BOLD)
    row += len(words) + 2
    _write_line(
        sheet,
        row,
        "The last sheets",
        "They repeat the slots for other programs to read, and need no printing. Each row is a room and an hour, and "
        "each column a set of days. A 1 means that the department holds that slot, and a 0 that it does not.",
        BOLD,
    )
    _write_links(sheet, row + 1, ("Sheet", "What it has"), matrices)
    set_widths(sheet, _WIDTHS)
    fit_width(sheet, sum(_WIDTHS))
    sheet.freeze_panes, sheet.sheet_view.showGridLines, sheet.sheet_view.tabSelected = "A3", False, True
    return sheet


def _write_links(sheet: Worksheet, top: int, header: Sequence[str], listed: Sequence[Listed]) -> int:
    """Returns the row at which the next list starts."""
    write_header(sheet, top, header)
    for row, (target, description, _) in enumerate(listed, top + 1):
        _write_line(sheet, row, target.title, description, _LINK)
        sheet[f"A{row}"].hyperlink = Hyperlink(ref=f"A{row}", location=f"'{target.title}'!A1")
    return top + len(listed) + 2


def _write_line(sheet: Worksheet, row: int, name: str, text: str, font: Font) -> None:
    label = write(sheet, row, 1, name)
    label.font, label.alignment = font, WRAPPED
    write(sheet, row, 2, text).alignment = WRAPPED
    make_room(sheet, row, max(map(count_lines, (name, text), _WIDTHS)))
