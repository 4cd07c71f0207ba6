"""A term's dates as numbered weeks. Week 1 is the week, from Monday to Sunday, that holds the first day."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term._weeks import LAST_WEEK, USUAL_FIRST_HALF
from optimizer.term.clock import MeetingTime, Part, days_label
from optimizer.term.school import Block
from surveys.reading._term_parts.names import split_list
from surveys.reading.term_details import TermDetails
from surveys.reading.values import parse_date, quoted

FIRST_HALF_LABEL = "Weeks in the first half"

_BETWEEN_DATES = re.compile(r"[-–—/]|\.\.|\b(to|through|until)\b", re.IGNORECASE)
_COMMA_BEFORE_DATE = re.compile(r", ?(?=\d{1,4}[-/.]\w)")


def week_of(day: date, first_day: date) -> int:
    return ((day - first_day).days + first_day.weekday()) // 7 + 1


def find_second_half(details: TermDetails) -> date | None:
    """Its first day: as stated, or else halfway through the term."""
    if details.second_half_on or not (details.starts_on and details.ends_on):
        return details.second_half_on
    return details.starts_on + timedelta(weeks=((details.ends_on - details.starts_on).days // 7 + 1) // 2)


def count_first_half_weeks(details: TermDetails | None) -> int:
    """The second half starts with the week that holds its first day."""
    if not details or not details.starts_on or not (second_half := find_second_half(details)):
        return USUAL_FIRST_HALF
    return min(max(1, week_of(second_half, details.starts_on) - 1), LAST_WEEK - 1)


def block_dates(block: Block, cell: object, details: TermDetails | None) -> list[Block]:
    """The block on some dates only, of which it keeps those on its days. Days that share their weeks stay together."""
    if not details or not details.starts_on:
        raise InvalidInputError("Dates need the term's first day. Give it on the Term sheet, or write Weeks instead.")
    weeks_of = defaultdict(set)
    for day in _parse_dates(cell, details.starts_on, details.ends_on):
        if day.weekday() in block.time.days:
            weeks_of[day.weekday()].add(week_of(day, details.starts_on))
    if not weeks_of:
        raise InvalidInputError(f"None of these dates is a {days_label(block.time.days)}. Change or clear the days.")
    days_in = defaultdict(list)
    for weekday, weeks in sorted(weeks_of.items()):
        days_in[Part.in_weeks(weeks)].append(weekday)
    return [
        structs.replace(block, time=MeetingTime(tuple(days), block.time.start, block.time.end), weeks=part)
        for part, days in days_in.items()
    ]


def _parse_dates(cell: object, first_day: date, last_day: date | None) -> Iterator[date]:
    """A range may reach beyond the term."""
    longest = timedelta(days=7 * LAST_WEEK - first_day.weekday() - 1)
    last_day = first_day + min(longest, (last_day or date.max) - first_day)
    items: Iterable[object] = [cell]
    if isinstance(cell, str):
        items = [piece for item in split_list(cell) for piece in _COMMA_BEFORE_DATE.split(item)] or items
    for item in items:
        start, end = _parse_range(item)
        if start > end:
            raise InvalidInputError(f"{quoted(item)} ends before it starts.")
        if end < first_day or last_day < start:
            raise InvalidInputError(f"{quoted(item)} is outside the term, which runs from {first_day} to {last_day}.")
        start, end = max(start, first_day), min(end, last_day)
        yield from (start + timedelta(days=days) for days in range((end - start).days + 1))


def _parse_range(item: object) -> tuple[date, date]:
    if isinstance(item, str):
        for gap in _BETWEEN_DATES.finditer(item[:60]):
            with suppress(InvalidInputError):
                return _parse_day(item[: gap.start()]), _parse_day(item[gap.end() :])
        if len(ends := re.split(r" (?:[-–—]|to|through|until) ", item)) == 2:
            return _parse_day(ends[0]), _parse_day(ends[1])
    return _parse_day(item), _parse_day(item)


def _parse_day(cell: object) -> date:
    if day := parse_date(cell):
        return day
    raise InvalidInputError("A date is missing. Write a range like 2027-03-08 to 2027-03-12.")
