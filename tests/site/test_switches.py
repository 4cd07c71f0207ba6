import threading

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Move, Wish
from scheduler.domain import runs, switches
from scheduler.domain.switch_requests import request_new_section, request_switch, withdraw_request
from surveys.domain.blocks import add_block
from surveys.models import Notice
from tests.site.school import SEATS, School
from tests.tiny import ELEVEN, NINE, TEN


@pytest.fixture
def cycle(school):
    school.publish()
    for name, room in (("a1", "R2"), ("d1", "R3"), ("m1", "R1")):
        school.ask(name, room, NINE)
    [proposal] = school.match()
    return proposal


def test_a_cycle_is_applied_only_when_all_accept_and_the_dean_approves(school, cycle):
    switches.answer_proposal(school.coordinators["ACCT"], cycle, "ACCT", True)
    with pytest.raises(InvalidInputError, match="agreement of DSO and MKT"):
        switches.approve_proposal(school.dean, cycle)
    assert (school.agree(cycle).status, school.places()) == ("agreed", SEATS)
    assert switches.approve_proposal(school.dean, cycle).status == "applied"
    assert school.places() == SEATS | {"a1": ("R2", NINE), "d1": ("R3", NINE), "m1": ("R1", NINE)}
    assert set(school.term.switch_requests.values_list("status", flat=True)) == {"met"}
    assert school.term.log.filter(
        what__contains="as version 2", before__contains="R1 on", after__contains="R2 on"
    ).exists()
    assert Notice.objects.filter(subject__contains="was applied").count() == 3


def test_automatic_approval(school, cycle):
    switches.set_auto_approval(school.dean, school.term, True)
    assert school.agree(cycle).status == "applied"


def test_nobody_answers_for_another_department(school, cycle):
    with pytest.raises(PermissionDenied):
        switches.answer_proposal(school.coordinators["ACCT"], cycle, "DSO", True)


@pytest.mark.parametrize("by_dean", [False, True])
def test_a_declined_match_is_not_proposed_again(school, cycle, by_dean):
    if by_dean:
        switches.reject_proposal(school.dean, cycle)
    else:
        switches.answer_proposal(school.coordinators["DSO"], cycle, "DSO", False)
    assert (school.match(), school.places()) == ([], SEATS)


def test_a_switch_is_checked_again_when_it_is_approved(school, cycle):
    school.agree(cycle)
    add_block(school.dean, school.term, {"room": "R3", "reason": "Flooded"})
    withdrawn = switches.approve_proposal(school.dean, cycle)
    assert (withdrawn.status, school.places()) == ("withdrawn", SEATS)
    assert "Flooded" in withdrawn.reason


def test_a_proposal_that_has_gone_stale_is_withdrawn_with_the_reason(school, cycle, acct):
    school.publish(school.draft(SEATS | {"d1": ("R2", ELEVEN)}))
    page = acct.get(f"/terms/{school.term_id}/switches/")
    assert page.context["pending"] == []
    assert "DSO-101 (d1) is now in R2 on Mon/Wed 11:00-11:50" in page.text


def test_withdrawing_a_request_withdraws_its_proposal(school, cycle):
    withdraw_request(school.dean, cycle.parties.first().request)
    assert school.term.proposals.get().status == "withdrawn"


def test_a_grown_section_gets_a_larger_room_at_its_own_time(school):
    school.publish()
    school.ask("a2", seats=50)
    switches.approve_proposal(school.dean, school.agree(*school.match()))
    assert (school.places()["a2"], school.section("a2").seats) == (("R3", TEN), 50)


def test_a_new_section_takes_a_spare_that_is_open_to_offers(school):
    school.publish()
    request_switch(school.dean, school.survey("ACCT"), Slot("R2", TEN), [], offer=True)
    add_block(school.dean, school.term, {"room": "R3", "start": "10:00", "end": "11:00"})
    cells = {"section": "new", "seats": 20, "meetings": 2, "minutes": 50, "time_1": "Mon/Wed 10:00"}
    request_new_section(school.coordinators["DSO"], school.survey("DSO"), cells)
    switches.approve_proposal(school.dean, school.agree(*school.match()))
    assert (school.places()["new"], [spare.department for spare in school.review().spares]) == (("R2", TEN), ["ACCT"])


def test_requests_that_could_never_be_met_are_refused_at_once(school):
    school.publish()
    with pytest.raises(InvalidInputError, match="No other slot matches"):
        request_switch(school.dean, school.survey("ACCT"), school.section("a1"), [Wish(seats=500)], seats=21)
    assert school.section("a1").seats == 20
    with pytest.raises(InvalidInputError, match="not a spare of DSO"):
        request_switch(school.dean, school.survey("DSO"), Slot("R2", TEN), [Wish()])
    school.ask("a1", "R2")
    with pytest.raises(InvalidInputError, match="open request for that already"):
        school.ask("a1", "R3")


def test_a_later_round_returns_spares_and_moves_nothing_that_is_placed(school):
    placed = {"a1": ("R3", ELEVEN), "a2": ("R1", TEN)}
    school.publish(school.draft(placed, [("ACCT", room, ELEVEN) for room in ("R1", "R2")]))
    draft = school.work(runs.launch_round(school.dean, school.term)).schedule
    review = school.review(draft)
    assert placed.items() < school.places(draft).items()
    assert (school.places(draft)["d1"][1], review.spares, review.unplaced, review.openings.pinned) == (
        ELEVEN,
        [],
        {},
        set(),
    )


@pytest.mark.django_db(transaction=True)
def test_of_two_switches_for_one_slot_approved_at_once_exactly_one_happens():
    school, prize = School(), Slot("R3", ELEVEN)
    school.publish()
    switches.propose(school.term, [(Move(school.ask(name, "R3", ELEVEN).pk, prize),) for name in ("a1", "d1")])
    proposals, together, outcomes = [school.agree(p) for p in school.term.proposals.all()], threading.Barrier(2), []

    def approve(proposal):
        together.wait()
        outcomes.append(switches.approve_proposal(school.dean, proposal).status)
        connection.close()

    threads = [threading.Thread(target=approve, args=[proposal]) for proposal in proposals]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert sorted(outcomes) == ["applied", "withdrawn"]
    assert list(school.places().values()).count(("R3", ELEVEN)) == 1
    assert school.term.schedules.exclude(number=None).count() == 2
