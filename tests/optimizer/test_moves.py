"""A move's side effects, sections that move together, meetings in closed rooms, and how programmes fare."""

from datetime import date
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule._moves.relocating import relocate
from optimizer.schedule._moves.together import Together, move_together
from optimizer.schedule._students.clashes import Clashes
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule._wishes import measure_wishes
from optimizer.schedule.edits import move_section, pin_section
from optimizer.schedule.review import Review
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import Relocation, Slot, find_seating
from optimizer.term._calendar import Calendar, Closure
from optimizer.term.clock import Part
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block, Room, StudentGroup, Travel
from optimizer.term.settings import Settings
from tests.optimizer.schedules import every_slot, seated, sound_schedules
from tests.rich import TUESDAY_NINE, TUESDAY_TEN
from tests.tiny import ELEVEN, NINE, TEN, places, section, term, when

ALWAYS = when("00:00-24:00")
MONDAY, WEDNESDAY = date(2027, 1, 18), date(2027, 1, 20)
SPRING = Calendar(date(2027, 1, 11), date(2027, 3, 1), date(2027, 4, 30))
PAIR = term(
    *map(section, "abc"),
    rooms=[("R1", 30), ("R2", 30)],
    times=[NINE, TEN, TUESDAY_NINE, TUESDAY_TEN],
    relations=(Relation("back to back", ("a", "b")), Relation("same room", ("a", "b"))),
)
IN_A_ROW = seated(PAIR, a=("R1", NINE), b=("R1", TEN), c=("R2", TUESDAY_TEN))


@settings(max_examples=80)
@given(sound_schedules(), st.randoms(use_true_random=True))
def test_the_effect_of_moves_is_what_counting_again_finds(schedule, chance):
    problem, timetable = schedule
    seating = find_seating(problem, timetable)
    enrolments = enrol(problem, seating)
    effects = Review(problem, structs.replace(timetable, enrolments=enrolments), Settings()).openings.effects
    for _ in range(6):
        moving = chance.sample(list(seating), min(len(seating), chance.randint(1, 3)))
        moves = {bundle: chance.choice(every_slot(problem, bundle)) for bundle in moving}
        clashes = [Clashes(problem, state).count(enrolments) for state in (seating, seating | moves)]
        wishes = [measure_wishes(problem, state).cost for state in (seating, seating | moves)]
        effect = effects.of(moves)
        assert effect.clashes == clashes[1] - clashes[0]
        assert effect.cost(0) == pytest.approx(wishes[1] - wishes[0])


def test_a_section_with_no_place_is_told_of_the_clash_that_it_would_make():
    courses = (section(name, course=name) for name in "ab")
    problem = term(*courses, rooms=[("R1", 30), ("R2", 30)], students=(StudentGroup("Year 1", 9, ("a", "b")),))
    effects = Review(problem, seated(problem, a=("R1", NINE)), Settings()).openings.effects
    assert [effects.of({problem.bundle_of["b"]: Slot("R2", time)}).brief for time in (TEN, NINE)] == ["", "+9 clashes"]


def test_linked_sections_go_together_where_one_alone_is_refused():
    with pytest.raises(InvalidInputError, match="must meet back to back"):
        move_section(PAIR, IN_A_ROW, "a", Slot("R1", TUESDAY_NINE))
    moved, followers = move_together(PAIR, IN_A_ROW, "a", Slot("R1", TUESDAY_NINE))
    assert (places(moved)["b"], [bundle.name for bundle in followers]) == (("R1", TUESDAY_TEN), ["b"])
    assert find_broken_rules(PAIR, moved) == []


def test_nobody_else_makes_way_and_a_pin_holds():
    with pytest.raises(InvalidInputError, match=r"No way was found with b moving too\. .*same room"):
        move_together(PAIR, IN_A_ROW, "a", Slot("R2", TUESDAY_NINE))
    with pytest.raises(InvalidInputError, match="back to back"):
        move_together(PAIR, pin_section(PAIR, IN_A_ROW, "b", True), "a", Slot("R1", TUESDAY_NINE))


@settings(max_examples=80)
@given(sound_schedules())
def test_every_joint_move_that_is_offered_is_made_and_breaks_no_rule(schedule):
    problem, timetable = schedule
    known = find_broken_rules(problem, timetable)
    for bundle in problem.bundles:
        for way in Together(problem, timetable, bundle).ways((), lambda: True):
            moved, _ = move_together(problem, timetable, bundle.name, way[bundle])
            assert find_seating(problem, moved) == find_seating(problem, timetable) | way
            assert known or find_broken_rules(problem, moved) == []


def relocated(*sections, closed=("R1",), earlier=(), calendar=SPRING, seats=None, **fields):
    """Section a is in R1 at nine, and the rooms are closed on a Monday and a Wednesday."""
    closures = tuple(Closure(room, ALWAYS, (MONDAY, WEDNESDAY)) for room in closed)
    fields = {"rooms": [("R1", 30), ("R2", 30), ("R3", 60)]} | fields
    problem = term(*sections or [section("a")], closures=closures, calendar=calendar, **fields)
    seating = find_seating(problem, seated(problem, a=("R1", NINE), **seats or {}))
    return [moved.room for moved in relocate(problem, seating, earlier)]


def test_a_displaced_meeting_gets_the_smallest_room_that_is_free_that_day():
    assert relocated() == ["R2", "R2"]
    assert relocated(section("a"), section("b"), seats={"b": ("R2", NINE)}) == ["R3", "R3"]
    assert relocated(section("a"), section("b", weeks=Part("odd weeks")), seats={"b": ("R2", NINE)}) == ["R2", "R2"]
    assert relocated(section("a"), section("b", part=Part.SECOND), seats={"b": ("R2", NINE)}) == ["R2", "R2"]
    assert relocated(closed=("R1", "R2")) == ["R3", "R3"]


def test_only_meetings_that_take_place_are_displaced():
    assert relocated(calendar=structs.replace(SPRING, holidays=(MONDAY,))) == ["R2"]
    assert relocated(section("a", part=Part.SECOND)) == relocated(section("a", weeks=Part("odd weeks"))) == []
    assert relocated(closed=("R2",)) == []


def test_a_displaced_meeting_keeps_every_restriction_on_rooms():
    assert relocated(section("a", only_in=("R1", "R3"))) == ["R3", "R3"]
    assert relocated(section("a", only_in=("R1",))) == [NO_ROOM, NO_ROOM]
    blocks = (Block("room", "R2", when("Mon"), weeks=Part.in_weeks([2])), Block("room", "R3", when("Wed")))
    assert relocated(blocks=blocks) == ["R3", "R2"]
    whole = [Room("R1", 30), Room("Hall", 40, parts=("R1",)), Room("R3", 60)]
    assert relocated(rooms=whole) == relocated(rooms=whole, closed=("Hall",)) == ["R3", "R3"]
    taught = [section(name, instructors=("Instructor 001",)) for name in "ab"]
    assert relocated(*taught, seats={"b": ("R3", TEN)}, travel=(Travel("R2", "R3", 15),)) == ["R3", "R3"]


def test_two_displaced_meetings_do_not_get_one_room_and_the_one_with_less_choice_goes_first():
    both = relocated(section("a"), section("b", only_in=("R2", "R3")), closed=("R1", "R3"), seats={"b": ("R3", NINE)})
    assert both == [NO_ROOM, NO_ROOM, "R2", "R2"]


def test_a_room_that_was_announced_stays_while_it_is_free():
    earlier = [Relocation("a", day, "R3") for day in (MONDAY, WEDNESDAY)]
    assert relocated(earlier=earlier) == ["R3", "R3"]
    assert relocated(section("a"), section("b"), seats={"b": ("R3", NINE)}, earlier=earlier) == ["R2", "R2"]


def fate(students=10, **seats):
    """A section's course is its first letter."""
    sections = (section(name, course=name[0], only_in=(NO_ROOM,)) for name in seats)
    group = StudentGroup("Year 1", students, tuple({name[0]: 0 for name in seats}))
    problem = term(*sections, times=[NINE, TEN, ELEVEN], students=(group,))
    placed = {name: (NO_ROOM, time) for name, time in seats.items() if time}
    return Review(problem, seated(problem, **placed), Settings()).fates[0]


def test_a_programme_with_no_way_through_names_the_fewest_courses_that_are_to_blame():
    assert fate(a=NINE, b=TEN)[1:] == (0, [], "", ())
    stuck = fate(a=NINE, b=NINE, c=TEN)
    assert stuck[1:4] == (
        10,
        ["10 students cannot take both a and b."],
        "a and b clash, whichever sections are chosen.",
    )
    assert fate(a=NINE, b=TEN, c1=NINE, c2=TEN, d=ELEVEN).obstacle.startswith("a, b and c clash")
    assert stuck.courses == ("a", "b")
    assert fate(a=NINE, b=None).obstacle == "No section of b has a place."
    assert fate(25, a=NINE)[1:] == (5, ["5 students cannot get a seat in a."], "", ("a",))


@settings(max_examples=80)
@given(sound_schedules())
def test_a_programme_is_flagged_exactly_when_trying_every_way_finds_none(schedule):
    review = Review(*schedule, Settings())
    clashes = Clashes(review.problem, review.seating)
    for found in (found for found in review.fates if found.group.students):
        needs = review.problem.needs[found.group.name]
        whole = [[way for way in need.ways if len(way) == len(need.kinds)] for need in needs]
        ways = ([name for way in chosen for name in way] for chosen in product(*whole))
        has_way = any(clashes.meetings.keys() >= set(way) and not clashes.within(way) for way in ways)
        assert bool(found.obstacle) != has_way
