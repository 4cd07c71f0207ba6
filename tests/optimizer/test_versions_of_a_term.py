"""A published term beside the term as it is now: renaming, the stricter of the two, and extending."""

from hypothesis import given, settings
from msgspec import structs

from optimizer.schedule._renaming import Renaming
from optimizer.schedule._strictest import combine, extend, find_unmovable
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.rules import Board, find_broken_rules
from optimizer.schedule.timetable import Slot, find_seating
from optimizer.term.clock import TimeSet
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Room, Travel
from tests.optimizer.schedules import every_slot, sound_schedules
from tests.rich import rich_terms
from tests.tiny import ELEVEN, NINE, TEN, section, term

ROOMS = [Room("R1", 30, building="North"), Room("R2", 30, building="North"), Room("R3", 30, building="South")]


def open_to(problem, name):
    bundle = problem.bundle_of[name]
    return [slot for slot in every_slot(problem, bundle) if Board(problem).allows(bundle, slot)]


def combined(published, current):
    return combine(published, current, find_unmovable(published, current))


def test_a_section_keeps_to_the_times_and_rooms_that_both_versions_allow():
    def version(only_in, *times):
        return term(
            section("a", only_in=only_in, only_at=TimeSet(windows=times)), rooms=ROOMS, times=[NINE, TEN, ELEVEN]
        )

    published, current = version(("North",), NINE, TEN), version(("R2", "South"), TEN, ELEVEN)
    assert (find_unmovable(published, current), open_to(combined(published, current), "a")) == (
        set(),
        [Slot("R2", TEN)],
    )
    assert (
        find_unmovable(published, version((NO_ROOM,), NINE)) == find_unmovable(published, version((), ELEVEN)) == {"a"}
    )


def test_the_required_rules_and_the_longer_travel_of_both_versions_hold():
    def version(kind, *travel):
        return term(*map(section, "ab"), rooms=ROOMS, relations=(Relation(kind, ("a", "b")),), travel=travel)

    both = combined(version("apart", Travel("North", "South", 10)), version("same days", Travel("R1", "R3", 20)))
    assert {relation.kind for relation in both.relations} == {"apart", "same days"}
    assert [both.campus.travel(room, "R3") for room in ("R1", "R2")] == [20, 10]


def test_the_parts_of_a_room_that_is_gone_stay_open():
    published = term(section("a"), rooms=[Room("Hall", 40, parts=("R1",)), ROOMS[0]], times=[NINE])
    assert open_to(combined(published, term(section("a"), times=[NINE])), "a") == [Slot("R1", NINE)]


@settings(max_examples=40)
@given(sound_schedules())
def test_renaming_everything_changes_nothing_else(schedule):
    problem, timetable = schedule
    timetable = structs.replace(timetable, enrolments=enrol(problem, find_seating(problem, timetable)))
    renaming = Renaming(
        *({name: f"{name}!" for name in names} for names in (problem.room_named, problem.section_named))
    )
    renamed, moved = renaming.problem(problem), renaming.timetable(timetable)
    assert find_broken_rules(renamed, moved) == []
    assert {name for entry in moved.enrolments for name in entry.sections} <= renamed.section_named.keys()
    for name in problem.section_named:
        assert open_to(renamed, f"{name}!") == list(map(renaming.slot, open_to(problem, name)))


@settings(max_examples=60)
@given(rich_terms(), sound_schedules())
def test_any_two_versions_combine_and_extend_into_a_valid_term(published, schedule):
    current, added = schedule
    assert combined(current, current) == current
    assert combined(published, current).section_named.keys() == published.section_named.keys() | current.section_named
    extended = extend(published, current, added, ())
    assert all(extended.has_place(placement.room, placement.time) for placement in added.placements)
