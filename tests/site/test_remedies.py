"""Every cause of an unplaced section and every broken rule leads to its fix, and each button does what it says."""

from dataclasses import dataclass, field

import pytest
from django.db import transaction
from msgspec import structs

from optimizer.schedule.job import Cause
from optimizer.schedule.rules import Rule
from optimizer.term.clock import Format, Part, TimeChoice, TimeSet
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block, Room, StudentGroup, Travel
from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.models import Run, to_json
from surveys.domain.blocks import add_block
from surveys.domain.facilities import delete_time, save_room
from surveys.domain.sections import change_section
from surveys.models import LogEntry, Role
from tests.site.remedying import Troubled, assert_leads_somewhere, list_buttons, list_links
from tests.tiny import ELEVEN, MONDAY, NINE, TEN, section, term, when

pytestmark = pytest.mark.django_db

TWO_ROOMS = [("R1", 30), ("R2", 30)]
MORNING = when("Mon/Wed 08:00-12:00")
AT_NINE = TimeSet((TimeChoice(NINE.days, NINE.start),))
TEACHER = ("Instructor 001",)
NOWHERE = Cause.NOWHERE


@dataclass
class Case:
    """Section `x` has the problem. The page must offer exactly these `buttons`, and at least these `links`."""

    problem: object
    kind: object
    buttons: list
    links: list = field(default_factory=list)
    seats: dict = field(default_factory=dict)
    draft: dict = field(default_factory=dict)


UNPLACED = {
    "too large": Case(term(section("x", seats=99)), NOWHERE, ["Lower its seats to 30"], ["Rooms"]),
    "too large together": Case(
        term(section("x", seats=40), section("y", "B", meets_with=("x",))),
        NOWHERE,
        ["Lower their seats in all to 30"],
        ["Edit y"],
    ),
    "feature": Case(term(section("x", features=("lab",))), NOWHERE, ["Do without lab"], ["Rooms"]),
    "only in": Case(
        term(section("x", seats=50, only_in=("R1",)), rooms=[("R1", 30), ("R2", 60)]),
        NOWHERE,
        ["Add R2 to “Only in”", "Lower its seats to 30"],
    ),
    "no place in common": Case(
        term(
            section("x", seats=9, only_in=("R1",)),
            section("y", seats=5, only_in=("R2",), meets_with=("x",)),
            rooms=TWO_ROOMS,
        ),
        NOWHERE,
        ["Add R1 to “Only in” for y"],
    ),
    "online and in a room": Case(
        term(section("x"), section("y", seats=5, only_in=(NO_ROOM,), meets_with=("x",))), NOWHERE, [], ["Edit y"]
    ),
    "owners": Case(
        term(section("x"), section("b", "B"), rooms=[Room("R1", 30, owners=("B",))]),
        NOWHERE,
        ["Let A use R1"],
        ["Edit the room R1"],
        {"b": ("R1", NINE)},
    ),
    "no rooms": Case(structs.replace(term(section("x")), rooms=()), NOWHERE, [], ["Rooms"]),
    "no such time": Case(
        term(section("x", format=Format(1, 100), times=[MONDAY])),
        NOWHERE,
        ["Add the meeting time Mon 09:00-10:40", "Make it meet twice a week for 50 minutes"],
        ["Meeting times"],
    ),
    "formats differ": Case(
        term(section("x"), section("y", seats=5, format=MONDAY.format, meets_with=("x",)), times=[NINE, MONDAY]),
        NOWHERE,
        ["Make y meet twice a week for 50 minutes"],
    ),
    "not at": Case(term(section("x", not_at=(MORNING,))), NOWHERE, ["Allow Mon/Wed 08:00-12:00"]),
    "only at": Case(
        term(
            section("x", only_at=AT_NINE),
            section("y", seats=5, only_at=TimeSet(windows=(TEN,)), meets_with=("x",)),
        ),
        NOWHERE,
        ["Clear “Only at” for y"],
    ),
    **{
        f"blocked {kind}": Case(
            term(section("x", instructors=TEACHER), blocks=(Block(kind, name, MORNING, "Why"),)),
            NOWHERE,
            [f"Unblock {name} on Mon/Wed 08:00-12:00"],
            [f"The block on {name}"],
        )
        for kind, name in (("room", "R1"), ("department", "A"), ("instructor", TEACHER[0]))
    },
    "over a limit by itself": Case(
        term(section("x", instructors=TEACHER), relations=(Relation("most days", instructor=TEACHER[0], amount=1),)),
        NOWHERE,
        ["Make “most days” a wish"],
        ["The rule “most days”"],
    ),
    "several things at once": Case(
        term(section("x", seats=99, features=("lab",), not_at=(MORNING,))),
        NOWHERE,
        ["Allow Mon/Wed 08:00-12:00, lower its seats to 30 and do without lab"],
    ),
    "too large, and the room is full": Case(
        term(section("x", seats=99), section("b", seats=9), rooms=[("R1", 30), ("R2", 10)], times=[NINE]),
        NOWHERE,
        ["Lower its seats to 30"],
        seats={"b": ("R1", NINE)},
    ),
    "no slot": Case(term(section("x")), Cause.NO_SLOT, ["Fit it in"]),
    "not put": Case(term(section("x")), Cause.NOT_PUT, ["Fit it in"], draft={"spares": [("A", "R1", TEN)]}),
    "online": Case(term(section("x", only_in=(NO_ROOM,), elsewhere="Online")), Cause.NOT_PUT, ["Fit it in"]),
    "prime time": Case(
        term(section("x")),
        Cause.PRIME_TIME,
        ["Fit it in"],
        ["Solve with other settings"],
        draft={"prime_share": 0, "prime_time": MORNING},
    ),
    "another can move": Case(
        term(section("x", only_at=AT_NINE), section("b", "B")),
        Cause.LOST,
        ["Fit it in"],
        ["b in the grid", "Meeting times"],
        {"b": ("R1", NINE)},
    ),
    "another is pinned": Case(
        term(section("x", only_at=AT_NINE), section("b", "B")),
        Cause.LOST,
        ["Unpin b", "Clear “Only at”"],
        seats={"b": ("R1", NINE)},
        draft={"pinned": ["b"]},
    ),
    "nobody can move": Case(
        term(section("x"), section("b", "B"), times=[NINE]),
        Cause.LOST,
        ["Take b off the schedule"],
        seats={"b": ("R1", NINE)},
    ),
    "group": Case(
        term(section("x", no_overlap=("core",)), section("b", no_overlap=("core",)), rooms=TWO_ROOMS, times=[NINE]),
        Cause.LOST,
        ["Leave the group core"],
        seats={"b": ("R1", NINE)},
    ),
    "contradiction": Case(
        term(section("x"), section("b"), relations=(Relation("different days", ("x", "b")),)),
        Cause.CONTRADICTION,
        ["Make “different days” a wish"],
        ["The rule “different days”"],
        {"b": ("R1", NINE)},
    ),
}

HERE = {"x": ("R1", NINE)}
BESIDE = {"b": ("R2", NINE), "x": ("R1", NINE)}
FAR_APART = [Room("R1", 30, building="North"), Room("R2", 30, building="South")]
BROKEN = {
    Rule.SEATS: Case(
        term(section("x", seats=40), rooms=[("R1", 30), ("R2", 60)]),
        Rule.SEATS,
        ["Move it", "Lower its seats to 30"],
        ["Edit the room R1"],
        HERE,
    ),
    Rule.FEATURES: Case(term(section("x", features=("lab",))), Rule.FEATURES, ["Do without lab"], seats=HERE),
    Rule.FORMAT: Case(
        term(section("x", format=MONDAY.format), times=[NINE, MONDAY]),
        Rule.FORMAT,
        ["Move it", "Make it meet twice a week for 50 minutes"],
        ["Meeting times"],
        HERE,
    ),
    Rule.RULED_OUT: Case(
        term(section("x", not_at=(NINE,))),
        Rule.RULED_OUT,
        ["Unpin x", "Allow Mon/Wed 09:00-09:50"],
        seats=HERE,
        draft={"pinned": ["x"]},
    ),
    Rule.BLOCKED: Case(
        term(section("x"), blocks=(Block("room", "R1", NINE),)),
        Rule.BLOCKED,
        ["Move it", "Unblock R1 on Mon/Wed 09:00-09:50"],
        ["The block on R1"],
        HERE,
    ),
    Rule.ONLY_IN: Case(
        term(section("x", only_in=("R2",)), rooms=TWO_ROOMS),
        Rule.ONLY_IN,
        ["Move it", "Add R1 to “Only in”"],
        seats=HERE,
    ),
    Rule.OWNER: Case(
        term(section("x"), section("b", "B"), rooms=[Room("R1", 30, owners=("B",)), ("R2", 30)]),
        Rule.OWNER,
        ["Move it", "Let A use R1"],
        ["Edit the room R1"],
        BESIDE,
    ),
    Rule.ROOM_CLASH: Case(
        term(section("x"), section("b", "B")), Rule.ROOM_CLASH, ["Move it"], ["b in the grid"], {"b": HERE["x"], **HERE}
    ),
    Rule.INSTRUCTOR_CLASH: Case(
        term(section("x", instructors=TEACHER), section("b", instructors=TEACHER), rooms=TWO_ROOMS),
        Rule.INSTRUCTOR_CLASH,
        ["Move it"],
        seats=BESIDE,
    ),
    Rule.GROUP_CLASH: Case(
        term(section("x", no_overlap=("core",)), section("b", no_overlap=("core",)), rooms=TWO_ROOMS),
        Rule.GROUP_CLASH,
        ["Move it", "Leave the group core"],
        seats=BESIDE,
    ),
    Rule.TRAVEL: Case(
        term(
            section("x", instructors=TEACHER),
            section("b", instructors=TEACHER),
            rooms=FAR_APART,
            travel=(Travel("North", "South", 30),),
        ),
        Rule.TRAVEL,
        ["Move it"],
        ["Travel between buildings"],
        {"b": ("R2", TEN), **HERE},
    ),
    Rule.RELATION: Case(
        term(section("x"), section("b"), rooms=TWO_ROOMS, relations=(Relation("apart", ("x", "b")),)),
        Rule.RELATION,
        ["Move it", "Make “apart” a wish"],
        ["The rule “apart”"],
        BESIDE,
    ),
    Rule.BACK_TO_BACK: Case(
        term(section("x"), section("b"), times=[NINE, TEN, ELEVEN], relations=(Relation("back to back", ("x", "b")),)),
        Rule.BACK_TO_BACK,
        ["Move it", "Make “back to back” a wish"],
        ["The rule “back to back”"],
        {"b": ("R1", ELEVEN), **HERE},
    ),
    Rule.MEETS_WITH: Case(
        term(section("x"), section("y", seats=5, meets_with=("x",))),
        Rule.MEETS_WITH,
        ["Give them one slot"],
        seats={**HERE, "y": ("R1", TEN)},
    ),
}


def check_page_and_press_each_button(school, draft, case):
    page = f"/schedules/{draft.pk}/publish/"
    reply = school.client.get(page)
    buttons, links = list_buttons(reply), list_links(reply)
    assert sorted(buttons) == sorted(case.buttons)
    assert links["Edit x"].startswith(f"/sections/{school.section('x').pk}/?next=")
    for text in case.links:
        assert_leads_somewhere(school.client, links[text])
    for label, (action, fields) in buttons.items():
        with transaction.atomic():
            logged = LogEntry.objects.count()
            assert school.client.post(action, fields).get("Location") == page, label
            assert "x" in school.places(draft), label
            assert school.review(draft).broken == [], label
            assert LogEntry.objects.count() > logged
            assert case.seats.keys() <= school.places(draft).keys() or "off the schedule" in label
            transaction.set_rollback(True)


@pytest.mark.parametrize("case", UNPLACED.values(), ids=UNPLACED)
def test_each_button_beside_an_unplaced_section_places_it(case):
    school = Troubled(case.problem)
    draft = school.arrange(case.seats, **case.draft)
    assert school.review(draft).unplaced["x"].cause is case.kind
    check_page_and_press_each_button(school, draft, case)


@pytest.mark.parametrize("case", BROKEN.values(), ids=BROKEN)
def test_each_button_beside_a_broken_rule_mends_it(case):
    school = Troubled(case.problem)
    draft = school.arrange(case.seats, **case.draft)
    assert case.kind in {fault.rule for fault in school.review(draft).broken}
    check_page_and_press_each_button(school, draft, case)


def test_the_cases_cover_every_cause_and_every_rule():
    """The others have tests of their own below, or bind only the solver and are never listed for a schedule."""
    assert set(Cause) - {case.kind for case in UNPLACED.values()} == {Cause.PINNED}
    solvers = {Rule.PIN, Rule.DEMAND, Rule.CAP, Rule.PRIME_TIME}
    assert set(Rule) - BROKEN.keys() - solvers == {Rule.UNKNOWN, Rule.NOT_HELD, Rule.SLOT_CLASH}


def test_a_removed_meeting_time_leads_to_the_section_and_can_be_put_back():
    school = Troubled(term(section("x")))
    draft = school.arrange(HERE)
    delete_time(school.dean, school.term.times.get(start=NINE.start))
    case = Case(None, Rule.UNKNOWN, ["Move it", "Add the meeting time Mon/Wed 09:00-09:50"], ["Meeting times"])
    check_page_and_press_each_button(school, draft, case)


def test_a_section_in_a_slot_that_its_department_does_not_hold_is_given_it():
    school = Troubled(term(section("x")))
    draft = school.arrange(HERE)
    draft.timetable_json = to_json(structs.replace(school.review(draft).timetable, allocations=()))
    draft.save()
    check_page_and_press_each_button(school, draft, Case(None, Rule.NOT_HELD, ["Give it its slot"]))


def test_one_of_two_sections_in_a_slot_moves_and_the_other_keeps_it():
    school = Troubled(term(section("x"), section("b")))
    draft = school.arrange({"b": HERE["x"], **HERE})
    check_page_and_press_each_button(school, draft, Case(None, Rule.ROOM_CLASH, ["Move it"]))


def test_the_last_resort_works_where_the_other_leaves_weeks_of_a_slot_that_breaks_a_rule():
    rooms = [Room("R1", 30, owners=("B",)), ("R2", 30)]
    early = section("x", instructors=TEACHER, part=Part.FIRST)
    school = Troubled(term(early, section("a", instructors=TEACHER), section("b", "B"), rooms=rooms, times=[NINE]))
    draft = school.arrange({"a": ("R1", NINE), **HERE})
    timetable = school.review(draft).timetable
    whole = tuple(held for held in timetable.allocations if held.slot.part is Part.FULL)
    draft.timetable_json = to_json(structs.replace(timetable, allocations=whole))
    draft.save()
    buttons = list_buttons(school.client.get(f"/schedules/{draft.pk}/panel/?section=x"))
    school.client.post(*buttons["Take a off the schedule"])
    assert school.places(draft) == {"x": ("R2", NINE)}


def test_spares_that_clash_lead_to_their_cards():
    school = Troubled(term(section("x"), section("b", "B")))
    draft = school.arrange({}, spares=[("A", "R1", TEN), ("B", "R1", TEN)])
    links = list_links(school.client.get(f"/schedules/{draft.pk}/publish/"))
    assert_leads_somewhere(school.client, links["The slot of B in the grid"])
    assert 'class="link" data-pick="department=A&amp;room=R1' in school.client.get(f"/schedules/{draft.pk}/").text


def test_a_pin_that_cannot_be_kept_is_one_click_from_a_place():
    school = Troubled(term(section("x", not_at=(NINE,))))
    run = school.work(runs.launch_repair(school.dean, school.arrange(HERE, pinned=["x"])))
    reply = school.client.get(f"/runs/{run.pk}/")
    assert "Pinned where it cannot be" in reply.text
    school.client.post(*list_buttons(reply)["Fit it in"])
    assert school.places(run.schedule) == {"x": ("R1", TEN)}


def test_approving_a_restriction_solves_again_and_places_the_section():
    school = Troubled(term(section("x", times=[TEN]), section("b", "B", times=[NINE])))
    change_section(school.coordinator("A"), school.survey("A"), school.section("x"), {"not_at": TEN.label}, 1)
    run = school.work(runs.launch_solve(school.dean, school.term, Settings(gap=0, own_cost=True)))
    assert "x" not in school.places(run.schedule)
    reply = school.client.get(f"/runs/{run.pk}/")
    assert_leads_somewhere(school.client, list_links(reply)["The restrictions of A"])
    school.client.post(*list_buttons(reply)["Approve its restriction and re-solve"])
    assert school.section("x").unapproved == []
    assert school.places(school.work(Run.objects.first()).schedule) == {"x": ("R1", NINE), "b": ("R1", TEN)}


def test_a_new_meeting_time_costs_no_other_section_its_choice():
    friday = when("Fri 14:00-15:40")
    school = Troubled(term(*(section(n, format=t.format, times=[t]) for n, t in (("x", MONDAY), ("y", friday)))))
    draft = school.arrange({})
    buttons = list_buttons(school.client.get(f"/schedules/{draft.pk}/panel/?section=x"))
    school.client.post(*buttons["Add the meeting times Mon 09:00-10:40 and Fri 14:00-15:40"])
    assert school.section("y").time_1 == "Fri 14:00"


def test_a_runs_page_follows_its_draft_through_a_rename_an_edit_and_a_double_click():
    school = Troubled(term(section("x", seats=99), section("y", features=("lab",))))
    run = school.work(runs.launch_solve(school.dean, school.term, Settings(gap=0)))
    page = f"/runs/{run.pk}/"
    before = list_buttons(school.client.get(page))
    change_section(school.dean, school.survey("A"), school.section("x"), {"section": "z"}, 1)
    assert school.client.post(*before["Lower its seats to 30"]).status_code == 409
    assert school.section("z").seats == 99

    reply = school.client.get(page)
    for _ in range(2):
        assert school.client.post(*list_buttons(reply)["Lower its seats to 30"])["Location"] == page
    assert LogEntry.objects.filter(what="Changed A section z", after="seats: 30").count() == 1

    form = {"section": "y", "seats": 20, "format": "2x50", "part": "full", "version": 1}
    assert school.client.post(list_links(reply)["Edit y"], form)["Location"] == page
    reply = school.client.get(page)
    assert "Placed since" in reply.text
    assert list(list_buttons(reply)) == ["Fit it in"]

    run.schedule.delete()
    reply = school.client.get(page)
    assert (list_buttons(reply), "Edit y" in list_links(reply)) == ({}, True)


def test_no_sentence_names_another_room_than_the_button_beside_it():
    """In an empty school the smaller room would do, but it is taken."""
    problem = term(section("x", features=("lab",)), section("b", "B"), rooms=[("R1", 30), ("R2", 40)], times=[NINE])
    school = Troubled(problem)
    run = school.work(runs.launch_repair(school.dean, school.arrange({"b": ("R1", NINE)}, pinned=["b"])))
    sentence, draft = "Do without lab to use R1.", f"/schedules/{run.schedule_id}/"
    assert school.review(run.schedule).unplaced["x"].remedy == sentence
    for page in (f"/runs/{run.pk}/", f"{draft}sections/", f"{draft}panel/?section=x"):
        text = school.client.get(page).text
        assert ("It gets R2" in text, sentence in text) == (True, False), page
    school.publish(run.schedule)
    assert sentence in school.sign_in(school.coordinator("A")).get(school.url("A", "results/")).text


def test_a_button_whose_remedy_has_changed_does_nothing():
    school = Troubled(term(section("x", seats=99)))
    draft = school.arrange({})
    [button] = list_buttons(school.client.get(f"/schedules/{draft.pk}/sections/")).values()
    save_room(school.dean, school.term, {"room": "Hall", "capacity": 80})
    assert school.client.post(*button).status_code == 409
    assert (school.section("x").seats, school.places(draft)) == (99, {})


def test_a_coordinator_gets_no_deans_button_no_private_reason_and_no_link_into_a_closed_survey():
    school = Troubled(term(section("x", instructors=TEACHER), section("b", "B")))
    add_block(school.dean, school.term, {"instructor": TEACHER[0], "reason": "Secret"})
    version = school.publish(school.arrange({"b": ("R1", NINE)}))
    results, ours = school.url("A", "results/"), school.sign_in(school.coordinator("A"))
    reply = ours.get(results)
    assert (list_buttons(reply), list(list_links(reply)), "Secret" in reply.text) == ({}, ["x in the grid"], False)
    assert_leads_somewhere(ours, f"/sections/{school.section('x').pk}/published/")
    assert f"/sections/{school.section('x').pk}/published/" in reply.text
    assert f"/schedules/{version.pk}/paper/?department=A" in reply.text
    school.term.surveys.update(reopened=True)
    assert list(list_links(ours.get(results))) == ["Edit x", "x in the grid"]

    [button] = list_buttons(school.client.get(results)).values()
    for client in (ours, school.sign_in(school.add_user("viewer", Role.VIEWER))):
        assert client.post(*button).status_code == 403
    assert school.term.blocks.exists()


def test_a_version_is_mended_in_one_new_draft():
    school = Troubled(term(section("x")))
    version = school.publish(school.arrange({}))
    button = list_buttons(school.client.get(f"/schedules/{version.pk}/sections/"))["Fit it in"]
    addresses = {school.client.post(*button)["Location"] for _ in range(2)}
    draft = school.term.schedules.first()
    assert addresses == {f"/schedules/{draft.pk}/publish/"}
    assert (school.places(), list(school.places(draft))) == ({}, ["x"])
    school.publish(draft)
    assert school.client.post(*button).status_code == 409
    assert list_buttons(school.client.get(f"/schedules/{version.pk}/sections/")) == {}


def test_a_coordinator_puts_a_section_in_a_slot_that_the_department_holds():
    school = Troubled(term(section("x"), section("b", "B")))
    school.publish(school.arrange({}, spares=[("A", "R1", TEN)]))
    results, ours = school.url("A", "results/"), school.sign_in(school.coordinator("A"))
    button = list_buttons(ours.get(results))["Put it in its slot"]
    assert school.sign_in(school.coordinator("B")).post(*button).status_code == 403
    assert ours.post(*button)["Location"] == results
    assert school.places() == {"x": ("R1", TEN)}
    assert ours.post(*button).status_code == 409


def test_what_a_pending_change_breaks_leads_to_its_cause():
    school = Troubled(term(section("x")))
    version = school.publish(school.arrange(HERE))
    add_block(school.dean, school.term, {"room": "R1", "start": "09:00", "end": "09:30"})
    for page in ("/", f"/terms/{school.term_id}/", f"/schedules/{version.pk}/"):
        links = list_links(school.client.get(page))
        assert {"x in the grid", "The block on R1"} <= links.keys()
    for address in links.values():
        assert_leads_somewhere(school.client, address)


def test_the_students_report_leads_to_courses_seats_and_wishes():
    problem = term(
        section("x", course="A-1"),
        section("b", course="A-2", seats=10),
        rooms=TWO_ROOMS,
        students=(StudentGroup("First year", 15, ("A-1", "A-2")),),
        relations=(Relation("apart", ("x", "b"), weight=1),),
    )
    school = Troubled(problem)
    links = list_links(school.client.get(f"/schedules/{school.arrange(BESIDE).pk}/students/"))
    assert {"A-1 in the grid", "Edit A-2 (b)", "A-1 (x) in the grid", "The rule “apart”"} <= links.keys()
    for address in links.values():
        assert_leads_somewhere(school.client, address)


def test_a_runs_warning_leads_to_the_rule_that_it_is_about():
    rule = Relation("apart", ("x", "y"))
    school = Troubled(term(section("x"), section("y", seats=5, meets_with=("x",)), relations=(rule,)))
    run = school.work(runs.launch_solve(school.dean, school.term, Settings(gap=0)))
    assert list(list_links(school.client.get(f"/runs/{run.pk}/"))) == ["Edit x", "Edit y", "The rule “apart”"]
