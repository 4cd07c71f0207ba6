import csv
import io
from datetime import datetime, timedelta

import icalendar
import openpyxl
import pytest
from dateutil import rrule
from python_calamine import CalamineWorkbook

from optimizer.schedule.review import Review
from optimizer.term.clock import Part
from optimizer.term.settings import Settings
from scheduler.exports.calendars import write_calendar
from scheduler.exports.excel import write_excel
from scheduler.exports.flat import list_lines, write_csv
from surveys.reading.reader import read_workbook
from surveys.writing.workbooks import write_template
from tests.site.school import DETAILS
from tests.tiny import NINE, TEN, section, solved, term, timetable


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def all_text(book):
    return " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)


def test_the_workbook_is_ready_to_forward(school, dean):
    book = opened(dean.get(f"/schedules/{school.draft().pk}/export.xlsx").content)
    assert book.sheetnames == [
        "Contents",
        "Summary",
        "Sections",
        "Slots",
        "Rooms",
        "ACCT",
        "DSO",
        "MKT",
        "ACCT matrix",
        "DSO matrix",
        "MKT matrix",
    ]
    assert all(sheet.freeze_panes and sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
    assert all("page &P" in sheet.oddFooter.center.text for sheet in book)
    assert "Fairness weight (λ) 100" in all_text([book["Summary"]])
    assert list(book["Sections"].values)[1][:13] == (
        "ACCT",
        "ACCT-101",
        "a1",
        20,
        "Instructor 001",
        "full",
        "Mon/Wed",
        "09:00",
        "09:50",
        "R1",
        30,
        "1st",
        "1st",
    )
    assert (book["ACCT"]["B2"].value, book["ACCT"]["B2"].fill.fgColor.rgb) == ("R1  ACCT-101 (a1)", "00D6E4FA")
    assert list(book["DSO matrix"].values) == [("DSO", "Mon/Wed"), ("R2 09:00-09:50", 1)]


def test_on_the_reports_grid_the_matrix_is_the_reports():
    problem = read_workbook(write_template("scores")).problem
    header, *rows = opened(write_excel(Review(problem, solved(problem).timetable, Settings()), "T", {"ACCT": 0}))[
        "ACCT matrix"
    ].values
    assert (header, rows[0][0], len(rows)) == (("ACCT", "M", "T", "W", "H", "F", "MW", "TH"), "North 101-TS1", 16)
    assert sum(sum(row[1:]) for row in rows) == 1


def test_a_coordinator_exports_only_their_department(school, acct):
    export = f"/schedules/{school.publish().pk}/export"
    assert (
        "DSO"
        not in all_text(opened(acct.get(f"{export}.xlsx").content))
        + acct.get(f"{export}.csv").text
        + acct.get(f"{export}.ics").text
    )
    assert "ACCT-101" in acct.get(f"{export}.csv").text
    assert acct.get(f"{export}.xlsx?department=DSO").status_code == 403


def test_peoples_text_stays_text():
    departments = ["R&D/Ops", "R&D:Ops", "Summary", "A department with a very long name indeed"]
    courses = ["=1+1", "@x", "#N/A", "bell\x07\ufffe"]
    sections = (
        section(f"s{n}", *pair[:1], course=pair[1]) for n, pair in enumerate(zip(departments, courses, strict=True))
    )
    problem = term(*sections, rooms=[("=R1", 30), ("+R2", 30)])
    review = Review(problem, solved(problem).timetable, Settings())
    content = write_excel(review, "=title", dict.fromkeys(departments, 0))
    book = opened(content)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert book.sheetnames[5:9] == ["R&D-Ops", "R&D-Ops (2)", "Summary (2)", "A department with a very long n"]
    read_back = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Sections").to_python()
    assert {row[1] for row in read_back[1:]} == {"=1+1", "@x", "#N/A", "bell\ufffd\ufffd"}
    rows = list(csv.reader(io.StringIO(write_csv(review, departments).decode("utf-8-sig"))))
    assert {row[1] for row in rows[1:]} == {"'=1+1", "'@x", "'#N/A", "bell\ufffd\ufffd"}


def test_a_calendar_keeps_local_time_across_daylight_saving():
    problem = term(section("a", course="A;B,\r\nEND:VEVENT"), section("b", part=Part.SECOND))
    lines = list_lines(Review(problem, timetable(problem, a=("R1", NINE), b=("R1", TEN)), Settings()), ["A"])
    calendar = icalendar.Calendar.from_ical(write_calendar(lines, DETAILS, "Title", "UTC"))
    half, full = calendar.walk("VEVENT")
    meetings = list(rrule.rrulestr(full["RRULE"].to_ical().decode(), dtstart=full["DTSTART"].dt))
    assert (len(meetings), {meeting.hour for meeting in meetings}) == (32, {9})
    assert {meeting.utcoffset() for meeting in meetings} == {timedelta(hours=-8), timedelta(hours=-7)}
    assert (half["DTSTART"].dt.replace(tzinfo=None), full["SUMMARY"]) == (
        datetime(2027, 3, 8, 10),
        "A;B, END:VEVENT (a)",
    )
    assert calendar.walk("VTIMEZONE")


@pytest.mark.parametrize(
    ("query", "events"), [("room=R1", 2), ("instructor=instructor+002", 1), ("department=MKT", 1), ("", 4)]
)
def test_calendars_for_a_room_an_instructor_or_a_department(school, dean, query, events):
    assert dean.get(f"/schedules/{school.draft().pk}/export.ics?{query}").text.count("BEGIN:VEVENT") == events
