"""Dates and ranges of them, as people write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from optimizer.errors import InvalidInputError
from optimizer.term._calendar import each_day
from surveys.reading._term_parts.names import split_list
from surveys.reading.values import parse_date, quoted, to_text

MOST_DAYS = 731

_BETWEEN_DATES = re.compile(r"[-–—/]|\.\.|\b(to|through|until)\b", re.IGNORECASE)
_COMMA_BEFORE_DATE = re.compile(r", ?(?=\d{1,4}[-/.]\w)")


def parse_dates(cell: object, first_day: date | None = None, last_day: date | None = None) -> tuple[date, ...]:
    """In order. A range may reach beyond the term, and is cut to it."""
    items: Iterable[object] = [cell] if to_text(cell) else []
    if isinstance(cell, str):
        items = [piece for item in split_list(cell) for piece in _COMMA_BEFORE_DATE.split(item)] or items
    dates: set[date] = set()
    for item in items:
        start, end = _parse_range(item)
        if start > end:
            raise InvalidInputError(f"{quoted(item)} ends before it starts.")
        start, end = max(start, first_day or start), min(end, last_day or end)
        if start > end:
            span = " ".join(f"{word} {day}" for word, day in (("from", first_day), ("to", last_day)) if day)
            raise InvalidInputError(f"{quoted(item)} is outside the term, which runs {span}.")
        if len(dates) + (end - start).days > MOST_DAYS:
            raise InvalidInputError(f"With {quoted(item)}, these dates last longer than a term can.")
        dates.update(each_day(start, end))
    return tuple(sorted(dates))


def load_dates(text: str) -> tuple[date, ...]:
    """From what `dates_label` wrote."""
    ranges = ([*map(date.fromisoformat, item.split(" to "))] for item in text.split("; ") if item)
    return tuple(day for ends in ranges for day in each_day(ends[0], ends[-1]))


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
