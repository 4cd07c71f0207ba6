"""Edits, openings and switches in terms with weeks, places, travel and rules."""

from itertools import chain, combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from optimizer.engine.matching import find_matches
from optimizer.errors import InvalidInputError
from optimizer.schedule import edits
from optimizer.schedule.changes import Change, check_change
from optimizer.schedule.openings import Openings
from optimizer.schedule.rules import Rule, find_broken_rules
from optimizer.schedule.timetable import Allocation, Enrolment, Slot, Timetable, find_seating, find_spares
from optimizer.switching.requests import Market, Request, Wish
from optimizer.term.clock import Part
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block, Room, Travel
from tests.optimizer.schedules import accepted, every_slot, seated, sound_schedules
from tests.optimizer.test_matching import asking, carried_out
from tests.rich import TUESDAY_NINE, TUESDAY_TEN
from tests.tiny import ELEVEN, NINE, TEN, places, section, term, timetable, when

ODD, EVEN, NOON = Part("odd weeks"), Part("even weeks"), when("Mon/Wed 12:00-12:50")
TAUGHT = {"instructors": ("Instructor 001",)}
TWO_ROOMS = [("R1", 30), ("R2", 30)]
RUN = term(
    *map(section, "abc"),
    rooms=TWO_ROOMS,
    times=[NINE, TEN, ELEVEN, NOON, TUESDAY_NINE],
    relations=(Relation("back to back", ("a", "b", "c")),),
)
IN_A_ROW = seated(RUN, a=("R1", NINE), b=("R1", TEN), c=("R1", ELEVEN))


def test_a_section_in_some_weeks_leaves_the_other_weeks_of_its_slot():
    problem = term(section("a", weeks=ODD), blocks=(Block("room", "R1", TEN, weeks=EVEN),))
    placed = edits.move_section(problem, timetable(problem, spares=[("A", "R1", NINE)]), "a", Slot("R1", NINE))
    assert find_spares(problem, placed) == [Allocation("A", Slot("R1", NINE, EVEN))]
    moved = edits.move_section(problem, placed, "a", Slot("R1", TEN))
    assert [held.slot for held in moved.allocations] == [Slot("R1", NINE, EVEN), Slot("R1", TEN, ODD)]


def test_a_section_in_no_room_holds_no_slot_and_moves_in_time():
    problem = term(section("a", only_in=(NO_ROOM,), **TAUGHT), section("b", **TAUGHT), times=[NINE, TEN, ELEVEN])
    before = seated(problem, a=(NO_ROOM, NINE), b=("R1", ELEVEN))
    after = edits.move_section(problem, before, "a", Slot(NO_ROOM, TEN))
    assert (places(after)["a"], after.allocations) == ((NO_ROOM, TEN), before.allocations)
    assert Change.between(before, after).apply(problem, before) == after
    with pytest.raises(InvalidInputError, match=r"a takes no room. It could meet on Mon/Wed 10:00-10:50."):
        edits.move_section(problem, before, "a", Slot("R1", TEN))
    with pytest.raises(InvalidInputError, match=r"b needs a room. Free at that time: R1."):
        edits.move_section(problem, before, "b", Slot(NO_ROOM, TEN))


def test_the_slot_of_an_owned_room_goes_to_its_owner():
    sections = section("a", seats=9, meets_with=("b",)), section("b", "B", seats=5), section("c")
    problem = term(*sections, rooms=[Room("R1", 30, owners=("B",))])
    after = edits.move_section(problem, Timetable(), "a", Slot("R1", NINE))
    assert after.allocations == (Allocation("B", Slot("R1", NINE)),)
    with pytest.raises(InvalidInputError, match=r"^Only B may use R1. No other room"):
        edits.move_section(problem, after, "c", Slot("R1", TEN))


def test_a_spare_in_a_part_is_in_the_way_of_the_whole_until_a_fit_takes_it_back():
    problem = term(section("a"), section("b", "B"), rooms=[Room("Hall", 40, parts=("East",)), Room("East", 10)])
    before = timetable(problem, spares=[("B", "East", NINE)])
    with pytest.raises(InvalidInputError, match="East, which shares space with Hall, is held by B"):
        edits.move_section(problem, before, "a", Slot("Hall", NINE))
    assert edits.fit_section(problem, before, {"a": Slot("Hall", NINE)}) == seated(problem, a=("Hall", NINE))


def test_a_room_that_is_too_far_is_refused_with_one_that_is_near():
    problem = term(section("a", **TAUGHT), section("b", **TAUGHT), rooms=TWO_ROOMS, travel=(Travel("R1", "R2", 15),))
    with pytest.raises(InvalidInputError, match=r"teaches a in R1 on .*, 15 minutes from R2. Free at that time: R1."):
        edits.move_section(problem, seated(problem, a=("R1", NINE)), "b", Slot("R2", TEN))


def test_an_edit_and_its_undoing_keep_the_enrolments():
    before = structs.replace(IN_A_ROW, enrolments=(Enrolment("Year 1", 3, ("a",)),))
    after = edits.move_section(RUN, before, "a", Slot("R2", NINE))
    assert after.enrolments == before.enrolments
    assert Change.between(before, after).reversed().apply(RUN, after) == before


def test_back_to_back_is_judged_on_the_finished_change():
    assert find_broken_rules(RUN, edits.swap_sections(RUN, IN_A_ROW, "a", "c")) == []
    assert find_broken_rules(RUN, edits.move_section(RUN, IN_A_ROW, "a", Slot("R1", NOON))) == []
    with pytest.raises(InvalidInputError, match="must meet back to back"):
        edits.move_section(RUN, IN_A_ROW, "b", Slot("R1", NOON))


def test_a_section_can_be_taken_out_of_a_run_by_hand_and_the_gap_shows_until_it_is_mended():
    gapped = edits.unplace_section(RUN, IN_A_ROW, "b")
    assert [fault.rule for fault in find_broken_rules(RUN, gapped)] == [Rule.BACK_TO_BACK]
    assert [fault.rule for fault in check_change(RUN, IN_A_ROW, gapped)] == [Rule.BACK_TO_BACK]
    assert accepted(edits.move_section, RUN, gapped, "a", Slot("R2", NINE))
    assert not accepted(edits.move_section, RUN, gapped, "b", Slot("R1", TUESDAY_NINE))
    assert edits.move_section(RUN, gapped, "b", Slot("R1", TEN)) == IN_A_ROW


def test_a_limit_that_was_exceeded_already_does_not_stop_a_change_of_room():
    limit = Relation("most days", ("a", "b"), amount=2)
    problem = term(*map(section, "ab"), rooms=TWO_ROOMS, times=[NINE, TUESDAY_NINE], relations=(limit,))
    over = seated(problem, a=("R1", NINE), b=("R1", TUESDAY_NINE))
    assert accepted(edits.move_section, problem, over, "b", Slot("R2", TUESDAY_NINE))


def test_no_way_to_fit_takes_a_section_out_of_its_run():
    problem = structs.replace(RUN, sections=(*RUN.sections, section("new", only_in=("R1",))), times=(NINE, TEN, ELEVEN))
    ways = Openings(problem, IN_A_ROW).ways_to_fit(problem.bundle_of["new"])
    assert {slot.room for way in ways for bundle, slot in way.items() if bundle.name != "new"} == {"R2"}


def test_sections_on_the_same_days_switch_together_or_not_at_all():
    times, rule = [NINE, TEN, TUESDAY_NINE, TUESDAY_TEN], Relation("same days", ("a", "b"))
    problem = term(*map(section, "ab"), times=times, relations=(rule,))
    held, tuesday = seated(problem, a=("R1", NINE), b=("R1", TEN)), [Wish(hours=when("Tue/Thu 08:00-12:00"))]
    assert find_matches(asking(problem, held, a=tuesday)) == []
    assert [len(match) for match in find_matches(asking(problem, held, a=tuesday, b=tuesday))] == [2]


def test_two_switches_that_are_each_within_a_limit_are_not_both_proposed():
    problem = term(
        *map(section, "ab"), times=[NINE, TEN], relations=(Relation("most minutes a day", ("a", "b"), "", 50),)
    )
    assert [len(match) for match in find_matches(asking(problem, Timetable(), a=[Wish()], b=[Wish()]))] == [1]


@settings(max_examples=100)
@given(sound_schedules())
def test_the_lit_slots_are_exactly_the_moves_that_are_accepted(schedule):
    problem, before = schedule
    assert find_broken_rules(problem, before) == []
    for bundle in problem.bundles:
        moves = {
            to: accepted(edits.move_section, problem, before, bundle.name, to) for to in every_slot(problem, bundle)
        }
        changes = {slot: after for slot, after in moves.items() if after not in (None, before)}
        assert set(edits.Vacancies(problem, before).for_bundle(bundle)) == set(changes)
        assert not any(find_broken_rules(problem, after) for after in changes.values())


@settings(max_examples=100)
@given(sound_schedules())
def test_every_way_to_fit_is_accepted(schedule):
    problem, before = schedule
    openings = Openings(problem, before)
    for bundle in (bundle for bundle in problem.bundles if bundle not in openings.board.seating):
        free = {slot for slot in every_slot(problem, bundle) if openings.board.allows(bundle, slot)}
        assert set(openings.free_slots(bundle)) == free
        for way in openings.ways_to_fit(bundle, most=20):
            after = edits.fit_section(problem, before, {mover.name: slot for mover, slot in way.items()})
            assert find_broken_rules(problem, after) == []


@settings(max_examples=70)
@given(sound_schedules(), st.randoms(use_true_random=True))
def test_any_subset_of_proposals_is_valid_beside_those_promised(schedule, chance):
    problem, held = schedule
    seating, wishes = find_seating(problem, held), [Wish(), *map(Wish, problem.room_named)]
    wishes += [Wish(hours=time) for time in problem.times]
    things = [(bundle.department, bundle.name, seating.get(bundle)) for bundle in problem.bundles]
    things += [(spare.department, None, spare.slot) for spare in find_spares(problem, held)]
    requests = tuple(Request(n, *thing, tuple(chance.sample(wishes, 2))) for n, thing in enumerate(things))
    promised = find_matches(Market(problem, held, requests[: chance.randint(0, 2)]))
    market = Market(problem, held, requests, promised=tuple(chain(*promised)))
    matches = promised + find_matches(market)
    for subset in chain.from_iterable(combinations(matches, size + 1) for size in range(len(matches))):
        assert find_broken_rules(problem, carried_out(market, subset)) == []
