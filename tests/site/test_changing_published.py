"""A coordinator cancels a published section, or changes its instructor."""

import pytest
from django.urls import reverse

from optimizer.term.clock import Part
from scheduler.domain._fairness.memory import find_standings
from scheduler.domain._pending import find_pending
from scheduler.domain.versions import number_in_force, require_published
from surveys.domain import facilities
from surveys.domain._buildings import set_travel
from surveys.domain._programmes import save_programme
from surveys.domain._ties.rules import add_rules
from surveys.domain.blocks import add_block
from surveys.models import Notice, Preferences
from tests.site import seen
from tests.site.full_school import add, change
from tests.site.school import SEATS
from tests.site.test_handing_back import SAME, draft_of, get_lines, term  # noqa: F401
from tests.tiny import ELEVEN, NINE, TEN


def address(row):
    return reverse("change-published", args=[row.pk])


def cancel(client, row, **fields):
    fields = {"action": "cancel", "version": row.version, "confirmed": "on"} | fields
    return client.post(address(row), fields, follow=True)


def teach(client, row, name, **fields):
    fields = {"action": "instructor", "version": row.version, "instructor": name} | fields
    return client.post(address(row), fields, follow=True)


def pending(school):
    found = find_pending(school.term)
    return [str(line) for line in found.changes] if found else []


def holdings(school):
    return {(held.department, held.slot.room, held.slot.time) for held in school.review().timetable.allocations}


def instructors(school, name):
    return next(section.instructors for section in school.review().problem.every_section if section.name == name)


def test_a_cancelled_section_leaves_every_page_and_file_and_frees_its_slot(school, acct, dean):
    school.publish()
    before = holdings(school)
    assert "Cancelled ACCT-101 (a1). Published as version 2." in cancel(acct, school.section("a1")).text
    assert set(seen.one_truth(school, dean)) == {"a2", "d1", "m1"}
    assert before - holdings(school) == {("ACCT", "R1", NINE)}
    assert (pending(school), school.review().broken) == ([], [])
    assert find_standings([school.term])[school.term]["ACCT"].cancelled == ["a1"]
    assert Notice.objects.filter(user=school.dean, subject__contains="ACCT cancelled ACCT-101").count() == 1


@pytest.mark.parametrize("act", [cancel, lambda client, row: teach(client, row, "Instructor 009")])
def test_a_deans_pending_changes_stay_pending(school, acct, act):
    school.publish()
    facilities.delete_room(school.dean, school.term.rooms.get(name="R3"))
    change(school, "a2", seats=99)
    waiting = pending(school)
    act(acct, school.section("a1"))
    assert (number_in_force(school.term), pending(school), len(waiting)) == (2, waiting, 2)
    assert (school.places()["m1"], school.review().broken) == (("R3", NINE), [])


def test_a_new_instructor_does_not_publish_the_same_sections_pending_seats(school, acct):
    school.publish()
    change(school, "a1", seats=99)
    teach(acct, school.section("a1"), "Instructor 009")
    assert pending(school) == ["ACCT-101 (a1): seats 20 → 99."]


def test_cancelling_needs_the_tick_and_the_section_as_it_was_seen(school, acct):
    school.publish()
    row = school.section("a1")
    assert "Tick this to confirm" in cancel(acct, row, confirmed="").text
    change(school, "a1", course="ACCT-900")
    assert cancel(acct, row).status_code == 409
    assert (number_in_force(school.term), school.section("a1").course) == (1, "ACCT-900")


def test_a_second_click_changes_nothing(school, acct, client_of):
    school.publish()
    one, other = school.section("a1"), school.section("a2")
    assert "has been cancelled already" in [cancel(acct, one) for _ in range(2)][1].text
    assert "is taught by Instructor 009" in [teach(acct, other, "Instructor 009") for _ in range(2)][1].text
    assert number_in_force(school.term) == 3
    assert cancel(client_of("dso"), one).status_code == 404


def test_a_stale_page_keeps_what_was_typed(school, acct):
    school.publish()
    row = school.section("a1")
    teach(acct, row, "Instructor 008")
    page = teach(acct, row, "Instructor 009")
    assert (page.status_code, instructors(school, "a1")) == (409, ("Instructor 008",))
    assert 'value="Instructor 009"' in page.text
    assert "It is taught by Instructor 008" in page.text


@pytest.mark.parametrize("who", ["dso", "viewer"])
def test_only_its_department_and_the_deans_may(school, client_of, who):
    school.publish()
    client, row = client_of(who), school.section("a1")
    replies = client.get(address(row)), cancel(client, row), teach(client, row, "Instructor 009")
    assert ([reply.status_code for reply in replies], number_in_force(school.term)) == ([403] * 3, 1)


def test_before_publishing_it_says_so(school, acct):
    assert "has been published yet" in cancel(acct, school.section("a1")).text
    assert school.section("a1")


def test_a_cross_listed_partner_keeps_the_slot_and_is_told(school, acct):
    add(school, "d2", "DSO", course="DSO-102", seats=5, meets_with="a2")
    add(school, "m2", "MKT", course="MKT-102", seats=2, meets_with="a2")
    school.publish(school.draft(SEATS | dict.fromkeys(("d2", "m2"), SEATS["a2"])))
    cancel(acct, school.section("a2"))
    assert (school.places()["d2"], school.places()["m2"]) == (("R1", TEN), ("R1", TEN))
    assert {code for code, *slot in holdings(school) if slot == ["R1", TEN]} == {"DSO"}
    assert (pending(school), school.review().broken) == ([], [])
    assert Notice.objects.filter(user__username="mkt", subject__contains="ACCT cancelled").exists()


def test_a_partner_is_not_left_in_a_room_that_it_may_not_use(school, acct):
    add(school, "d2", "DSO", course="DSO-102", seats=5, meets_with="a2")
    facilities.save_room(school.dean, school.term, {"owners": "ACCT"}, school.term.rooms.get(name="R1"))
    school.publish(school.draft(SEATS | {"d2": SEATS["a2"]}))
    assert "Only ACCT may use R1, so DSO-102 (d2) could not stay" in cancel(acct, school.section("a2")).text
    assert (number_in_force(school.term), school.section("a2").name) == (1, "a2")


def test_only_the_weeks_that_it_used_are_freed(school, acct):
    change(school, "a1", part="first half")
    add(school, "late", part="second half")
    school.publish(school.draft(SEATS | {"late": SEATS["a1"]}))
    cancel(acct, school.section("a1"))
    held = [one.slot.part for one in school.review().timetable.allocations if one.slot.room == "R1"]
    assert (held, school.review().broken) == ([Part.SECOND, Part.FULL], [])


def test_labs_rules_and_students_let_go_of_a_cancelled_lecture(school, acct):
    change(school, "a1", kind="lecture")
    for name, code in (("gone", "ACCT"), ("kept", "ACCT"), ("theirs", "DSO")):
        add(school, name, code, kind="lab", goes_with="a1")
    add_rules(school.dean, school.term, [{"rule": "apart", "sections": names} for names in ("a1; a2", "a1; a2; gone")])
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 5, "courses": "ACCT-101; ACCT-102"})
    labs = {name: (room, ELEVEN) for name, room in (("gone", "R1"), ("kept", "R2"), ("theirs", "R3"))}
    school.publish(school.draft(SEATS | labs))
    page = acct.get(address(school.section("a1"))).text
    assert "ACCT-101 (theirs) of DSO goes with it" in page
    assert "last lecture of ACCT-101" in page
    cancel(acct, school.section("a1"), labs=[school.section(name).pk for name in ("gone", "theirs")])
    cancel(acct, school.section("a2"))
    assert set(school.places()) == {"d1", "m1", "kept", "theirs"}
    problem = school.review().problem
    assert (problem.relations, [group.courses for group in problem.students]) == ((), [("ACCT-101",)])
    assert (pending(school), school.review().broken) == ([], [])


@pytest.mark.parametrize("cells", [{"meetings": 0, "minutes": 0}, {"only_in": "no room"}, {}])
def test_untimed_online_and_unplaced_sections(school, acct, cells):
    add(school, "odd", **cells)
    school.publish()
    if "only_in" in cells:
        school.edit(draft := school.draft(), action="move", section="odd", to_room="", to_time=ELEVEN.label)
        school.publish(draft)
    teach(acct, school.section("odd"), "Instructor 009")
    assert (instructors(school, "odd"), pending(school)) == (("Instructor 009",), [])
    cancel(acct, school.section("odd"))
    assert "odd" not in {section.name for section in school.review().problem.every_section}
    assert (school.places(), pending(school)) == (SEATS, [])


def test_a_section_that_was_never_published_needs_no_version(school, acct):
    school.publish()
    add(school, "new")
    teach(acct, school.section("new"), "Instructor 009")
    assert "The published schedule is as it was" in cancel(acct, school.section("new")).text
    assert (number_in_force(school.term), pending(school)) == (1, [])


def test_its_request_and_its_proposal_are_withdrawn(school, acct):
    school.publish()
    school.ask("a1", "R1", ELEVEN)
    school.match()
    cancel(acct, school.section("a1"))
    assert (school.term.switch_requests.get().status, school.term.proposals.get().status) == ("withdrawn", "withdrawn")


def test_a_new_instructor_shows_in_exports_and_calendars_with_their_rules(school, acct, dean):
    add(school, "x", instructor="Instructor 009")
    add_rules(school.dean, school.term, [{"rule": "most days", "instructor": "Instructor 009", "amount": 2}])
    change(school, "x", instructor="")
    school.publish()
    assert "Published as version 2" in teach(acct, school.section("a1"), "instructor  009").text
    assert seen.in_the_csv(school, dean)["a1"]["Instructor"].lower() == "instructor 009"
    events = seen.events_of(dean, require_published(school.term), "instructor=Instructor 001")
    assert (list(events), len(school.review().problem.relations)) == (["ACCT-102"], 1)
    assert (school.places(), pending(school)) == (SEATS, [])


def test_a_typed_name_is_spelt_as_the_term_has_it_unless_it_respells_the_sections_own(school, acct):
    add(school, "x", instructor="Instructor 009")
    school.publish()
    teach(acct, school.section("a1"), "INSTRUCTOR 009")
    assert instructors(school, "a1") == ("Instructor 009",)
    change(school, "x", instructor="INSTRUCTOR 009")
    assert school.section("x").instructor == "INSTRUCTOR 009"


def block_them(school):
    cells = {"instructor": "Instructor 002", "start": "10:00", "end": "11:00", "reason": "Dialysis"}
    add_block(school.coordinators["DSO"], school.term, cells)


def part_the_rooms(school):
    set_travel(school.dean, school.term, {"origin": "R1", "destination": "R2", "minutes": 30})


@pytest.mark.parametrize(
    ("name", "prepare", "cause"),
    [
        ("a1", lambda _: None, "Instructor 002 teaches DSO-101 (d1) on Mon/Wed 9:00-9:50 am."),
        ("a2", block_them, "Instructor 002 cannot take"),
        ("a2", part_the_rooms, "30 minutes from R1"),
    ],
)
def test_an_instructor_who_is_not_free_is_refused_with_a_way_out(school, acct, name, prepare, cause):
    Preferences(pk=1, twelve_hours=True).save()
    prepare(school)
    school.publish()
    page = teach(acct, school.section(name), "Instructor 002").text
    assert cause in page
    assert "Mon/Wed 11:00-11:50 am" in page
    assert "Dialysis" not in page
    assert (number_in_force(school.term), school.section(name).instructor) == (1, "Instructor 001")


def test_a_block_that_is_still_pending_counts(school, acct):
    school.publish()
    add_block(school.dean, school.term, {"instructor": "Instructor 002", "days": "Mon"})
    assert "Instructor 002 cannot take Mon" in teach(acct, school.section("a2"), "Instructor 002").text


def test_a_clash_that_a_dean_left_pending_is_not_published(school, acct):
    school.publish()
    change(school, "a1", instructor="Instructor 002")
    assert "teaches DSO-101" in teach(acct, school.section("a1"), "Instructor 002").text
    assert number_in_force(school.term) == 1


def test_its_own_cross_listed_sections_change_with_it(school, acct):
    for name, code in (("ours", "ACCT"), ("theirs", "DSO")):
        add(school, name, code, seats=2, meets_with="a2", instructor="Instructor 001")
    school.publish(school.draft(SEATS | dict.fromkeys(("ours", "theirs"), SEATS["a2"])))
    teach(acct, school.section("a2"), "Instructor 009")
    assert [instructors(school, name)[0][-3:] for name in ("a2", "ours", "theirs")] == ["009", "009", "001"]
    assert Notice.objects.filter(user__username="dso", subject__contains="has a new instructor").exists()


@pytest.mark.usefixtures("term")
def test_both_go_back_to_the_registrar(school, acct, dean):
    school.publish(draft_of(school.term))
    cancel(acct, school.section("00042"))
    teach(acct, school.section("00041"), "Instructor 003")
    taught = SAME[2].replace("Instructor 001,71", "Instructor 003,73")
    assert get_lines(dean, require_published(school.term)) == [*SAME[:2], taught, *SAME[4:]]


def test_both_are_in_the_api(school, api_of):
    school.publish()
    api, path = api_of("acct"), f"/api/v1/sections/{school.section('a1').pk}"
    clashing = api.post(f"{path}/instructor/", {"version": 1, "instructor": "Instructor 002"})
    assert "teaches DSO-101" in clashing.json()["errors"]["instructor"][0]
    assert api.post(f"{path}/instructor/", {"version": 1, "instructor": "Instructor 009"}).json()["number"] == 2
    assert api.post(f"{path}/cancel/", {"version": 1}).status_code == 409
    assert api_of("dso").post(f"{path}/cancel/", {"version": 2}).status_code == 404
    assert api.post(f"{path}/cancel/", {"version": 2}).json()["number"] == 3
    assert set(school.places()) == {"a2", "d1", "m1"}
