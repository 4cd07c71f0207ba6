"""Where each bundle may go, before it competes with the others."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

from optimizer.engine.lottery import lottery
from optimizer.schedule.rules import Board, Ledger
from optimizer.schedule.timetable import Allocation, Seating, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part, find_moments
from optimizer.term.problem import Problem
from optimizer.term.school import Room

# Bundles of one family differ only in their seats: the features they need and, where they must stay
# inside what is held, their departments.
Family = tuple[frozenset[str], frozenset[str]]


class Options:
    """The times and rooms open to each bundle, once the pinned ones are in place.

    A pin that cannot be kept leaves its bundle out, as does `leave_out`. With `held`, a bundle may take only
    what its department holds. `masks` has a bit for each moment of
    a period, so that two periods clash when their masks share a bit.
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
        self._rooms = sorted(problem.rooms, key=lambda room: (room.capacity, lottery(seed, room.name)))
        self._open: dict[tuple[Family, MeetingTime, Part], list[Room]] = {}
        self._board = Board(problem)
        ordered = sorted(problem.bundles, key=lambda bundle: lottery(seed, bundle.name))
        pinned = pinned or {}
        for bundle in ordered:
            slot = pinned.get(bundle)
            if slot and slot.time in problem.times and self._board.allows(bundle, slot):
                self._board.add(bundle, slot)
        self.pinned = dict(self._board.seating)
        # These will not move even if they break a rule, so the rest must keep clear of them all the same.
        for bundle, slot in (obstacles or {}).items():
            self._board.add(bundle, slot)
        settled = {*pinned, *leave_out}
        self.times: dict[Bundle, list[MeetingTime]] = {
            bundle: times for bundle in ordered if bundle not in settled and (times := self._find_times(bundle))
        }
        periods = {(time, bundle.part) for bundle, times in self.times.items() for time in times}
        self.moments = find_moments(periods | {(slot.time, slot.part) for slot in self.pinned.values()})
        self.masks = {period: sum(1 << moment for moment in moments) for period, moments in self.moments.items()}

    def _find_times(self, bundle: Bundle) -> list[MeetingTime]:
        return [
            time
            for time in self.problem.times_of(bundle.format)
            if not any(self._board.check_time(bundle, time))
            and (rooms := self.open_rooms(self.family(bundle), time, bundle.part))
            and rooms[-1].capacity >= bundle.seats
        ]

    def family(self, bundle: Bundle) -> Family:
        return frozenset(bundle.features), frozenset(bundle.departments if self._held else ())

    def open_rooms(self, family: Family, time: MeetingTime, part: Part) -> list[Room]:
        """Smallest first."""
        key = family, time, part
        if key not in self._open:
            features, departments = family
            rooms = self._rooms
            if held := self._held:
                names = {room for name in departments for room in self._rooms_held[name, time]}
                rooms = [r for r in rooms if r.name in names and held.holds(set(departments), Slot(r.name, time, part))]
            self._open[key] = [
                room
                for room in rooms
                if features <= self.problem.room_features[room.name]
                and not self.problem.blocks_on("room", room.name, time)
                and not self._board.users(("room", room.name), time, part)
            ]
        return self._open[key]

    def rooms(self, bundle: Bundle, time: MeetingTime) -> list[Room]:
        """The open rooms that are large enough, smallest first."""
        rooms = self.open_rooms(self.family(bundle), time, bundle.part)
        return rooms[bisect_left(rooms, bundle.seats, key=lambda room: room.capacity) :]

    def offers(self, bundle: Bundle, time: MeetingTime, room: str) -> bool:
        return time in self.times.get(bundle, ()) and any(other.name == room for other in self.rooms(bundle, time))


class Busy:
    """The moments at which each room, instructor and no-overlap group is taken, as bit masks."""

    def __init__(self, options: Options, seating: Seating) -> None:
        self._masks = options.masks
        self.rooms: dict[str, int] = defaultdict(int)
        self._resources: dict[tuple[str, str], int] = defaultdict(int)
        for bundle, slot in seating.items():
            self.toggle(bundle, slot)

    def toggle(self, bundle: Bundle, slot: Slot) -> None:
        """Add a placement that clashes with none, or remove one that is there."""
        mask = self._masks[slot.time, slot.part]
        self.rooms[slot.room] ^= mask
        for resource in bundle.resources:
            self._resources[resource] ^= mask

    def time_is_free(self, bundle: Bundle, time: MeetingTime) -> bool:
        mask = self._masks[time, bundle.part]
        return not any(self._resources[resource] & mask for resource in bundle.resources)

    def free_rooms(self, rooms: list[Room], time: MeetingTime, part: Part) -> list[str]:
        mask, taken = self._masks[time, part], self.rooms
        return [room.name for room in rooms if not taken[room.name] & mask]
