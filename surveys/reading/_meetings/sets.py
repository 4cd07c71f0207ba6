"""One set of a table's columns for a meeting, such as Days 2, Room 2 and Instructor 2. Most files have one."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime
from surveys.errors import FieldError
from surveys.reading._cells.dates import Span, read_date_cell
from surveys.reading._cells.habits import Habits
from surveys.reading._cells.rhythms import find_rhythm
from surveys.reading._meetings.places import Place, find_places, name_their_buildings, prefer_pattern
from surveys.reading._meetings.when import DAY_FIELDS, WHEN_FIELDS, Cells, Hours, Sketch, read_hours, sketch_meetings
from surveys.reading._people import Entry
from surveys.reading.columns import _MOST_SETS, _NUMBERED_FIELDS, _number_field
from surveys.reading.tables import Table
from surveys.reading.values import to_text

Row = Sequence[object]

_DITTO = frozenset({'"', "〃", "''", "”", "ditto"})
_SERIES = re.compile(r"^([a-z]+)[/.\[]\d+[/.\]]|(?<![a-z])(additional|addl|other|co|secondary|team|all)(?![a-z])", re.I)
_CACHED = 2**15
_DATE_FIELDS = ("dates", "start_date", "end_date")


class Piece(NamedTuple):
    """One meeting in a set's cells. `rhythm` has any words in them such as “alternate weeks”."""

    hours: Hours | None
    place: Place
    dates: tuple[Span, ...]
    rhythm: str = ""


class Picker:
    """Takes some fields' cells from a row."""

    def __init__(self, columns: Mapping[str, int], fields: Iterable[str]) -> None:
        self.fields = [field for field in fields if field in columns]
        self._columns = [columns[field] for field in self.fields]
        self._several = itemgetter(*self._columns) if len(self._columns) > 1 else None

    def __call__(self, row: Row) -> tuple[object, ...]:
        if self._several:
            cells: tuple[object, ...] = self._several(row)
            return cells
        return (row[self._columns[0]],) if self._columns else ()

    def name(self, cells: Iterable[object]) -> Cells:
        return dict(zip(self.fields, cells, strict=True))


class ColumnSet:
    """`columns` go by the first set's names for them. Rows repeat themselves, so each distinct cell is read once."""

    def __init__(self, number: int, columns: Mapping[str, int]) -> None:
        self.number, self.columns = number, columns
        self.when = Picker(columns, WHEN_FIELDS)
        self.where = Picker(columns, ("room", "building"))
        self._dates = Picker(columns, _DATE_FIELDS)
        self._who = Picker(columns, ("instructor", "given_name", "instructor_id", "instructor_email"))
        self.habits, self.coded = Habits(), False
        # Second Instructor teaches the second meeting, and Other Instructor all of them.
        self.has_own_instructor = True
        self.sketch: Callable[[tuple[object, ...]], list[Sketch]] = lru_cache(_CACHED)(self._sketch)
        self._read_hours = lru_cache(_CACHED)(self._read_hours_anew)
        self._find_rhythm = lru_cache(_CACHED)(self._find_rhythm_anew)
        self._read_places = lru_cache(_CACHED)(self._read_places_anew)
        self._read_dates = lru_cache(_CACHED)(self._read_dates_anew)
        self._read_entry = lru_cache(_CACHED)(self._read_entry_anew)

    @property
    def has_times(self) -> bool:
        return not self.columns.keys().isdisjoint(("days", "start", *DAY_FIELDS))

    def study_rooms(self, rows: Iterable[Row]) -> None:
        if "building" in self.columns and "room" in self.columns:
            self.coded = name_their_buildings((building, room) for room, building in set(map(self.where, rows)))

    def read(self, row: Row) -> list[Piece]:
        when = self.when(row)
        sketches, hours = self.sketch(when), self._read_hours(when)
        places = self.read_places(row, len(sketches))
        spans = self._read_dates(self._dates(row))
        pieces = []
        for index, sketch in enumerate(sketches):
            place = places[index]
            if sketch.room:
                place = prefer_pattern(place, to_text(sketch.room.read(self.when.name(when))), sketch.room)
            own = spans[index : index + 1] if len(spans) == len(sketches) else spans
            pieces.append(Piece(hours[index], place, sketch.dates or own, self._find_rhythm(when)))
        return pieces

    def read_places(self, row: Row, count: int) -> list[Place]:
        return self._read_places(self.where(row), count)

    def read_entry(self, row: Row) -> Entry | None:
        return self._read_entry(self._who(row))

    def _sketch(self, cells: tuple[object, ...]) -> list[Sketch]:
        return sketch_meetings(self.when.name(cells))

    def _read_hours_anew(self, cells: tuple[object, ...]) -> list[Hours | None]:
        try:
            found = [read_hours(self.when.name(cells), sketch, self.habits) for sketch in self.sketch(cells)]
            for hours in filter(None, found):
                self._check(hours)
        except FieldError as error:
            named = {_number_field(field, self.number): message for field, message in error.errors.items()}
            raise FieldError(named) from error
        return found

    def _find_rhythm_anew(self, cells: tuple[object, ...]) -> str:
        return find_rhythm("\n".join(map(str, cells)))

    def _check(self, hours: Hours) -> None:
        try:
            MeetingTime(hours.days or (0,), hours.start, hours.end)
        except InvalidInputError as error:
            field = next(field for field in ("end", "start", "days", *DAY_FIELDS) if field in self.columns)
            raise FieldError({field: str(error)}) from error

    def _read_places_anew(self, cells: tuple[object, ...], count: int) -> list[Place]:
        return find_places(self.where.name(cells), count, coded=self.coded)

    def _read_dates_anew(self, cells: tuple[object, ...]) -> tuple[Span, ...]:
        found = {field: read_date_cell(cell) for field, cell in self._dates.name(cells).items()}
        dates, firsts, lasts = (found.get(field, []) for field in _DATE_FIELDS)
        if dates or not firsts:
            return tuple(dates or (("", last) for _, last in lasts))
        if len(firsts) == len(lasts):
            return tuple((first, last) for (first, _), (_, last) in zip(firsts, lasts, strict=True))
        return tuple((first, last if last != first else "") for first, last in firsts)

    def _read_entry_anew(self, cells: tuple[object, ...]) -> Entry | None:
        who = self._who.name(cells)
        if not to_text(cell := who.get("instructor")):
            return None
        name = cell if isinstance(cell, str) else to_text(cell)
        if len(who) == 1:
            return name, "", ""
        if given := to_text(who.get("given_name")):
            name = f"{to_text(name)}, {given}"
        id, email = (who.get(field) for field in ("instructor_id", "instructor_email"))
        return name, id if isinstance(id, str) else to_text(id), to_text(email)


def find_sets(table: Table) -> list[ColumnSet]:
    """A later set with times shares the first one's building and dates, unless it has its own."""
    sets = []
    for number in range(1, _MOST_SETS + 1):
        names = ((field, _number_field(field, number)) for field in _NUMBERED_FIELDS)
        columns = {field: table.columns[name] for field, name in names if name in table.columns}
        if number > 1 and columns:
            shared = ["building"] * ("room" in columns) + list(_DATE_FIELDS) * columns.keys().isdisjoint(_DATE_FIELDS)
            columns = {field: table.columns[field] for field in shared if field in table.columns} | columns
        if columns or number == 1:
            sets.append(ColumnSet(number, columns))
    for each in sets[1:]:
        timed = [each.columns[field] for field in each.when.fields]
        if timed and "instructor" in each.columns:
            series = {_name_series(table.header[column]) for column in timed}
            each.has_own_instructor = _name_series(table.header[each.columns["instructor"]]) in series
    return sets


def _name_series(title: str) -> str:
    """What a numbered column is counted among, where its title says: `faculty` for faculty/1/name."""
    found = _SERIES.search(title)
    return (found[1] or found[2]).casefold() if found else ""


def _is_rule(cell: object) -> bool:
    """Reports draw a line of dashes under their header."""
    return isinstance(cell, str) and not cell.strip("-=_ ")


def list_rows(table: Table) -> dict[int, Row]:
    """By number, each as wide as the header, and with what its ditto marks stand for. A repeated header is none."""
    header = table.sheet.rows[table.header_row - 1]
    rows: dict[int, Row] = {}
    named = [column for column in sorted(set(table.columns.values())) if header[column]]
    titles = {header[column] for column in named}
    above: Row = header
    for number, cells in enumerate(table.sheet.rows[table.header_row :], table.header_row + 1):
        row = cells if len(cells) >= len(header) else cells + [""] * (len(header) - len(cells))
        if not _DITTO.isdisjoint(row):
            row = [upper if cell in _DITTO else cell for cell, upper in zip(row, above, strict=False)]
        is_header = not titles.isdisjoint(row) and 3 * sum(row[c] == header[c] for c in named) > 2 * len(named)
        if any(row) and not is_header and not all(map(_is_rule, row)):
            rows[number] = above = row
    return rows
