"""Searches start by themselves, and the holder of a wished slot is asked."""

from datetime import timedelta

import pytest
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Wish
from optimizer.term.clock import Part
from scheduler import tasks
from scheduler.celery import app
from scheduler.domain import switches
from scheduler.domain._amending.cancelling import cancel_section
from scheduler.domain._queue.searches import reap_searches
from scheduler.domain.runs import frozen_input
from scheduler.domain.switch_requests import request_switch, withdraw_request
from scheduler.models import Ask, Run, SwitchSearch
from surveys.domain import facilities
from surveys.models import Notice, Preferences
from tests.site.full_school import add
from tests.site.school import SEATS
from tests.site.searching import settle
from tests.tiny import ELEVEN, NINE, TEN

CIRCLE = (("a1", "R2"), ("d1", "R3"), ("m1", "R1"))


def moves(proposal):
    return {party.request.section_name: (party.move.to.room, party.move.to.time) for party in proposal.parties.all()}


def answer(school, proposal, code, accept):
    return switches.answer_proposal(school.coordinators[code], proposal, code, accept)


def apply(school, proposal):
    assert switches.approve_proposal(school.dean, school.agree(proposal)).status == "applied"
    assert school.review().broken == []


def spares(school):
    return [(spare.department, spare.slot) for spare in school.review().spares]


def page_of(school, client, **headers):
    return client.get(reverse("switches", args=[school.term_id]), headers=headers)


def add_unplaced(school, name, code, **cells):
    """Only R3 is large enough for it, and it can meet only at nine."""
    return add(school, name, code, course=f"{code}-900", **{"seats": 50, "only_at": "Mon/Wed 09:00"} | cells)


def test_a_request_starts_one_search_that_is_no_run(school, acct, dean, django_capture_on_commit_callbacks):
    school.publish()
    with django_capture_on_commit_callbacks() as sends:
        acct.post(school.url("ACCT", "requests/new/"), {"giving": "section=a1", "when_1": "Mon/Wed 11:00-11:50"})
        school.ask("m1", "R3", ELEVEN)
    assert (len(sends), SwitchSearch.objects.get().status, Run.objects.count()) == (1, "queued", 0)
    assert "Searching for switches" in page_of(school, acct).text
    assert page_of(school, acct, HX_Request="true").text == ""
    assert "under way" not in dean.get("/").text
    entries = school.term.log.count()
    assert [list(moves(proposal)) for proposal in settle(school)] == [["a1"], ["m1"]]
    assert school.term.log.count() == entries + 2
    update = page_of(school, acct, HX_Request="true")
    assert (update["HX-Retarget"], "Waiting for ACCT." in update.text) == ("#switches", True)
    assert "hx-trigger" not in update.text


def test_a_change_during_a_search_gets_another(school, monkeypatch):
    school.publish()
    school.ask("a1", "R2", NINE)
    find = tasks.find_matches

    def find_and_be_overtaken(market):
        monkeypatch.setattr(tasks, "find_matches", find)
        school.ask("d1", "R1", NINE)
        return find(market)

    monkeypatch.setattr(tasks, "find_matches", find_and_be_overtaken)
    [swap] = settle(school)
    assert moves(swap) == {"a1": ("R2", NINE), "d1": ("R1", NINE)}
    assert (school.term.proposals.count(), Ask.objects.count()) == (1, 0)


def test_a_search_outlives_a_dead_broker_and_a_dead_worker(
    school, dean, monkeypatch, django_capture_on_commit_callbacks
):
    school.publish()
    monkeypatch.setattr(app, "send_task", lambda *_, **__: 1 / 0)
    with django_capture_on_commit_callbacks(execute=True):
        school.ask("a1", "R1", ELEVEN)
    sent, search = [], SwitchSearch.objects.get()
    monkeypatch.setattr(app, "send_task", lambda task, args, **_: sent.append((task, args)))
    for attempts, status in ((0, "queued"), (1, "queued"), (3, "failed")):
        if attempts:
            SwitchSearch.objects.update(status="running", attempts=attempts, heartbeat_at=search.created_at)
        reap_searches(timedelta(seconds=0 if attempts else 60))
        assert SwitchSearch.objects.get().status == status
    assert sent == [("scheduler.execute_search", [search.pk])] * 2
    assert "The last search failed" in page_of(school, dean).text
    school.ask("m1", "R3", ELEVEN)
    assert len(settle(school)) == 2


def test_a_change_to_the_term_starts_a_search(school):
    add_unplaced(school, "big", "DSO")
    school.publish()
    school.ask("big")
    [asking] = settle(school)
    reap_searches()
    assert SwitchSearch.objects.get().status == "done"
    facilities.save_room(school.dean, school.term, {"room": "Hall", "capacity": 90})
    reap_searches()
    [free] = settle(school)
    assert (moves(free), free != asking) == ({"big": ("Hall", NINE)}, True)


def test_a_declined_or_withdrawn_slot_goes_to_the_next_in_line(school):
    school.publish()
    asked = {}
    for name in ("m1", "a1", "d1"):
        asked[name] = school.ask(name, "R3", ELEVEN)
        [first] = settle(school)
    assert list(moves(first)) == ["m1"]
    answer(school, first, "MKT", False)
    [second] = settle(school)
    [name] = moves(second)
    withdraw_request(school.dean, asked[name])
    assert [set(moves(proposal)) for proposal in settle(school)] == [{"a1", "d1"} - {name}]


@pytest.mark.parametrize(
    ("waiting", "winner"),
    [(["m1", "new"], "new"), (["x", "y"], "x"), (["y", "x"], "y")],
    ids=["no place first", "oldest", "oldest again"],
)
def test_a_cancelled_sections_slot_goes_to_whoever_waits(school, waiting, winner):
    for name in ("new", "x", "y"):
        add(school, name, "DSO")
    school.publish()
    for name in waiting:
        school.ask(name, "R1", TEN)
    cancel_section(school.coordinators["ACCT"], school.section("a2"), 1)
    [proposal] = settle(school)
    apply(school, proposal)
    assert school.places()[winner] == ("R1", TEN)


def test_a_spare_that_nobody_offered_is_traded_with_its_holders_consent(school, api_of):
    school.publish()
    school.ask("d1", "R2", TEN)
    [proposal] = settle(school)
    answer(school, proposal, "DSO", True)
    with pytest.raises(InvalidInputError, match="agreement of ACCT"):
        switches.approve_proposal(school.dean, proposal)
    assert api_of("acct").get("/api/v1/requests/").json()["results"] == []
    assert "DSO would like R2 on Mon/Wed 10:00" in Notice.objects.filter(user__username="acct").latest("pk").text
    apply(school, proposal)
    assert (school.places()["d1"], spares(school)) == (("R2", TEN), [("ACCT", Slot("R2", NINE))])


def test_a_section_with_no_place_is_handed_only_the_weeks_that_it_needs(school, acct):
    add(school, "half", "DSO", part="first half")
    school.publish()
    school.ask("half", "R2", TEN)
    [proposal] = settle(school)
    assert '<td data-label="Gets">Nothing</td>' in page_of(school, acct).text
    apply(school, proposal)
    assert (school.places()["half"], spares(school)) == (("R2", TEN), [("ACCT", Slot("R2", TEN, Part.SECOND))])


def test_a_free_slot_comes_before_a_spare_and_a_spare_before_a_section(school):
    school.publish()
    wishes = [Wish("R1", hours=NINE), Wish("R2", hours=TEN), Wish("R3", hours=ELEVEN)]
    request_switch(school.dean, school.survey("MKT"), school.section("m1"), wishes)
    offered = []
    for _ in wishes:
        [proposal] = settle(school)
        offered.append(moves(proposal)["m1"])
        answer(school, proposal, "MKT", False)
    assert (offered, settle(school)) == ([("R3", ELEVEN), ("R2", TEN), ("R1", NINE)], [])


def test_a_sections_department_is_shown_a_swap_and_none_of_the_others_wishes(school, client_of):
    Preferences(pk=1, twelve_hours=True).save()
    school.publish()
    wishes = [Wish("R2", hours=NINE), Wish("R1", hours=TEN)]
    request_switch(school.dean, school.survey("MKT"), school.section("m1"), wishes)
    [proposal] = settle(school)
    assert moves(proposal) == {"m1": ("R2", NINE), "d1": ("R3", NINE)}
    run = school.work(switches.launch_matching(school.dean, school.term))
    assert run.message.endswith("1 holder of a wished slot has been asked.")
    page = page_of(school, dso := client_of("dso"))
    assert "MKT would like R2 on Mon/Wed 9:00-9:50 am" in page.text
    assert [secret for secret in ("R1 on", "R1, ", "10:00", "wish 1", "09:00") if secret in page.text] == []
    assert dso.get(page.context["pending"][0].own_terms).context["form"]["giving"].value() == "section=d1"
    apply(school, proposal)
    assert school.places() == SEATS | moves(proposal)


def test_a_holder_that_says_no_is_not_asked_again_by_anyone(school, acct):
    school.publish()
    first = school.ask("a1", "R2", NINE)
    answer(school, *settle(school), "DSO", False)
    assert (settle(school), "DSO said no." in page_of(school, acct).text) == ([], True)
    withdraw_request(school.dean, first)
    facilities.save_room(school.dean, school.term, {"room": "Annex"}, school.term.rooms.get(name="R2"))
    school.ask("a1", "Annex", NINE)
    school.ask("m1", "Annex", NINE)
    assert (settle(school), Ask.objects.count()) == ([], 1)


def test_a_department_may_be_shown_a_move_of_its_own_but_is_never_asked_to_offer_to_itself(school):
    add_unplaced(school, "big", "MKT")
    add_unplaced(school, "stuck", "MKT")
    school.publish(school.draft(SEATS | {"m1": ("R3", TEN), "stuck": ("R3", NINE)}))
    school.ask("big")
    school.ask("a1", "R1", TEN)
    [own] = settle(school)
    assert set(moves(own)) == {"a1", "a2"}
    answer(school, own, "ACCT", False)
    assert (settle(school), Ask.objects.get().status) == ([], "lapsed")


def test_few_are_asked_for_one_request_and_one_at_a_time(school):
    add(school, "new", "MKT")
    free = [(room, time) for room in ("R1", "R2", "R3") for time in (TEN, ELEVEN) if (room, time) != SEATS["a2"]]
    school.publish(school.draft(SEATS, [("DSO", *slot) for slot in free]))
    school.ask("new")
    while proposals := settle(school):
        answer(school, *proposals, "DSO", False)
    assert (len(free), Ask.objects.count()) == (5, 3)


def test_both_departments_of_a_cross_listed_holder_must_accept_and_a_pinned_one_is_left_alone(school):
    add(school, "d2", "DSO", seats=5, meets_with="a2")
    school.edit(draft := school.draft(SEATS | {"d2": SEATS["a2"]}), action="pin", section="d1")
    school.publish(draft)
    school.ask("m1", "R1", TEN)
    school.ask("a1", "R2", NINE)
    [proposal] = settle(school)
    assert sorted(party.department.code for party in proposal.parties.all()) == ["ACCT", "DSO", "MKT"]
    assert Ask.objects.count() == 1


@pytest.fixture
def ask(school):
    """ACCT's section with no place needs the slot of one of MKT that could go nowhere else."""
    add_unplaced(school, "big", "ACCT")
    add_unplaced(school, "stuck", "MKT", seats=25)
    school.publish(school.draft(SEATS | {"m1": ("R3", TEN), "stuck": ("R3", NINE)}))
    school.ask("big")
    assert settle(school) == []
    return Ask.objects.get()


def test_with_nothing_to_propose_the_holder_can_offer_in_one_click(school, ask, client_of, acct):
    mkt, offer = client_of("mkt"), reverse("offer-slot", args=[ask.pk])
    assert Notice.objects.filter(user__username="mkt", subject__contains="ACCT would like a slot").count() == 1
    assert offer in page_of(school, mkt).text
    assert "Waiting for MKT to offer" in page_of(school, acct).text
    assert [client_of(who).post(offer).status_code for who in ("acct", "viewer")] == [404, 403]
    assert all("is on offer" in mkt.post(offer, follow=True).text for _ in range(2))
    assert settle(school) == []
    cancel_section(school.dean, school.section("d1"), 1)
    assert [moves(proposal) for proposal in settle(school)] == [{"big": ("R3", NINE), "stuck": ("R2", NINE)}]


def test_or_say_no(school, ask, client_of):
    assert "will not be asked" in client_of("mkt").post(reverse("keep-slot", args=[ask.pk]), follow=True).text
    cancel_section(school.dean, school.section("d1"), 1)
    assert (settle(school), Ask.objects.get().status) == ([], "refused")
    assert Notice.objects.filter(user__username="acct", subject__contains="MKT keeps").count() == 1


def test_a_question_ends_with_its_request(school, ask, client_of):
    withdraw_request(school.dean, ask.request)
    assert "no longer asked for" in client_of("mkt").post(reverse("offer-slot", args=[ask.pk]), follow=True).text
    assert not school.term.switch_requests.filter(status="open").exists()


def test_a_holder_with_its_own_request_is_asked_to_take_anything(school, client_of):
    school.edit(draft := school.draft(), action="pin", section="m1")
    school.publish(draft)
    school.ask("d1", "R3", NINE)
    school.ask("a1", "R2", NINE)
    assert settle(school) == []
    client_of("dso").post(reverse("offer-slot", args=[Ask.objects.get().pk]))
    assert [set(moves(proposal)) for proposal in settle(school)] == [{"a1", "d1"}]


@pytest.mark.parametrize("fallback", [[], [{"when": "Mon/Wed 11:00-11:50"}]], ids=["exact", "or a free slot"])
@pytest.mark.parametrize("worker", ["quick", "late"])
def test_a_released_program_gets_its_circle(school, api_of, worker, fallback):
    school.publish()
    api, term = api_of("dean"), school.term_id
    for name, room in CIRCLE:
        wishes = [{"room": room, "when": "Mon/Wed 09:00-09:50"}, *fallback]
        asked = {"term": term, "department": school.section(name).department.code, "section": name, "wishes": wishes}
        assert api.post("/api/v1/requests/", asked).json()["searching"]
        if worker == "quick":
            settle(school)
    circle = {name: (room, NINE) for name, room in CIRCLE}
    if worker == "quick":
        assert [moves(proposal) for proposal in settle(school)] == [circle]
    run = Run.objects.get(pk=api.post("/api/v1/runs/", {"term": term, "kind": "match"}).json()["id"])
    settle(school)
    assert school.work(run).message == "Proposed 1 switch, with 3 moves."
    [listed] = api.get("/api/v1/proposals/").json()["results"]
    assert [moves(proposal) for proposal in settle(school) if proposal.pk == listed["id"]] == [circle]
    assert api.post("/api/v1/runs/", {"term": term, "kind": "match"}).status_code == 400


@pytest.mark.parametrize("settled_by", ["a run", "an answer"])
def test_a_proposal_that_was_reported_or_accepted_is_never_replaced(school, settled_by):
    school.publish()
    request_switch(school.dean, school.survey("ACCT"), school.section("a1"), [Wish("R2", hours=NINE), Wish()])
    [first] = settle(school)
    if settled_by == "a run":
        school.match()
    else:
        answer(school, first, "ACCT", True)
    school.ask("d1", "R1", NINE)
    settle(school)
    assert [proposal.pk for proposal in school.term.proposals.all() if proposal.pending] == [first.pk]


def test_a_match_run_that_the_first_release_queued_is_still_worked(school):
    school.publish()
    school.ask("a1", "R1", ELEVEN)
    run = switches.launch_matching(school.dean, school.term)
    released = run.input_json.replace(',"standing":[],"first_come":false', "")
    assert released != run.input_json
    Run.objects.update(input_json=released)
    assert frozen_input(Run.objects.get()) == frozen_input(run)
    assert school.work(run).message == "Proposed 1 switch, with 1 move."
