"""What waits under Switches keeps its place in the queue, and every page says truly where it stands."""

import pytest
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Wish
from scheduler.domain import switches
from scheduler.domain._amending.cancelling import cancel_section
from scheduler.domain._pending import find_pending
from scheduler.domain.switch_requests import request_new_section, request_switch, withdraw_request
from scheduler.models import Ask, Run
from surveys.domain import facilities
from surveys.domain.blocks import add_block
from surveys.domain.sections import delete_section
from surveys.domain.term_data import load_term
from surveys.models import Notice, Term
from tests.site.full_school import add, change
from tests.site.school import DETAILS, SEATS
from tests.site.searching import settle
from tests.site.test_automatic_switches import answer, apply, moves, page_of
from tests.site.test_changing_published import address, cancel, teach
from tests.site.test_handing_back import draft_of, get_changes, get_lines, term  # noqa: F401
from tests.tiny import ELEVEN, TEN


def ask_for_new(school, code="DSO", **cells):
    usual = {"section": "new", "course": f"{code}-900", "seats": 20, "meetings": 2, "minutes": 50}
    return request_new_section(school.coordinators[code], school.survey(code), usual | cells)


def repair(school, dean):
    dean.post(reverse("publish-pending", args=[school.term_id]))
    return school.work(Run.objects.latest("pk")).schedule


def withdrawals(dean, schedule):
    page = dean.get(reverse("publish", args=[schedule.pk]))
    assert ("What it withdraws" in page.text) == bool(page.context["withdrawals"])
    return page.context["withdrawals"]


def test_what_came_with_a_request_needs_no_repair_while_that_is_open(school, dean):
    school.publish()
    ask_for_new(school)
    school.ask("a2", seats=50)
    home = dean.get("/").text
    assert "ACCT-102 (a2), DSO-900 (new) wait under Switches." in home
    assert [text for text in ("Repair and publish", "need repair", "Publish what has changed") if text in home] == []
    add(school, "late")
    assert (find_pending(school.term).breaks, find_pending(school.term).only_waits) == (
        ["ACCT-101 (late) has no place yet."],
        False,
    )
    asked = school.ask("late")
    assert find_pending(school.term).breaks == []
    withdraw_request(school.dean, asked)
    assert find_pending(school.term).breaks == ["ACCT-101 (late) has no place yet."]


def test_repairing_something_else_leaves_the_queue_alone(school, dean):
    school.publish()
    ask_for_new(school, time_1="Mon/Wed 11:00")
    school.ask("a2", seats=50)
    proposals = settle(school)
    add(school, "late", "MKT", only_at="Mon/Wed 11:00", only_in="R3")
    draft = repair(school, dean)
    assert (school.places(draft), withdrawals(dean, draft)) == (SEATS | {"late": ("R3", ELEVEN)}, [])
    assert dean.get(reverse("publish", args=[draft.pk])).context["waiting"] == ["ACCT-102 (a2)", "DSO-900 (new)"]
    school.publish(draft, despite_broken_rules=True)
    assert (settle(school), len(proposals)) == (proposals, 2)
    for proposal in proposals:
        switches.approve_proposal(school.dean, school.agree(proposal))
    assert (school.places()["a2"], school.places()["new"][1], school.review().broken) == (("R3", TEN), ELEVEN, [])


def test_a_grown_section_that_must_move_anyway_is_repaired_and_the_page_says_what_that_withdraws(school, dean):
    school.publish()
    asked = school.ask("a2", seats=50)
    [proposal] = settle(school)
    add_block(school.dean, school.term, {"room": "R1", "start": "10:00", "end": "11:00"})
    assert find_pending(school.term).waiting == []
    draft = repair(school, dean)
    now = "ACCT-102 (a2) is now in R3 on Mon/Wed 10:00-10:50."
    lines = [f"{proposal}, proposed to ACCT: {now}", f"The request of ACCT for ACCT-102 (a2): {now}"]
    assert withdrawals(dean, draft) == lines
    assert "Waiting under Switches" not in dean.get(reverse("publish", args=[draft.pk])).text
    school.publish(draft)
    assert [type(row).objects.get(pk=row.pk).reason for row in (proposal, asked)] == [now, now]


def test_wishes_that_fairslot_made_up_are_dropped_and_never_numbered(school, client_of):
    school.publish()
    add_block(school.dean, school.term, {"room": "R3", "start": "09:00", "end": "10:00"})
    asked = ask_for_new(school, seats=50, time_1="Mon/Wed 09:00", time_2="Mon/Wed 11:00")
    assert asked.request.wishes == (Wish(hours=ELEVEN), Wish())
    assert school.ask("d1", seats=50).request.wishes == (Wish(),)
    assert len(settle(school)) == 2
    assert "wish 1" not in page_of(school, client_of("dso")).text


@pytest.mark.parametrize(
    ("cells", "cause"), [({"seats": 500}, "the largest room, R3, has 60"), ({"features": "piano"}, "piano")]
)
def test_a_section_that_fits_nowhere_is_told_why_and_who_can_mend_it(school, cells, cause):
    facilities.save_room(school.dean, school.term, {"room": "Booth", "capacity": 2, "features": "piano"})
    school.publish()
    with pytest.raises(InvalidInputError, match=f"{cause}.*a dean") as refusal:
        ask_for_new(school, **cells)
    assert "Widen" not in str(refusal.value)


@pytest.mark.parametrize(("entered", "told"), [("Instructor 009", 1), ("Instructor 001", 1), ("Instructor 008", 0)])
def test_a_pending_instructor_is_shown_and_not_replaced_silently(school, acct, entered, told):
    school.publish()
    change(school, "a1", instructor="Instructor 008")
    page, pending = acct.get(address(school.section("a1"))).text, "instructor Instructor 001 → Instructor 008"
    assert "As published, it is taught by Instructor 001." in page
    assert f"not published yet: {pending}." in page
    teach(acct, school.section("a1"), entered)
    assert Notice.objects.filter(user=school.dean, text__contains=f"was not published yet: {pending}").count() == told


def test_a_no_holds_for_the_slot_whatever_is_in_it(school, client_of):
    first = school.publish()
    asked = school.ask("m1", "R1", TEN)
    [proposal] = settle(school)
    answer(school, proposal, "ACCT", False)
    withdraw_request(school.dean, asked)
    cancel_section(school.coordinators["ACCT"], school.section("a2"), 1)
    school.publish(first)
    assert ("ACCT", Slot("R1", TEN)) in [(spare.department, spare.slot) for spare in school.review().spares]
    school.ask("m1", "R1", TEN)
    assert (settle(school), Ask.objects.count()) == ([], 1)
    assert "ACCT said no. In line" in page_of(school, client_of("mkt")).text


def test_a_no_for_a_spare_holds_for_the_section_that_is_put_there(school):
    school.publish()
    request_switch(school.dean, school.survey("MKT"), school.section("m1"), [Wish("R2", hours=TEN)])
    [proposal] = settle(school)
    answer(school, proposal, "ACCT", False)
    school.publish(school.draft(SEATS | {"a2": ("R2", TEN)}, spares=()))
    school.ask("d1", "R2", TEN)
    assert (settle(school), Ask.objects.count()) == ([], 1)


def test_cancelling_names_the_labs_too(school, acct):
    lab = add(school, "lab", kind="lab", goes_with="a1")
    school.publish()
    assert f"Cancelled ACCT-101 (a1) and {lab}." in cancel(acct, school.section("a1"), labs=[lab.pk]).text


def test_a_swap_within_a_department_asks_no_holder(school, acct):
    school.publish()
    school.ask("a1", "R1", TEN)
    settle(school)
    for text in (page_of(school, acct).text, Notice.objects.filter(user__username="acct").latest("pk").text):
        assert ("which ACCT holds itself" in text, "would like" in text, "not asked for" in text) == (
            True,
            False,
            False,
        )


@pytest.mark.parametrize("search", [settle, lambda school: school.match()])
def test_a_new_section_gets_a_small_room_near_the_time_that_it_ranked(school, search):
    for room, seats in (("Hall", 269), ("Nook", 26)):
        facilities.save_room(school.dean, school.term, {"room": room, "capacity": seats})
    add(school, "x", "DSO", instructor="Instructor 007")
    school.publish(school.draft(SEATS | {"x": ("R1", ELEVEN)}))
    ask_for_new(school, instructor="Instructor 007", time_1="Mon/Wed 11:00")
    [proposal] = search(school)
    assert moves(proposal) == {"new": ("Nook", TEN)}
    apply(school, proposal)


@pytest.mark.parametrize(("course", "is_same"), [("ACCT-599", False), ("acct 101", True)])
def test_only_the_same_course_takes_over_a_removed_section(school, course, is_same):
    school.publish()
    identity = load_term(school.term).section_ids["a1"]
    delete_section(school.dean, school.survey("ACCT"), school.section("a1"))
    add(school, "a1", course=course)
    assert (load_term(school.term).section_ids["a1"] == identity) == is_same
    assert find_pending(school.term).breaks == ([] if is_same else ["ACCT-599 (a1) has no place yet."])
    delete_section(school.dean, school.survey("ACCT"), school.section("a1"))
    add(school, "a1", course="ACCT-101")
    assert load_term(school.term).section_ids["a1"] == identity


def test_another_course_under_a_cancelled_number_is_a_new_row_and_a_new_event(school, term, dean):  # noqa: F811
    def list_events(schedule):
        lines = dean.get(f"/schedules/{schedule.pk}/export.ics").content.decode().splitlines()
        return {line for line in lines if line.startswith("UID")}

    Term.objects.filter(pk=term.pk).update(starts_on=DETAILS.starts_on, ends_on=DETAILS.ends_on)
    first = school.publish(draft_of(term))
    name = term.sections.get(course__contains="101").name
    events = list_events(first)
    cancel_section(school.dean, school.section(name), school.section(name).version)
    ask_for_new(school, "ACCT", section=name, course="ACCT-599")
    apply(school, *settle(school))
    last = term.schedules.exclude(number=None).latest("number")
    [new] = [line for line in get_lines(dean, last) if ",599," in line]
    assert ("00041" in new, "=1+1" in new, len(get_changes(dean, last))) == (True, False, 2)
    assert (len(list_events(last) - events), len(events - list_events(last))) == (1, 1)
