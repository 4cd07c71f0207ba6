"""Where each bundle may go, before it competes with the others."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from optimizer.engine.lottery import lottery
from optimizer.schedule.rules import Board, Ledger, Rule, check_time, room_suits
from optimizer.schedule.timetable import Allocation, Seating, Slot
from optimizer.term._campus import NOWHERE
from optimizer.term._rule_kinds import BACK_TO_BACK
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part, find_moments
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room
from optimizer.wording import name_key

# Bundles of one family differ only in their seats. It is the rooms that would suit them at any size and, where they
# must stay inside what is held, their departments.
Family = tuple[frozenset[str], frozenset[str]]


class Options:
    """The times and rooms open to each bundle, once the pinned ones are in place.

    A pin that cannot be kept leaves its bundle out, as does `leave_out`. With `held`, a bundle may take only
    what its department holds. `masks` has a bit for each moment of
    a period, so that two periods clash when their masks share a bit.

    They are `plain` if the term has no stated rule, student, travel or room with parts.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        pinned: Seating | None = None,
        held: Sequence[Allocation] | None = None,
        leave_out: Iterable[Bundle] = (),
        obstacles: Seating | None = None,
    ) -> None:
        self.problem = problem
        self._held = None if held is None else Ledger(problem, held)
        self._rooms_held: dict[tuple[str, MeetingTime], set[str]] = defaultdict(set)
        for allocation in held or ():
            self._rooms_held[allocation.department, allocation.slot.time].add(allocation.slot.room)
        self.all_rooms = [*sorted(problem.rooms, key=lambda room: (room.capacity, lottery(seed, room.name))), NOWHERE]
        self._owners = {owner for room in problem.rooms for owner in room.owners}
        self._families: dict[Bundle, Family] = {}
        self._suiting: dict[object, frozenset[str]] = {}
        self._sorted: dict[frozenset[str], list[Room]] = {}
        self._open: dict[tuple[Family, MeetingTime, Part], list[Room]] = {}
        self._closed: dict[tuple[MeetingTime, Part], set[str]] = {}
        self._board = Board(problem)
        has_parts = any(room.parts for room in problem.rooms)
        self.plain = not (problem.ties.stated or problem.students or problem.campus.has_travel or has_parts)
        ordered = sorted(problem.bundles, key=lambda bundle: lottery(seed, bundle.name))
        pinned = pinned or {}
        self._pin({bundle: pinned[bundle] for bundle in ordered if bundle in pinned})
        self.pinned = dict(self._board.seating)
        # These will not move even if they break a rule, so the rest must keep clear of them all the same.
        self.obstacles = obstacles or {}
        for bundle, slot in self.obstacles.items():
            self._board.add(bundle, slot)
        blocked = (block.name for block in problem.blocks if block.kind == "room")
        in_use = (slot.room for slot in self._board.seating.values())
        keys = {name_key(name) for name in (*blocked, *in_use)}
        self._may_close = {
            kin for name in problem.room_named if name_key(name) in keys for kin in problem.campus.kin[name]
        }
        settled = {*pinned, *leave_out}
        self.times: dict[Bundle, list[MeetingTime]] = {
            bundle: times for bundle in ordered if bundle not in settled and (times := self._find_times(bundle))
        }
        periods = {(time, bundle.part) for bundle, times in self.times.items() for time in times}
        self.moments = find_moments(periods | {(slot.time, slot.part) for slot in self.pinned.values()})
        self._must_place: set[Bundle] = set()
        self.masks = {period: sum(1 << moment for moment in moments) for period, moments in self.moments.items()}

    def _protect(self, bundle: Bundle, keeps: Callable[[MeetingTime], bool]) -> None:
        """It may move only to a time that it `keeps`, and may not be left out."""
        if bundle in self.times:
            self.times[bundle] = list(filter(keeps, self.times[bundle]))
            self._must_place.add(bundle)

    def _pin(self, pins: Seating) -> None:
        board = self._board
        for bundle, slot in pins.items():
            faults = (fault for fault in board.check(bundle, slot) if fault.rule is not Rule.BACK_TO_BACK)
            if self.problem.has_place(slot.room, slot.time) and not any(faults):
                board.add(bundle, slot)
        while fault := next(board.check_runs(list(board.seating)), None):
            board.remove(self.problem.bundle_of[fault.sections[0]])

    def _find_times(self, bundle: Bundle) -> list[MeetingTime]:
        problem, board, family = self.problem, self._board, self.family(bundle)
        times, ties = problem.times_of(bundle.format), problem.ties.of(bundle)
        if any(tie.required and not tie.by_pairs and board.breaches(tie) for tie in ties):
            return []
        for section in bundle.sections:
            if section.only_at:
                times = list(filter(section.only_at.matches, times))
        restricted = any(section.not_at or section.format != bundle.format for section in bundle.sections)
        if restricted or problem.blocks_of(bundle):
            times = [time for time in times if not any(check_time(problem, bundle, time))]
        if board.seating or not all(tie.by_pairs for tie in ties):
            # A gap in a run may yet be filled by another section.
            times = [t for t in times if all(tie.kind is BACK_TO_BACK for tie, _ in board.broken_ties(bundle, t))]
        return [
            time
            for time in times
            if (rooms := self.open_rooms(family, time, bundle.part)) and rooms[-1].capacity >= bundle.seats
        ]

    def family(self, bundle: Bundle) -> Family:
        if bundle not in self._families:
            owners = frozenset(bundle.departments & self._owners)
            needs = frozenset(bundle.features), frozenset(section.only_in for section in bundle.sections), owners
            if needs not in self._suiting:
                smallest = replace(bundle, seats=0)
                rooms = [room for room in self._within_reach(bundle) if room_suits(self.problem, smallest, room)]
                self._suiting[needs] = frozenset(room.name for room in rooms)
                self._sorted[self._suiting[needs]] = rooms
            self._families[bundle] = self._suiting[needs], frozenset(bundle.departments if self._held else ())
        return self._families[bundle]

    def _within_reach(self, bundle: Bundle) -> list[Room]:
        named = self.problem.only_in.get(bundle.name)
        return self.all_rooms if named is None else [room for room in self.all_rooms if room.name in named]

    def family_rooms(self, family: Family) -> list[Room]:
        """Smallest first, whether or not they are ever open."""
        return self._sorted[family[0]]

    def open_rooms(self, family: Family, time: MeetingTime, part: Part) -> list[Room]:
        """Smallest first. No room at all, where that will do, comes last."""
        key = family, time, part
        if key not in self._open:
            rooms, departments = self.family_rooms(family), set(family[1])
            if held := self._held:
                names = {NO_ROOM, *(room for name in departments for room in self._rooms_held[name, time])}
                rooms = [r for r in rooms if r.name in names and held.holds(departments, Slot(r.name, time, part))]
            closed = self._closed_rooms(time, part)
            self._open[key] = [room for room in rooms if room.name not in closed] if closed else rooms
        return self._open[key]

    def _closed_rooms(self, time: MeetingTime, part: Part) -> set[str]:
        if (time, part) not in self._closed:
            self._closed[time, part] = {
                room
                for room in self._may_close
                if self.problem.blocks_on("room", room, time, part) or self._board.users(("room", room), time, part)
            }
        return self._closed[time, part]

    def rooms(self, bundle: Bundle, time: MeetingTime) -> list[Room]:
        """The open rooms that are large enough, smallest first."""
        rooms = self.open_rooms(self.family(bundle), time, bundle.part)
        return rooms[bisect_left(rooms, bundle.seats, key=lambda room: room.capacity) :]

    def wanted(self, bundle: Bundle) -> list[MeetingTime]:
        """Those of its times that any of its sections asked for."""
        choices = (choice for section in bundle.sections for choice in section.times)
        asked = {time for choice in choices for time in self.problem.times_for(choice, bundle.format)}
        return list(filter(asked.__contains__, self.times[bundle]))

    def offers(self, bundle: Bundle, time: MeetingTime, room: str) -> bool:
        return time in self.times.get(bundle, ()) and any(other.name == room for other in self.rooms(bundle, time))


class Busy:
    """The moments at which each room, instructor and no-overlap group is taken, as bit masks."""

    def __init__(self, options: Options, seating: Seating) -> None:
        self._masks = options.masks
        self._kin = None if options.plain else options.problem.campus.kin
        self.rooms: dict[str, int] = defaultdict(int)
        self._resources: dict[tuple[str, str], int] = defaultdict(int)
        for bundle, slot in seating.items():
            self.toggle(bundle, slot)

    def toggle(self, bundle: Bundle, slot: Slot) -> None:
        """Add a placement that clashes with none, or remove one that is there."""
        mask = self._masks[slot.time, slot.part]
        if slot.room != NO_ROOM:
            self.rooms[slot.room] ^= mask
        for resource in bundle.resources:
            self._resources[resource] ^= mask

    def time_is_free(self, bundle: Bundle, time: MeetingTime) -> bool:
        mask = self._masks[time, bundle.part]
        return not any(self._resources[resource] & mask for resource in bundle.resources)

    def free_rooms(self, rooms: list[Room], time: MeetingTime, part: Part) -> list[str]:
        mask, taken = self._masks[time, part], self.rooms
        if kin := self._kin:
            return [room.name for room in rooms if not any(taken[other] & mask for other in kin[room.name])]
        return [room.name for room in rooms if not taken[room.name] & mask]
