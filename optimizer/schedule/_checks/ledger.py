"""What keeps a department from holding a slot, given the others that are held."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from optimizer.schedule._checks.faults import BrokenRule, Rule, describe_block, describe_owners
from optimizer.schedule.timetable import Allocation, Slot
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM


class Ledger:
    """Allocations, indexed by room."""

    def __init__(self, problem: Problem, allocations: Iterable[Allocation] = ()) -> None:
        self.problem = problem
        self._by_room: dict[str, list[Allocation]] = defaultdict(list)
        for allocation in allocations:
            self.add(allocation)

    def add(self, allocation: Allocation) -> None:
        self._by_room[allocation.slot.room].append(allocation)

    def clashing(self, slot: Slot) -> list[Allocation]:
        kin = self.problem.campus.kin.get(slot.room, (slot.room,))
        return [held for room in kin for held in self._by_room.get(room, ()) if held.slot.overlaps(slot)]

    def holds(self, departments: set[str], slot: Slot) -> bool:
        """Whether the departments have the whole of a slot, perhaps in pieces. One in no room needs no holder."""
        weeks = 0
        for held in self._by_room.get(slot.room, ()):
            if held.department in departments and held.slot.time == slot.time:
                weeks |= held.slot.part.bits
        return slot.room == NO_ROOM or not slot.part.bits & ~weeks

    def check(self, allocation: Allocation) -> Iterator[BrokenRule]:
        """What keeps one more allocation from standing beside these."""
        problem, department, slot = self.problem, allocation.department, allocation.slot
        blocks = problem.blocks_on("room", slot.room, slot.time, slot.part)
        blocks += problem.blocks_on("department", department, slot.time, slot.part)
        yield from (describe_block(block, slots=(slot,)) for block in blocks)
        if not problem.may_hold(department, slot.room):
            yield describe_owners(problem.room_named[slot.room], department, slots=(slot,))
        elif problem.stated_demand and not blocks and not problem.score(department, slot.room, slot.time, slot.part):
            message = f"{department} has ruled out {slot} with a score of 0."
            yield BrokenRule(Rule.RULED_OUT, message, slots=(slot,))
        for held in self.clashing(slot):
            where = held.slot.room
            if where != slot.room:
                where += f", which shares space with {slot.room},"
            message = f"{where} is held by {held.department} on {held.slot.when}."
            yield BrokenRule(Rule.SLOT_CLASH, message, slots=(slot, held.slot))
