"""Live calendars and the public timetable."""

import csv
import io
import re

import icalendar
import pytest
from django.test import Client

from scheduler.models import Feed
from surveys.domain import facilities
from surveys.domain._instructors.changing import merge_people, rename_person
from surveys.domain.blocks import add_block
from surveys.domain.sections import add_section
from surveys.domain.terms import update_term
from surveys.models import LogEntry
from tests.site.answering import edit
from tests.site.school import SEATS
from tests.tiny import ELEVEN


def make(school, client, kind, name):
    """The path of its calendar, as the page shows it."""
    page = client.post(f"/terms/{school.term_id}/calendars/new/", {"kind": kind, "name": name}, follow=True)
    return re.search(rf'value="http://testserver([^"]+)" aria-label="The address for {name}"', page.text)[1]


def read(path):
    """Each event's hour and room, by course, as a program with no account gets them."""
    reply = Client().get(path)
    assert (reply.status_code, reply["Content-Type"]) == (200, "text/calendar; charset=utf-8")
    calendar = icalendar.Calendar.from_ical(reply.content)
    assert calendar.subcomponents
    assert b"REFRESH-INTERVAL;VALUE=DURATION:PT1H" in reply.content
    return {e["SUMMARY"].split()[0]: (e["DTSTART"].dt.hour, e["LOCATION"]) for e in calendar.walk("VEVENT")}


def test_each_kind_of_calendar_follows_the_published_schedule_and_no_draft(school, dean):
    topics = [("department", "DSO"), ("instructor", "Instructor 001"), ("room", "R1")]
    paths = [make(school, dean, *topic) for topic in topics]
    draft = school.draft()
    assert [read(path) for path in paths] == [{}, {}, {}]
    school.publish(draft)
    both = {"ACCT-101": (9, "R1"), "ACCT-102": (10, "R1")}
    assert [read(path) for path in paths] == [{"DSO-101": (9, "R2")}, both, both]
    school.publish(school.draft(SEATS | {"a1": ("R2", ELEVEN), "d1": ("R1", ELEVEN)}))
    assert [read(path) for path in paths] == [
        {"DSO-101": (11, "R1")},
        {"ACCT-101": (11, "R2"), "ACCT-102": (10, "R1")},
        {"DSO-101": (11, "R1"), "ACCT-102": (10, "R1")},
    ]


def test_a_moved_meeting_is_the_same_event_with_a_later_sequence(school, dean):
    path = make(school, dean, "department", "DSO")
    events = []
    for seats in (SEATS, SEATS | {"d1": ("R1", ELEVEN)}):
        school.publish(school.draft(seats))
        events += icalendar.Calendar.from_ical(Client().get(path).content).walk("VEVENT")
    assert events[0]["UID"] == events[1]["UID"]
    assert events[0]["SEQUENCE"] < events[1]["SEQUENCE"]


def test_a_calendar_is_empty_while_the_term_has_no_dates(school, dean):
    school.publish()
    path = make(school, dean, "room", "R1")
    update_term(school.dean, school.term, {"starts_on": "", "ends_on": ""})
    assert read(path) == {}
    assert "Set the dates" in dean.get(f"/terms/{school.term_id}/calendars/").text


def test_a_rooms_calendar_follows_its_new_name_and_lasts_until_its_removal_is_published(school, dean):
    school.publish()
    path = make(school, dean, "room", "R2")
    room = school.term.rooms.get(name="R2")
    dean.post(f"/rooms/{room.pk}/", {"room": "Annex", "capacity": 30})
    assert read(path) == {"DSO-101": (9, "Annex")}
    facilities.delete_room(school.dean, school.term.rooms.get(pk=room.pk))
    assert read(path) == {"DSO-101": (9, "Annex")}
    school.publish(school.draft(SEATS | {"d1": ("R1", ELEVEN)}, ()))
    assert read(path) == {}
    assert "A removed room" in dean.get(f"/terms/{school.term_id}/calendars/?kind=room").text


def test_an_instructors_calendar_follows_a_new_name_and_a_merge(school, dean):
    school.publish(school.draft(SEATS | {"d1": ("R2", ELEVEN)}))
    path = make(school, dean, "instructor", "Instructor 002")
    rename_person(school.dean, "Instructor 002", "Instructor 020")
    assert set(read(path)) == {"DSO-101"}
    merge_people(school.dean, "Instructor 020", "Instructor 001")
    school.publish(school.draft(SEATS | {"d1": ("R2", ELEVEN)}))
    assert set(read(path)) == {"ACCT-101", "ACCT-102", "DSO-101"}


def test_an_instructors_calendar_names_no_co_teacher(school, dean):
    edit(school, "a1", instructor="Instructor 001; Instructor 009")
    school.publish()
    paths = make(school, dean, "instructor", "Instructor 001"), make(school, dean, "department", "ACCT")
    assert [b"Instructor 009" in Client().get(path).content for path in paths] == [False, True]


def test_a_revoked_address_is_like_a_guessed_one_and_its_successor_differs(school, acct):
    school.publish()
    path = make(school, acct, "department", "ACCT")
    assert make(school, acct, "department", "ACCT") == path
    acct.post(f"/calendars/{Feed.objects.get().pk}/revoke/")
    revoked, guessed = Client().get(path), Client().get("/calendars/guess.ics")
    assert (revoked.status_code, revoked.content) == (404, guessed.content)
    assert make(school, acct, "department", "ACCT") != path
    assert not any(path.split("/")[-1][:20] in str(entry) for entry in LogEntry.objects.values())


def test_a_coordinator_handles_only_their_own_calendars(school, dean, acct):
    others = [("department", "DSO"), ("instructor", "Instructor 002"), ("room", "R1")]
    for kind, name in others:
        path = make(school, dean, kind, name)
        assert path not in acct.get(f"/terms/{school.term_id}/calendars/?kind={kind}").text
        assert acct.post(f"/terms/{school.term_id}/calendars/new/", {"kind": kind, "name": name}).status_code == 403
        assert acct.post(f"/calendars/{Feed.objects.last().pk}/revoke/").status_code == 403
    table = acct.post(f"/terms/{school.term_id}/calendars/all/", {"kind": "instructor"}).content.decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(table)))[1:] == [
        ["Instructor 001", "http://testserver" + make(school, acct, "instructor", "Instructor 001")]
    ]


def test_an_address_for_something_that_has_gone_is_refused_by_name(school, dean):
    reply = dean.post(f"/terms/{school.term_id}/calendars/new/", {"kind": "room", "name": "R9"})
    assert (reply.status_code, "has no room “R9”" in reply.text) == (400, True)


@pytest.fixture
def timetable(school, dean):
    add_block(school.dean, school.term, {"room": "R2", "dates": "2027-02-01", "reason": "hush"})
    school.publish(school.draft({name: seat for name, seat in SEATS.items() if name != "a2"}, ()))
    dean.post(f"/terms/{school.term_id}/public/", {"public": "1"})
    return f"/timetable/{school.term_id}/"


def sections_on(path, **query):
    return [entry.section for entry in Client().get(path, query, follow=True).context["entries"]]


def test_the_public_timetable_is_off_until_a_dean_turns_it_on_and_something_is_published(school, dean):
    def statuses():
        paths = "/timetable/", f"/timetable/{school.term_id}/"
        return [Client().get(path, follow=True).status_code for path in paths]

    def turn(value):
        dean.post(f"/terms/{school.term_id}/public/", {"public": value})

    assert not school.term.public
    turn("1")
    draft = school.draft()
    assert statuses() == [404, 404]
    school.publish(draft)
    assert statuses() == [200, 200]
    assert "/timetable/" in Client().get("/accounts/login/").text
    turn("0")
    assert statuses() == [404, 404]
    assert "/timetable/" not in Client().get("/accounts/login/").text


def test_the_public_timetable_is_searched_by_course_room_instructor_department_and_day(timetable):
    assert sections_on(timetable) == ["a1", "a2", "d1", "m1"]
    assert sections_on(timetable, q="acct 102") == ["a2"]
    assert sections_on(timetable, q="r3") == sections_on("/timetable/", q="r3") == ["m1"]
    assert sections_on(timetable, q="002 ÍNSTRUCTOR") == ["d1"]
    assert sections_on(timetable, department="ACCT", day="Mon") == ["a1"]
    assert sections_on(timetable, day="Fri") == sections_on(timetable, department="none") == []


def test_the_public_timetable_has_no_preference_reason_or_pending_change(school, timetable, dean):
    cells = {"section": "a9", "course": "ACCT-999", "seats": 9, "meetings": 2, "minutes": 50}
    add_section(school.dean, school.survey("ACCT"), cells, late=True)
    for client in (Client(), dean):
        page = client.get(timetable).text
        assert "To be announced" in page
        assert "Mon 1 Feb 2027: room to be announced" in page
        for private in ("hush", "11:00", "10:00", "1st", "ACCT-999", "Sign out", school.review().unplaced["a2"].reason):
            assert private not in page
