"""The difference between two timetables: checking it, undoing it, and saying what moved for whom."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.schedule.rules import Board, BrokenRule, Ledger, check_held, check_known
from optimizer.schedule.timetable import Allocation, Placement, Seating, Slot, Timetable, find_seating, find_spares
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM


class Change(Struct, frozen=True):
    removed: Timetable
    added: Timetable

    @classmethod
    def between(cls, before: Timetable, after: Timetable) -> "Change":
        return cls(_without(before, after), _without(after, before))

    def reversed(self) -> "Change":
        return Change(self.added, self.removed)

    def apply(self, problem: Problem, timetable: Timetable) -> Timetable:
        rooms = {held.slot.room for held in self.added.allocations}
        rooms |= {placement.room for placement in self.added.placements} - {NO_ROOM}
        sections = {placement.section for placement in self.added.placements}
        known = rooms <= problem.room_named.keys() and sections <= problem.section_named.keys()
        if not known or _without(self.removed, timetable) != Timetable():
            raise InvalidInputError("That edit no longer applies, because a room or a section in it has changed.")
        rest = _without(timetable, self.removed)
        return timetable.rearranged(rest.allocations + self.added.allocations, rest.placements + self.added.placements)


def _without(timetable: Timetable, other: Timetable) -> Timetable:
    allocations = Counter(timetable.allocations) - Counter(other.allocations)
    placements = Counter(timetable.placements) - Counter(other.placements)
    return Timetable(tuple(allocations.elements()), tuple(placements.elements()))


def check_change(problem: Problem, before: Timetable, after: Timetable) -> Iterator[BrokenRule]:
    """The rules that a change breaks. What was broken before, and has not been touched, is not its fault.

    A rule that does not go by pairs is judged on the finished change, and only if that leaves it worse off.
    """
    had, was = set(before.allocations), find_seating(problem, before)
    gone = had.difference(after.allocations)
    new = [held for held in after.allocations if held not in had and not _is_left_of(held, gone)]
    ledger = Ledger(problem, (held for held in after.allocations if held in had or _is_left_of(held, gone)))
    seating = find_seating(problem, after)
    moved = {bundle: slot for bundle, slot in seating.items() if was.get(bundle) != slot}
    yield from _check_moves(Board(problem, was), moved, [bundle for bundle in was if bundle not in seating])
    for allocation in new:
        yield from check_known(problem, allocation)
        yield from ledger.check(allocation)
        ledger.add(allocation)
    touched = {held.slot.room for held in had.symmetric_difference(after.allocations)}
    old_ledger = Ledger(problem, (held for held in had if held.slot.room in touched))
    for bundle, slot in seating.items():
        if bundle in moved or (slot.room in touched and old_ledger.holds(bundle.departments, slot)):
            yield from check_held(ledger, bundle, slot)


def _is_left_of(held: Allocation, gone: set[Allocation]) -> bool:
    """Whether it is only fewer weeks of a slot that the department held before."""
    place = held.department, held.slot.room, held.slot.time
    wholes = (old.slot.part for old in gone if (old.department, old.slot.room, old.slot.time) == place)
    return any(whole.covers(held.slot.part) for whole in wholes)


def _check_moves(board: Board, moved: Seating, unplaced: list[Bundle]) -> Iterator[BrokenRule]:
    board.excuse_breaches()
    for bundle in (*moved, *unplaced):
        if bundle in board.seating:
            board.remove(bundle)
    broken = board.check_together(moved)
    yield from broken
    yield from (fault for fault in board.check_runs(unplaced) if fault not in broken)


class Movement(NamedTuple):
    """A section that moved or, with no `section`, a spare that was given or taken."""

    department: str
    section: str
    label: str
    before: Slot | None
    after: Slot | None

    @property
    def kind(self) -> str:
        if self.before and self.after:
            return "room" if self.before.time == self.after.time else "time"
        if self.section:
            return "placed" if self.after else "unplaced"
        return "given" if self.after else "taken"

    def __str__(self) -> str:
        return f"{self.label}: {self.before or 'none'} → {self.after or 'none'}"


def _part_of(problem: Problem, name: str) -> Part:
    section = problem.section_named[name]
    return section.part if section.weeks is Part.FULL else problem.bundle_of[name].part


def list_movements(old: Problem, before: Timetable, new: Problem, after: Timetable) -> list[Movement]:
    """By department, sections before spares. The two schedules may be of different versions of a term."""

    def slots(problem: Problem, placements: tuple[Placement, ...]) -> dict[str, Slot]:
        return {p.section: Slot(p.room, p.time, _part_of(problem, p.section)) for p in placements}

    change = Change.between(Timetable((), before.placements), Timetable((), after.placements))
    was, now = slots(old, change.removed.placements), slots(new, change.added.placements)
    movements = []
    for name in was.keys() | now.keys():
        if was.get(name) != now.get(name):
            section = new.section_named.get(name) or old.section_named[name]
            movements.append(Movement(section.department, name, section.label, was.get(name), now.get(name)))
    had: set[Allocation] = set(find_spares(old, before))
    has: set[Allocation] = set(find_spares(new, after))
    movements += [Movement(spare.department, "", "Spare", spare.slot, None) for spare in had - has]
    movements += [Movement(spare.department, "", "Spare", None, spare.slot) for spare in has - had]
    return sorted(movements, key=lambda m: (m.department, not m.section, m.label, str(m.before), str(m.after)))
