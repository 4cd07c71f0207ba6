"""The one definition of a broken rule. It needs no solver, and everything that changes a schedule uses it."""

from collections.abc import Iterator

from optimizer.schedule._checks.alone import check_room, check_time, room_suits
from optimizer.schedule._checks.board import Board
from optimizer.schedule._checks.faults import BrokenRule, Rule
from optimizer.schedule._checks.ledger import Ledger
from optimizer.schedule.timetable import Allocation, Slot, Timetable, find_seating
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem

__all__ = [
    "Board",
    "BrokenRule",
    "Ledger",
    "Rule",
    "check_held",
    "check_known",
    "check_room",
    "check_time",
    "find_broken_rules",
    "room_suits",
]


def find_broken_rules(problem: Problem, timetable: Timetable) -> list[BrokenRule]:
    """Every hard rule that a timetable breaks. A clash is reported once."""
    broken = list(_check_placed_names(problem, timetable))
    ledger = Ledger(problem)
    for allocation in timetable.allocations:
        broken += check_known(problem, allocation)
        if allocation.slot.room in problem.room_named:
            broken += ledger.check(allocation)
            ledger.add(allocation)
    where = {placement.section: (placement.room, placement.time) for placement in timetable.placements}
    seating = find_seating(problem, timetable)
    broken += Board(problem).check_together(seating)
    for bundle, slot in seating.items():
        broken += check_held(ledger, bundle, slot)
        if len({where.get(section.name) for section in bundle.sections}) > 1:
            message = f"{bundle.label} must meet together, in one room."
            broken.append(BrokenRule(Rule.MEETS_WITH, message, sections=(bundle.name,)))
    return broken


def check_held(ledger: Ledger, bundle: Bundle, slot: Slot) -> Iterator[BrokenRule]:
    if not ledger.holds(bundle.departments, slot):
        message = f"{bundle.label} is in {slot}, which {bundle.department} does not hold."
        yield BrokenRule(Rule.NOT_HELD, message, sections=(bundle.name,))


def check_known(problem: Problem, allocation: Allocation) -> Iterator[BrokenRule]:
    slot = allocation.slot
    if not problem.has_slot(slot.room, slot.time):
        yield BrokenRule(Rule.UNKNOWN, f"{slot} is not a slot of this term.", slots=(slot,))
    if allocation.department not in problem.departments:
        yield BrokenRule(Rule.UNKNOWN, f"{allocation.department} is not a department of this term.", slots=(slot,))


def _check_placed_names(problem: Problem, timetable: Timetable) -> Iterator[BrokenRule]:
    seen = set()
    for placement in timetable.placements:
        name = placement.section
        if name not in problem.section_named or placement.room not in problem.campus.kin:
            message = f"Section {name} in {placement.room} is not part of this term."
            yield BrokenRule(Rule.UNKNOWN, message, sections=(name,))
        if name in seen:
            yield BrokenRule(Rule.UNKNOWN, f"Section {name} is placed twice.", sections=(name,))
        seen.add(name)
