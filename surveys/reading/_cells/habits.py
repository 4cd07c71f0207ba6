"""How one file writes its days and hours, where a single cell leaves that open."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass

from optimizer.errors import InvalidInputError
from surveys.reading._cells.languages import read_days
from surveys.reading.days import AmbiguousDaysError, Notation, _readings, detect_notation, parse_days
from surveys.reading.times import EARLIEST_BARE_HOUR, NOON, _read_clock, parse_hours
from surveys.reading.values import quoted, to_text

_LONGEST_DAYS = 100
_DASHED = re.compile(r"[a-z]+( ?[-–] ?[a-z]+)+", re.IGNORECASE)
_YES_OR_NO = re.compile(r"[YN]{7}|[01]{7}")
_NUMBERED = re.compile(r"[1-7]([ ,;/]*[1-7]){0,6}")
_FILLERS = "-_.·•*"
# The letters that each place may hold where a cell has one for every day, from Monday.
_PLACES = ("M", "T", "W", "TRH", "F", "S", "SUN")


def _read_places(text: str) -> tuple[int, ...]:
    """`-T-T---`, `SMTWTFS` or `NYNYNNN`."""
    if _YES_OR_NO.fullmatch(text):
        return tuple(day for day, mark in enumerate(text) if mark in "Y1")
    for first_day in (0, 6) if len(text) in (5, 6, 7) else ():
        marked = {(first_day + place) % 7: mark for place, mark in enumerate(text.upper()) if mark not in _FILLERS}
        is_list = len(marked) < len(text) and _DASHED.fullmatch(text) and text[::2].isalpha()
        if not is_list and all(mark in _PLACES[day] for day, mark in marked.items()):
            return tuple(sorted(marked))
    return ()


def is_english(text: str) -> bool:
    return bool(_readings(text) or _read_places(text) or (_DASHED.fullmatch(text) and _readings(_undash(text))))


def could_be_days(text: str) -> bool:
    return len(text) <= _LONGEST_DAYS and (is_english(text) or bool(read_days(text)))


def is_numbered(text: str) -> bool:
    digits = re.findall(r"\d", text)
    return bool(_NUMBERED.fullmatch(text)) and digits == sorted(set(digits))


def _undash(text: str) -> str:
    return re.sub("[-–]", "/", text)


@dataclass(frozen=True)
class Habits:
    """`languages` are those that read more of the file's days than English does. With `dashes_list`, M-W is two days.

    With `twelve_hours`, the file has neither AM nor PM, and no hour past 12, so 2:00 is in the afternoon.
    """

    notation: Notation | None = None
    languages: tuple[str, ...] = ()
    dashes_list: bool = False
    numbers_days: bool = False
    twelve_hours: bool = False
    all_day_hours: bool = False

    def read_days(self, text: str) -> tuple[int, ...]:
        if self.numbers_days and is_numbered(text):
            return tuple(int(digit) - 1 for digit in re.findall(r"\d", text))
        if self.languages and len(text) <= _LONGEST_DAYS:
            readings = {days for language, days in read_days(text).items() if language in self.languages}
            if len(readings) > 1:
                raise InvalidInputError(f"{quoted(text)} is another day in each language. Write it like Mon/Wed.")
            if readings:
                return readings.pop()
        if days := _read_places(text):
            return days
        return parse_days(_undash(text) if self.dashes_list and _DASHED.fullmatch(text) else text, self.notation)

    def read_hours(self, start: object, end: object) -> tuple[int, int]:
        if not (self.twelve_hours or self.all_day_hours) or _has_suffix(start) or _has_suffix(end):
            return parse_hours(start, end)
        first, last = (_read_clock(cell)[0] for cell in (start, end))
        if self.twelve_hours:
            first += NOON * (first < EARLIEST_BARE_HOUR * 60)
            return first, last + NOON * (last <= first)
        return (first, last) if first < last and str(start).isdecimal() else parse_hours(start, end)

    def find_ambiguity(self, day_texts: Iterable[str]) -> str:
        for text in day_texts:
            try:
                self.read_days(text)
            except AmbiguousDaysError as error:
                return str(error)
            except InvalidInputError:
                continue
        return ""


def find_habits(day_texts: Collection[str], clocks: Iterable[object], notation: Notation | None) -> Habits:
    """From the distinct cells of a file. A `notation` that is given holds."""
    english = [text for text in day_texts if is_english(text)]
    plain = [text for text in english if not _read_places(text) or text.isalpha()]
    twelve_hours, all_day_hours = _judge_clocks(clocks)
    return Habits(
        notation=notation or detect_notation(plain),
        languages=_find_languages(day_texts, len(english)),
        dashes_list=_lists_with_dashes(plain),
        numbers_days=bool(day_texts) and 2 * sum(map(is_numbered, day_texts)) > len(day_texts),
        twelve_hours=twelve_hours,
        all_day_hours=all_day_hours,
    )


def _find_languages(texts: Collection[str], in_english: int) -> tuple[str, ...]:
    if in_english == len(texts):
        return ()
    counts = Counter(language for text in texts if len(text) <= _LONGEST_DAYS for language in read_days(text))
    most = max(counts.values(), default=0)
    return tuple(language for language, count in counts.items() if count == most > in_english)


def _lists_with_dashes(texts: Collection[str]) -> bool:
    """M-W-F shows that it does. So does T-R beside M-W, in a file that lists days in no other way."""
    dashed = [text for text in texts if _DASHED.fullmatch(text)]
    if any(_undash(text).count("/") > 1 for text in dashed):
        return True
    undashed = (days for text in texts if text not in dashed for days in _readings(text).values())
    unclear = {_undash(text).casefold() for text in dashed if not _readings(text)}
    return len(unclear) > 1 and all(len(days) == 1 for days in undashed)


def _has_suffix(cell: object) -> bool:
    return isinstance(cell, str) and bool(re.search(r"[ap]\.? ?m?\.?$|noon|midnight", cell.strip(), re.IGNORECASE))


def _judge_clocks(clocks: Iterable[object]) -> tuple[bool, bool]:
    """Whether the hours go to 12 with no AM or PM, and whether they go to 24. One early hour alone shows neither."""
    minutes, marked = set(), False
    for cell in clocks:
        with suppress(InvalidInputError):
            minute = _read_clock(cell)[0]
            if _has_suffix(cell):
                marked = True
            elif to_text(cell):
                minutes.add(minute)
    past_noon = any(minute >= NOON + 60 for minute in minutes)
    early = [minute for minute in minutes if 60 <= minute < EARLIEST_BARE_HOUR * 60 - 60]
    return not marked and not past_noon and len(early) > 1 and len(minutes) > 2, past_noon
