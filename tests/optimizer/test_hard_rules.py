"""For each hard rule, a term in which everything fits but for that rule. The check and the solver must both know it."""

import pytest

from optimizer.schedule.rules import Rule, find_broken_rules
from optimizer.schedule.timetable import Timetable
from optimizer.term.clock import Part
from optimizer.term.school import Block, Room
from tests.tiny import HALF_NINE, MONDAY, NINE, TEN, places, section, solved, term, timetable

TWO_ROOMS = [("R1", 30), ("R2", 30)]
HERE, NEXT_DOOR = ("R1", NINE), ("R2", NINE)


def at_nine(*sections, **fields):
    return term(*sections, times=[NINE], **fields)


CASES = {
    "seats": (Rule.SEATS, at_nine(section("a", seats=31)), {"a": HERE}),
    "features": (Rule.FEATURES, at_nine(section("a", features=("lab",))), {"a": HERE}),
    "format": (Rule.FORMAT, at_nine(section("a", format=MONDAY.format)), {"a": HERE}),
    "room": (Rule.ROOM_CLASH, at_nine(section("a"), section("b")), {"a": HERE, "b": HERE}),
    "room, across two grids": (
        Rule.ROOM_CLASH,
        term(section("a"), section("b", format=MONDAY.format), times=[HALF_NINE, MONDAY]),
        {"a": ("R1", HALF_NINE), "b": ("R1", MONDAY)},
    ),
    "room, half against full": (
        Rule.ROOM_CLASH,
        at_nine(section("a"), section("b", part=Part.FIRST)),
        {"a": HERE, "b": HERE},
    ),
    "instructor": (
        Rule.INSTRUCTOR_CLASH,
        at_nine(
            section("a", instructors=("Instructor 001",)),
            section("b", "B", instructors=("instructor  001",)),
            rooms=TWO_ROOMS,
        ),
        {"a": HERE, "b": NEXT_DOOR},
    ),
    "group": (
        Rule.GROUP_CLASH,
        at_nine(section("a", no_overlap=("core",)), section("b", no_overlap=("core",)), rooms=TWO_ROOMS),
        {"a": HERE, "b": NEXT_DOOR},
    ),
    "not at": (Rule.RULED_OUT, at_nine(section("a", not_at=(MONDAY,))), {"a": HERE}),
    "blocked room": (Rule.BLOCKED, at_nine(section("a"), blocks=(Block("room", "R1", MONDAY),)), {"a": HERE}),
    "blackout": (Rule.BLOCKED, at_nine(section("a"), blocks=(Block("department", "A", MONDAY),)), {"a": HERE}),
    "instructor away": (
        Rule.BLOCKED,
        at_nine(section("a", instructors=("Instructor 001",)), blocks=(Block("instructor", "Instructor 001", MONDAY),)),
        {"a": HERE},
    ),
    "combined seats": (
        Rule.SEATS,
        at_nine(section("a"), section("b", meets_with=("a",)), rooms=TWO_ROOMS),
        {"a": HERE, "b": HERE},
    ),
}


@pytest.mark.parametrize(("rule", "problem", "seats"), CASES.values(), ids=CASES)
def test_the_check_names_the_rule(rule, problem, seats):
    assert rule in {broken.rule for broken in find_broken_rules(problem, timetable(problem, **seats))}


@pytest.mark.parametrize("method", ["sections-first", "departments-first"])
@pytest.mark.parametrize(("rule", "problem", "seats"), CASES.values(), ids=CASES)
def test_the_solver_leaves_a_section_out_rather_than_break_it(rule, problem, seats, method):
    result = solved(problem, method=method)
    assert result.unplaced
    assert all(entry.reason and entry.remedy for entry in result.unplaced)


def test_two_halves_share_a_room_and_an_instructor():
    halves = (
        section(name, part=part, instructors=("Instructor 001",))
        for name, part in (("a", Part.FIRST), ("b", Part.SECOND))
    )
    assert places(solved(at_nine(*halves))) == {"a": HERE, "b": HERE}


@pytest.mark.parametrize("nobody", ["TBA", "Staff", "staff "])
def test_nobody_can_be_in_two_places(nobody):
    assert not solved(at_nine(*(section(name, instructors=(nobody,)) for name in "ab"), rooms=TWO_ROOMS)).unplaced


def test_cross_listed_sections_take_one_room_for_all_their_seats():
    problem = at_nine(section("a"), section("b", "B", meets_with=("a",)), rooms=[("R1", 30), ("R2", 40)])
    assert places(solved(problem)) == {"a": NEXT_DOOR, "b": NEXT_DOOR}
    apart = timetable(problem, a=NEXT_DOOR, b=HERE)
    assert Rule.MEETS_WITH in {broken.rule for broken in find_broken_rules(problem, apart)}


def test_a_feature_matches_however_it_is_spelled():
    problem = at_nine(
        section("a", features=("Lecture Capture",)), rooms=[Room("R1", 20), Room("R2", 90, ("lecture capture",))]
    )
    assert places(solved(problem)) == {"a": NEXT_DOOR}


def test_a_section_must_be_in_a_slot_that_its_department_holds():
    problem = term(section("a"), section("b", "B"))
    theirs = Timetable(timetable(problem, b=HERE).allocations, timetable(problem, a=HERE).placements)
    assert [broken.rule for broken in find_broken_rules(problem, theirs)] == [Rule.NOT_HELD]


def test_a_sound_timetable_breaks_nothing():
    problem = term(section("a"), section("b", "B"))
    assert find_broken_rules(problem, timetable(problem, a=HERE, b=("R1", TEN))) == []
