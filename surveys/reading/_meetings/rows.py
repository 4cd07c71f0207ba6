"""Walk a timetable's rows, and gather what each says under its section."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from optimizer.term.clock import Part
from optimizer.wording import listed
from surveys.errors import FieldError
from surveys.reading._cells.courses import find_subject, split_course
from surveys.reading._cells.dates import Span, find_spans
from surveys.reading._cells.habits import Habits, find_habits
from surveys.reading._cells.headings import find_lone_text, has_headings, read_heading
from surveys.reading._cells.placeholders import is_no_room, is_unset
from surveys.reading._meetings import sections
from surveys.reading._meetings.sections import About, read_count
from surveys.reading._meetings.sets import Picker, Piece, Row, find_sets, list_rows
from surveys.reading._meetings.status import CancelTest
from surveys.reading._meetings.when import DAY_FIELDS, Hours
from surveys.reading._people import Entry
from surveys.reading._term_parts.weeks import parse_weeks
from surveys.reading.days import Notation
from surveys.reading.records import Fields
from surveys.reading.tables import Table
from surveys.reading.values import MAX_NAME, _Fault, quoted, to_text

# A row is not lost over an error in one of these.
_DISPENSABLE = re.compile(r"title|kind|enrolled|free_seats|link|cross_list|room_seats|instructor|given_name")
_ROWS_BETWEEN_REPORTS = 2000
_FOR_DAYS = ("days", *DAY_FIELDS)


class Source(NamedTuple):
    """Where a meeting is written: the row, the number of its set of columns, and its place among those in the set."""

    row: int
    number: int
    place: int


class Sighting(NamedTuple):
    """One meeting as one row has it."""

    source: Source
    hours: Hours | None
    room: str
    room_seats: int | None
    dates: tuple[Span, ...]
    weeks: Part
    session: str
    kind: str
    entries: tuple[Entry, ...]


@dataclass(slots=True)
class Listed:
    about: About
    sightings: list[Sighting] = field(default_factory=list)


def _start_course(row: Row, above: About | None) -> About | None:
    """None unless the row is a heading that names a course."""
    if not (course := read_heading(row)):
        return None
    return About(above.term if above else "", find_subject(course.code), course.code, title=course.title)


class RowReader:
    """`terms` has the term of each row that was read, and `cancelled` the sections that say so."""

    def __init__(self, table: Table, notation: Notation | None) -> None:
        self.table, self.sets = table, find_sets(table)
        self.timed = [each for each in self.sets if each.has_times or each.number == 1]
        self.rows = list_rows(table)
        self.habits = self._find_habits(notation)
        for each in self.sets:
            each.habits = self.habits
            each.study_rooms(self.rows.values())
        self.listed: dict[tuple[str, str, str], Listed] = {}
        self.cancelled: dict[tuple[str, str, str], About] = {}
        self.terms: dict[int, str] = {}
        self._meeting_columns = {column for each in self.sets for column in each.columns.values()}
        self._about = Picker(table.columns, sections.FIELDS)
        self._details = Picker(table.columns, ("part", "kind", "weeks"))
        self._is_cancelled = CancelTest(table, self.rows.values())
        self._has_headings = "course" not in table.columns and has_headings(table.sheet.rows, table.header_row - 1)
        self._text = lru_cache(2**16)(to_text)
        self._read_details = lru_cache(2**12)(self._read_details_anew)
        seats_title = table.header[table.columns["seats"]] if "seats" in table.columns else ""
        self._seats_first = bool(re.match(r"(cap|max|lim|seats)\w* ?/", seats_title, re.IGNORECASE))

    def _find_habits(self, notation: Notation | None) -> Habits:
        days: dict[str, None] = {}
        clocks: set[object] = set()
        for each in self.timed:
            for cells in dict.fromkeys(map(each.when, self.rows.values())):
                named = each.when.name(cells)
                for sketch in each.sketch(cells):
                    start, end = (spot.read(named) if spot else "" for spot in (sketch.start, sketch.end))
                    if sketch.days and not is_unset(to_text(start)):
                        days[to_text(sketch.days.read(named))] = None
                    clocks.update((start, end))
        self.day_texts = [text for text in days if not is_unset(text)]
        return find_habits(self.day_texts, clocks, notation)

    def read(self, progress: Callable[[float], None] | None = None) -> None:
        above: About | None = None
        if self._has_headings and self.table.header_row > 1:
            above = _start_course(self.table.sheet.rows[self.table.header_row - 2], None)
        for count, (number, row) in enumerate(self.rows.items()):
            if progress and not count % _ROWS_BETWEEN_REPORTS:
                progress(count / len(self.rows))
            if not self.table._is_sound(number):
                continue
            try:
                above = self._read_row(number, self._clear_faults(number, row), above)
            except FieldError as error:
                for name, message in error.errors.items():
                    self.table.remark(number, name, message)
                # The rows that continue it must not pass for those of the section before.
                above = above._replace(section="") if above else None

    def _clear_faults(self, number: int, row: Row) -> Row:
        if _Fault not in map(type, row):
            return row
        faults = self.table._find_faults(number, {name: row[column] for name, column in self.table.columns.items()})
        if grave := {name: message for name, message in faults.items() if not _DISPENSABLE.match(name)}:
            raise FieldError(grave)
        for name, message in faults.items():
            self.table.remark(number, name, f"{message} It was read as empty.", "note", "A cell has an error")
        return ["" if isinstance(cell, _Fault) else cell for cell in row]

    def _read_row(self, number: int, row: Row, above: About | None) -> About | None:
        if self._has_headings and (heading := self._read_course_heading(number, row, above)):
            return heading
        texts = dict(zip(self._about.fields, map(self._text, self._about(row)), strict=True))
        if not texts.get("section") and (heading := self._read_heading(number, row, texts, above)):
            return heading
        about = sections.read_section(texts, above, seats_first=self._seats_first)
        self.terms[number] = about.term
        if self._is_cancelled(row) or (about is above and about.key in self.cancelled and about.key not in self.listed):
            self.cancelled[about.key] = about
            message = f"Section {about.section} is cancelled, and was left out."
            self.table.remark(number, "status" if "status" in self.table.columns else "", message, "note", "Cancelled")
            return about
        sightings = list(self._read_sightings(number, row))
        if about is above and about.key in self.listed:
            # A row that continues a section leaves out what is the same.
            taught = self.listed[about.key].sightings[-1].entries
            sightings = [seen if seen.entries else seen._replace(entries=taught) for seen in sightings]
        if about.seats is None and not is_unset(texts.get("seats", "")):
            message = f"{quoted(texts['seats'])} is not a number, so section {about.section} has no stated seats."
            self.table.remark(number, "seats", message, "note", "The seats are not a number")
        key = about.key
        if key not in self.listed:
            self.listed[key] = Listed(about)
        elif self.listed[key].about.seats is None:
            self.listed[key].about = self.listed[key].about._replace(seats=about.seats)
        self.listed[key].sightings += sightings
        return about

    def _read_course_heading(self, number: int, row: Row, above: About | None) -> About | None:
        """Where only headings name the courses, they may stand among the sections' numbers."""
        if not (text := find_lone_text(row)):
            return None
        if heading := _start_course(row, above):
            return heading
        if " " not in text or "section" not in self.table.columns or not row[self.table.columns["section"]]:
            return None
        message = f"{quoted(text)} was taken for a heading. It names no course, so the sections below it have none."
        self.table.remark(number, "", message, "note", "A heading")
        return About(above.term if above else "")

    def _read_heading(self, number: int, row: Row, texts: dict[str, str], above: About | None) -> About | None:
        """A row that has no section and continues none. It may name the course of those below it."""
        filled = [text for cell in row if (text := self._text(cell))]
        continues = any(self._text(row[column]) for column in self._meeting_columns)
        if len(filled) > 1 and (continues or texts.get("course")):
            return None
        if continues and above and above.section and not self._text(row[0]):
            return None
        if len(filled) == 1 and (course := split_course(filled[0])):
            return About(above.term if above else "", find_subject(course.code), course.code, title=course.title)
        if filled:
            message = f"{quoted(filled[0])} was taken for a heading, as the row has no section."
            self.table.remark(number, "", message, "note", "A heading")
        return above or About()

    def _read_details_anew(self, cells: tuple[object, ...]) -> tuple[str, str, Part, tuple[Span, ...]]:
        """The session, the kind, the weeks, and any dates that the session's name has."""
        fields = Fields(self._details.name(cells))
        session, kind = (to_text(fields.cells.get(name))[:MAX_NAME] for name in ("part", "kind"))
        weeks = fields.read("weeks", parse_weeks, Part.FULL)
        fields.finish()
        return session, kind, weeks, tuple(span for span in find_spans(session) if span[0] != span[1])

    def _read_sightings(self, number: int, row: Row) -> Iterator[Sighting]:
        session, kind, weeks, session_dates = self._read_details(self._details(row))
        pieces = {each.number: each.read(row) for each in self.timed}
        meeting = [each for each in self.timed if any(piece.hours for piece in pieces[each.number])] or self.timed[:1]
        entries = {each.number: entry for each in self.sets if (entry := each.read_entry(row))}
        numbers = [each.number for each in meeting if each.has_own_instructor and each.number in entries]
        own = {number: entries.pop(number) for number in numbers}
        if len(self.sets) > 1:
            self._note_spare_rooms(number, row, pieces[1])
        for each in meeting:
            taught = (*filter(None, [own.get(each.number) or own.get(1)]), *entries.values())
            seats = read_count(self._text(row[each.columns["room_seats"]])) if "room_seats" in each.columns else None
            if (rhythm := pieces[each.number][0].rhythm) and weeks is Part.FULL:
                message = f"{quoted(rhythm)} is not read, so the meeting takes every week of its dates."
                self.table.remark(number, "days", message, "note", "A rhythm is not read")
            for place, piece in enumerate(pieces[each.number]):
                self._require_days(piece, each.columns)
                room = self._find_room(number, row, piece, place) or pieces[1][0].place.name
                source, dates = Source(number, each.number, place), piece.dates or session_dates
                room_seats = piece.place.seats or (None if place else seats)
                yield Sighting(source, piece.hours, room, room_seats, dates, weeks, session, kind, taught)

    def _note_spare_rooms(self, number: int, row: Row, pieces: list[Piece]) -> None:
        """Location 2 may be filled though there is one meeting."""
        for each in self.sets:
            if each.number > len(pieces) and not each.has_times and "room" in each.columns and pieces[0].hours:
                spare = each.read_places(row, 1)[0].name
                if not is_no_room(spare) and spare != pieces[0].place.name:
                    self._note_other_rooms(number, pieces[0].place.name, [spare])

    def _note_other_rooms(self, number: int, room: str, others: Iterable[str]) -> None:
        message = f"It is read as meeting in {room or 'no room'}, and not also in {listed(others)}."
        self.table.remark(number, "room", message, "note", "Several rooms for one meeting")

    def _require_days(self, piece: Piece, columns: Mapping[str, int]) -> None:
        if piece.hours and not piece.hours.days and not piece.dates and columns.keys().isdisjoint(_FOR_DAYS):
            raise FieldError({"days": "The days are missing."})

    def _find_room(self, number: int, row: Row, piece: Piece, place: int) -> str:
        """The second meeting in a cell may have its room under Location 2."""
        for each in self.sets if place else ():
            if each.number == place + 1 and not each.has_times and (name := each.read_places(row, 1)[0].name):
                return name
        if piece.place.others and piece.hours:
            self._note_other_rooms(number, piece.place.name, piece.place.others)
        return piece.place.name
