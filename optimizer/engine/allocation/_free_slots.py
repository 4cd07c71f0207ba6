"""Which slots stand free all term. A term can have 100,000 slots, so each room's times are handled at once, as bits."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from optimizer.schedule.timetable import Allocation
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem


def find_free_times(problem: Problem, taken: Iterable[Allocation]) -> dict[str, list[MeetingTime]]:
    """For each room, the times at which neither it nor any of its kin is held or blocked in any week."""
    times = sorted(problem.times)
    overlapping = _index_overlaps(times)
    busy: dict[str, int] = defaultdict(int)
    for held in taken:
        for room in problem.campus.kin.get(held.slot.room, ()):
            busy[room] |= overlapping(held.slot.time)
    for room in problem.room_named:
        for block in problem.all_blocks_on("room", room):
            busy[room] |= overlapping(block.time)
    return {room: [time for n, time in enumerate(times) if not busy[room] >> n & 1] for room in problem.room_named}


def _index_overlaps(times: Sequence[MeetingTime]) -> Callable[[MeetingTime], int]:
    def which(test: Callable[[MeetingTime], bool]) -> int:
        return sum(1 << n for n, time in enumerate(times) if test(time))

    on_days = cache(lambda days: which(lambda time: not set(days).isdisjoint(time.days)))
    start_before = cache(lambda minute: which(lambda time: time.start < minute))
    end_after = cache(lambda minute: which(lambda time: time.end > minute))
    return lambda hours: on_days(hours.days) & start_before(hours.end) & end_after(hours.start)
