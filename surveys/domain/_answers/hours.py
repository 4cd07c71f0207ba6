"""The week in half hours, as an instructor paints it. A cell is the minute of the week at which one starts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass

from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime

STEP = 30
EVERY_CELL = range(0, len(EVERY_DAY) * MINUTES_IN_DAY, STEP)

_HOUR = 60
_WORKING_WEEK = MeetingTime((0, 1, 2, 3, 4), 8 * _HOUR, 18 * _HOUR)


def cell_at(day: int, minute: int) -> int:
    return day * MINUTES_IN_DAY + minute


def cells_of(time: MeetingTime) -> frozenset[int]:
    """Every half hour that it touches."""
    starts = range(time.start - time.start % STEP, time.end, STEP)
    return frozenset(cell_at(day, start) for day in time.days for start in starts)


def find_stretches(starts: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The start and the end of each unbroken run of half hours."""
    marked = set(starts)
    for start in sorted(marked):
        if start - STEP not in marked:
            end = start
            while end in marked:
                end += STEP
            yield start, end


def windows_of(cells: Set[int]) -> list[MeetingTime]:
    """Days that have the same stretch share a window."""
    days_of: dict[tuple[int, int], list[int]] = defaultdict(list)
    for day in EVERY_DAY:
        starts = (cell % MINUTES_IN_DAY for cell in cells if cell // MINUTES_IN_DAY == day)
        for stretch in find_stretches(starts):
            days_of[stretch].append(day)
    return sorted(MeetingTime(tuple(days), start, end) for (start, end), days in days_of.items())


@dataclass(frozen=True)
class Week:
    """The days and the whole hours in which a term has meetings."""

    days: tuple[int, ...]
    start: int
    end: int

    @classmethod
    def around(cls, times: Sequence[MeetingTime]) -> "Week":
        times = times or [_WORKING_WEEK]
        days = tuple(sorted({day for time in times for day in time.days}))
        start = min(time.start for time in times)
        end = max(time.end for time in times)
        return cls(days, start - start % _HOUR, end + -end % _HOUR)

    def widen(self, window: MeetingTime) -> MeetingTime:
        """A day that is painted from top to bottom means the whole day."""
        if window.start <= self.start and self.end <= window.end:
            return MeetingTime(window.days, 0, MINUTES_IN_DAY)
        return window
