"""Weekly events in iCalendar, which keep their local time across a daylight-saving change."""

import hashlib
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from icalendar import Calendar, Event, Timezone

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import DAY_NAMES, Part
from optimizer.term.school import NO_ROOM, Section
from scheduler.exports.flat import Line
from surveys.reading._term_parts.dates import find_second_half, week_of
from surveys.reading.term_details import TermDetails
from surveys.reading.values import join_list, to_text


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
) -> bytes:
    """`identify` gives a section's name a key that lasts. Without it, an event goes by the term's name and that one.

    `first_half_weeks` is for a term that names weeks, whose halves are whole weeks too.
    """
    if not (term.starts_on and term.ends_on):
        raise InvalidInputError(
            f"A calendar needs the first and last day of {term.name}. A dean can set them under Set-up."
        )
    zone, middle = _find_zone(term, default_zone), find_second_half(term)
    if first_half_weeks:
        middle = term.starts_on + timedelta(weeks=first_half_weeks, days=-term.starts_on.weekday())
    assert middle
    spans = _find_spans(term.starts_on, middle, term.ends_on)
    calendar = Calendar()
    for name, value in (("prodid", "-//Fairslot//EN"), ("version", "2.0"), ("x-wr-calname", to_text(title))):
        calendar.add(name, value)
    for section, slot in lines:
        if slot is None or (event := _make_event(section, slot, *spans[section.part], term.starts_on, zone)) is None:
            continue
        key = identify(section.name) if identify else f"{term.name}/{section.name}"
        event.add("uid", hashlib.sha256(key.encode()).hexdigest()[:32] + "@fairslot")
        event.add("sequence", sequence)
        if draft:
            event.add("status", "TENTATIVE")
        calendar.add_component(event)
    years = date(term.starts_on.year - 1, 1, 1), date(term.ends_on.year + 1, 12, 31)
    calendar.add_missing_timezones(*years)
    if not calendar.subcomponents:
        # RFC 5545, 3.6, wants at least one component, and a time zone is one that shows nothing.
        calendar.add_component(Timezone.from_tzinfo(zone or ZoneInfo("UTC"), None, *years))
    return bytes(calendar.to_ical())


def _find_zone(term: TermDetails, default_zone: str) -> ZoneInfo | None:
    """A site is in UTC when nobody has said where it is. Its hours then float: 10:00 wherever they are read."""
    if not term.time_zone and default_zone == "UTC":
        return None
    return ZoneInfo(term.time_zone or default_zone)


def _find_spans(starts_on: date, middle: date, ends_on: date) -> dict[Part, tuple[date, date]]:
    return {
        Part.FULL: (starts_on, ends_on),
        Part.FIRST: (starts_on, min(ends_on, middle - timedelta(days=1))),
        Part.SECOND: (middle, ends_on),
    }


def _make_event(
    section: Section, slot: Slot, opens: date, closes: date, term_starts: date, zone: ZoneInfo | None
) -> Event | None:
    """None if it would never meet."""
    span = (opens + timedelta(days=days) for days in range((closes - opens).days + 1))
    weekly = meetings = [day for day in span if day.weekday() in slot.time.days]
    if section.weeks is not Part.FULL:
        weeks = set(section.weeks.weeks)
        meetings = [day for day in weekly if week_of(day, term_starts) in weeks]
        closes = max(meetings, default=closes)
    if not meetings:
        return None
    midnight, event = datetime.combine(meetings[0], time(), zone), Event()
    event.add("dtstamp", datetime.now(UTC))
    event.add("summary", to_text(section.label))
    if slot.room != NO_ROOM:
        event.add("location", to_text(slot.room))
    event.add("description", to_text(join_list((section.department, *section.instructors))))
    event.add("dtstart", midnight + timedelta(minutes=slot.time.start))
    event.add("dtend", midnight + timedelta(minutes=slot.time.end))
    # RFC 5545, 3.3.10: UNTIL is in UTC beside a start that has a zone, and floats beside one that floats.
    until = datetime.combine(closes, time(23, 59, 59), zone)
    days = [DAY_NAMES[day][:2].upper() for day in slot.time.days]
    event.add("rrule", {"freq": "weekly", "byday": days, "until": until.astimezone(UTC) if zone else until})
    if skipped := [day for day in weekly if meetings[0] < day < closes and day not in meetings]:
        start = timedelta(minutes=slot.time.start)
        event.add("exdate", [datetime.combine(day, time(), zone) + start for day in skipped])
    return event
