import pytest
from hypothesis import given, settings

from optimizer.errors import InvalidInputError
from optimizer.schedule import edits
from optimizer.schedule.changes import Change, list_movements
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import Allocation, Slot, find_seating, find_spares
from optimizer.term.clock import Part
from tests.tiny import HALF_NINE, NINE, TEN, places, random_terms, section, solved, term, timetable

PROBLEM = term(
    section("a"), section("b", "B"), rooms=[("R1", 30), ("R2", 30), ("R3", 10)], times=[NINE, TEN, HALF_NINE]
)
START = timetable(PROBLEM, a=("R1", NINE), b=("R1", TEN), spares=[("B", "R2", TEN)])


def test_a_section_takes_its_slot_with_it():
    after = edits.move_section(PROBLEM, START, "a", Slot("R2", NINE))
    assert after == timetable(PROBLEM, a=("R2", NINE), b=("R1", TEN), spares=[("B", "R2", TEN)])
    assert [(m.section, m.kind) for m in list_movements(PROBLEM, START, PROBLEM, after)] == [("a", "room")]
    assert Change.between(START, after).reversed().apply(PROBLEM, after) == START


def test_moving_into_a_spare_leaves_a_spare_behind():
    assert find_spares(PROBLEM, edits.move_section(PROBLEM, START, "b", Slot("R2", TEN))) == [
        Allocation("B", Slot("R1", TEN))
    ]


@pytest.mark.parametrize(
    ("to", "cause"),
    [
        (Slot("R2", TEN), "R2 is held by B on Mon/Wed 10:00-10:50."),
        (Slot("R1", HALF_NINE), "R1 has b of B on Mon/Wed 10:00-10:50."),
        (Slot("R3", NINE), "a needs 20 seats, and R3 has 10. Free at that time: R2."),
        (Slot("R9", NINE), "is not a slot of this term"),
    ],
)
def test_a_refusal_names_the_cause(to, cause):
    with pytest.raises(InvalidInputError, match=cause):
        edits.move_section(PROBLEM, START, "a", to)


def test_giving_a_slot_that_overlaps_another_is_refused_with_a_way_out():
    with pytest.raises(InvalidInputError, match=r"R2 is held by B on Mon/Wed 10:00-10:50. Free at that time: R3."):
        edits.give_slot(PROBLEM, START, Allocation("A", Slot("R2", HALF_NINE)))


def test_taking_a_slot_unplaces_its_section_unless_that_is_pinned():
    held = Allocation("A", Slot("R1", NINE))
    assert "a" not in places(edits.take_slot(PROBLEM, START, held))
    with pytest.raises(InvalidInputError, match="pinned"):
        edits.take_slot(PROBLEM, edits.pin_section(PROBLEM, START, "a", True), held)


def test_a_half_term_section_leaves_the_other_half_of_its_slot():
    problem = term(section("a", part=Part.FIRST))
    seated = edits.move_section(problem, timetable(problem, spares=[("A", "R1", NINE)]), "a", Slot("R1", NINE))
    assert find_spares(problem, seated) == [Allocation("A", Slot("R1", NINE, Part.SECOND))]
    moved = edits.move_section(problem, seated, "a", Slot("R1", TEN))
    assert [held.slot.part for held in moved.allocations] == [Part.SECOND, Part.FIRST]


def test_a_clash_that_was_there_already_does_not_block_its_own_mending():
    clashing = timetable(PROBLEM, a=("R1", NINE), b=("R1", NINE))
    assert find_broken_rules(PROBLEM, edits.move_section(PROBLEM, clashing, "b", Slot("R1", TEN))) == []


@settings(max_examples=60)
@given(random_terms())
def test_the_lit_slots_are_exactly_the_moves_that_are_accepted(problem):
    before = solved(problem, omega=2.5).timetable
    for bundle in problem.bundles:
        accepted = set()
        for slot in (Slot(room, time, bundle.part) for room in problem.room_named for time in problem.times):
            try:
                after = edits.move_section(problem, before, bundle.name, slot)
            except InvalidInputError:
                continue
            assert find_broken_rules(problem, after) == []
            accepted.add(slot)
        assert set(edits.Vacancies(problem, before).for_bundle(bundle)) == accepted - {
            find_seating(problem, before).get(bundle)
        }
