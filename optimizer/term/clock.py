"""Clock time: days, meeting times, halves of the term, and what overlaps what."""

from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from itertools import combinations

from msgspec import Struct

from optimizer.errors import InvalidInputError

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
EVERY_DAY = tuple(range(7))
MINUTES_IN_DAY = 24 * 60


def clock_label(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def days_label(days: Iterable[int]) -> str:
    return "/".join(DAY_NAMES[day] for day in days)


_DAY_LABELS = {days: days_label(days) for count in range(1, 8) for days in combinations(EVERY_DAY, count)}
_DAY_BITS = {days: sum(1 << day for day in days) for days in _DAY_LABELS}


@lru_cache(maxsize=4096)
def _hours_label(start: int, end: int) -> str:
    return f"{clock_label(start)}-{clock_label(end)}"


class Part(StrEnum):
    """The part of the term that a section or a slot lasts."""

    FULL = "full"
    FIRST = "first half"
    SECOND = "second half"

    # An enum hashes in Python, and slots are hashed by the thousand.
    __hash__ = str.__hash__

    @property
    def halves(self) -> frozenset[int]:
        return _HALVES[self]

    @classmethod
    def of(cls, halves: Iterable[int]) -> "Part":
        return _PARTS[frozenset(halves)]

    def overlaps(self, other: "Part") -> bool:
        return not _HALVES[self].isdisjoint(_HALVES[other])


_HALVES = {Part.FULL: frozenset({1, 2}), Part.FIRST: frozenset({1}), Part.SECOND: frozenset({2})}
_PARTS = {halves: part for part, halves in _HALVES.items()}


class Format(Struct, frozen=True, order=True, array_like=True, gc=False):
    """Meetings per week and minutes per meeting."""

    meetings: int
    minutes: int

    @property
    def frequency(self) -> str:
        return {1: "once", 2: "twice"}.get(self.meetings, f"{self.meetings} times") + " a week"

    def __str__(self) -> str:
        return f"{self.frequency} for {self.minutes} minutes"


class MeetingTime(Struct, frozen=True, order=True, array_like=True, cache_hash=True, gc=False):
    """The same hours on some days of each week. Days count from Monday = 0, minutes from midnight."""

    days: tuple[int, ...]
    start: int
    end: int

    def __post_init__(self) -> None:
        if self.days not in _DAY_LABELS:
            raise InvalidInputError(f"Days must be distinct, in order and from 0 to 6, not {self.days}.")
        if not 0 <= self.start < self.end <= MINUTES_IN_DAY:
            raise InvalidInputError(
                f"The end, {clock_label(self.end)}, must come after the start, {clock_label(self.start)}, "
                "on the same day."
            )

    @property
    def format(self) -> Format:
        return Format(len(self.days), self.end - self.start)

    @property
    def hours(self) -> str:
        return _hours_label(self.start, self.end)

    @property
    def label(self) -> str:
        return f"{_DAY_LABELS[self.days]} {_hours_label(self.start, self.end)}"

    def overlaps(self, other: "MeetingTime") -> bool:
        return self.start < other.end and other.start < self.end and _DAY_BITS[self.days] & _DAY_BITS[other.days] > 0

    def __str__(self) -> str:
        return self.label


class TimeChoice(Struct, frozen=True, order=True, array_like=True, gc=False):
    """A time that a section asks for. With no days it stands for every meeting time with that start."""

    days: tuple[int, ...]
    start: int

    def matches(self, time: MeetingTime) -> bool:
        return self.start == time.start and (not self.days or self.days == time.days)

    def __str__(self) -> str:
        return f"{days_label(self.days)} {clock_label(self.start)}".strip()


Period = tuple[MeetingTime, Part]


def find_moments(periods: Iterable[Period]) -> dict[Period, tuple[int, ...]]:
    """Number the maximal sets of periods that share a minute, and list the sets that each period is in.

    Two periods overlap exactly when they have such a moment in common, so one row for each moment
    forbids every clash.
    """
    ordered = sorted(set(periods))
    sharing: dict[tuple[int, int, int], set[int]] = defaultdict(set)
    starts = {time.start for time, _ in ordered}
    for index, (time, part) in enumerate(ordered):
        for minute in starts:
            if time.start <= minute < time.end:
                for day in time.days:
                    for half in part.halves:
                        sharing[half, day, minute].add(index)
    maximal: list[set[int]] = []
    for _, members in sorted(sharing.items(), key=lambda item: (-len(item[1]), item[0])):
        if not any(members <= larger for larger in maximal):
            maximal.append(members)
    return {
        period: tuple(moment for moment, members in enumerate(maximal) if index in members)
        for index, period in enumerate(ordered)
    }
