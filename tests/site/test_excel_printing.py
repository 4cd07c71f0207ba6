"""The Excel schedule opens on its contents, and every sheet is set up to print legibly."""

import re
import zipfile
from io import BytesIO

import pytest
from openpyxl.utils import get_column_letter, range_boundaries

from optimizer.schedule.review import Review
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.settings import Settings
from scheduler.exports.excel import write_excel
from surveys.reading.reader import read_workbook
from surveys.writing.workbooks import write_template
from tests.site.test_exports import all_text, opened
from tests.site.test_full_exports import review  # noqa: F401
from tests.tiny import NINE, TEN, section, solved, term, timetable

LONG_TITLE = "Methods and Motivations of Financial Reporting Fraud in Firms of Every Size and in Every Country"
# Letter is the narrower on its side, and A4 upright. A digit of 11 pt Calibri is 7 pixels wide.
PAPER_POINTS, DIGIT_POINTS = {"landscape": 792, "portrait": 595}, 5.25


def export(problem, title="Spring", **seats):
    shown = Review(problem, timetable(problem, **seats), Settings())
    return write_excel(shown, title, dict.fromkeys(problem.departments, 0), "A draft, not published.")


def printed_size(sheet):
    last = range_boundaries(sheet.print_area.split("!")[1])[2] if sheet.print_area else sheet.max_column
    width = sum(sheet.column_dimensions[get_column_letter(n)].width for n in range(1, last + 1)) * DIGIT_POINTS
    margins = 72 * (sheet.page_margins.left + sheet.page_margins.right)
    room = (PAPER_POINTS[sheet.page_setup.orientation] - margins) * (sheet.page_setup.fitToWidth or 1)
    return 11 * min(1, room / width)


def links(sheet):
    return {cell.value: cell.hyperlink.location for cell in sheet["A"] if cell.hyperlink}


def test_it_opens_on_contents_that_link_to_every_sheet_and_say_what_it_is(review):  # noqa: F811
    book = opened(write_excel(review, "Spring", dict.fromkeys(review.problem.departments, 0)))
    contents, others = book.worksheets[0], book.sheetnames[1:]
    assert contents is book.active
    assert (contents.title, contents["A1"].value) == ("Contents", "Spring")
    assert list(links(contents).items()) == [(name, f"'{name}'!A1") for name in others]
    assert all(row[1].value for row in contents if row[0].hyperlink)
    assert others[-3:] == ["A matrix", "B matrix", "Estates matrix"]
    assert "A 1 means that the department holds that slot" in all_text([contents])
    assert "1: the department holds this room" in book["A matrix"].oddHeader.left.text


def test_a_department_that_is_called_contents_keeps_its_sheet():
    book = opened(export(term(section("a", "Contents")), a=("R1", NINE)))
    assert (book.active.title, book["Contents"]["A1"].value) == ("Contents (2)", "Hours")


def test_long_text_and_seven_days_wrap_rather_than_shrink_the_page():
    daily = MeetingTime(tuple(range(7)), 540, 590)
    people = tuple(f"Instructor {n:03}" for n in range(6))
    wordy = section("a", format=Format(7, 50), course="ACCT-562", title=LONG_TITLE, instructors=people, kind="lecture")
    book = opened(export(term(wordy, section("huge", seats=999), times=[daily, NINE]), a=("R1", daily)))
    assert {sheet.title: printed_size(sheet) for sheet in book if printed_size(sheet) < 9} == {}
    assert (book["Sections"]["C3"].value, book["Sections"]["C3"].alignment.wrap_text) == (LONG_TITLE, True)
    assert book["Sections"].row_dimensions[3].height >= 45
    assert all(sheet.print_title_rows for sheet in book.worksheets[1:])


def test_a_matrix_with_many_sets_of_days_goes_across_pages():
    times = [MeetingTime((a, b, c), 540, 590) for a in range(7) for b in range(a + 1, 7) for c in range(b + 1, 7)]
    matrix = opened(export(term(section("a", format=Format(3, 50)), times=times), a=("R1", times[0])))["A matrix"]
    assert (matrix.max_column, matrix.print_title_cols) == (36, "$A:$A")
    assert printed_size(matrix) >= 9


def test_pages_break_between_departments_and_between_hours():
    rooms = [(f"R{n}", 30) for n in range(20)]
    seats = {f"s{n}": (f"R{n % 20}", NINE if n < 20 else TEN) for n in range(40)}
    book = opened(export(term(*map(section, seats), section("b", "B"), rooms=rooms), **seats))

    def page_starts(sheet):
        return [sheet.cell(each.id + 1, 1).value for each in sheet.row_breaks.brk]

    assert (page_starts(book["Sections"]), page_starts(book["A"])) == (["B"], ["10:00-10:50"])


@pytest.mark.parametrize(
    ("title", "start"), [("R&D &P\nterm", "&LR&&D &&P term. A draft, not published."), ("&" * 300, "&L&&&&")]
)
def test_the_term_heads_every_page_as_text(title, start):
    archive = zipfile.ZipFile(BytesIO(export(term(section("a")), title, a=("R1", NINE))))
    sheets = [archive.read(name).decode() for name in archive.namelist() if "worksheets/sheet" in name]
    headers = [re.search("<oddHeader>(.*)</oddHeader>", sheet)[1].replace("&amp;", "&") for sheet in sheets]
    assert len(headers) == 7
    for header in headers:
        assert header.startswith(start)
        assert len(header) <= 255
        assert "&" not in header.removeprefix("&L").replace("&&", "")


def test_a_score_terms_workbook_explains_its_matrix():
    problem = read_workbook(write_template("scores")).problem
    content = write_excel(Review(problem, solved(problem).timetable, Settings()), "T", {"ACCT": 0})
    assert "TS1 is 08:00-09:30" in all_text([opened(content)["Contents"]])
