"""Weeks, places and courses as a term states them."""

import random
from itertools import combinations

import msgspec
import pytest

from optimizer.errors import InvalidInputError
from optimizer.schedule.figures import total_scores
from optimizer.schedule.outlook import Contest, count_supply
from optimizer.schedule.timetable import Allocation, Slot
from optimizer.term.clock import Part, TimeChoice, TimeSet, find_moments
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Block, Group, Room, StudentGroup, Travel
from tests.rich import TIMES, WEEKS
from tests.tiny import NINE, TEN, TWICE, section, term

ODD, EVEN = Part("odd weeks"), Part("even weeks")
DIVIDED = [Room("Hall", 40, parts=("East", "West")), Room("East", 20), Room("West", 20)]


def test_two_periods_share_a_moment_exactly_when_they_overlap():
    draw, periods = random.Random(0), [(time, part) for time in TIMES for part in (*Part, *WEEKS)]
    for _ in range(50):
        moments = find_moments(draw.sample(periods, 8))
        for (one, ours), (other, theirs) in combinations(moments.items(), 2):
            assert bool(set(ours) & set(theirs)) == (one[0].overlaps(other[0]) and one[1].overlaps(other[1]))


def test_what_is_left_of_some_weeks_counts_only_if_it_is_in_the_term():
    problem = term(section("a", weeks=Part("weeks 1-15")), section("b", weeks=ODD))
    left = [problem.part_left(Part.FULL, part.bits) for part in (ODD, Part.FIRST, Part("weeks 1-15"))]
    assert left == [EVEN, Part.SECOND, None]


def test_a_slot_held_in_turns_scores_once():
    problem = term(section("a", weeks=ODD))
    in_turns = [Allocation("A", Slot("R1", NINE, part)) for part in (ODD, EVEN)]
    assert total_scores(problem, in_turns) == total_scores(problem, [Allocation("A", Slot("R1", NINE))])


def test_a_rooms_travel_beats_its_buildings():
    rooms = [Room(name, 30, building=name[0]) for name in ("N1", "N2", "N3", "S1", "S2")]
    travel = (Travel("N", "S", 10), Travel("S", "N2", 20), Travel("S2", "N2", 0), Travel("N", "N", 3))
    minutes = term(section("a"), rooms=rooms, travel=travel).campus.travel
    trips = {("S1", "N1"): 10, ("N2", "S1"): 20, ("N2", "S2"): 0, ("N1", "N3"): 3, ("N1", "N1"): 0, ("N1", NO_ROOM): 0}
    assert {ends: minutes(*ends) for ends in trips} == trips


def test_a_room_clashes_with_its_parts_and_they_not_with_each_other():
    problem = term(section("a"), rooms=DIVIDED, blocks=(Block("room", "East", NINE),))
    assert [set(problem.campus.kin[room]) for room in ("Hall", "East")] == [{"Hall", "East", "West"}, {"Hall", "East"}]
    assert [bool(problem.blocks_on("room", room.name, NINE)) for room in DIVIDED] == [True, True, False]
    assert count_supply(problem, Group("Small", TWICE)) == 3


def test_a_room_cannot_be_a_part_of_itself():
    with pytest.raises(InvalidInputError, match="part of itself"):
        term(section("a"), rooms=[Room("R1", 9, parts=("R2",)), Room("R2", 9, parts=("R1",))])


def test_contest_goes_by_the_busiest_week_and_leaves_out_sections_in_no_room():
    asking = [section("a", times=[NINE], weeks=ODD), section("b", times=[NINE], weeks=EVEN)]
    problem = term(*asking, section("c", times=[NINE], only_in=(NO_ROOM,)))
    assert Contest(problem).during("Small", NINE) == (1, 1)


def test_a_lab_is_taken_with_the_lecture_that_it_goes_with():
    lectures = [section(name, course="X", kind="lecture") for name in ("L1", "L2")]
    labs = [section("a", course="X", kind="lab", goes_with="L1"), section("b", course="X", kind="lab")]
    seminar = section("s", course="X", kind="seminar")
    problem = term(*lectures, *labs, seminar, students=(StudentGroup("Year 1", 5, ("X",)),))
    joined, apart = problem.needs["Year 1"]
    assert [sorted(way) for way in joined.ways[:3]] == [["L1", "a"], ["L1", "b"], ["L2", "b"]]
    assert sorted(joined.ways[3:]) == [(), ("L1",), ("L2",), ("b",)]
    assert apart.ways == [("s",), ()]


def test_a_long_set_of_times_is_brief_in_messages_and_whole_in_json():
    only_at = TimeSet(tuple(TimeChoice((0, 2), 60 * hour) for hour in range(9, 15)))
    problem = term(section("a", only_at=only_at, weeks=ODD), times=[NINE, TEN])
    assert only_at.brief == "Mon/Wed 09:00, Mon/Wed 10:00, Mon/Wed 11:00 and 3 more"
    assert msgspec.json.decode(msgspec.json.encode(problem), type=Problem) == problem
