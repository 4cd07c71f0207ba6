"""Where a bundle could go in a schedule as it stands, and who would have to make way."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import islice

from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.schedule._moves.effects import Effects
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Seating, Slot, Timetable, find_pinned, find_seating
from optimizer.term._nearness import Nearness
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part, Period
from optimizer.term.problem import Problem

MOST_SLOTS_TRIED = 60


class Openings:
    """Answers are cached, so make a new one after the schedule changes. Spares count as free."""

    def __init__(self, problem: Problem, timetable: Timetable) -> None:
        self.problem = problem
        self.board = Board(problem, find_seating(problem, timetable))
        self.pinned = find_pinned(problem, timetable)
        self.effects = Effects(problem, self.board.seating, timetable.enrolments)
        self._held: dict[str, list[Slot]] = defaultdict(list)
        for allocation in timetable.allocations:
            self._held[allocation.department].append(allocation.slot)
        self._users = cache(self.board.users)
        self._choices = cache(self._find_choices)
        self._in_rooms: dict[Period, dict[str, list[Bundle] | None]] = defaultdict(dict)
        self._free: dict[Bundle, list[Slot]] = {}

    def occupants(self, room: str, time: MeetingTime, part: Part) -> list[Bundle]:
        return self._users(("room", room), time, part)

    def _find_choices(self, bundle: Bundle) -> tuple[list[MeetingTime], list[str]]:
        times = sorted(open_times(self.problem, bundle), key=bundle.time_points, reverse=True)
        return times, [room.name for room in suitable_rooms(self.problem, bundle)]

    def _occupants_if_open(self, room: str, time: MeetingTime, part: Part) -> list[Bundle] | None:
        return None if self.problem.blocks_on("room", room, time, part) else self.occupants(room, time, part)

    def own_free_slot(self, bundle: Bundle) -> Slot | None:
        """A slot that the bundle's department holds, and that it could take as things stand."""
        its_times, its_rooms = self._choices(bundle)
        times, rooms = set(its_times), set(its_rooms)
        slots = (
            Slot(slot.room, slot.time, bundle.part)
            for department in sorted(bundle.departments)
            for slot in self._held.get(department, ())
            if slot.room in rooms and slot.time in times and slot.part.covers(bundle.part)
            if self.problem.holder(bundle, slot.room) == department
        )
        empty = (slot for slot in slots if self.occupants(slot.room, slot.time, slot.part) in ([], [bundle]))
        return next((slot for slot in empty if self.board.allows(bundle, slot)), None)

    def possible(self, bundle: Bundle, *, hasty: bool = False) -> Iterator[tuple[Slot, list[Bundle]]]:
        """Each slot that the bundle could take in an empty school, with the bundles now in its way.

        Its best times come first, and within a time the smallest rooms. If `hasty`, a room that is taken lists only
        those who are in it.
        """
        (times, rooms), part = self._choices(bundle), bundle.part
        for time in times:
            opponents, in_rooms = None, self._in_rooms[time, part]
            for room in rooms:
                if room not in in_rooms:
                    in_rooms[room] = self._occupants_if_open(room, time, part)
                occupants = in_rooms[room]
                if hasty and occupants and bundle not in occupants:
                    yield Slot(room, time, part), occupants
                elif occupants is not None:
                    opponents = opponents or self.board.opponents(bundle, time)
                    rivals = dict.fromkeys(opponents(room) + occupants)
                    rivals.pop(bundle, None)
                    yield Slot(room, time, part), list(rivals)

    def free_slots(self, bundle: Bundle) -> list[Slot]:
        """Other slots with nobody in the way, those at the bundle's present time first."""
        if bundle not in self._free:
            now = self.board.seating.get(bundle)
            free = [slot for slot, rivals in self.possible(bundle) if not rivals and slot != now]
            self._free[bundle] = sorted(free, key=lambda slot: now is None or slot.time != now.time)
        return self._free[bundle]

    def ways_to_fit(self, bundle: Bundle, most: int = 5, chains: bool = True) -> list[Seating]:
        """The best ways to place an unplaced bundle that move at most two others, none of them pinned.

        Fewer moves come first, then fewer changes of time, then better times for everyone, then a nearer miss.
        """
        open_to_it = (item for item in self.possible(bundle) if len(item[1]) <= 2 and self.pinned.isdisjoint(item[1]))
        ways: dict[tuple[MeetingTime, frozenset[Bundle]], Seating] = {}
        nearness = Nearness(self.problem)

        def order(item: tuple[Slot, list[Bundle]]) -> tuple[int, int, int]:
            slot, rivals = item
            return len(rivals), -bundle.time_points(slot.time), -nearness.at(bundle, slot.time)

        for slot, rivals in sorted(open_to_it, key=order)[:MOST_SLOTS_TRIED]:
            way = self._rehouse({bundle: slot}, rivals)
            if way is None and chains and len(rivals) == 1:
                way = self._rehouse_by_chain({bundle: slot}, rivals[0])
            if way:
                ways.setdefault((slot.time, frozenset(way)), way)
        return sorted(ways.values(), key=self._cost)[:most]

    def _cost(self, way: Seating) -> tuple[int, int, int]:
        before = {bundle: slot for bundle in way if (slot := self.board.seating.get(bundle))}
        lost = sum(b.time_points(slot.time) for b, slot in before.items())
        gained = sum(b.time_points(slot.time) for b, slot in way.items())
        return len(way), sum(way[b].time != slot.time for b, slot in before.items()), lost - gained

    def _rehouse(self, way: Seating, homeless: list[Bundle]) -> Seating | None:
        for bundle in homeless:
            planned = Board(self.problem, way)
            longer = (way | {bundle: slot} for slot in self.free_slots(bundle) if not planned.clashes(bundle, slot))
            if bundle is homeless[-1]:
                longer = (whole for whole in islice(longer, MOST_SLOTS_TRIED) if self._keeps_limits(whole))
            way = next(longer, {})
            if not way:
                return None
        return way

    def _keeps_limits(self, way: Seating) -> bool:
        """Moves that are each sound can together break a rule that does not go by pairs."""
        limits = [tie for bundle in way for tie in self.problem.ties.limits_of(bundle)]
        if not limits:
            return True
        seating = self.board.seating
        bound = (other for tie in limits for other in tie.members)
        staying = {other: seating[other] for other in bound if other in seating and other not in way}
        return not Board(self.problem, staying).check_together(way)

    def _rehouse_by_chain(self, way: Seating, first: Bundle) -> Seating | None:
        planned = Board(self.problem, way)
        steps = (
            (slot, rivals)
            for slot, rivals in self.possible(first)
            if len(rivals) == 1 and rivals[0] not in self.pinned and not planned.clashes(first, slot)
        )
        found = (self._rehouse(way | {first: slot}, rivals) for slot, rivals in islice(steps, MOST_SLOTS_TRIED))
        return min(filter(None, found), key=self._cost, default=None)
