"""Weekly events in iCalendar, which keep their local time across a daylight-saving change."""

import hashlib
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from icalendar import Calendar, Event

from optimizer.errors import InvalidInputError
from optimizer.term.clock import DAY_NAMES, Part
from scheduler.exports.flat import Line
from surveys.reading.term_details import TermDetails
from surveys.reading.values import join_list, to_text


def write_calendar(lines: Iterable[Line], term: TermDetails, title: str, default_zone: str, sequence: int = 0) -> bytes:
    if not (term.starts_on and term.ends_on):
        raise InvalidInputError(
            f"A calendar needs the first and last day of {term.name}. A dean can set them under Set-up."
        )
    zone = ZoneInfo(term.time_zone or default_zone)
    middle = term.second_half_on or term.starts_on + timedelta(weeks=((term.ends_on - term.starts_on).days + 7) // 14)
    spans: dict[Part, tuple[date, date]] = {
        Part.FULL: (term.starts_on, term.ends_on),
        Part.FIRST: (term.starts_on, middle - timedelta(days=1)),
        Part.SECOND: (middle, term.ends_on),
    }
    calendar = Calendar()
    for name, value in (("prodid", "-//Fairslot//EN"), ("version", "2.0"), ("x-wr-calname", to_text(title))):
        calendar.add(name, value)
    for section, slot in lines:
        if slot is None:
            continue
        opens, closes = spans[section.part]
        first = opens + timedelta(days=min((day - opens.weekday()) % 7 for day in slot.time.days))
        if first > closes:
            continue
        midnight, event = datetime.combine(first, time(), zone), Event()
        event.add("uid", hashlib.sha256(f"{term.name}/{section.name}".encode()).hexdigest()[:32] + "@fairslot")
        event.add("dtstamp", datetime.now(UTC))
        event.add("sequence", sequence)
        event.add("summary", to_text(section.label))
        event.add("location", to_text(slot.room))
        event.add("description", to_text(join_list((section.department, *section.instructors))))
        event.add("dtstart", midnight + timedelta(minutes=slot.time.start))
        event.add("dtend", midnight + timedelta(minutes=slot.time.end))
        until = datetime.combine(closes, time(23, 59, 59), zone).astimezone(UTC)
        event.add(
            "rrule", {"freq": "weekly", "byday": [DAY_NAMES[day][:2].upper() for day in slot.time.days], "until": until}
        )
        calendar.add_component(event)
    calendar.add_missing_timezones(date(term.starts_on.year - 1, 1, 1), date(term.ends_on.year + 1, 12, 31))
    return bytes(calendar.to_ical())
