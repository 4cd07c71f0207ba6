"""What the cells of a column look like."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime

from optimizer._people import words_of
from optimizer.errors import InvalidInputError
from surveys.reading._cells import courses, placeholders
from surveys.reading._cells.dates import read_date_cell
from surveys.reading._cells.habits import could_be_days, is_english, is_numbered
from surveys.reading._cells.patterns import find_patterns
from surveys.reading._cells.placeholders import is_no_room, is_unset, says_cancelled
from surveys.reading._cells.rhythms import blank_rhythms
from surveys.reading.days import _readings
from surveys.reading.times import NOON, _read_clock, split_days
from surveys.reading.values import _Fault, to_text

Test = Callable[[object], object]

_ROWS_SAMPLED = 2000
_VALUES_KEPT = 40
_LIKE_HOURS = re.compile(r"\b(0?[7-9]|[12]\d)[0-5]\d-(0?[7-9]|[12]\d)[0-5]\d\b|\d:\d|\d ?[ap]m\b", re.IGNORECASE)
_NAME = r"[^\W\d_]+(?:[ .'-]{1,2}[^\W\d_]+){0,3}\.?"
_PERSON = re.compile(rf"{_NAME}, ?{_NAME}")
_WORD_OF_A_NAME = re.compile(r"[^\W\d_]+(?:['’.-][^\W\d_]+)*\.?")
_NOT_IN_A_NAME = re.compile(
    r"\b(in|on|of|and|to|not?|campus|person|online|term|session|grade[ds]?|studies|college|school|building|center"
    r"|arts|sciences?|education|consent|required|regular|standard|letter)\b",
    re.IGNORECASE,
)


class Look:
    """Some distinct cells from all over a column, less placeholders such as TBA."""

    def __init__(self, rows: Sequence[Sequence[object]], column: int, title: str) -> None:
        self._rows, self._column, self.title = rows, column, title
        sampled = self._list_cells(max(1, len(rows) // _ROWS_SAMPLED)) or self._list_cells(1)
        telling = (cell for cell in sampled if _is_telling(cell, title))
        self.cells = [cell for cell, _ in zip(telling, range(_VALUES_KEPT), strict=False)]
        self.is_blank = not sampled
        self._shares: dict[Test, float] = {}

    def _list_cells(self, step: int) -> list[object]:
        cells = dict.fromkeys(row[self._column] for row in self._rows[::step] if self._column < len(row))
        return [cell for cell in cells if cell != ""]

    def share(self, test: Test) -> float:
        if test not in self._shares:
            self._shares[test] = sum(bool(test(cell)) for cell in self.cells) / max(1, len(self.cells))
        return self._shares[test]

    def mostly(self, test: Test) -> bool:
        return self.share(test) >= 0.5

    def filled(self) -> float:
        """The share of the rows that have something here."""
        cells = self.sample()
        return sum(cell != "" for cell in cells) / max(1, len(cells))

    def sample(self) -> list[object]:
        """From the same rows in each column."""
        rows = self._rows[:: max(1, len(self._rows) // _ROWS_SAMPLED)]
        return [row[self._column] if self._column < len(row) else "" for row in rows]

    def repeats_hours_of(self, other: "Look") -> bool:
        """Whether most of its meetings start when those of the other column do."""
        pairs = {pair for pair in zip(self.sample(), other.sample(), strict=True) if has_hours(pair[0])}
        return 2 * sum(not _list_starts(own).isdisjoint(_list_starts(theirs)) for own, theirs in pairs) > len(pairs)

    def repeats_words_of(self, other: "Look") -> bool:
        pairs = {pair for pair in zip(self.sample(), other.sample(), strict=True) if pair[0]}
        words = ((set(words_of(to_text(own))), words_of(to_text(theirs))) for own, theirs in pairs)
        return 2 * sum(not own.isdisjoint(theirs) for own, theirs in words) > len(pairs)

    def anywhere(self, test: Callable[[str], bool]) -> bool:
        """In the whole column, for what may be in one row of thousands."""
        return any(test(to_text(cell)) for cell in self._list_cells(1))


def _is_telling(cell: object, title: str) -> bool:
    text = to_text(cell)
    if text == title or isinstance(cell, _Fault):
        return False
    return has_hours(cell) or not (is_unset(text) or says_cancelled(text))


def _first_item(cell: object) -> object:
    return re.split(r"[\n;|]", cell.strip())[0] if isinstance(cell, str) else cell


def _list_starts(cell: object) -> set[int]:
    """On a clock of twelve hours, since the PM of a range may stand at its end."""
    patterns = find_patterns(cell) if isinstance(cell, str) else ()
    clocks = [str(cell)[slice(*pattern.start)] for pattern in patterns if pattern.start]
    starts = set()
    for clock in clocks or [to_text(_first_item(cell))]:
        with suppress(InvalidInputError):
            starts.add(_read_clock(clock)[0] % NOON)
    return starts


def has_hours(cell: object) -> bool:
    return isinstance(cell, str) and bool(find_patterns(cell))


def count_meetings(cell: object) -> int:
    return sum(bool(pattern.start) for pattern in find_patterns(cell)) if isinstance(cell, str) else 0


def is_pattern(cell: object) -> bool:
    """Days and hours together. `MTH 101-01` is a section, though M and TH are days."""
    if is_course_and_section(cell) and not _LIKE_HOURS.search(str(cell)):
        return False
    patterns = find_patterns(cell) if isinstance(cell, str) else ()
    return any(pattern.days and could_be_days(to_text(str(cell)[slice(*pattern.days)])) for pattern in patterns)


def is_range(cell: object) -> bool:
    """Hours alone, and not such a range as credits of 1-6."""
    text = to_text(_first_item(cell))
    return has_hours(text) and len(text) < 30 and bool(re.search(r"[:hap]|\d{3}|\d\.\d\d", text, re.I)) and _runs(text)


def _runs(text: str) -> bool:
    pattern = find_patterns(text)[0]
    return all(stretch and is_clock(text[slice(*stretch)], bare=True) for stretch in (pattern.start, pattern.end))


def is_days(cell: object) -> bool:
    return could_be_days(blank_rhythms(to_text(_first_item(cell))).strip())


def has_day(cell: object, day: int) -> bool:
    """In any notation, with or without hours."""
    text = str(cell)
    lists = [text[slice(*pattern.days)] for pattern in find_patterns(text) if pattern.days] or text.splitlines()
    return any(day in days for each in lists for days in _readings(to_text(each)).values())


def is_english_days(cell: object) -> bool:
    return is_english(to_text(cell))


def is_day_numbers(cell: object) -> bool:
    return is_numbered(to_text(cell))


def is_clock(cell: object, *, bare: bool = False) -> bool:
    """Without `bare`, a small number is none."""
    cell = _first_item(cell)
    if isinstance(cell, datetime) and cell.year > 1904 and not (cell.hour or cell.minute):
        return False
    days, hours = split_days(cell)
    if days and (is_english(days) or (re.search(r"\d[:h.]", str(hours)) and could_be_days(days))):
        cell = hours
    try:
        minute, _ = _read_clock(cell)
    except InvalidInputError:
        return False
    is_midnight_of_a_date = not minute and is_date(cell)
    return not is_midnight_of_a_date and (bare or not re.fullmatch(r"[1-6]|\d\.0+", to_text(cell)))


def is_surely_clock(cell: object) -> bool:
    return is_clock(cell) and ":" in to_text(cell)


def is_length(cell: object) -> bool:
    return bool(re.fullmatch(r"\d\d? ?h.{0,10}|\d{2,3} ?min\w*", to_text(cell), re.IGNORECASE))


def is_date(cell: object) -> bool:
    if isinstance(cell, date):
        return cell.year > 1904
    spans = read_date_cell(cell)
    return bool(spans) and not re.match(r"1899|1900|1/1/1900|12/30/1899", spans[0][0]) and not has_hours(cell)


def is_date_range(cell: object) -> bool:
    return any(first != last for first, last in read_date_cell(cell)) and not has_hours(cell)


def is_count(cell: object) -> bool:
    """Also `12 / 30`."""
    return bool(re.fullmatch(r"'?-?\d{1,6}([.,]0+)?( ?(/|of) ?-?\d{1,5}){0,2}|\d,\d{3}", to_text(_first_item(cell))))


def is_course(cell: object) -> bool:
    return courses.split_course(to_text(cell)) is not None


def is_course_and_section(cell: object) -> bool:
    course = courses.split_course(to_text(cell))
    return bool(course and course.section)


def is_course_number(cell: object) -> bool:
    return bool(courses.NUMBER.fullmatch(to_text(cell)))


def is_long_number(cell: object) -> bool:
    return bool(re.fullmatch(r"\d{4,}", to_text(cell)))


def is_subject(cell: object) -> bool:
    return courses.is_code(courses.read_subject(to_text(cell)))


def is_short(cell: object) -> bool:
    return len(to_text(cell)) <= 6


def is_prose(cell: object) -> bool:
    return len(to_text(cell)) > 100


def is_words(cell: object) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", to_text(cell))) and not is_clock(cell)


def is_room(cell: object) -> bool:
    text = to_text(_first_item(cell))
    return is_no_room(text) or (bool(re.search(r"\d", text)) and not is_pattern(text) and not is_surely_clock(text))


def is_room_number(cell: object) -> bool:
    return bool(re.fullmatch(r"[A-Z]?\d[\d.-]*[A-Z]?", to_text(_first_item(cell)), re.IGNORECASE))


def is_person(cell: object) -> bool:
    """Only `Surname, Given`. Two words alone could be anything."""
    text = to_text(_first_item(cell))
    is_capitalised = all(part != part.lower() for part in text.split(","))
    return len(text) < 60 and is_capitalised and bool(_PERSON.fullmatch(text)) and not could_be_days(text)


def could_be_person(cell: object) -> bool:
    """Also `Given Surname`, which needs something else to bear it out."""
    text = to_text(_first_item(cell))
    if is_person(text):
        return True
    words = text.split(",")[0].split()
    if not 2 <= len(words) <= 5 or not all(map(_WORD_OF_A_NAME.fullmatch, words)):
        return False
    is_capitalised = words[0][0].isupper() and words[-1] != words[-1].lower()
    return is_capitalised and not _NOT_IN_A_NAME.search(text) and not is_english(text) and not is_kind(text)


def is_email(cell: object) -> bool:
    return "@" in to_text(cell)[1:]


def has_year(cell: object) -> bool:
    return bool(re.search(r"(19|20)\d\d|\d\d/?[A-Z]{2}", to_text(cell)))


def is_kind(cell: object) -> bool:
    return placeholders.is_kind(to_text(cell))


def is_weeks(cell: object) -> bool:
    return bool(re.fullmatch(r"(weeks? )?\d\d?( ?[-,;] ?\d\d?)+|odd|even", to_text(cell), re.IGNORECASE))
