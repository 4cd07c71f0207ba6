"""Clock time: days, meeting times, halves of the term, and what overlaps what."""

from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum
from functools import cached_property

from msgspec import Struct

from optimizer.errors import InvalidInputError

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
EVERY_DAY = tuple(range(7))
MINUTES_IN_DAY = 24 * 60


def clock_label(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def days_label(days: Iterable[int]) -> str:
    return "/".join(DAY_NAMES[day] for day in days)


class Part(StrEnum):
    """The part of the term that a section or a slot lasts."""

    FULL = "full"
    FIRST = "first half"
    SECOND = "second half"

    @property
    def halves(self) -> frozenset[int]:
        return _HALVES[self]

    @classmethod
    def of(cls, halves: Iterable[int]) -> "Part":
        return _PARTS[frozenset(halves)]

    def overlaps(self, other: "Part") -> bool:
        return self is other or self is Part.FULL or other is Part.FULL


_HALVES = {Part.FULL: frozenset({1, 2}), Part.FIRST: frozenset({1}), Part.SECOND: frozenset({2})}
_PARTS = {halves: part for part, halves in _HALVES.items()}


class Format(Struct, frozen=True, order=True, array_like=True):
    """Meetings per week and minutes per meeting."""

    meetings: int
    minutes: int

    @property
    def frequency(self) -> str:
        return {1: "once", 2: "twice"}.get(self.meetings, f"{self.meetings} times") + " a week"

    def __str__(self) -> str:
        return f"{self.frequency} for {self.minutes} minutes"


class MeetingTime(Struct, frozen=True, order=True, array_like=True, cache_hash=True, dict=True):
    """The same hours on some days of each week. Days count from Monday = 0, minutes from midnight."""

    days: tuple[int, ...]
    start: int
    end: int

    def __post_init__(self) -> None:
        if not self.days or self.days != tuple(day for day in EVERY_DAY if day in self.days):
            raise InvalidInputError(f"Days must be distinct, in order and from 0 to 6, not {self.days}.")
        if not 0 <= self.start < self.end <= MINUTES_IN_DAY:
            raise InvalidInputError(
                f"The end, {clock_label(self.end)}, must come after the start, {clock_label(self.start)}, "
                "on the same day."
            )

    @cached_property
    def format(self) -> Format:
        return Format(len(self.days), self.end - self.start)

    @cached_property
    def hours(self) -> str:
        return f"{clock_label(self.start)}-{clock_label(self.end)}"

    @cached_property
    def label(self) -> str:
        return f"{days_label(self.days)} {self.hours}"

    def overlaps(self, other: "MeetingTime") -> bool:
        return self.start < other.end and other.start < self.end and not set(self.days).isdisjoint(other.days)

    def __str__(self) -> str:
        return self.label


class TimeChoice(Struct, frozen=True, order=True, array_like=True):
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
