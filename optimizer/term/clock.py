"""Clock time: days, meeting times, parts of the term, and what overlaps what."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from itertools import combinations

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.term import _weeks
from optimizer.wording import listed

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
    """The weeks that a section, a slot or a block lasts.

    Three sets of weeks have names. Any other is a part too, such as `Part("weeks 1-7; 9")` or `Part("odd weeks")`.
    """

    FULL = "full"
    FIRST = "first half"
    SECOND = "second half"

    # An enum hashes in Python, and slots are hashed by the thousand.
    __hash__ = str.__hash__

    @classmethod
    def _missing_(cls, value: object) -> "Part | None":
        bits = _weeks.read_label(value) if isinstance(value, str) else 0
        return cls.from_bits(bits) if bits else None

    @classmethod
    def in_weeks(cls, weeks: Iterable[int]) -> "Part":
        return cls.from_bits(_weeks.to_bits(weeks))

    @classmethod
    def from_bits(cls, bits: int) -> "Part":
        """Never a half, because which weeks those are depends on the term."""
        if bits not in _NUMBERED:
            part = str.__new__(cls, _weeks.write_label(bits))
            part._name_ = part._value_ = str.__str__(part)
            _BITS[part] = bits
            _NUMBERED.setdefault(bits, part)
        return _NUMBERED[bits]

    @property
    def bits(self) -> int:
        """Bit n is set if it lasts through week n."""
        return _BITS[self]

    @property
    def weeks(self) -> list[int]:
        return _weeks.from_bits(_BITS[self])

    @property
    def halves(self) -> frozenset[int]:
        return _HALVES.get(self) or frozenset(
            n for n, half in ((1, Part.FIRST), (2, Part.SECOND)) if self.overlaps(half)
        )

    @classmethod
    def of(cls, halves: Iterable[int]) -> "Part":
        return _PARTS[frozenset(halves)]

    def overlaps(self, other: "Part") -> bool:
        return _BITS[self] & _BITS[other] > 0

    def covers(self, other: "Part") -> bool:
        return _BITS[other] & ~_BITS[self] == 0


_HALVES = {Part.FULL: frozenset({1, 2}), Part.FIRST: frozenset({1}), Part.SECOND: frozenset({2})}
_PARTS = {halves: part for part, halves in _HALVES.items()}
_BITS = {
    Part.FULL: _weeks.EVERY_WEEK,
    Part.FIRST: _weeks.up_to(_weeks.USUAL_FIRST_HALF),
    Part.SECOND: _weeks.EVERY_WEEK & ~_weeks.up_to(_weeks.USUAL_FIRST_HALF),
}
_NUMBERED = {_weeks.EVERY_WEEK: Part.FULL}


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

    @property
    def brief(self) -> str:
        """For a message, where whole days need no hours."""
        return _DAY_LABELS[self.days] if (self.start, self.end) == (0, MINUTES_IN_DAY) else self.label

    @property
    def _shortest(self) -> str:
        """As a “Not at” is written: with no hours for whole days, no days for every day, and no end for a moment."""
        if (self.start, self.end) == (0, MINUTES_IN_DAY):
            return days_label(self.days)
        hours = clock_label(self.start) if self.end == self.start + 1 else self.hours
        return hours if self.days == EVERY_DAY else f"{days_label(self.days)} {hours}"

    def overlaps(self, other: "MeetingTime") -> bool:
        return self.start < other.end and other.start < self.end and _DAY_BITS[self.days] & _DAY_BITS[other.days] > 0

    def contains(self, other: "MeetingTime") -> bool:
        return self.start <= other.start and other.end <= self.end and set(other.days) <= set(self.days)

    def __str__(self) -> str:
        return self.label


class TimeChoice(Struct, frozen=True, order=True, array_like=True, gc=False):
    """A time that a section asks for. With no days it stands for every meeting time with that start."""

    days: tuple[int, ...]
    start: int

    def matches(self, time: MeetingTime) -> bool:
        return self.start == time.start and (not self.days or self.days == time.days)

    @property
    def brief(self) -> str:
        return str(self)

    def __str__(self) -> str:
        return f"{days_label(self.days)} {clock_label(self.start)}".strip()


@dataclass(frozen=True)
class TimeSet:
    """Several times that rank the same. A window stands for each meeting time within its hours and among its days."""

    starts: tuple[TimeChoice, ...] = ()
    windows: tuple[MeetingTime, ...] = ()

    @cached_property
    def _starts(self) -> set[tuple[tuple[int, ...], int]]:
        return {(choice.days, choice.start) for choice in self.starts}

    @property
    def labels(self) -> list[str]:
        windows = (window.hours if window.days == EVERY_DAY else window.label for window in self.windows)
        return [*map(str, self.starts), *windows]

    @cached_property
    def _brief(self) -> str:
        return listed((label.removesuffix(" 00:00-24:00") for label in self.labels), 3)

    @property
    def brief(self) -> str:
        """For a message, since a set may have hundreds of times."""
        return self._brief

    def matches(self, time: MeetingTime) -> bool:
        if (time.days, time.start) in self._starts or ((), time.start) in self._starts:
            return True
        return bool(self.windows) and any(window.contains(time) for window in self.windows)

    def __str__(self) -> str:
        return "; ".join(self.labels)


Period = tuple[MeetingTime, Part]


def find_moments(periods: Iterable[Period]) -> dict[Period, tuple[int, ...]]:
    """Number the maximal sets of periods that share a minute, and list the sets that each period is in.

    Two periods overlap exactly when they have such a moment in common, so one row for each moment
    forbids every clash.
    """
    ordered = sorted(set(periods))
    starts = sorted({time.start for time, _ in ordered})
    # Sets of periods, as bits.
    in_week: dict[int, int] = defaultdict(int)
    at_minute: dict[tuple[int, int], int] = defaultdict(int)
    for index, (time, part) in enumerate(ordered):
        for week in part.weeks:
            in_week[week] |= 1 << index
        for minute in starts[bisect_left(starts, time.start) : bisect_left(starts, time.end)]:
            for day in time.days:
                at_minute[day, minute] |= 1 << index
    weeks = dict.fromkeys(members for _, members in sorted(in_week.items()))
    sharing = dict.fromkeys(week & members for week in weeks for _, members in sorted(at_minute.items()))
    maximal: list[int] = []
    moments: list[list[int]] = [[] for _ in ordered]
    for members in sorted(filter(None, sharing), key=int.bit_count, reverse=True):
        rivals = moments[members.bit_length() - 1]
        if not any(members & maximal[moment] == members for moment in rivals):
            for index in _weeks.from_bits(members):
                moments[index].append(len(maximal))
            maximal.append(members)
    return dict(zip(ordered, map(tuple, moments), strict=True))
