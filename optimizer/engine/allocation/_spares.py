"""Hand out the free slots as spares, in proportion to sections, and only where one of them could meet."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator

from optimizer.engine.allocation._free_slots import find_free_times
from optimizer.engine.lottery import lottery
from optimizer.schedule._checks.alone import suitable_rooms
from optimizer.schedule.policies import count_held, pool_counts
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Allocation, Seating, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import Group
from optimizer.term.settings import Settings

# In spares for each section: how far others may pass a department that has run out of slots that it could use.
MOST_AHEAD = 0.06
# So many of a department's sections are tried at one time, before that time is given up.
MOST_TRIED = 12


def hand_out_spares(problem: Problem, settings: Settings, seating: Seating, used: list[Allocation]) -> list[Allocation]:
    """The next turn is always that of the department which would then have the fewest for each class in a room."""
    school, own = _School(problem, settings, seating, used), defaultdict(list)
    for bundle in sorted(problem.bundles, key=lambda bundle: (bundle.seats, lottery(settings.seed, bundle.name))):
        if not bundle.takes_no_room:
            own[bundle.department].append(bundle)
    sizes = {name: len(bundles) for name, bundles in own.items()}
    choosers = {name: school.choose(name, bundles) for name, bundles in own.items()}
    turns = [(1 / size, lottery(settings.seed, name), name, 0) for name, size in sizes.items()]
    heapq.heapify(turns)
    spares, ceiling = [], float("inf")
    while turns and turns[0][0] <= ceiling:
        _, luck, name, count = heapq.heappop(turns)
        if slot := next(choosers[name], None):
            spares.append(school.hand_out(name, slot))
            heapq.heappush(turns, ((count + 2) / sizes[name], luck, name, count + 1))
        elif count:
            ceiling = min(ceiling, count / sizes[name] + max(MOST_AHEAD, 1 / sizes[name]))
    return spares


class _School:
    """The slots that are free, and what Ω still allows."""

    def __init__(self, problem: Problem, settings: Settings, seating: Seating, used: list[Allocation]) -> None:
        self._problem, self._settings, self._board = problem, settings, Board(problem, seating)
        self._free: dict[MeetingTime, set[str]] = defaultdict(set)
        self._times = find_free_times(problem, used)
        for room, times in self._times.items():
            for time in times:
                self._free[time].add(room)
        self._demand = pool_counts(problem.demand, settings)
        self._taken = self._demand | pool_counts(count_held(problem, used), settings)

    def hand_out(self, department: str, slot: Slot) -> Allocation:
        self._taken[self._settings.cap_owner(department), self._problem.group_of(slot.room, slot.time)] += 1
        for room in self._problem.campus.kin[slot.room]:
            for time in filter(slot.time.overlaps, self._times[room]):
                self._free[time].discard(room)
        return Allocation(department, slot)

    def choose(self, department: str, bundles: list[Bundle]) -> Iterator[Slot]:
        """One slot at each time, the most asked for first, and then round again."""
        asked, by_format = Counter[MeetingTime](), defaultdict(list)
        for bundle in bundles:
            by_format[bundle.format].append(bundle)
            for choice in (choice for section in bundle.sections for choice in section.times):
                asked.update(self._problem.times_for(choice, bundle.format))
        times = [time for format in by_format for time in self._problem.times_of(format)]
        times.sort(key=lambda time: (-asked[time], -len(by_format[time.format]), time))
        while times:
            fruitful = []
            for time in times:
                if slot := self._find_slot(department, by_format[time.format], time):
                    fruitful.append(time)
                    yield slot
            times = fruitful

    def _find_slot(self, department: str, bundles: list[Bundle], time: MeetingTime) -> Slot | None:
        """The best of the rooms to which some section could move, with all the others staying where they are."""
        problem, board = self._problem, self._board
        full = {
            band.name for band in problem.size_classes if self._is_capped(department, Group(band.name, time.format))
        }
        free = {room for room in self._free[time] if problem.room_class[room] not in full}
        if not free or problem.blocks_on("department", department, time):
            return None
        for bundle in bundles[:MOST_TRIED] + bundles[MOST_TRIED :: 1 + len(bundles) // MOST_TRIED]:
            if any(board.check_time(bundle, time)):
                continue
            rooms = [room.name for room in suitable_rooms(problem, bundle) if room.name in free]
            rooms.sort(key=lambda room: -problem.score(department, room, time))
            for room in (room for room in rooms if problem.may_hold(department, room)):
                if not any(board.broken_ties(bundle, time, room)):
                    return Slot(room, time)
        return None

    def _is_capped(self, department: str, group: Group) -> bool:
        key = self._settings.cap_owner(department), group
        cap = self._settings.cap(self._demand[key])
        return cap is not None and self._taken[key] >= cap
