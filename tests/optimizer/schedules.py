"""Schedules of terms with every feature, made without a solver."""

from itertools import product

from hypothesis import strategies as st

from optimizer.errors import InvalidInputError
from optimizer.schedule.edits import give_slot
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Allocation, Slot, Timetable, list_placements
from optimizer.term.clock import Part
from optimizer.term.school import NO_ROOM
from tests.rich import rich_terms


def every_slot(problem, bundle):
    places = product([*problem.room_named, NO_ROOM], problem.times_of(bundle.format))
    return [Slot(room, time, bundle.part) for room, time in places]


def as_timetable(problem, seating):
    held = [Allocation(problem.holder(b, slot.room), slot) for b, slot in seating.items() if slot.room != NO_ROOM]
    return Timetable.of(held, list_placements(seating))


def seated(problem, **seats):
    """`seated(problem, a=("R1", NINE))`, whether or not that breaks a rule."""
    bundles = {problem.bundle_of[name]: at for name, at in seats.items()}
    return as_timetable(problem, {bundle: Slot(*at, bundle.part) for bundle, at in bundles.items()})


def accepted(edit, *arguments):
    try:
        return edit(*arguments)
    except InvalidInputError:
        return None


@st.composite
def sound_schedules(draw):
    """A term, and a timetable that breaks no rule. Some sections are left out, and some slots are spare."""
    problem, chance = draw(rich_terms()), draw(st.randoms(use_true_random=True))
    board = Board(problem)
    for bundle in problem.bundles:
        slots = [slot for slot in every_slot(problem, bundle) if board.allows(bundle, slot)]
        if slots and chance.random() < 0.8:
            board.add(bundle, chance.choice(slots))
    timetable = as_timetable(problem, board.seating)
    for _ in range(2):
        part = chance.choice([Part.FULL, Part.FULL, Part("odd weeks"), Part.SECOND])
        slot = Slot(chance.choice(problem.rooms).name, chance.choice(problem.times), part)
        spare = Allocation(chance.choice(problem.departments), slot)
        timetable = accepted(give_slot, problem, timetable, spare) or timetable
    return problem, timetable
