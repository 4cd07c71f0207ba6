"""The meetings in one set of a row's cells for days, start and end."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MINUTES_IN_DAY
from surveys.errors import FieldError
from surveys.reading._cells.dates import Span
from surveys.reading._cells.habits import Habits, could_be_days, is_numbered
from surveys.reading._cells.patterns import Pattern, Stretch, find_patterns, split_cell
from surveys.reading._cells.placeholders import is_unset, says_cancelled
from surveys.reading._cells.rhythms import blank_rhythms
from surveys.reading.times import _read_clock, split_days
from surveys.reading.values import parse_count, quoted, to_text

DAY_FIELDS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WHEN_FIELDS = ("days", "start", "end", "minutes", *DAY_FIELDS)
NOT_THAT_DAY = frozenset({"", "n", "no", "0", "false", "-", "--", ".", "null", "nan", "none", "n/a"})

_IN_HOURS = re.compile(r"(\d\d?) ?h(?:rs?|ours?)? ?(?:(\d\d?) ?(?:m|mins?)?)?", re.IGNORECASE)
_BETWEEN_HOURS = ("\n", ";", "|", " / ", ", ")
_BETWEEN_DAYS = ("\n", ";", "|", " / ", ", ", ",", "/", " ")

T = TypeVar("T")
Cells = Mapping[str, object]


class Spot(NamedTuple):
    """A field's cell or, with a `stretch`, a part of its text."""

    field: str
    stretch: Stretch | None = None

    def read(self, cells: Cells) -> object:
        cell = cells.get(self.field, "")
        return str(cell)[slice(*self.stretch)] if self.stretch else cell


class Sketch(NamedTuple):
    """Where one meeting is written. `marked` are its days, where each has a column."""

    days: Spot | None = None
    start: Spot | None = None
    end: Spot | None = None
    marked: tuple[int, ...] = ()
    dates: tuple[Span, ...] = ()
    room: Spot | None = None


class Hours(NamedTuple):
    """With no `days`, the dates may still give them."""

    days: tuple[int, ...]
    start: int
    end: int


def sketch_meetings(cells: Cells) -> list[Sketch]:
    """At least one, which may be empty."""
    for field in ("days", "start"):
        patterns = find_patterns(cell) if isinstance(cell := cells.get(field), str) else ()
        if patterns and not is_numbered(to_text(cell)):
            return _add_days(cells, [_from_pattern(field, pattern) for pattern in patterns])
    if in_day_columns := [
        _from_pattern(field, pattern)._replace(days=None, marked=(day,))
        for day, field in enumerate(DAY_FIELDS)
        if isinstance(cell := cells.get(field), str)
        for pattern in find_patterns(cell)
    ]:
        return in_day_columns
    starts = _split(cells, "start", 0, _BETWEEN_HOURS)
    ends = _split(cells, "end", len(starts), _BETWEEN_HOURS)
    if len(ends) != len(starts):
        ends = ends * len(starts)
    return _add_days(cells, [_from_columns(cells, start, end) for start, end in zip(starts, ends, strict=True)])


def _from_pattern(field: str, pattern: Pattern) -> Sketch:
    days, start, end, room = (
        Spot(field, stretch) if stretch else None
        for stretch in (pattern.days, pattern.start, pattern.end, pattern.room)
    )
    return Sketch(days, start, end, (), pattern.dates, room)


def _from_columns(cells: Cells, start: Spot, end: Spot) -> Sketch:
    """The days may stand before the start, in its cell or in theirs."""
    for spot in (start, Spot("days")):
        cell = spot.read(cells)
        if isinstance(cell, str) and (digit := re.search(r"\d", cell)) and could_be_days(days := split_days(cell)[0]):
            offset = spot.stretch[0] if spot.stretch else 0
            if cell.startswith(days):
                hours = Spot(spot.field, (offset + digit.start(), offset + len(cell)))
                return Sketch(Spot(spot.field, (offset, offset + len(days))), hours, end)
        if to_text(cell):
            break
    return Sketch(None, start, end)


def _split(cells: Cells, field: str, count: int, separators: tuple[str, ...]) -> list[Spot]:
    cell = cells.get(field)
    if count == 1 or not isinstance(cell, str):
        return [Spot(field)]
    stretches = split_cell(cell, count, separators)
    return [Spot(field, stretch) for stretch in stretches] if len(stretches) > 1 else [Spot(field)]


def _add_days(cells: Cells, sketches: list[Sketch]) -> list[Sketch]:
    """Days that stand apart from the hours: one list for each meeting, or one for all."""
    if any(sketch.days for sketch in sketches) or (sketches[0].start and sketches[0].start.field == "days"):
        return sketches
    if "days" not in cells or (not to_text(cells["days"]) and not cells.keys().isdisjoint(DAY_FIELDS)):
        return [sketch._replace(marked=_find_marked(cells, n, len(sketches))) for n, sketch in enumerate(sketches)]
    spots = _split(cells, "days", len(sketches), _BETWEEN_DAYS)
    if len(spots) != len(sketches):
        spots = spots * len(sketches)
    return [sketch._replace(days=_skip_rhythm(cells, spot)) for sketch, spot in zip(sketches, spots, strict=True)]


def _skip_rhythm(cells: Cells, spot: Spot) -> Spot:
    """The days alone, in `Mon (alternate weeks)`."""
    text = str(spot.read(cells))
    rest = blank_rhythms(text)
    if rest == text or not (days := rest.strip(" ,-")):
        return spot
    begin = (spot.stretch[0] if spot.stretch else 0) + rest.index(days)
    return Spot(spot.field, (begin, begin + len(days)))


def _find_marked(cells: Cells, index: int, count: int) -> tuple[int, ...]:
    marked = []
    for day, field in enumerate(DAY_FIELDS):
        marks = [cells.get(field)]
        if count > 1 and isinstance(cell := marks[0], str) and "\n" in cell:
            marks = [*cell.split("\n")[index : index + 1], ""]
        if to_text(marks[0]).casefold() not in NOT_THAT_DAY:
            marked.append(day)
    return tuple(marked)


def read_hours(cells: Cells, sketch: Sketch, habits: Habits) -> Hours | None:
    """None for a meeting with no set time. A fault is laid on the field that has it."""
    day_text = to_text(sketch.days.read(cells)) if sketch.days else ""
    start, end = (spot.read(cells) if spot else "" for spot in (sketch.start, sketch.end))
    if not sketch.start or _is_blank(start):
        if not to_text(start) and not _is_blank(end) and not _is_blank(day_text):
            raise FieldError({"start": "It needs both a start and an end, such as 10:00-11:50."})
        if re.search(r"\d[:.]\d", day_text) and not is_unset(day_text):
            raise FieldError({"days": f"{quoted(day_text)} has no range of hours, such as 10:00-11:50."})
        return None
    if day_text and _is_blank(day_text):
        return None
    first = _blame(sketch.start.field, _read_clock, start)[0]
    if _is_blank(end):
        return _last_for_minutes(cells, sketch, habits)
    assert sketch.end
    if first == _blame(sketch.end.field, _read_clock, end)[0] or (first == 0 and _read_clock(end)[0] < 2):
        return None
    hours = _blame(sketch.start.field, habits.read_hours, start, end)
    return Hours(_read_days(day_text, sketch, habits), *hours)


def _last_for_minutes(cells: Cells, sketch: Sketch, habits: Habits) -> Hours | None:
    assert sketch.start
    start = sketch.start.read(cells)
    if not _read_clock(start)[0]:
        return None
    if not to_text(length := cells.get("minutes")):
        field = "end" if "end" in cells else sketch.start.field
        raise FieldError({field: "It needs both a start and an end, such as 10:00-11:50."})
    if in_hours := _IN_HOURS.fullmatch(to_text(length)):
        minutes = int(in_hours[1]) * 60 + int(in_hours[2] or 0)
    elif ":" in str(length):
        minutes = _blame("minutes", _read_clock, length)[0]
    else:
        minutes = _blame("minutes", parse_count, re.sub(r" ?min\w*$", "", to_text(length)), 10, MINUTES_IN_DAY)
    first = _blame(sketch.start.field, habits.read_hours, start, "24:00")[0]
    day_text = to_text(sketch.days.read(cells)) if sketch.days else ""
    return Hours(_read_days(day_text, sketch, habits), first, first + minutes)


def _read_days(text: str, sketch: Sketch, habits: Habits) -> tuple[int, ...]:
    return _blame(sketch.days.field, habits.read_days, text) if sketch.days and text else sketch.marked


def _is_blank(cell: object) -> bool:
    return is_unset(text := to_text(cell)) or says_cancelled(text)


def _blame(field: str, read: Callable[..., T], *cells: object) -> T:
    try:
        return read(*cells)
    except InvalidInputError as error:
        raise FieldError({field: str(error)}) from error
