"""Holidays, rooms that close on some dates, and numbered weeks beside the halves of a term."""

import re
from datetime import date
from unittest import mock

import pytest

from optimizer.errors import InvalidInputError
from scheduler.domain import runs
from scheduler.domain._pending import find_pending
from scheduler.domain.actions import Action
from scheduler.domain.publishing import edit_published
from scheduler.domain.switches import set_auto_approval
from scheduler.domain.versions import require_published
from surveys.domain._buildings import set_travel
from surveys.domain.blocks import add_block, delete_block
from surveys.domain.facilities import delete_room, save_room
from surveys.domain.sections import delete_section
from surveys.domain.terms import update_term
from surveys.models import Notice
from tests.site.full_school import change, meetings_in, problem_of
from tests.site.school import SEATS
from tests.site.test_exports import opened
from tests.site.test_imports import import_file
from tests.tiny import ELEVEN, NINE, TEN

WEEK = {"room": "R1", "dates": "2027-02-01 to 2027-02-05", "start": "10:00", "end": "12:00", "reason": "Paint"}
DISPLACED = ("2027-02-01", "2027-02-03")


def meetings(client, school, section="a2", **query):
    return meetings_in(client.get(f"/schedules/{require_published(school.term).pk}/export.ics", query).content, section)


def away(client, school, usual="R1"):
    return {day: room for day, room in meetings(client, school).items() if room != usual}


def publish_changes(school):
    return school.publish(require_published(school.term))


def test_calendars_skip_holidays_at_once_even_the_first_meeting(school, dean):
    school.publish()
    before = meetings(dean, school)
    update_term(school.dean, school.term, {"holidays": "2027-01-11, 2027-03-13 to 2027-03-21"})
    assert before.keys() - meetings(dean, school).keys() == {"2027-01-11", "2027-03-15", "2027-03-17"}
    assert find_pending(school.term) is None


@pytest.mark.parametrize(
    ("typed", "said"),
    [("2026-03-15", "outside the term"), ("3/4/2027", "day first"), ("2027-03-09 to 2027-03-01", "ends before")],
)
def test_a_holiday_that_cannot_be_meant_is_refused(school, typed, said):
    with pytest.raises(InvalidInputError, match=said):
        update_term(school.dean, school.term, {"holidays": typed})


def test_a_closed_room_moves_just_those_meetings_once_it_is_published(school, dean, acct, api_of):
    school.publish()
    add_block(school.dean, school.term, WEEK)
    pending = find_pending(school.term)
    assert (len(pending.changes), pending.breaks, pending.room_changes, away(dean, school)) == (1, [], 2, {})
    places, version = school.places(), publish_changes(school)
    assert (away(dean, school), school.places()) == (dict.fromkeys(DISPLACED, "R2"), places)
    assert set(meetings(dean, school, "a1").values()) == {"R1"}
    assert meetings(dean, school, room="R2") == dict.fromkeys(DISPLACED, "R2")
    assert meetings(dean, school, room="R1").keys() == meetings(dean, school).keys() - set(DISPLACED)

    assert "Mon 1 Feb 2027: R1 is closed → R2" in Notice.objects.filter(user__username="acct").first().text
    assert "version 1" in Notice.objects.filter(user__username="dso").first().subject
    path = f"/schedules/{version.pk}/"
    for page in (path, f"{path}week/?room=R2", f"{path}panel/?section=a2", school.url("ACCT", "results/")):
        assert "Wed 3 Feb 2027" in acct.get(page).text, page
    rows = list(opened(acct.get(f"{path}export.xlsx").content)["Room changes"].values)
    assert rows[1] == ("2027-02-01", "Mon", "10:00-10:50", "ACCT", "ACCT-102", "a2", "R1", "R2", "Paint")
    assert "2027-02-01: R2; 2027-02-03: R2" in acct.get(f"{path}export.csv").text
    listed = api_of("viewer").get(f"/api/v1{path}timetable/").json()["exceptions"]
    assert listed == [{"section": "a2", "date": day, "room": "R2"} for day in DISPLACED]


def test_the_room_that_was_announced_stays_follows_a_rename_and_gives_way_to_a_switch(school, dean):
    block = add_block(school.dean, school.term, WEEK)
    school.publish(school.draft(spares=()))
    save_room(school.dean, school.term, {"room": "Better", "capacity": 20})
    save_room(school.dean, school.term, {"room": "R2b"}, school.term.rooms.get(name="R2"))
    school.publish(school.draft({"a2": ("R1", TEN), "m1": ("R3", ELEVEN)}, ()))
    assert set(away(dean, school).values()) == {"R2b"}
    school.ask("m1", "R2b", TEN)
    set_auto_approval(school.dean, school.term, True)
    school.agree(*school.match())
    assert set(away(dean, school).values()) == {"Better"}
    assert "→ Better" in Notice.objects.filter(user__username="acct").first().text
    delete_block(school.dean, school.term.blocks.get(pk=block.pk))
    publish_changes(school)
    assert away(dean, school) == {}
    assert "no change of room any more" in Notice.objects.filter(user__username="acct").first().text


def test_a_meeting_that_no_room_can_take_says_so(school, dean):
    change(school, "a2", only_in="R1")
    add_block(school.dean, school.term, WEEK)
    assert "No room that suits it is free" in dean.get(f"/schedules/{school.draft().pk}/publish/").text
    school.publish()
    assert away(dean, school) == dict.fromkeys(DISPLACED, "No room yet: R1 is closed")


def test_a_dean_chooses_a_room_that_is_too_small_or_a_place_elsewhere(school, dean):
    save_room(school.dean, school.term, {"room": "Attic", "capacity": 5})
    add_block(school.dean, school.term, WEEK)
    version = school.publish(school.draft(SEATS | {"m1": ("R3", TEN)}))
    monday, wednesday = (f"/schedules/{version.pk}/arrange/?section=a2&date={day}" for day in DISPLACED)
    assert "R3 is not free for it then. Free: R2 and Attic." in dean.post(monday, {"room": "R3"}).text
    assert "one of the school" in dean.post(monday, {"elsewhere": "r3"}).text
    assert dean.get(monday.replace("02-01", "02-08")).status_code == 400
    dean.post(monday, {"room": "Attic"})
    dean.post(wednesday, {"elsewhere": "Online"})
    assert (len(find_pending(school.term).changes), set(away(dean, school).values())) == (2, {"R2"})
    publish_changes(school)
    assert list(away(dean, school).values()) == ["Attic", "Online"]
    dean.post(monday, {})
    publish_changes(school)
    assert list(away(dean, school).values()) == ["R2", "Online"]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"dates": "2026-02-01"}, "outside the term"),
        ({"dates": "2027-02-02", "days": "Fri"}, "None of these dates is a Fri"),
        ({"dates": "2027-02-02", "weeks": "3"}, "not both"),
        ({"weeks": "30-32"}, "ends in week 16"),
        ({"dates": "2027-02-02", "subject": "department:ACCT"}, "Only a room"),
    ],
)
def test_dates_that_cannot_be_meant_are_refused(school, dean, fields, said):
    assert said in str(
        dean.post(f"/terms/{school.term_id}/blocked/", {"subject": "room:R1"} | fields).context["form"].errors
    )


def test_a_closure_waits_while_the_term_has_other_dates_and_its_workbook_adds_nothing(school, dean):
    add_block(school.dean, school.term, WEEK)
    draft = school.draft()
    for first_day, displaced in (("", 0), ("2027-03-01", 0), ("2027-02-02", 1), ("2027-01-11", 2)):
        update_term(school.dean, school.term, {"starts_on": first_day})
        assert len(school.review(draft).relocations) == displaced
        assert import_file(dean, dean.get(f"/terms/{school.term_id}/workbook.xlsx").content).added == []


def test_no_calendar_has_a_closed_room_when_the_terms_dates_change(school, dean):
    update_term(school.dean, school.term, {"holidays": "2027-04-26"})
    add_block(school.dean, school.term, WEEK | {"dates": "2027-04-26 to 2027-05-04"})
    version = school.publish()
    assert list(away(dean, school)) == ["2027-04-28"]
    update_term(school.dean, school.term, {"holidays": "2027-04-28", "ends_on": "2027-05-14"})
    assert list(away(dean, school)) == ["2027-04-26", "2027-05-03"]
    assert "2027-04-28" not in dean.get(f"/schedules/{version.pk}/export.csv").text
    publish_changes(school)
    assert "3 May 2027: R1 is closed" in Notice.objects.filter(user__username="acct").first().text


def test_a_switch_that_leaves_a_meeting_with_no_room_says_so_and_waits_for_the_dean(school, dean):
    change(school, "a2", only_in="R1; R3")
    add_block(school.dean, school.term, WEEK)
    school.publish()
    set_auto_approval(school.dean, school.term, True)
    school.ask("m1", "R3", TEN)
    proposal = school.agree(*school.match())
    assert "It leaves ACCT-102 (a2) with no room on 2 dates" in dean.get(f"/terms/{school.term_id}/switches/").text
    assert proposal.status == "agreed"
    dean.post(f"/proposals/{proposal.pk}/approve/")
    with mock.patch("django.utils.timezone.localdate", return_value=date(2027, 2, 2)):
        assert "1 meeting has no room" in dean.get(f"/terms/{school.term_id}/").text


def test_the_first_numbered_weeks_leave_the_slots_of_half_term_sections_whole(school):
    change(school, "a1", part="first half")
    change(school, "d1", part="second half")
    draft = school.draft({"a1": ("R1", TEN), "d1": ("R1", TEN), "m1": ("R3", TEN)}, ())
    school.publish(draft)
    add_block(school.dean, school.term, {"room": "R2", "weeks": "3"})
    assert problem_of(school).first_half_weeks == 8
    assert (school.review(draft).broken, school.review(draft).spares, find_pending(school.term).breaks) == ([], [], [])
    school.ask("m1", "R3", ELEVEN)
    assert len(school.match()) == 1
    school.edit(draft, action="unplace", section="a1")
    school.edit(draft, action="take", department="ACCT", room="R1", time=TEN.label, part="weeks 1-8")
    assert school.review(draft).spares == []


def test_nothing_leaves_a_section_with_no_week(school):
    with pytest.raises(InvalidInputError, match="first half ends with week 8"):
        change(school, "a1", part="first half", weeks="9-10")
    change(school, "a1", part="first half", weeks="8-10")
    with pytest.raises(InvalidInputError, match="a1 never meets"):
        update_term(school.dean, school.term, {"second_half_on": "2027-02-08"})
    change(school, "a1", part="full")
    with pytest.raises(InvalidInputError, match=r"a1\) all come after the term"):
        update_term(school.dean, school.term, {"ends_on": "2027-02-26"})
    assert (school.term.second_half_on, school.term.ends_on.month) == (None, 4)


@pytest.mark.parametrize("pending", [{"dates": WEEK["dates"]}, {"days": "Mon/Wed"}, None])
def test_a_switch_sends_no_meeting_to_a_room_that_is_about_to_close_or_go(school, dean, pending):
    change(school, "a2", only_in="R1; R2; R3")
    add_block(school.dean, school.term, WEEK)
    school.publish(school.draft({"a2": ("R1", TEN), "m1": ("R2", ELEVEN)}, ()))
    if pending:
        add_block(school.dean, school.term, {"room": "R3"} | pending)
    else:
        delete_room(school.dean, school.term.rooms.get(name="R3"))
    school.ask("m1", "R2", TEN)
    dean.post(f"/proposals/{school.agree(*school.match()).pk}/approve/")
    assert away(dean, school) == dict.fromkeys(DISPLACED, "No room yet: R1 is closed")


def choose(dean, school, **place):
    return dean.post(f"/schedules/{require_published(school.term).pk}/arrange/?section=a2&date={DISPLACED[0]}", place)


def move_alone(school, name, room, time):
    action = Action.parse({"action": "move", "section": name, "to_room": room, "to_time": time.label})
    coordinator = school.coordinators[school.section(name).department.code]
    return edit_published(coordinator, require_published(school.term), action)


def test_a_department_cannot_take_the_last_room_from_a_displaced_meeting(school, dean):
    change(school, "a2", only_in="R1; R2")
    change(school, "m1", time_1=TEN.label)
    school.publish(school.draft(spares=[("MKT", "R2", TEN)]))
    placing = runs.launch_placing(school.coordinators["MKT"], school.survey("MKT"))
    add_block(school.dean, school.term, WEEK)
    publish_changes(school)
    said = "It leaves ACCT-102 (a2) with no room on 2 dates"
    with pytest.raises(InvalidInputError, match=re.escape(said)):
        move_alone(school, "m1", "R2", TEN)
    assert said in school.work(placing).message
    assert set(away(dean, school).values()) == {"R2"}


@pytest.mark.parametrize("closed", ["R1", "R2"])
def test_placing_automatically_passes_over_a_spare_that_needs_a_dean(school, closed):
    change(school, "a2", only_in="R1; R2")
    change(school, "m1", time_1=TEN.label, time_2=ELEVEN.label)
    school.publish(school.draft(spares=[("MKT", "R2", TEN), ("MKT", "R3", ELEVEN)]))
    add_block(school.dean, school.term, WEEK | {"room": closed})
    if closed == "R1":
        publish_changes(school)
    school.work(runs.launch_placing(school.coordinators["MKT"], school.survey("MKT")))
    review = school.review()
    assert review.seating[review.problem.bundle_of["m1"]].time == ELEVEN
    assert {(spare.slot.room, spare.slot.time) for spare in review.spares} == {("R2", TEN), ("R3", NINE)}


def test_a_move_within_a_room_that_is_about_to_close_is_allowed(school):
    school.publish(school.draft(spares=[("ACCT", "R1", ELEVEN)]))
    add_block(school.dean, school.term, {"room": "R1", "dates": WEEK["dates"]})
    assert move_alone(school, "a2", "R1", ELEVEN).number == 2


def test_only_a_dean_overrules_the_room_that_a_dean_chose(school, dean):
    add_block(school.dean, school.term, WEEK)
    school.publish(school.draft(spares=[("MKT", "R3", TEN)]))
    choose(dean, school, room="R3")
    publish_changes(school)
    said = "It takes from ACCT-102 (a2) the room that a dean chose for 1 date"
    with pytest.raises(InvalidInputError, match=re.escape(said)):
        move_alone(school, "m1", "R3", TEN)
    set_auto_approval(school.dean, school.term, True)
    school.ask("m1", "R3", TEN)
    assert school.agree(*school.match()).status == "agreed"
    set_auto_approval(school.dean, school.term, True)
    assert said in dean.get(f"/terms/{school.term_id}/switches/").text
    assert list(away(dean, school).values()) == ["R3", "R2"]


def test_no_department_moves_into_a_room_whose_closure_is_not_published(school, dean):
    school.publish(school.draft(spares=[("MKT", "R2", ELEVEN)]))
    add_block(school.dean, school.term, {"room": "R2", "dates": WEEK["dates"]})
    with pytest.raises(InvalidInputError, match="A dean has closed R2"):
        move_alone(school, "m1", "R2", ELEVEN)
    set_auto_approval(school.dean, school.term, True)
    school.ask("a2", "R2", TEN)
    assert school.agree(*school.match()).status == "agreed"
    publish_changes(school)
    move_alone(school, "m1", "R2", ELEVEN)
    assert list(meetings(dean, school, "m1").values()).count("R1") == 2


def test_a_proposal_says_that_its_room_is_closed_on_some_dates(school, dean):
    add_block(school.dean, school.term, {"room": "R2", "dates": WEEK["dates"]})
    school.publish()
    set_auto_approval(school.dean, school.term, True)
    school.ask("m1", "R2", ELEVEN)
    [proposal] = school.match()
    assert "R2 is closed on 2 dates when MKT-101 (m1) would" in dean.get(f"/terms/{school.term_id}/switches/").text
    assert school.agree(proposal).status == "applied"


def test_a_choice_ends_once_a_version_is_published_without_it(school, dean):
    block = add_block(school.dean, school.term, WEEK)
    school.publish()
    choose(dean, school, elsewhere="Cancelled")
    calendar = dean.get(f"/schedules/{publish_changes(school).pk}/export.ics").text
    assert calendar.count("STATUS:CANCELLED") == 1
    delete_block(school.dean, school.term.blocks.get(pk=block.pk))
    publish_changes(school)
    assert find_pending(school.term) is None
    assert "ACCT-102 (a2) on 2027-02-01: Cancelled" in school.term.log.get(what__startswith="Ended a choice").before
    add_block(school.dean, school.term, WEEK)
    publish_changes(school)
    assert set(away(dean, school).values()) == {"R2"}


def test_a_choice_shows_when_it_is_opened_again_and_outlives_a_partner(school, dean):
    change(school, "m1", seats=5, meets_with="a2")
    add_block(school.dean, school.term, WEEK)
    version = school.publish(school.draft(SEATS | {"m1": ("R1", TEN)}))
    page = f"/schedules/{version.pk}/arrange/?date={DISPLACED[0]}&section="
    assert dean.get(f"{page}a2").context["form"]["room"].value() == ""
    dean.post(f"{page}m1", {"room": "R3"})
    assert dean.get(f"{page}a2").context["form"]["room"].value() == "R3"
    delete_section(school.dean, school.survey("MKT"), school.section("m1"))
    publish_changes(school)
    assert list(away(dean, school).values()) == ["R3", "R2"]


def test_an_empty_room_that_is_too_far_is_refused_for_that(school, dean):
    set_travel(school.dean, school.term, {"origin": "R1", "destination": "R3", "minutes": 30})
    add_block(school.dean, school.term, WEEK)
    school.publish()
    assert "R3 leaves too little time to travel" in choose(dean, school, room="R3").text


def test_the_banner_counts_the_meetings_that_would_have_no_room(school, dean):
    change(school, "a2", only_in="R1; R2")
    school.publish(school.draft({"a2": ("R1", TEN), "m1": ("R3", NINE)}))
    add_block(school.dean, school.term, WEEK)
    assert "No room is free" not in dean.get(f"/terms/{school.term_id}/").text
    add_block(school.dean, school.term, {"room": "R2", "dates": DISPLACED[0]})
    assert "No room is free for 1 of them" in dean.get(f"/terms/{school.term_id}/").text


def test_a_workbook_corrects_the_reason_of_a_closure(school, dean):
    block = add_block(school.dean, school.term, WEEK)
    workbook = dean.get(f"/terms/{school.term_id}/workbook.xlsx").content
    school.term.blocks.update(reason="Pain")
    outcome = import_file(dean, workbook)
    assert (outcome.added, len(outcome.changed)) == ([], 1)
    assert list(school.term.blocks.values_list("pk", "reason")) == [(block.pk, "Paint")]


def test_choosing_a_place_names_the_day_and_says_if_no_room_is_free(school, dean):
    add_block(school.dean, school.term, WEEK)
    page = f"/schedules/{school.draft().pk}/arrange/?section=a2&date={DISPLACED[0]}"
    assert "on Mon 1 Feb 2027" in dean.get(page).text
    assert "No room is free then" not in dean.get(page).text
    for room in school.term.rooms.exclude(name="R1"):
        add_block(school.dean, school.term, WEEK | {"room": room.name})
    assert "No room is free then" in dean.get(page).text
