"""Write times of day, and dates, as a column of a file writes them."""

import re
from calendar import month_abbr, month_name
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import product
from typing import NamedTuple

from optimizer.term.clock import MINUTES_IN_DAY
from surveys.reading._cells.dates import DATE, to_date
from surveys.reading.times import NOON
from surveys.reading.values import EXCEL_EPOCH

# The last time in a cell, which may have a date before it and a word such as Uhr after it.
_CLOCK = re.compile(r"(?:\d[\d:.h]*(?: ?[ap]\.? ?m?\.?(?!\w))?|noon|midnight)(?=(?: ?(?:uhr|hrs|hs)\.?)?\s*$)", re.I)
_SUFFIXES = ("", " {}M", "{}M", " {}m", "{}m", " {}.m.", "{}.m.", " {}.M.", "{}", " {}")
# What stands between the hour and the minutes, and what follows them.
_BODIES = (
    *((":", ""), (":", ":00"), ("", ""), (".", ""), ("h", ""), (":", "h")),
    *((":", ":00.000"), (":", ":00.000000"), (".", ".00.000000"), ("", ".0")),
)


class _Style(NamedTuple):
    """With `drops_zeros`, ten o'clock is 10. A `suffix` has a place for the A or the P."""

    twelve_hours: bool
    padded: bool
    separator: str
    ending: str
    drops_zeros: bool
    suffix: str
    letters: str

    def write(self, minute: int) -> str:
        hour, rest = divmod(minute, 60)
        hour = (hour - 1) % 12 + 1 if self.twelve_hours else hour
        text = f"{hour:02}" if self.padded else str(hour)
        if rest or not self.drops_zeros:
            text += f"{self.separator}{rest:02}{self.ending}"
        return text + self.suffix.format(self.letters[NOON <= minute < MINUTES_IN_DAY])


def _list_styles() -> Iterator[_Style]:
    for padded, (separator, ending), drops_zeros in product((False, True), _BODIES, (False, True)):
        yield _Style(False, not padded, separator, ending, drops_zeros, "", "ap")
        for suffix, letters in product(_SUFFIXES, ("AP", "ap")):
            if (letters + suffix).isupper() or (letters + suffix).islower():
                yield _Style(True, padded, separator, ending, drops_zeros, suffix, letters)


class ClockSpelling:
    def __init__(self, examples: Iterable[tuple[int, object]]) -> None:
        texts = ((minute, _CLOCK.search(cell)) for minute, cell in examples if isinstance(cell, str))
        self._examples = Counter((minute, found[0]) for minute, found in texts if found)

    def list_ways(self, minute: int, like: object) -> list[object]:
        """A cell of the same type as `like`, in the likeliest ways. The last says morning or afternoon for sure."""
        hour, rest = divmod(minute % MINUTES_IN_DAY, 60)
        if isinstance(like, datetime | time):
            return [like.replace(hour=hour, minute=rest, second=0, microsecond=0)]
        if isinstance(like, timedelta):
            return [timedelta(minutes=minute)]
        if isinstance(like, int | float):
            return [minute / MINUTES_IN_DAY if 0 < like < 1 else minute // 60 * 100 + rest]
        known = [text for (at, text), _ in self._examples.most_common() if at == minute]
        certain = _Style(True, False, ":", "", False, " {}M", "AP")
        texts = dict.fromkeys([*known, *(style.write(minute) for style in (*self._styles, certain))])
        old = _CLOCK.search(str(like))
        return [f"{old.string[: old.start()]}{text}{old.string[old.end() :]}" if old else text for text in texts]

    @cached_property
    def _styles(self) -> list[_Style]:
        examples = [example for example, _ in self._examples.most_common(40)]
        return sorted(_list_styles(), key=lambda style: -sum(style.write(at) == text for at, text in examples))[:6]


def shift_dates(cell: object, days: int, *, day_first: bool, year: int, is_alone: bool) -> object:
    """A cell that `is_alone` holds nothing but dates, so a number in it is one too."""

    def shift(found: re.Match[str]) -> str:
        old = to_date(found[0], day_first, year)
        return _write_date(old + timedelta(days), found[0], day_first) if old else found[0]

    if isinstance(cell, date):
        return cell + timedelta(days)
    if isinstance(cell, int | float) and is_alone:
        written = re.sub(r"\d+", shift, str(int(cell)))
        return int(written) + cell % 1
    if not isinstance(cell, str):
        return cell
    return re.sub(r"[\d.]+", shift, cell) if is_alone and re.fullmatch(r"\d{5}|\d{8}", cell) else DATE.sub(shift, cell)


def _write_date(day: date, like: str, day_first: bool) -> str:
    if like.isdigit():
        return f"{day:%Y%m%d}" if len(like) == 8 else str((day - EXCEL_EPOCH).days)
    numbers = re.findall(r"\d+", like)
    if name := re.search(r"[a-z]{3,}", like, re.IGNORECASE):
        month = (month_abbr if len(name[0]) <= 4 else month_name)[day.month]
        like = like.replace(name[0], month.upper() if name[0].isupper() else month)
        values = [day.day, day.year]
    elif len(numbers[0]) == 4:
        values = [day.year, day.month, day.day]
    else:
        values = [day.day, day.month, day.year] if day_first else [day.month, day.day, day.year]
    width = 1 if any(len(number) == 1 for number in numbers) else 2
    written = iter(values)

    def write(number: re.Match[str]) -> str:
        value = next(written)
        return str(value)[-len(number[0]) :] if value == day.year else f"{value:0{width}}"

    return re.sub(r"\d+", write, like)
