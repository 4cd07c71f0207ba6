"""A published schedule stays true while its term changes."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Wish
from optimizer.term.settings import Settings
from scheduler.domain import runs, switches
from scheduler.domain.roll_forward import start_from_term
from scheduler.domain.switch_requests import request_new_section, request_switch, withdraw_request
from scheduler.domain.versions import require_published
from surveys.domain import facilities, people, sections
from surveys.domain.blocks import add_block
from surveys.domain.term_data import load_term
from surveys.models import Notice, PastMeeting, PastTerm, Term
from surveys.writing.workbooks import write_template
from tests.reading.files import changed
from tests.site import seen
from tests.site.school import SEATS, SECTIONS, School
from tests.site.test_imports import import_file
from tests.site.test_schedules import edit, move
from tests.tiny import ELEVEN, NINE, TEN, section

AS_PUBLISHED = {name: (room, time.label) for name, (room, time) in SEATS.items()}
LATE = {"section": "late", "course": "ACCT-999", "seats": 20, "meetings": 2, "minutes": 50}


def change(school, name, **cells):
    row = school.section(name)
    return sections.change_section(school.dean, school.survey(row.department.code), row, cells, row.version)


def remove(school, name):
    row = school.section(name)
    sections.delete_section(school.dean, school.survey(row.department.code), row)


def change_room(school, name, **cells):
    facilities.save_room(school.dean, school.term, cells, school.term.rooms.get(name=name))


def delete_room(school, name):
    facilities.delete_room(school.dean, school.term.rooms.get(name=name))


def approve_the_one_match(school):
    [proposal] = school.match()
    return switches.approve_proposal(school.dean, school.agree(proposal))


def notices_of(username):
    return [f"{notice.subject} {notice.text}" for notice in Notice.objects.filter(user__username=username)]


# What a dean does to MKT after publishing, and words that the banner then has.
DEANS_CHANGES = {
    "delete a room": (lambda school: delete_room(school, "R3"), "MKT-101 (m1) loses its place in R3"),
    "block a room": (lambda school: add_block(school.dean, school.term, {"room": "R3"}), "R3 is blocked"),
    "shrink a room": (lambda school: change_room(school, "R3", capacity=10), "capacity 60 → 10"),
    "grow a section": (lambda school: change(school, "m1", seats=61), "needs 61 seats"),
    "remove a section": (lambda school: remove(school, "m1"), "MKT-101 (m1) was removed"),
    "change its format": (lambda school: change(school, "m1", minutes=80), "minutes 50 → 80"),
    "change its instructor": (
        lambda school: change(school, "m1", instructor="Instructor 002"),
        "Instructor 002 teaches",
    ),
    "cross-list it": (lambda school: change(school, "m1", meets_with="d1"), "meets with none → d1"),
    "add a section": (
        lambda school: sections.add_section(school.dean, school.survey("MKT"), LATE),
        "ACCT-999 (late) has no place yet",
    ),
}


def release_a_spare(school, acct):
    acct.post(school.url("ACCT", "release/"), {"room": "R2", "time": TEN.label})
    return {}


def move_to_a_spare(school, acct):
    edit(acct, require_published(school.term), **move("a2", "R2", TEN))
    return {"a2": ("R2", TEN.label)}


def switch(school, acct):
    school.ask("a2", "R1", ELEVEN)
    approve_the_one_match(school)
    return {"a2": ("R1", ELEVEN.label)}


def place_automatically(school, acct):
    change(school, "a2", room_1="R2")
    school.work(runs.launch_placing(school.coordinators["ACCT"], school.survey("ACCT")))
    return {"a2": ("R2", TEN.label)}


@pytest.mark.parametrize("act", [release_a_spare, move_to_a_spare, switch, place_automatically])
@pytest.mark.parametrize("what", DEANS_CHANGES)
def test_p1_a_change_publishes_only_itself(school, dean, acct, what, act):
    school.publish()
    rows = seen.in_the_csv(school, dean)
    DEANS_CHANGES[what][0](school)
    Notice.objects.all().delete()
    moved = act(school, acct)
    assert (require_published(school.term).number, school.review().broken) == (2, [])
    assert seen.one_truth(school, dean) == AS_PUBLISHED | moved
    assert seen.in_the_csv(school, dean) | {name: rows[name] for name in moved} == rows
    assert notices_of("mkt") == []
    assert DEANS_CHANGES[what][1] in dean.get("/").text


def test_p1_a_request_publishes_its_own_seats_or_section_and_no_others(school, dean):
    school.publish()
    change(school, "m1", seats=26)
    school.ask("a2", seats=50)
    approve_the_one_match(school)
    request_new_section(school.coordinators["ACCT"], school.survey("ACCT"), LATE)
    approve_the_one_match(school)
    rows = seen.in_the_csv(school, dean)
    assert [rows[name]["Seats"] for name in ("a2", "late", "m1")] == ["50", "20", "25"]
    assert "1 change is not published" in dean.get("/").text


def test_p1_a_switch_into_a_new_room_brings_in_that_room_alone(school, dean):
    school.publish()
    for name in ("New", "Newer"):
        facilities.save_room(school.dean, school.term, {"room": name, "capacity": 40})
    school.ask("a2", "New", TEN)
    approve_the_one_match(school)
    assert sorted(school.review().problem.room_named) == ["New", "R1", "R2", "R3"]
    assert seen.one_truth(school, dean)["a2"] == ("New", TEN.label)


def test_p1_a_section_that_has_shrunk_moves_to_a_smaller_room_with_its_new_seats(school, dean):
    change(school, "m1", seats=55)
    school.publish()
    school.ask("m1", "R1", ELEVEN, seats=20)
    approve_the_one_match(school)
    assert (seen.in_the_csv(school, dean)["m1"]["Seats"], school.review().broken) == ("20", [])


@pytest.mark.parametrize(
    ("pending", "cause"),
    [
        (lambda school: delete_room(school, "R2"), "removed from the term"),
        (lambda school: add_block(school.dean, school.term, {"room": "R2"}), "R2 is blocked"),
        (lambda school: change(school, "a2", part="first half"), "cannot move until a dean publishes"),
        (lambda school: remove(school, "a2"), "has been removed"),
    ],
)
def test_p1_the_grid_neither_offers_nor_accepts_a_move_into_what_is_pending(school, acct, pending, cause):
    published = school.publish()
    pending(school)
    assert not acct.get(f"/schedules/{published.pk}/panel/?section=a2").context.get("targets")
    refused = edit(acct, published, **move("a2", "R2", TEN))
    assert (refused.status_code, require_published(school.term).number) == (400, 1)
    assert cause in refused.context["said"]


def test_p1_nobody_takes_the_place_of_a_section_whose_removal_is_not_published(school, acct):
    published = school.publish()
    remove(school, "a1")
    assert edit(acct, published, **move("a2", "R1", NINE)).status_code == 400


def test_p1_placing_automatically_does_not_drop_a_section_whose_room_is_closing(school, dean):
    school.publish(school.draft(SEATS, [("ACCT", "R3", TEN), ("ACCT", "R3", ELEVEN)]))
    add_block(school.dean, school.term, {"room": "R1", "start": "09:00", "end": "09:30"})
    change(school, "a1", seats=70)
    change(school, "a2", room_1="R3")
    run = school.work(runs.launch_placing(school.coordinators["ACCT"], school.survey("ACCT")))
    assert run.status == "done", run.message
    assert seen.one_truth(school, dean) == AS_PUBLISHED | {"a2": ("R3", TEN.label)}


def test_p1_placing_automatically_does_not_drop_a_section_whose_broken_rule_a_dean_accepted(school, dean):
    change(school, "a1", seats=42)
    school.publish(despite_broken_rules=True)
    moved = place_automatically(school, dean)
    assert seen.one_truth(school, dean) == AS_PUBLISHED | moved


def test_p1_nobody_is_swapped_into_a_meeting_time_that_is_gone(school, acct):
    published = school.publish()
    facilities.delete_time(school.dean, school.term.times.get(start=TEN.start))
    assert "no longer a slot" in edit(acct, published, action="swap", section="a1", other="a2").context["said"]


def test_p2_the_button_repairs_what_is_new_and_leaves_what_a_dean_accepted(school, dean):
    accepted = {"a1": ("R1", NINE), "d1": ("R1", NINE), "a2": ("R2", TEN)}
    school.publish(school.draft(accepted, ()), despite_broken_rules=True)
    change(school, "a2", seats=50)
    assert dean.get(f"/api/v1/terms/{school.term_id}/pending/").json()["breaks"] == [
        "ACCT-102 (a2) needs 50 seats, and R2 has 30."
    ]
    dean.post(f"/terms/{school.term_id}/pending/")
    first = school.work(school.term.runs.get())
    dean.post(f"/runs/{first.pk}/replay/")
    for run in (first, school.work(school.term.runs.first())):
        assert school.places(run.schedule) == accepted | {"a2": ("R3", TEN)}


def test_p2_more_demand_in_a_score_workbook_is_a_break(school, dean):
    import_file(dean, write_template("scores"), name="Scores")
    school.term_id = Term.objects.get(name="Scores").pk
    school.publish(school.work(runs.launch_solve(school.dean, school.term, Settings())).schedule)
    import_file(dean, changed(write_template("scores"), "Course_SizeCredit_Breakdown", B2=3, B6=3), name="Scores")
    assert "needs 3, holds 1" in dean.get("/").text
    assert dean.post(f"/terms/{school.term_id}/pending/").url == f"/terms/{school.term_id}/runs/"


@pytest.mark.parametrize("what", DEANS_CHANGES)
def test_p2_a_version_has_one_truth_and_a_banner_has_the_rest(school, dean, client_of, what):
    published = school.publish()
    rows, (make, words) = seen.in_the_csv(school, dean), DEANS_CHANGES[what]
    make(school)
    assert (seen.one_truth(school, dean), seen.in_the_csv(school, dean)) == (AS_PUBLISHED, rows)
    for path in ("/", f"/terms/{school.term_id}/", f"/schedules/{published.pk}/"):
        page = dean.get(path).text
        assert words in page
        assert "Nothing waits for you" not in page
    assert "not published yet" not in client_of("viewer").get(f"/schedules/{published.pk}/").text
    assert "not published yet" not in client_of("acct").get(school.url("ACCT", "results/")).text


@pytest.mark.parametrize("what", DEANS_CHANGES)
def test_p2_one_button_repairs_and_leads_to_publishing(school, dean, what):
    school.publish()
    DEANS_CHANGES[what][0](school)
    address = dean.post(f"/terms/{school.term_id}/pending/").url
    for run in school.term.runs.all():
        school.work(run)
    preview = dean.get(address, follow=True)
    assert require_published(school.term).number == 1
    dean.post(preview.request["PATH_INFO"], {"seen": preview.context["stamp"]})
    review = school.review()
    assert (review.problem, review.broken) == (load_term(school.term).problem, [])
    assert "Nothing waits for you" in dean.get("/").text


def test_p2_a_department_is_shown_its_own_changes_that_wait(school, client_of):
    school.publish()
    change(school, "m1", seats=26)
    assert "seats 25 → 26" in client_of("mkt").get(school.url("MKT", "results/")).text


def test_p2_a_change_that_is_taken_back_is_not_pending(school, dean):
    school.publish()
    change(school, "m1", seats=26)
    assert "not published yet" in dean.get("/").text
    change(school, "m1", seats=25)
    assert "Nothing waits for you" in dean.get("/").text


@pytest.mark.parametrize("seats", [SEATS, {name: seat for name, seat in SEATS.items() if name != "m1"}])
def test_p2_cross_listed_sections_published_apart_are_in_one_place_everywhere(school, dean, seats):
    school.publish(school.draft(seats))
    change(school, "m1", meets_with="d1")
    school.publish(require_published(school.term), despite_broken_rules=True)
    places = seen.one_truth(school, dean)
    assert places["m1"] == places["d1"] == AS_PUBLISHED["d1"]


def test_p3_an_agreed_switch_follows_renamed_rooms_and_sections(school, dean):
    school.publish()
    school.ask("a1", "R2", NINE)
    school.ask("d1", "R1", NINE)
    proposal = school.agree(*school.match())
    for old, new in (("R1", "Hall"), ("R2", "R1")):
        change_room(school, old, room=new)
    change(school, "a1", section="z1")
    page = dean.get(f"/terms/{school.term_id}/switches/")
    assert (len(page.context["pending"]), "Hall on Mon/Wed 09:00" in page.text) == (1, True)
    assert switches.approve_proposal(school.dean, proposal).status == "applied"
    rooms = {name: room for name, (room, _) in seen.one_truth(school, dean).items()}
    assert rooms == {"z1": "R1", "a2": "Hall", "d1": "Hall", "m1": "R3"}


def test_p3_a_wish_and_a_refusal_follow_a_rename_even_during_the_search(school):
    school.publish()
    school.ask("a2", "R3", TEN)
    change_room(school, "R3", room="Hall")
    run = switches.launch_matching(school.dean, school.term)
    change_room(school, "Hall", room="Aula")
    school.work(run)
    proposal = school.term.proposals.get()
    assert proposal.parties.get().move.to == Slot("Aula", TEN)
    switches.answer_proposal(school.coordinators["ACCT"], proposal, "ACCT", False)
    change_room(school, "Aula", room="Dome")
    assert school.match() == []


def test_p3_the_grid_accepts_what_it_offers_and_nobody_is_told_of_a_move(school, dean, acct):
    published = school.publish()
    change_room(school, "R2", room="Hall")
    assert seen.one_truth(school, dean)["d1"] == ("Hall", NINE.label)
    assert "Nothing waits for you" in dean.get("/").text
    Notice.objects.all().delete()
    [(room, time, *_)] = acct.get(f"/schedules/{published.pk}/panel/?section=a2").context["targets"]
    assert edit(acct, published, action="move", section="a2", to_room=room, to_time=time).status_code == 200
    change_room(school, "R3", room="Aula")
    school.publish(require_published(school.term))
    assert notices_of("dso") + notices_of("mkt") == []
    compared = dean.get(f"/api/v1/schedules/{require_published(school.term).pk}/compare/?with={published.pk}")
    assert {movement["department"] for movement in compared.json()["movements"]} == {"ACCT"}


def test_p3_undo_follows_a_rename_and_passes_over_what_is_gone(school):
    draft = school.draft()
    school.edit(draft, **move("a1", "R1", ELEVEN))
    school.edit(draft, **move("m1", "R3", TEN))
    change_room(school, "R1", room="Hall")
    school.edit(draft, **move("d1", "R2", ELEVEN))
    change(school, "a1", section="z1")
    remove(school, "m1")
    for _ in range(3):
        school.edit(draft, action="undo")
    assert school.places(draft) == {"z1": ("Hall", NINE), "a2": ("Hall", TEN), "d1": ("R2", NINE)}


def test_p3_a_room_that_takes_a_removed_rooms_name_does_not_take_its_sections(school, dean):
    school.publish()
    delete_room(school, "R3")
    change_room(school, "R2", room="R3")
    release_a_spare(school, dean)
    places = seen.one_truth(school, dean)
    assert (places["d1"][0], places["m1"][0]) == ("R3", "R3 (removed)")


def test_p3_what_is_removed_and_added_again_stays_the_same_one_through_a_rename(school, dean):
    draft = school.draft()
    uid = seen.events_of(dean, school.publish(draft))["MKT-101"]["UID"]
    for _ in range(2):
        delete_room(school, "R3")
        remove(school, "m1")
        facilities.save_room(school.dean, school.term, {"room": "R3", "capacity": 60})
        import_file(dean, b"Department,Course,Section,Seats,Meetings,Minutes\nMKT,MKT-101,m1,25,2,50\n")
    change_room(school, "R3", room="Hall")
    change(school, "m1", section="z1")
    assert (seen.one_truth(school, dean)["z1"], school.places(draft)["z1"]) == (("Hall", NINE.label), ("Hall", NINE))
    assert seen.events_of(dean, school.publish(draft))["MKT-101"]["UID"] == uid


def test_p3_what_is_renamed_and_then_removed_keeps_its_last_name(school, dean):
    school.publish()
    change_room(school, "R3", room="Hall")
    change(school, "m1", section="z1")
    renamed = seen.in_the_csv(school, dean)
    delete_room(school, "Hall")
    remove(school, "z1")
    assert seen.in_the_csv(school, dean) == renamed
    assert "Room Hall was removed" in dean.get("/").text


def test_p3_a_grid_that_was_open_during_a_rename_moves_nothing(school, acct):
    published = school.publish()
    names = re.findall(r'data-names="(\d+)"', acct.get(f"/schedules/{published.pk}/").text)
    for old, new in (("a1", "z"), ("a2", "a1"), ("z", "a2")):
        change(school, old, section=new)
    assert edit(acct, published, names=names, **move("a2", "R2", TEN)).status_code == 409


def names_on(page):
    return {"names": re.search(r'name="names" value="(\d+)"', page.text)[1]}


def test_p3_a_request_form_that_was_open_during_a_rename_asks_for_nothing(school, acct):
    school.publish()
    address, typed = school.url("ACCT", "requests/new/"), {"giving": "section=a1", "seats": 50}
    shown = names_on(acct.get(address))
    for old, new in (("a1", "z"), ("a2", "a1"), ("z", "a2")):
        change(school, old, section=new)
    assert acct.post(address, typed | shown).status_code == 409
    assert not school.term.sections.filter(seats=50)
    acct.post(address, typed | names_on(acct.get(address)))
    assert school.term.switch_requests.get().section.course == "ACCT-102"


def test_p3_a_block_form_that_was_open_during_a_rename_blocks_nothing(school, dean):
    address, typed = f"/terms/{school.term_id}/blocked/", {"subject": "room:R1"}
    shown = names_on(dean.get(address))
    for old, new in (("R1", "Z"), ("R3", "R1"), ("Z", "R3")):
        change_room(school, old, room=new)
    assert dean.post(address, typed | shown).status_code == 409
    assert not school.term.blocks.all()
    dean.post(address, typed | names_on(dean.get(address)))
    assert school.term.blocks.get().room.capacity == 60


@pytest.mark.parametrize("cells", [{"section": "m1"}, {"section": "M1"}, {"section": "m1", "part": "first half"}])
def test_p3_a_late_section_is_told_that_its_number_is_still_published(school, cells):
    school.publish()
    remove(school, "m1")
    with pytest.raises(InvalidInputError, match="still has the removed section"):
        request_new_section(school.coordinators["MKT"], school.survey("MKT"), LATE | cells)
    assert not school.term.sections.filter(department__code="MKT")
    school.publish(school.draft({name: seat for name, seat in SEATS.items() if name != "m1"}))
    assert request_new_section(school.coordinators["MKT"], school.survey("MKT"), LATE | cells).status == "open"


def test_p3_a_late_cross_listing_is_not_taken_for_a_removed_section(school):
    school.publish()
    with pytest.raises(InvalidInputError, match="cross-listing"):
        request_new_section(school.coordinators["ACCT"], school.survey("ACCT"), LATE | {"meets_with": "a2"})


def test_p3_a_form_that_was_open_during_a_rename_does_not_undo_it(school, dean):
    address = f"/rooms/{school.term.rooms.get(name='R3').pk}/"
    typed = seen.as_shown(dean.get(address)) | {"capacity": 61}
    change_room(school, "R3", room="Hall")
    dean.post(address, typed)
    assert school.term.rooms.get(capacity=61).name == "Hall"


def test_p4_a_request_that_is_overtaken_is_withdrawn_with_a_notice(school, dean, acct):
    school.publish()
    school.ask("a2", "R3", TEN)
    move_to_a_spare(school, acct)
    assert "No request is waiting" in dean.post(f"/terms/{school.term_id}/switches/find/").text
    assert school.term.switch_requests.get().status == "withdrawn"
    assert any("ACCT-102 (a2) is now in R2" in notice for notice in notices_of("acct"))
    assert "Nothing waits for you" in dean.get("/").text


def test_p4_a_refusal_to_search_keeps_its_clean_up(school):
    school.publish()
    school.ask("a2", "R3", TEN)
    remove(school, "a2")
    with pytest.raises(InvalidInputError, match="No request is waiting"):
        switches.launch_matching(school.dean, school.term)
    assert school.term.switch_requests.get().status == "withdrawn"


def remove_mkt(school):
    remove(school, "m1")
    people.delete_department(school.dean, school.survey("MKT").department)


def test_p5_matching_goes_on_after_a_department_that_declined_is_removed(school):
    school.publish()
    school.ask("m1", "R3", ELEVEN)
    switches.answer_proposal(school.coordinators["MKT"], *school.match(), "MKT", False)
    remove_mkt(school)
    school.ask("a2", "R3", TEN)
    assert approve_the_one_match(school).status == "applied"


def test_p5_what_is_left_of_a_declined_switch_vetoes_nothing(school):
    school.publish()
    school.ask("a1", "R3", NINE)
    school.ask("m1", "R1", NINE)
    switches.answer_proposal(school.coordinators["MKT"], *school.match(), "MKT", False)
    remove_mkt(school)
    school.publish(require_published(school.term))
    assert approve_the_one_match(school).status == "applied"


def test_p5_a_switch_that_has_lost_a_department_is_not_published(school):
    school.publish()
    school.ask("m1", "R3", ELEVEN)
    proposal = school.agree(*school.match())
    remove_mkt(school)
    assert switches.approve_proposal(school.dean, proposal).status == "withdrawn"
    assert require_published(school.term).number == 1


@pytest.mark.parametrize("steps", ["reopen close publish", "reopen close", "reopen publish", "publish reopen publish"])
def test_p6_closing_or_publishing_closes_a_reopened_survey(school, dean, acct, steps):
    actions = {
        "reopen": lambda: dean.post(school.url("ACCT", "reopen/")),
        "close": lambda: dean.post(f"/terms/{school.term_id}/deadline/", {"closed": "on"}),
        "publish": school.publish,
    }
    for step in steps.split():
        actions[step]()
    address = f"/sections/{school.section('a1').pk}/"
    assert acct.post(f"{address}save/", {"version": 1, "seats": 21}).status_code == 400
    assert acct.post(address, {"delete": ""}).status_code == 400


def test_p6_renaming_a_term_leaves_a_reopened_survey_open(school, dean, api_of):
    school.publish()
    dean.post(school.url("ACCT", "reopen/"))
    api_of("dean").patch(f"/api/v1/terms/{school.term_id}/", {"name": "Autumn"})
    assert school.survey("ACCT").is_open


@pytest.fixture
def cross_listed(db):
    """ACCT's a2 leads, and DSO's d2 meets with it."""
    partner = section("d2", "DSO", seats=5, course="DSO-102", meets_with=("a2",))
    school = School((*SECTIONS, partner))
    school.publish(school.draft(SEATS | {"d2": SEATS["a2"]}))
    return school


@pytest.mark.parametrize(("name", "asker", "partner"), [("a2", "ACCT", "DSO"), ("d2", "DSO", "ACCT")])
def test_p7_either_department_may_ask_and_both_must_agree(cross_listed, client, name, asker, partner):
    school = cross_listed
    school.ask(name, "R3", TEN)
    [proposal] = school.match()
    assert switches.answer_proposal(school.coordinators[asker], proposal, asker, True).status == "open"
    with pytest.raises(InvalidInputError, match=f"agreement of {partner}"):
        switches.approve_proposal(school.dean, proposal)
    client.force_login(school.coordinators[partner])
    assert any("is proposed" in notice for notice in notices_of(partner.lower()))
    assert "A switch is waiting for your answer" in client.get("/").text
    [listed] = client.get("/api/v1/proposals/").json()["results"]
    assert [party["department"] for party in listed["parties"]] == [asker, partner]
    client.post(f"/proposals/{proposal.pk}/accept/", {"department": partner})
    assert switches.approve_proposal(school.dean, proposal).status == "applied"
    assert school.places()["a2"] == school.places()["d2"] == ("R3", TEN)


def test_p7_the_partners_refusal_is_remembered(cross_listed):
    cross_listed.ask("a2", "R3", TEN)
    switches.answer_proposal(cross_listed.coordinators["DSO"], *cross_listed.match(), "DSO", False)
    assert cross_listed.match() == []


def test_p7_the_lead_department_cannot_move_a_partners_section_alone(cross_listed, client):
    school = cross_listed
    client.force_login(school.coordinators["ACCT"])
    for fields in (move("a2", "R2", TEN), {"action": "swap", "section": "a1", "other": "a2"}):
        assert "DSO must agree" in edit(client, require_published(school.term), **fields).context["said"]
    place_automatically(school, client)
    assert school.places()["d2"] == SEATS["a2"]


def test_p8_withdrawing_a_request_takes_back_its_seats_or_its_section(school, dean, acct):
    school.publish()
    before = load_term(school.term).problem
    asked = school.ask("a2", seats=50), request_new_section(school.coordinators["ACCT"], school.survey("ACCT"), LATE)
    school.match()
    for request in asked:
        acct.post(f"/requests/{request.pk}/withdraw/")
    assert load_term(school.term).problem == before
    assert "Nothing waits for you" in dean.get("/").text


def test_p8_seats_that_a_dean_has_set_since_stay(school):
    school.publish()
    asked = school.ask("a2", seats=50)
    change(school, "a2", seats=45)
    withdraw_request(school.coordinators["ACCT"], asked)
    assert school.section("a2").seats == 45


def test_p9_another_departments_section_of_the_same_name_inherits_nothing(school, dean):
    published = school.publish()
    remove(school, "m1")
    sections.add_section(school.dean, school.survey("DSO"), LATE | {"section": "m1"})
    assert "m1" not in school.places(school.term.schedules.get(number=None))
    assert seen.in_the_csv(school, dean)["m1 (removed)"]["Department"] == "MKT"
    asked = request_switch(school.dean, school.survey("DSO"), school.section("m1"), [Wish()])
    assert (asked.request.slot, require_published(school.term)) == (None, published)


def test_p10_starting_the_next_term_changes_no_term_that_exists(school):
    draft = school.draft()
    school.publish(draft)
    before = school.review(draft).figures
    following = start_from_term(school.dean, school.term, "Next")
    scores = load_term(following).problem.scores
    start_from_term(school.dean, school.term, "Another")
    change(school, "a1", course="ACCT-100")
    assert (school.review(draft).figures, PastTerm.objects.count()) == (before, 1)
    following.refresh_from_db()
    assert load_term(following).problem.scores == scores
    without_history = structs.replace(load_term(following).problem, scores=load_term(school.term).problem.scores)
    assert load_term(following).problem.score("MKT", "R3", NINE) > without_history.score("MKT", "R3", NINE)


@pytest.mark.parametrize("imported_first", [True, False])
def test_p10_an_imported_term_of_the_same_name_is_not_overwritten(school, dean, imported_first):
    school.publish()
    if not imported_first:
        start_from_term(school.dean, school.term, "Sooner")
    content = b"Term,Course,Section,Seats,Days,Time,Room\nSpring,ACCT-101,a1,99,Fri,13:00-14:00,R9\n"
    assert dean.post("/api/v1/imports/", {"file": SimpleUploadedFile("f", content)}).status_code == 200
    imported = list(PastMeeting.objects.filter(past_term__name="Spring").values())
    start_from_term(school.dean, school.term, "Next")
    assert list(PastMeeting.objects.filter(past_term__name="Spring").values()) == imported
    assert PastTerm.objects.get(name="Spring (as planned)").meetings.count() == 4
