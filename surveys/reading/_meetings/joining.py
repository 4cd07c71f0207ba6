"""Join a section's rows into weekly meetings: rows for each day, date or instructor, or for each side of a break."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from optimizer.term._weeks import LAST_WEEK
from optimizer.wording import name_key
from surveys.reading._cells.dates import Span, to_date
from surveys.reading._meetings.rows import Sighting

# Stands in where neither the dates nor the term's name have a year. It has a 29 February.
SOME_YEAR = 2000
# Beside a meeting that runs for a range of dates, fewer single dates than this are events, such as two exams.
_FEWEST_DATES_BESIDE_A_RANGE = 3


class Dated(NamedTuple):
    """When a row meets. A week is known by its Monday's ordinal, divided by seven."""

    days: tuple[int, ...]
    weeks: frozenset[int]
    first: date
    last: date
    is_single: bool


@dataclass(slots=True)
class Joined:
    """With no `weeks`, the file gives it no dates. `singles` are its dates, if it is written date by date."""

    sightings: list[Sighting]
    days: set[int]
    weeks: set[int] | None = None
    first: date = date.max
    last: date = date.min
    singles: set[date] | None = None

    def absorb(self, other: "Joined") -> None:
        self.sightings += other.sightings
        self.days |= other.days
        self.first, self.last = min(self.first, other.first), max(self.last, other.last)
        if self.weeks is not None and other.weeks is not None:
            self.weeks |= other.weeks
        else:
            self.weeks = None
        if self.singles is not None and other.singles is not None:
            self.singles |= other.singles
        else:
            self.singles = None

    def is_alongside(self, other: "Joined") -> bool:
        """Whether the two run through much the same weeks. A holiday takes a week from one day only."""
        if self.weeks is None or other.weeks is None:
            return self.weeks is other.weeks
        return 3 * len(self.weeks & other.weeks) >= 2 * max(len(self.weeks), len(other.weeks))


def week_of(day: date) -> int:
    return (day.toordinal() - 1) // 7


@lru_cache(maxsize=256)
def find_year(term: str) -> int:
    year = re.search(r"(?<!\d)(?:19|20)\d\d", term)
    return int(year[0]) if year else SOME_YEAR


@lru_cache(maxsize=2**15)
def read_dates(spans: tuple[Span, ...], days: tuple[int, ...], day_first: bool, year: int) -> Dated | None:
    """None unless every span has both its ends, and they make sense. With no `days`, single dates give them."""
    ranges = []
    for span in spans:
        first, last = (to_date(written, day_first, year) if written else None for written in span)
        if first and last and last < first and (next_year := to_date(span[1], day_first, year + 1)):
            last = next_year
        if not (
            first and last and timedelta() <= last - first < timedelta(weeks=LAST_WEEK) and 1900 < last.year < 2200
        ):
            return None
        ranges.append((first, last))
    if not ranges or (not days and any(first != last for first, last in ranges)):
        return None
    days = days or tuple(sorted({first.weekday() for first, _ in ranges}))
    met = [ordinal for first, last in ranges for day in days for ordinal in _list_ordinals(first, last, day)]
    if len(met) <= 1:
        only = date.fromordinal(met[0]) if met else ranges[0][0]
        return Dated(days, frozenset([week_of(only)]), only, only, True)
    weeks = frozenset([(ordinal - 1) // 7 for ordinal in met])
    return Dated(days, weeks, min(ranges)[0], max(last for _, last in ranges), False)


def _list_ordinals(first: date, last: date, day: int) -> range:
    return range(first.toordinal() + (day - first.weekday()) % 7, last.toordinal() + 1, 7)


def join_meetings(timed: Sequence[tuple[Sighting, Dated | None]]) -> tuple[list[Joined], list[Joined]]:
    """The weekly meetings and the one-off ones, each in the order of the file."""
    if len(timed) == 1:
        only = _begin(*timed[0])
        return ([], [only]) if only.singles else ([only], [])
    alike: dict[object, dict[tuple[int, ...], Joined]] = {}
    for sighting, dated in timed:
        assert sighting.hours
        new = _begin(sighting, dated)
        by_days = alike.setdefault((sighting.hours[1:], name_key(sighting.room), sighting.session, sighting.weeks), {})
        if (known := by_days.setdefault(tuple(sorted(new.days)), new)) is not new:
            known.absorb(new)
    joined = [meeting for by_days in alike.values() for meeting in _join_days(by_days.values())]
    joined.sort(key=lambda meeting: min(sighting.source for sighting in meeting.sightings))
    fewest = _FEWEST_DATES_BESIDE_A_RANGE if any(meeting.singles is None for meeting in joined) else 2
    is_weekly = [meeting.singles is None or len(meeting.singles) >= fewest for meeting in joined]
    weekly = [meeting for meeting, weekly in zip(joined, is_weekly, strict=True) if weekly]
    return weekly, [meeting for meeting, weekly in zip(joined, is_weekly, strict=True) if not weekly]


def _begin(sighting: Sighting, dated: Dated | None) -> Joined:
    assert sighting.hours
    if not dated:
        return Joined([sighting], set(sighting.hours.days))
    singles = {dated.first} if dated.is_single else None
    return Joined([sighting], set(dated.days), set(dated.weeks), dated.first, dated.last, singles)


def _join_days(each_day: Iterable[Joined]) -> list[Joined]:
    joined: list[Joined] = []
    for meeting in each_day:
        if partner := next((known for known in joined if known.is_alongside(meeting)), None):
            partner.absorb(meeting)
        else:
            joined.append(meeting)
    return joined
