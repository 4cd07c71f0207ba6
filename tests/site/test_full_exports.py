"""Exports of a term with weeks, no-room sections, wishes and students."""

import csv
import io
import json

import icalendar
import pytest
from dateutil import rrule

from optimizer.schedule.job import Result
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Enrolment, Timetable
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings
from scheduler.exports._registry import EXPORTS, Subject
from scheduler.exports.result_json import describe_result, read_timetable
from surveys.scoring import with_scores
from tests.reading.full_term import DETAILS, FULL_TERM
from tests.site.test_exports import all_text, opened
from tests.tiny import ELEVEN, NINE, TEN, timetable

ENROLMENTS = (Enrolment("=Year 1", 5, ("lec", "web")), Enrolment("=Year 1", 20, ("lab", "lec", "web")))


@pytest.fixture(scope="module")
def review():
    problem = with_scores(FULL_TERM)
    seated = timetable(problem, lec=("Hall", NINE), lab=("212", TEN), web=(NO_ROOM, NINE), sem=("Hall B", ELEVEN))
    held = (allocation for allocation in seated.allocations if allocation.slot.room != NO_ROOM)
    return Review(problem, Timetable.of(held, seated.placements, ENROLMENTS), Settings())


def export(review, ending, departments=FULL_TERM.departments):
    return EXPORTS[ending].write(Subject(review, DETAILS, "Spring", dict.fromkeys(departments, 0)))


def test_the_result_has_null_rooms_and_enrolments_and_is_read_back(review):
    text = json.dumps(describe_result(Result("feasible", 0, 0, 0, review.timetable, review.figures)))
    result = json.loads(text)
    assert result["placements"][-1]["room"] is None
    assert result["enrolments"][0] == {"group": "=Year 1", "students": 5, "sections": ["lec", "web"]}
    assert read_timetable(text.encode(), review.problem) == review.timetable


def test_excel_has_students_wishes_weeks_and_sections_with_no_room(review):
    book = opened(export(review, "xlsx"))
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert (summary["Student clashes"], summary["Broken wishes"]) == ("45", "1 of 2, at a cost of 2.5")
    assert summary["Broken rules"] == "None"
    assert {("=C1", "C2", 25), ("=C1", "=C1", 20), ("=C1", 5, "Too few seats in lab.")} <= set(book["Students"].values)
    assert list(book["Wishes"].values)[1:] == [
        ("apart", "=C1 (lec) and C2 (web) should not overlap.", 1, 2.5, "lec; web")
    ]
    assert list(book["Rooms"].values)[-1][:3] == ("no room", None, "09:00-09:50  C2 (web)")
    assert "no room  C2 (web)" in all_text([book["B"]])
    assert "212  =C1 (lab), weeks 1-2; 4; 10" in all_text([book["A"]])
    assert "web" not in all_text([book["Slots"]])
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_one_departments_workbook_says_nothing_of_the_others(review):
    assert "C2" not in all_text(opened(export(review, "xlsx", ["A"])))


def test_csv_has_the_columns_that_the_term_uses(review):
    rows = {row["Section"]: row for row in csv.DictReader(io.StringIO(export(review, "csv").decode("utf-8-sig")))}
    assert (rows["lab"]["Weeks"], rows["lab"]["Kind"], rows["lec"]["Title"]) == ("1-2; 4; 10", "lab", "'=Ledgers")
    assert (rows["web"]["Room"], rows["web"]["Room seats"]) == ("no room", "")


def test_a_calendar_keeps_to_the_weeks(review):
    events = {str(event["summary"]): event for event in icalendar.Calendar.from_ical(export(review, "ics")).events}

    def dates(event):
        skipped = [entry.dt for entry in event["exdate"].dts]
        weekly = rrule.rrulestr(event["rrule"].to_ical().decode(), dtstart=event["dtstart"].dt)
        return " ".join(f"{day:%m-%d}" for day in weekly if day not in skipped)

    assert dates(events["=C1 (lab), lab"]) == "01-13 01-18 01-20 02-01 02-03 03-15 03-17"
    assert dates(events["C3 (sem)"]) == "03-08 03-10 03-22 03-24 04-05 04-07 04-19 04-21"
    assert "location" not in events["C2 (web)"]
