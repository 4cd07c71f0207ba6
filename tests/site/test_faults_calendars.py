"""Calendars as RFC 5545 has them."""

from datetime import datetime

import icalendar
import pytest

from scheduler.domain.versions import require_published
from surveys.domain.terms import update_term
from tests.site.school import SEATS
from tests.site.seen import events_of
from tests.site.test_faults_published import change, change_room
from tests.tiny import ELEVEN


def uids(client, schedule):
    return {course: event["UID"] for course, event in events_of(client, schedule).items()}


def test_o8_a_term_with_no_zone_keeps_its_hours_on_any_clock(school, dean):
    update_term(school.dean, school.term, {"time_zone": ""})
    event = events_of(dean, school.publish())["ACCT-102"]
    assert event["DTSTART"].dt == datetime(2027, 1, 11, 10)
    assert event["RRULE"]["UNTIL"] == [datetime(2027, 4, 30, 23, 59, 59)]


def test_o8_it_takes_the_sites_zone_if_that_has_been_set(school, dean, settings):
    settings.TIME_ZONE = "Europe/Paris"
    update_term(school.dean, school.term, {"time_zone": ""})
    start = events_of(dean, school.publish())["ACCT-102"]["DTSTART"]
    assert (start.params["TZID"], start.dt.hour) == ("Europe/Paris", 10)


def test_o9_an_event_keeps_its_uid_through_renames_and_versions(school, dean):
    before = uids(dean, school.publish())
    update_term(school.dean, school.term, {"name": "Autumn"})
    change(school, "a1", section="z1")
    assert uids(dean, require_published(school.term)) == before
    assert uids(dean, school.publish(require_published(school.term))) == before
    assert len(set(before.values())) == 4


def test_o9_the_sequence_rises_with_whatever_changes_an_event(school, dean):
    school.publish()
    steps = [
        lambda: update_term(school.dean, school.term, {"ends_on": "2027-05-07"}),
        lambda: update_term(school.dean, school.term, {"time_zone": "Europe/Paris"}),
        lambda: school.publish(school.draft(SEATS | {"m1": ("R3", ELEVEN)})),
        lambda: change_room(school, "R3", room="Hall"),
        lambda: change(school, "m1", section="z1"),
    ]
    sequences = []
    for step in [lambda: None, *steps]:
        step()
        sequences.append(events_of(dean, require_published(school.term))["MKT-101"]["SEQUENCE"])
    assert sequences == sorted(set(sequences))


def test_o9_a_drafts_events_are_tentative_and_replace_no_others(school, dean):
    first, second = school.draft(), school.draft()
    found = [uid for schedule in (first, second, school.publish(first)) for uid in uids(dean, schedule).values()]
    assert len(set(found)) == 12
    assert events_of(dean, first)["MKT-101"]["STATUS"] == "TENTATIVE"


@pytest.mark.parametrize("zone", ["", "UTC", "Asia/Tokyo"])
def test_o9_a_calendar_with_no_event_still_has_a_component(school, dean, zone):
    update_term(school.dean, school.term, {"time_zone": zone})
    content = dean.get(f"/schedules/{school.publish().pk}/export.ics?room=Nowhere").content
    [component] = icalendar.Calendar.from_ical(content).subcomponents
    assert (component.name, bool(component.subcomponents)) == ("VTIMEZONE", True)
