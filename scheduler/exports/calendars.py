"""Weekly events in iCalendar, which keep their local time across a daylight-saving change."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from icalendar import Calendar, Event, Timezone, vDuration

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Relocation, Slot
from optimizer.term import _calendar
from optimizer.term.clock import DAY_NAMES, Part
from optimizer.term.school import Section
from optimizer.wording import name_key
from scheduler.exports.flat import Line
from surveys.reading._term_parts.dates import make_calendar
from surveys.reading.term_details import TermDetails
from surveys.reading.values import join_list, to_text

# What a dean may write as the place of a meeting whose room is closed.
_CANCELLED = ("cancelled", "canceled")
_REFRESH_HOURS = 1


def write_calendar(
    lines: Iterable[Line],
    term: TermDetails,
    title: str,
    default_zone: str,
    sequence: int = 0,
    *,
    identify: Callable[[str], str] | None = None,
    draft: bool = False,
    first_half_weeks: int | None = None,
    room: str = "",
    relocations: Iterable[Relocation] = (),
    live: bool = False,
) -> bytes:
    """`identify` gives a section's name a key that lasts. Without it, an event goes by the term's name and that one.

    `first_half_weeks` is for a term that names weeks, whose halves are whole weeks too. With a `room`, only what meets
    there is written. A `live` one asks to be fetched again.
    """
    if not (term.starts_on and term.ends_on):
        raise InvalidInputError(
            f"A calendar needs the first and last day of {term.name}. A dean can set them under Set-up."
        )
    zone, dates = _find_zone(term, default_zone), make_calendar(term, first_half_weeks)
    moved: dict[str, dict[date, str]] = defaultdict(dict)
    for relocation in relocations:
        moved[relocation.section][relocation.date] = relocation.place
    calendar = _begin_calendar(title, live=live)
    for section, slot in lines:
        key = identify(section.name) if identify else f"{term.name}/{section.name}"
        for event in _Series(section, slot, key, dates, zone).events(moved[section.name], room) if slot else ():
            event.add("sequence", sequence)
            if name_key(event.get("location", "")) in _CANCELLED:
                event.add("status", "CANCELLED")
            elif draft:
                event.add("status", "TENTATIVE")
            calendar.add_component(event)
    years = date(term.starts_on.year - 1, 1, 1), date(term.ends_on.year + 1, 12, 31)
    calendar.add_missing_timezones(*years)
    if not calendar.subcomponents:
        _fill_empty(calendar, zone, *years)
    return bytes(calendar.to_ical())


def _write_empty_calendar(title: str) -> bytes:
    calendar, today = _begin_calendar(title, live=True), date.today()
    _fill_empty(calendar, None, today, today + timedelta(days=1))
    return bytes(calendar.to_ical())


def _begin_calendar(title: str, *, live: bool) -> Calendar:
    calendar = Calendar()
    for name, value in (("prodid", "-//Fairslot//EN"), ("version", "2.0"), ("x-wr-calname", to_text(title))):
        calendar.add(name, value)
    if live:
        # The first is RFC 7986's, and the second is what Outlook reads.
        calendar.add("refresh-interval", vDuration(timedelta(hours=_REFRESH_HOURS)), parameters={"value": "DURATION"})
        calendar.add("x-published-ttl", f"PT{_REFRESH_HOURS}H")
    return calendar


def _fill_empty(calendar: Calendar, zone: ZoneInfo | None, first: date, last: date) -> None:
    """RFC 5545, 3.6, wants at least one component, and a time zone is one that shows nothing."""
    calendar.add_component(Timezone.from_tzinfo(zone or ZoneInfo("UTC"), None, first, last))


def _find_zone(term: TermDetails, default_zone: str) -> ZoneInfo | None:
    """A site is in UTC when nobody has said where it is. Its hours then float: 10:00 wherever they are read."""
    if not term.time_zone and default_zone == "UTC":
        return None
    return ZoneInfo(term.time_zone or default_zone)


class _Series:
    """The meetings of one section."""

    def __init__(
        self, section: Section, slot: Slot, key: str, dates: _calendar.Calendar, zone: ZoneInfo | None
    ) -> None:
        self._section, self._slot, self._key, self._dates, self._zone = section, slot, key, dates, zone

    def events(self, moved: Mapping[date, str], room: str) -> Iterator[Event]:
        """A meeting in another room replaces one of the series. A room's own calendar loses it, or gains it alone."""
        if room not in ("", self._slot.room, *moved.values()):
            return
        span = _calendar.each_day(*self._dates.span(self._section.part))
        meetings = [day for day in span if self._dates.meets(self._section, self._slot.time, day)]
        away = [day for day in meetings if day in moved]
        if not room:
            yield from self._weekly(meetings)
            for day in away:
                event = self._event(day, moved[day] or f"No room yet: {self._slot.room} is closed", self._key)
                event.add("recurrence-id", self._at(day, self._slot.time.start))
                yield event
        elif room == self._slot.room:
            yield from self._weekly([day for day in meetings if day not in moved])
        else:
            yield from (self._event(day, room, f"{self._key}/{day}") for day in away if moved[day] == room)

    def _weekly(self, meetings: list[date]) -> Iterator[Event]:
        """Nothing if it would never meet."""
        if not meetings:
            return
        section, slot = self._section, self._slot
        closes = self._dates.span(section.part)[1] if section.weeks is Part.FULL else meetings[-1]
        event = self._event(meetings[0], slot.room or section.elsewhere, self._key)
        # RFC 5545, 3.3.10: UNTIL is in UTC beside a start that has a zone, and floats beside one that floats.
        until = datetime.combine(closes, time(23, 59, 59), self._zone)
        days = [DAY_NAMES[day][:2].upper() for day in slot.time.days]
        event.add("rrule", {"freq": "weekly", "byday": days, "until": until.astimezone(UTC) if self._zone else until})
        weekly = (day for day in _calendar.each_day(meetings[0], closes) if day.weekday() in slot.time.days)
        if skipped := [self._at(day, slot.time.start) for day in weekly if day not in meetings]:
            event.add("exdate", skipped)
        yield event

    def _event(self, day: date, location: str, key: str) -> Event:
        section, event = self._section, Event()
        event.add("dtstamp", datetime.now(UTC))
        event.add("summary", to_text(", ".join(filter(None, (section.label, section.kind, section.title)))))
        if location:
            event.add("location", to_text(location))
        event.add("description", to_text(join_list((section.department, *section._named))))
        event.add("dtstart", self._at(day, self._slot.time.start))
        event.add("dtend", self._at(day, self._slot.time.end))
        event.add("uid", hashlib.sha256(key.encode()).hexdigest()[:32] + "@fairslot")
        return event

    def _at(self, day: date, minute: int) -> datetime:
        return datetime.combine(day, time(), self._zone) + timedelta(minutes=minute)
