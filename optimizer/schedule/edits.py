"""What a person can do to a timetable by hand. Each edit returns a new one, or refuses with the cause."""

from collections.abc import Iterable, Mapping

from optimizer.errors import InvalidInputError
from optimizer.schedule._checks.alone import listed_times, suitable_rooms
from optimizer.schedule.changes import check_change
from optimizer.schedule.rules import Board, Ledger, Rule
from optimizer.schedule.timetable import (
    Allocation,
    Slot,
    Timetable,
    find_pinned,
    find_seating,
    find_spares,
    list_placements,
)
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from optimizer.wording import listed

ROOM_RULES = (Rule.ROOM_CLASH, Rule.SLOT_CLASH, Rule.SEATS, Rule.FEATURES, Rule.BLOCKED, Rule.ONLY_IN, Rule.OWNER)


class Draft:
    """A timetable being changed. Nothing is checked until `finish`, so that two sections can change places."""

    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self.problem, self._before = problem, timetable
        self.seating = find_seating(problem, timetable)
        self.pinned = find_pinned(problem, timetable)
        self.allocations = list(timetable.allocations)
        self._touched: set[Bundle] = set()
        self._last: tuple[str, Slot, Bundle | None] | None = None

    def release(self, departments: Iterable[str], slot: Slot) -> str | None:
        """Take a slot, or the weeks that are named, from whichever of the departments holds it. Returns that one."""
        wanted, holder = slot.part.bits, None
        for held in [a for a in self.allocations if (a.slot.room, a.slot.time) == (slot.room, slot.time)]:
            if held.department in departments and held.slot.part.bits & wanted:
                self.allocations.remove(held)
                if rest := self.problem.part_left(held.slot.part, wanted):
                    self.allocations.append(Allocation(held.department, Slot(slot.room, slot.time, rest)))
                wanted, holder = wanted & ~held.slot.part.bits, held.department
        return holder

    def grant(self, department: str, slot: Slot) -> None:
        self.allocations.append(Allocation(department, slot))
        self._last = department, slot, None

    def holds(self, bundle: Bundle, slot: Slot) -> bool:
        in_room = (held for held in self.allocations if held.slot.room == slot.room)
        return Ledger(self.problem, in_room).holds(bundle.departments, slot)

    def lift(self, bundle: Bundle, *, keep_slot: bool) -> Slot | None:
        if bundle in self.pinned:
            raise InvalidInputError(f"{bundle.label} is pinned. A dean can unpin it.")
        self._touched.add(bundle)
        slot = self.seating.pop(bundle, None)
        if slot and not keep_slot:
            self._vacate(bundle, slot)
        return slot

    def _vacate(self, bundle: Bundle, slot: Slot) -> None:
        """Sections that no longer meet together still share a slot. It is kept for the weeks of those who stay."""
        weeks = slot.part.bits
        for other, seat in self.seating.items():
            if seat.room == slot.room and seat.time == slot.time and other.departments & bundle.departments:
                weeks &= ~seat.part.bits
        if weeks:
            self.release(bundle.departments, Slot(slot.room, slot.time, Part.from_bits(weeks)))

    def seat(self, bundle: Bundle, slot: Slot) -> None:
        """Its department is given whatever part of the slot it does not hold. Nobody holds a slot in no room."""
        holder = self.problem.holder(bundle, slot.room)
        if not self.holds(bundle, slot):
            self.release(bundle.departments, slot)
            self.grant(holder, slot)
        self.seating[bundle], self._last = slot, (holder, slot, bundle)
        self._touched.add(bundle)

    def pin(self, bundle: Bundle, pinned: bool) -> None:
        (self.pinned.add if pinned else self.pinned.discard)(bundle)
        self._touched.add(bundle)

    def timetable(self) -> Timetable:
        untouched = [p for p in self._before.placements if self.problem.bundle_of[p.section] not in self._touched]
        seated = {bundle: self.seating[bundle] for bundle in self._touched if bundle in self.seating}
        return self._before.rearranged(self.allocations, untouched + list_placements(seated, self.pinned))

    def finish(self, *, advise: bool = True) -> Timetable:
        after = self.timetable()
        broken = list(check_change(self.problem, self._before, after))
        if self._touched.isdisjoint(self.seating):
            # A section can always be taken off. A gap that it leaves in a run shows as a broken rule until mended.
            broken = [fault for fault in broken if fault.rule is not Rule.BACK_TO_BACK]
        if broken:
            causes = [fault for fault in broken if fault.rule is not Rule.SLOT_CLASH]
            if not any(fault.rule is Rule.ROOM_CLASH for fault in causes):
                causes = broken
            message = " ".join(list(dict.fromkeys(fault.message for fault in causes))[:3])
            advice = self._way_out({fault.rule for fault in broken}) if advise else ""
            raise InvalidInputError(f"{message} {advice}".strip())
        return after

    def _way_out(self, broken: set[Rule]) -> str:
        if not self._last:
            return ""
        department, slot, bundle = self._last
        before = Vacancies(self.problem, self._before)
        if bundle is None:
            return _name_rooms(before.for_department(department, [slot.time], slot.part))
        free = before.for_bundle(bundle, [slot.time])
        about_rooms = broken.issubset(ROOM_RULES) or (free and broken & {Rule.TRAVEL, Rule.RELATION})
        if about_rooms and not bundle.takes_no_room:
            return _name_rooms(free)
        times = dict.fromkeys(other.time.label for other in before.for_bundle(bundle))
        return f"It could meet on {listed(times, 3)}." if times else ""


def _name_rooms(free: list[Slot]) -> str:
    if rooms := listed(slot.room for slot in free if slot.room != NO_ROOM):
        return f"Free at that time: {rooms}."
    return "It could meet then with no room." if free else "No other room is free for it then."


class Vacancies:
    """The slots that an edit would accept, smallest rooms first."""

    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self._problem = problem
        self._board = Board(problem, find_seating(problem, timetable))
        self._board.excuse_breaches()
        self._ledger = Ledger(problem, timetable.allocations)

    def for_bundle(
        self, bundle: Bundle, times: Iterable[MeetingTime] | None = None, *, held_only: bool = False
    ) -> list[Slot]:
        board, ledger, now = self._board, self._ledger, self._board.seating.get(bundle)

        def is_open(slot: Slot) -> bool:
            if slot == now or any(board.check_slot(bundle, slot)):
                return False
            if ledger.holds(bundle.departments, slot):
                return True
            let_go = [(own.room, own.time) for own in (slot, now) if own]
            return not held_only and all(
                held.department in bundle.departments and (held.slot.room, held.slot.time) in let_go
                for held in ledger.clashing(slot)
            )

        rooms = [room.name for room in suitable_rooms(self._problem, bundle)]
        times = listed_times(self._problem, bundle) if times is None else times
        slots = (
            Slot(room, time, bundle.part) for time in times if not any(board.check_time(bundle, time)) for room in rooms
        )
        return list(filter(is_open, slots))

    def for_department(
        self, department: str, times: Iterable[MeetingTime], part: Part, leaving: Slot | None = None
    ) -> list[Slot]:
        slots = (Slot(room.name, time, part) for time in times for room in self._problem.rooms_by_size)
        return [
            slot
            for slot in slots
            if slot != leaving
            and all(leaving in fault.slots for fault in self._ledger.check(Allocation(department, slot)))
        ]


def _find_bundle(problem: Problem, section: str) -> Bundle:
    if any(other.name == section for other in problem.untimed):
        raise InvalidInputError(f"Section {section} has no set time, so it takes no slot.")
    if section not in problem.bundle_of:
        raise InvalidInputError(f"The term has no section {section}.")
    return problem.bundle_of[section]


def _check_slot(problem: Problem, slot: Slot) -> Slot:
    if not problem.has_slot(slot.room, slot.time):
        raise InvalidInputError(f"{slot} is not a slot of this term.")
    return slot


def _check_place(problem: Problem, bundle: Bundle, to: Slot) -> Slot:
    """The slot in the bundle's own weeks. It may be in no room."""
    slot = Slot(to.room, to.time, bundle.part)
    if not problem.has_place(slot.room, slot.time):
        raise InvalidInputError(f"{slot} is not a slot of this term.")
    return slot


def move_section(
    problem: Problem, timetable: Timetable, section: str, to: Slot, *, held_only: bool = False
) -> Timetable:
    """A section takes its slot with it, unless it moves to one of its department's spares or to no room."""
    draft, bundle = Draft(problem, timetable), _find_bundle(problem, section)
    slot = _check_place(problem, bundle, to)
    to_own = draft.holds(bundle, slot)
    if held_only and not to_own:
        raise InvalidInputError(f"{bundle.department} does not hold {slot}. Ask for it under Switches.")
    draft.lift(bundle, keep_slot=to_own)
    draft.seat(bundle, slot)
    return draft.finish()


def fit_section(problem: Problem, timetable: Timetable, moves: Mapping[str, Slot]) -> Timetable:
    """Make the moves of one of `Openings.ways_to_fit` together. Spares that are in their way are taken back."""
    draft = Draft(problem, timetable)
    targets = {_find_bundle(problem, section): to for section, to in moves.items()}
    slots = {bundle: _check_place(problem, bundle, to) for bundle, to in targets.items()}
    for bundle in slots:
        draft.lift(bundle, keep_slot=False)
    share_space = problem.campus.share_space
    for spare in find_spares(problem, draft.timetable()):
        if any(share_space(slot.room, spare.slot.room) and slot.overlaps(spare.slot) for slot in slots.values()):
            draft.release([spare.department], spare.slot)
    for bundle, slot in slots.items():
        draft.seat(bundle, slot)
    return draft.finish()


def swap_sections(problem: Problem, timetable: Timetable, first: str, second: str) -> Timetable:
    draft, bundles = Draft(problem, timetable), (_find_bundle(problem, first), _find_bundle(problem, second))
    slots = [draft.lift(bundle, keep_slot=False) for bundle in bundles]
    for bundle, slot in zip(bundles, reversed(slots), strict=True):
        if slot is None:
            raise InvalidInputError("Only two different sections that both have a place can change places.")
        draft.seat(bundle, Slot(slot.room, slot.time, bundle.part))
    return draft.finish()


def unplace_section(problem: Problem, timetable: Timetable, section: str) -> Timetable:
    """The slot stays with the department, as a spare."""
    draft = Draft(problem, timetable)
    draft.lift(_find_bundle(problem, section), keep_slot=True)
    return draft.finish()


def pin_section(problem: Problem, timetable: Timetable, section: str, pinned: bool) -> Timetable:
    draft, bundle = Draft(problem, timetable), _find_bundle(problem, section)
    if bundle not in draft.seating:
        raise InvalidInputError(f"{bundle.label} has no place to be pinned to.")
    draft.pin(bundle, pinned)
    return draft.finish()


def give_slot(problem: Problem, timetable: Timetable, allocation: Allocation) -> Timetable:
    draft = Draft(problem, timetable)
    if allocation in timetable.allocations:
        raise InvalidInputError(f"{allocation.department} holds {allocation.slot} already.")
    draft.grant(allocation.department, _check_slot(problem, allocation.slot))
    return draft.finish()


def take_slot(problem: Problem, timetable: Timetable, allocation: Allocation) -> Timetable:
    """A section that is in the slot loses its place."""
    draft, slot = Draft(problem, timetable), allocation.slot
    for bundle, seat in list(draft.seating.items()):
        if allocation.department in bundle.departments and seat.time == slot.time and seat.clashes(slot):
            draft.lift(bundle, keep_slot=True)
    if not draft.release([allocation.department], slot):
        raise InvalidInputError(f"{allocation.department} does not hold {slot}.")
    return draft.finish()


def move_spare(problem: Problem, timetable: Timetable, spare: Allocation, to: Slot) -> Timetable:
    require_spare(problem, timetable, spare)
    draft = Draft(problem, timetable)
    draft.release([spare.department], spare.slot)
    target = Allocation(spare.department, _check_slot(problem, Slot(to.room, to.time, spare.slot.part)))
    if target in draft.allocations:
        raise InvalidInputError(f"{spare.department} holds {target.slot} already.")
    draft.grant(target.department, target.slot)
    return draft.finish()


def require_spare(problem: Problem, timetable: Timetable, spare: Allocation) -> None:
    if spare not in find_spares(problem, timetable):
        raise InvalidInputError(f"{spare.slot} is not a spare of {spare.department}.")
