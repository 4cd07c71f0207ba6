"""A term's dates. No solver looks at them: they say which single meetings a closed room displaces."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from msgspec import Struct, structs

from optimizer.term.clock import MeetingTime, Part
from optimizer.term.school import Section


def week_of(day: date, first_day: date) -> int:
    """Week 1 is the week, from Monday to Sunday, that holds the first day."""
    return ((day - first_day).days + first_day.weekday()) // 7 + 1


def each_day(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=days) for days in range((last - first).days + 1))


def dates_label(dates: Iterable[date]) -> str:
    """`2027-02-03; 2027-04-06 to 2027-04-08`."""
    runs: list[list[date]] = []
    for day in sorted(set(dates)):
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return "; ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


class Calendar(Struct, frozen=True):
    first_day: date
    second_half_on: date
    last_day: date
    holidays: tuple[date, ...] = ()

    def span(self, part: Part) -> tuple[date, date]:
        if part is Part.FIRST:
            return self.first_day, min(self.last_day, self.second_half_on - timedelta(days=1))
        return self.second_half_on if part is Part.SECOND else self.first_day, self.last_day

    def has(self, weeks: Part, day: date) -> bool:
        return weeks is Part.FULL or bool(weeks.bits >> week_of(day, self.first_day) & 1)

    def meets(self, section: Section, time: MeetingTime, day: date) -> bool:
        opens, closes = self.span(section.part)
        in_session = opens <= day <= closes and day not in self.holidays
        return in_session and day.weekday() in time.days and self.has(section.weeks, day)


class Arrangement(Struct, frozen=True):
    """Where a person has put one meeting whose room is closed: in a `room` of any size, or `elsewhere`."""

    section: str
    date: date
    room: str = ""
    elsewhere: str = ""


class Closure(Struct, frozen=True):
    """A room is closed on some dates, during the hours of `time`. Unlike a block, it costs no section its slot."""

    room: str
    time: MeetingTime
    dates: tuple[date, ...]
    reason: str = ""

    @property
    def when(self) -> str:
        hours = self.time.brief.removeprefix("Mon/Tue/Wed/Thu/Fri/Sat/Sun").strip()
        return dates_label(self.dates) + (f" ({hours})" if hours else "")

    def within(self, calendar: Calendar) -> "Closure":
        """It keeps the dates that it was given, since the term's own may change."""
        return structs.replace(self, dates=tuple(d for d in self.dates if calendar.first_day <= d <= calendar.last_day))

    def dates_during(self, time: MeetingTime) -> list[date]:
        if not self.time.overlaps(time):
            return []
        return [day for day in self.dates if day.weekday() in time.days and day.weekday() in self.time.days]
