"""The allocation model in terms with parts, owners, weeks, “Only at” and “Only in”."""

from hypothesis import given, settings

from optimizer.engine.allocation._spares import hand_out_spares
from optimizer.engine.allocation._stages import allocate, as_allocations
from optimizer.engine.search import Search
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import Allocation, Slot, Timetable, find_seating
from optimizer.term.clock import Part, TimeSet
from optimizer.term.school import NO_ROOM, Room
from optimizer.term.settings import Settings
from tests.optimizer.schedules import sound_schedules
from tests.tiny import NINE, TEN, section, term


def allocated(problem, **chosen):
    return as_allocations(allocate(problem, Settings(**chosen), Search(5))[0].best)


def test_a_whole_and_its_part_are_never_both_spare():
    rooms = [Room("Hall", 40, parts=("East", "West")), Room("East", 20), Room("West", 20)]
    spares = hand_out_spares(term(section("a"), rooms=rooms, times=[NINE]), Settings(omega=None), {}, [])
    assert sorted(spare.slot.room for spare in spares) == ["East", "West"]


def test_a_department_is_given_slots_that_its_restricted_sections_can_use():
    keeps_to = {"only_in": ("Large",), "only_at": TimeSet(windows=(TEN,)), "times": [NINE]}
    odd, even = Part("odd weeks"), Part("even weeks")
    sections = section("a", weeks=odd, **keeps_to), section("b", "B", weeks=even, **keeps_to)
    problem = term(*sections, section("c", only_in=(NO_ROOM,)), rooms=[("R1", 30), ("Large", 200)])
    expected = [Allocation("A", Slot("Large", TEN, odd)), Allocation("B", Slot("Large", TEN, even))]
    assert sorted(allocated(problem, omega=1)) == expected


@settings(max_examples=40)
@given(sound_schedules())
def test_no_allocation_breaks_a_rule(schedule):
    problem, timetable = schedule
    used = list(timetable.allocations)
    spares = hand_out_spares(problem, Settings(omega=None), find_seating(problem, timetable), used)
    for held in (allocated(problem, omega=2), used + spares):
        assert find_broken_rules(problem, Timetable.of(held)) == []
