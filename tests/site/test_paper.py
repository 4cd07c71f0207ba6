"""What the pages to print say, and to whom. tests/journeys/test_paper.py prints them."""

import html
import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from msgspec import structs

from optimizer.term.clock import Format, Part
from optimizer.term.school import NO_ROOM, Block, Room
from optimizer.term.settings import Settings
from scheduler.domain import drafts
from scheduler.domain.roll_forward import create_term_with
from scheduler.domain.snapshots import freeze
from scheduler.views._paper import views
from surveys.domain.term_data import load_term
from surveys.models import Preferences, Term
from surveys.reading.term_details import TermDetails
from surveys.writing.workbooks import write_template
from tests.reading.full_term import DETAILS, WITH_DATES
from tests.site.full_school import upload
from tests.tiny import ELEVEN, NINE, TEN, section, term, timetable, when

ONE, TWO = "Instructor 001", "Instructor 002"
SATURDAY = when("Sat 19:00-21:30")


def make_draft(problem, details=DETAILS, **seats):
    made = create_term_with(None, structs.replace(details, name="Autumn"), problem, "Made")
    held = timetable(load_term(made).problem, **seats)
    return drafts.create_draft("dean", made, "Try 1", freeze(made), held, Settings())


def printed(client, schedule, **query):
    """The words of each page, less what only a screen shows."""
    response = client.get(f"/schedules/{schedule.pk}/paper/", query)
    assert response.status_code == 200
    pages = re.findall(r"<article.*?</article>", response.text, re.DOTALL)
    return [" ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split()) for page in pages]


def test_each_page_says_whose_it_is_with_term_version_hours_and_rooms(school, client_of):
    version, viewer = school.publish(), client_of("viewer")
    [department] = printed(viewer, version, department="ACCT")
    [room] = printed(viewer, version, room="r 1")
    [instructor] = printed(viewer, version, instructor="instructor 001")
    head = "Spring · 11 Jan 2027 to 30 Apr 2027 · Version 1, published"
    assert department.startswith(f"ACCT {head}")
    assert room.startswith(f"R1 {head}")
    assert instructor.startswith(f"{ONE} {head}")
    assert f"Mon 09:00-09:50 ACCT-101 (a1) {ONE} R1 10:00-10:50 ACCT-102 (a2) {ONE} R1 Wed" in department
    assert f"Mon 09:00-09:50 ACCT-101 (a1) {ONE} 10:00-10:50" in room
    assert "Mon 09:00-09:50 ACCT-101 (a1) R1 10:00-10:50" in instructor
    assert "DSO" not in department + room + instructor


def test_a_draft_and_an_earlier_version_say_so_and_drafts_are_for_deans(school, dean, acct, client_of):
    first, draft = school.publish(), school.draft()
    school.publish(school.draft({"a1": ("R2", ELEVEN)}))
    assert "Draft, not published" in printed(dean, draft, room="R1")[0]
    assert "Replaced by a later version" in printed(acct, first, room="R1")[0]
    statuses = [client_of(name).get(f"/schedules/{draft.pk}/paper/").status_code for name in ("acct", "viewer", "")]
    assert statuses == [404, 404, 302]


def test_only_its_own_department_sees_what_is_not_placed(school, acct, client_of):
    version = school.publish(school.draft({"a1": ("R1", NINE)}))
    assert "Not placed yet ACCT-102 (a2)" in printed(acct, version)[0]
    assert "ACCT-102" not in printed(client_of("dso"), version, department="ACCT")[0]


@pytest.mark.parametrize("kind", ["department", "room", "instructor"])
def test_an_unknown_name_is_refused_beside_the_choices(school, dean, kind):
    response = dean.get(f"/schedules/{school.draft().pk}/paper/", {kind: "<Gone>"})
    assert response.status_code == 404
    assert "“&lt;Gone&gt;”" in response.text
    assert '<option value="R1"' in response.text
    assert "<article" not in response.text


def test_sets_have_one_page_for_each_and_make_as_many_queries_as_one(school, dean, monkeypatch):
    version = school.publish()

    def names(**query):
        return [page.split(" Spring")[0] for page in printed(dean, version, **query)]

    assert names(every="department") == ["ACCT", "DSO", "MKT"]
    assert names(every="instructor") == [ONE, TWO]
    assert names(every="instructor", department="DSO") == [TWO]
    assert names(every="instructor", department="MKT") == []
    with CaptureQueriesContext(connection) as one:
        names(room="R1")
    with CaptureQueriesContext(connection) as every:
        assert names(every="room") == ["R1", "R2", "R3"]
    assert len(every) == len(one)
    monkeypatch.setattr(views, "PRINTOUTS_AT_ONCE", 2)
    assert names(every="room", page=2) == ["R3"]


def test_weeks_parts_of_rooms_and_sections_with_no_room_or_time(dean):
    seats = {"lec": ("Hall A", NINE), "lab": ("Hall", TEN), "web": (NO_ROOM, NINE), "sem": ("Hall B", ELEVEN)}
    draft = make_draft(WITH_DATES, **seats)
    [b] = printed(dean, draft, department="B")
    assert "C2 (web) Instructor 017 no room" in b
    assert "C3 (sem) second half, odd weeks Hall B" in b
    assert "No set time C4 (own pace) =Online" in b
    assert "The second half starts on 8 Mar 2027. Week 1 is the week of 13 Jan 2027." in b
    [part] = printed(dean, draft, room="Hall B")
    assert "10:00-10:50 =C1 (lab)* lab, weeks 1-2; 4; 10 Hall 11:00" in part
    assert "(lec) =Ledgers" not in part
    assert "=Ledgers lecture Hall A" in printed(dean, draft, room="Hall")[0]


def test_a_meeting_that_moves_on_a_date_is_on_both_doors_without_the_reason(dean):
    closure = structs.replace(WITH_DATES.closures[0], room="R1", dates=(date(2027, 2, 1), date(2027, 2, 3)))
    problem = term(
        section("a", course="C1", instructors=(ONE,)),
        rooms=[("R1", 30), ("R2", 30)],
        closures=(closure,),
        calendar=WITH_DATES.calendar,
    )
    draft = make_draft(problem, a=("R1", NINE))
    for query in ({"room": "R1"}, {"room": "R2"}, {"department": "A"}, {"instructor": ONE}):
        [page] = printed(dean, draft, **query)
        assert "* Changes on single dates C1 (a) Mon 1 Feb, Wed 3 Feb, 09:00-09:50, instead of R1 R2" in page
        assert "Paint" not in page


def test_blocks_give_no_reason_and_an_instructors_are_left_out(dean):
    blocks = (Block("room", "R1", TEN, "Interviews"), Block("instructor", ONE, TEN, "Dialysis"))
    draft = make_draft(term(section("a", instructors=(ONE,)), blocks=blocks), a=("R1", NINE))
    [room], [instructor] = printed(dean, draft, room="R1"), printed(dean, draft, instructor=ONE)
    assert "10:00-10:50 Not available" in room
    assert not re.search("Interviews|Dialysis", room + instructor)
    assert "10:00-10:50" not in instructor


def test_a_cross_listed_meeting_goes_by_each_departments_own_course(dean):
    large = section("a", "A", 20, course="A-1", title="Ethics", meets_with=("b",), instructors=(ONE,))
    small = section("b", "B", 5, course="B-9", title="Morals", of_record=(TWO,))
    draft = make_draft(term(large, small), a=("R1", NINE), b=("R1", NINE))
    assert "B-9 (b) Morals with A-1 (a)" in printed(dean, draft, department="B")[0]
    assert "A-1 (a) + B-9 (b) Ethics / Morals" in printed(dean, draft, room="R1")[0]
    assert "who need not attend B-9 (b) Morals Mon/Wed 09:00-09:50 R1" in printed(dean, draft, instructor=TWO)[0]


def test_the_schools_clock_a_weekend_an_empty_week_and_a_term_with_no_dates(dean):
    Preferences(pk=1, twelve_hours=True).save()
    late = section("a", format=Format(1, 150), title="John 13:34 <b>", part=Part.FIRST)
    problem = term(late, rooms=[Room("R1", 30), Room("R2", 30)], times=[SATURDAY, NINE])
    draft = make_draft(problem, TermDetails(""), a=("R1", SATURDAY))
    busy, empty = printed(dean, draft, every="room")
    assert "8 pm 9 pm Mon Wed Sat 7:00-9:30 pm a John 13:34 <b> first half" in busy
    assert "Autumn · Try 1 · 30 seats No classes are scheduled." in empty


def test_a_score_workbooks_term_prints_its_slots(dean, api_of):
    made = Term.objects.get(pk=upload(api_of("dean"), write_template("scores"), name="Scores").json()["term"])
    held = timetable(load_term(made).problem, [("ACCT", "North 101", when("Mon/Wed 09:30-11:00"))])
    draft = drafts.create_draft("dean", made, "Try 1", freeze(made), held, Settings())
    assert "Wed 09:30-11:00 North 101" in printed(dean, draft, department="ACCT")[0]
    assert "Wed 09:30-11:00 ACCT" in printed(dean, draft, room="North 101")[0]


def test_changes_on_single_dates_are_in_order_of_time(dean):
    closure = structs.replace(WITH_DATES.closures[0], room="R1", dates=(date(2027, 2, 1),))
    sections = section("a", course="C1"), section("b", course="C2")
    problem = term(*sections, rooms=[("R1", 30), ("R2", 30)], closures=(closure,), calendar=WITH_DATES.calendar)
    [page] = printed(dean, make_draft(problem, a=("R1", TEN), b=("R1", NINE)), room="R1")
    assert "C2 (b) Mon 1 Feb, 09:00-09:50, instead of R1 R2 C1 (a) Mon 1 Feb, 10:00-10:50" in page
