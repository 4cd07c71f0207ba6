"""Rows for meetings that a file has no time for: new sections, and those that had no set time."""

from collections import Counter

from msgspec import structs

from optimizer.term.school import Section
from surveys.reading._cells.courses import find_subject
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import Source
from surveys.reading._meetings.sets import Row
from surveys.reading._meetings.when import WHEN_FIELDS
from surveys.reading.registrar import Meeting
from surveys.reading.values import to_text
from surveys.writing._handing_back.rewriting import DATE_FIELDS

_OF_THE_MEETING = (*WHEN_FIELDS, *DATE_FIELDS, "room", "building", "room_seats")
_OF_THE_TERM = ("term", "year", "part")
_OF_THE_COURSE = ("department", "subject", "course")


class Template:
    """A plain row of the file. Its cells for a meeting are lent to another row, and then rewritten like any."""

    def __init__(self, listing: Listing, meetings: list[Meeting]) -> None:
        self._rows, self._columns = listing.rows.rows, listing.rows.table.columns
        self._width, self._meetings = len(listing.rows.table.header), meetings
        first = listing.rows.sets[0]
        timed = [meeting for meeting in meetings if meeting.time and meeting.sources[0][1:] == (1, 0)]
        plain = [meeting for meeting in timed if len(first.read(self._rows[meeting.row])) == 1]
        usual = Counter((meeting.session, meeting.weeks) for meeting in plain)

        def rank(meeting: Meeting) -> tuple[int, bool, bool]:
            return usual[meeting.session, meeting.weeks], len(meeting.sources) == 1, bool(meeting.room)

        self._model = max(plain, key=rank, default=None)

    def lend(self, row: Row, number: int, meeting: Meeting) -> tuple[Row, Meeting] | None:
        """The row with the template's meeting in it, and what that now reads as."""
        model = self._model
        if not model or not model.time:
            return None
        cells = self._copy(list(row), self._rows[model.row], _OF_THE_MEETING)
        return cells, structs.replace(meeting, time=model.time, room=model.room, sources=(Source(number, 1, 0),))

    def make_row(self, number: int, section: Section) -> tuple[Row, Meeting] | None:
        if not (model := self._model):
            return None
        subject = find_subject(section.course)
        alike = next((m for m in self._meetings if m.course == section.course), None)
        cells = self._copy([""] * self._width, self._rows[model.row], _OF_THE_TERM)
        course = section.course.removeprefix(subject).lstrip(" -") if self._splits_courses(model) else section.course
        values = {"department": section.department, "subject": subject, "course": course}
        values |= {"title": section.title, "kind": section.kind}
        values["section" if "section" in self._columns else "section_code"] = section.name
        for field, value in values.items():
            if field in self._columns:
                cells[self._columns[field]] = value
        if alike and to_text(self._rows[alike.row][self._columns.get("course", 0)]):
            self._copy(cells, self._rows[alike.row], _OF_THE_COURSE)
        new = Meeting(number, model.term, section.department, section.course, section.name, None, None, "", "")
        return self.lend(cells, number, new)

    def _splits_courses(self, model: Meeting) -> bool:
        return "course" in self._columns and to_text(self._rows[model.row][self._columns["course"]])[:1].isdigit()

    def _copy(self, cells: list[object], source: Row, fields: tuple[str, ...]) -> list[object]:
        for column in (self._columns[field] for field in fields if field in self._columns):
            cells[column] = source[column]
        return cells
