"""The reasons in terms with weeks, places, travel, rules and students."""

from itertools import product

import pytest
from hypothesis import given, settings

from optimizer.schedule._reasons.contradictions import find_contradictions
from optimizer.schedule._reasons.notes import list_notes
from optimizer.schedule.explanations import explain_impossible, explain_miss, explain_unplaced
from optimizer.schedule.job import Cause
from optimizer.schedule.openings import Openings
from optimizer.schedule.outlook import find_concerns
from optimizer.schedule.rules import Board
from optimizer.term.clock import MeetingTime, Part, TimeChoice, TimeSet
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block, Room, StudentGroup
from optimizer.term.settings import Settings
from tests.optimizer.schedules import every_slot, seated, sound_schedules
from tests.rich import TUESDAY_NINE
from tests.tiny import ELEVEN, NINE, TEN, section, term

TAUGHT = {"instructors": ("Instructor 001",)}
ROOMS = [Room("R1", 30), Room("R2", 30), Room("Small", 10), Room("Lab", 30, ("lab",), owners=("B",))]
WEEK = [MeetingTime(days, start, start + 50) for days in ((0, 2), (1, 3), (2, 4)) for start in range(480, 1200, 30)]
ODD = Part("odd weeks")


def at(*times):
    return TimeSet(tuple(TimeChoice(time.days, time.start) for time in times))


def rule(kind, sections="ab", **fields):
    return Relation(kind, tuple(sections), **fields)


def why_unplaced(problem, has_time=True, **seats):
    found = explain_unplaced(Openings(problem, seated(problem, **seats)), Settings(), has_time=lambda: has_time)
    return {entry.section: entry for entry in found}


IMPOSSIBLE = {
    "only in": ({"only_in": ("Small",)}, {}, "No room in its “Only in” suits it. a needs 20 seats, and Small has 10."),
    "owner": ({"features": ("lab",)}, {}, "Every room that would suit it belongs to others. Only B may use Lab."),
    "only at": ({"only_at": at(ELEVEN)}, {}, "a may meet only at Mon/Wed 11:00, and no such meeting time is twice"),
    "no room": ({"only_in": (NO_ROOM,), "meets_with": ("z",)}, {}, "in common: a takes no room and z needs a room."),
    "limit": ({}, {"relations": (rule("most days", "a", amount=1),)}, "a must meet on at most 1 of the week's days."),
    "weeks": (
        {"only_in": ("R1",), "only_at": at(TEN)},
        {"blocks": (Block("room", "R1", TEN, weeks=ODD),)},
        "R1 is blocked on Mon/Wed 10:00-10:50 (odd weeks).",
    ),
}


@pytest.mark.parametrize(("own", "shared", "reason"), IMPOSSIBLE.values(), ids=IMPOSSIBLE)
def test_a_section_that_fits_nowhere_is_told_the_true_cause(own, shared, reason):
    problem = term(section("a", **own), section("z", "B", seats=1), rooms=ROOMS, **shared)
    assert reason in explain_impossible(problem, problem.bundle_of["a"])[0]


CONTRADICTIONS = {
    "days": (
        {},
        [rule("same days"), rule("gap", amount=10), rule("different days")],
        ["a and b must meet on the same days", "a and b must meet on different days"],
    ),
    "cycle": (
        {},
        [rule("in order", pair) for pair in ("ab", "bc", "ca", "cd")],
        [f"{one} and {other} must meet in that order" for one, other in ("ab", "bc", "ca")],
    ),
    "instructor": (
        TAUGHT,
        [rule("same hours"), rule("same days")],
        [
            "a and b must meet at the same hours",
            "a and b must meet on the same days",
            "The sections of Instructor 001 must not overlap, and leave time to travel between them",
        ],
    ),
    "room": (
        {},
        [rule("same hours"), rule("same days"), rule("same room")],
        [f"a and b must meet {words}" for words in ("at the same hours", "on the same days", "in the same room")],
    ),
    "only at": (
        {"only_at": at(NINE, TEN)},
        [rule("different days")],
        [
            "a and b must meet on different days",
            *(f"{n} may meet only at Mon/Wed 09:00 and Mon/Wed 10:00" for n in "ab"),
        ],
    ),
    "limit": (
        {},
        [rule("back to back", "abc"), rule("most minutes a day", "abc", amount=120)],
        [f"a, b and c must meet {w}" for w in ("back to back, at most 20 minutes apart", "for at most 2 hours a day")],
    ),
}


@pytest.mark.parametrize(("fields", "rules", "named"), CONTRADICTIONS.values(), ids=CONTRADICTIONS)
def test_rules_that_contradict_are_named_and_no_others(fields, rules, named):
    times = WEEK[::2] if any(relation.amount == 120 for relation in rules) else WEEK
    problem = term(*(section(name, **fields) for name in "abcd"), rooms=ROOMS[:2], times=times, relations=tuple(rules))
    [concern] = find_concerns(problem)
    opening, *facts, _ = concern.message.partition(" Drop ")[0].replace(". ", ".").split(".")
    assert concern.impossible
    assert opening.endswith("be placed, because these cannot hold together")
    assert sorted(facts) == sorted(named)


def test_a_contradiction_between_two_is_the_cause_even_with_no_time_left():
    problem = term(*map(section, "ab"), times=WEEK, relations=(rule("same days"), rule("different days")))
    entry = why_unplaced(problem, has_time=False, a=("R1", NINE))["b"]
    assert (entry.cause, entry.lost_to) == (Cause.CONTRADICTION, ("a",))
    assert entry.remedy == "Drop one of these rules, or make it a wish."


def test_a_run_is_no_contradiction_where_a_third_section_can_join_it():
    sections = section("a", only_at=at(NINE)), section("b", only_at=at(ELEVEN)), section("c")
    assert find_concerns(term(*sections, times=[NINE, TEN, ELEVEN], relations=(rule("back to back", "abc"),))) == []


def test_a_section_kept_out_by_a_rule_is_told_which():
    problem = term(
        section("a"), section("b", only_at=at(TEN)), times=[TEN, TUESDAY_NINE, NINE], relations=(rule("same days"),)
    )
    entry = why_unplaced(problem, a=("R1", TUESDAY_NINE))["b"]
    assert entry.cause == Cause.LOST
    assert entry.reason.endswith("Where a room is empty, this rule is in the way. a and b must meet on the same days.")
    assert entry.remedy == "Move a to R1 on Mon/Wed 09:00-09:50, and give it R1 on Mon/Wed 10:00-10:50."


def test_a_rule_that_would_part_cross_listed_sections_is_noted():
    sections = section("a", seats=5, meets_with=("b",)), section("b", seats=5)
    problem = term(*sections, relations=(rule("apart"), rule("same room"), rule("gap", amount=5, weight=1)))
    [note] = list_notes(problem)
    assert note.startswith("a and b are cross-listed and meet as one, so the rule “apart” does not hold")
    assert [(concern.message, concern.impossible) for concern in find_concerns(problem)] == [(note, False)]


@pytest.mark.parametrize(
    ("shared", "reason"),
    [
        ({}, "No section is in R2 on Mon/Wed 09:00-09:50 now, so it could move there."),
        (
            {"relations": (rule("apart", weight=2),)},
            "On Mon/Wed 09:00-09:50 it would break a wish: X (a) and Y (b) should not overlap.",
        ),
        (
            {"students": (StudentGroup("Year 1", 12, ("X", "Y")),)},
            "On Mon/Wed 09:00-09:50 it would add 12 clashes for students who also take X (a).",
        ),
        (
            {"relations": (rule("same room"),)},
            "X (a) and Y (b) must meet in the same room, and X (a) meets in R1 on Mon/Wed 09:00-09:50.",
        ),
    ],
)
def test_a_missed_first_choice_names_what_stands_against_it(shared, reason):
    problem = term(section("a", course="X"), section("b", course="Y", times=[NINE]), rooms=ROOMS[:2], **shared)
    openings = Openings(problem, seated(problem, a=("R1", NINE), b=("R1", TEN)))
    assert explain_miss(openings, problem.section_named["b"]) == [reason]


@settings(max_examples=100)
@given(sound_schedules())
def test_every_section_is_explained_and_nothing_is_called_impossible_that_is_not(schedule):
    problem, timetable = schedule
    slots = {b: [slot for slot in every_slot(problem, b) if Board(problem).allows(b, slot)] for b in problem.bundles}
    for bundle in problem.bundles:
        assert (explain_impossible(problem, bundle) is None) == bool(slots[bundle])
    for bundles, *_ in set(find_contradictions(problem, problem.bundles).values()):
        for seats in product(*(slots[bundle] for bundle in bundles)):
            assert Board(problem).check_together(dict(zip(bundles, seats, strict=True)))
    openings = Openings(problem, timetable)
    unplaced = explain_unplaced(openings, Settings())
    assert len(unplaced) + len(timetable.placements) == len(problem.sections)
    hurried = explain_unplaced(openings, Settings(), has_time=lambda: False)
    words = [text for entry in unplaced + hurried for text in (entry.reason, entry.remedy)]
    words += [reason for asking in problem.sections for reason in explain_miss(openings, asking)]
    words += [concern.message.strip() for concern in find_concerns(problem)]
    assert [text for text in words if text.startswith(" ") or "  " in text or " ." in text] == []
