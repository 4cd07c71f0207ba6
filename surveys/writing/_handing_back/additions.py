"""Rows for meetings that a file has no time for: new sections, and those that had no set time."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

from msgspec import structs

from optimizer.term.clock import MeetingTime
from optimizer.term.school import Section
from surveys.reading._meetings.joining import Dated, find_year, read_dates, week_of
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import Source
from surveys.reading._meetings.sets import Row
from surveys.reading._meetings.when import WHEN_FIELDS
from surveys.reading.registrar import Meeting
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.mirrors import list_unread
from surveys.writing._handing_back.cells.weeks import DATE_FIELDS, WeeksWriter
from surveys.writing._handing_back.naming import Namer, plain_key
from surveys.writing._handing_back.wishes import Wish

_OF_THE_MEETING = (*WHEN_FIELDS, "room", "building", "room_seats")
_OF_THE_TERM = ("term", "year", "part", "weeks")
# A column is near constant if this share of the sections have one value in it.
_USUAL_SHARE = 0.8

# A row, and the wish for the meeting that it reads as.
Lent = tuple[Row, Wish]


class Template:
    """A plain row of the file. Its cells for a meeting are lent to another row, and then rewritten like any."""

    def __init__(self, listing: Listing, meetings: list[Meeting], weeks: WeeksWriter) -> None:
        self._listing, self._meetings, self._weeks = listing, meetings, weeks
        self._rows, self._table = listing.rows.rows, listing.rows.table
        self._namer = Namer(listing.rows, meetings)
        self._models: dict[str, Meeting | None] = {}

    def has_weeks(self, weeks: str) -> bool:
        if weeks not in self._models:
            self._models[weeks] = self._choose(self._weeks.list_alike(weeks))
        return self._models[weeks] is not None

    def _find_model(self, weeks: str) -> Meeting | None:
        return self._models[weeks] if self.has_weeks(weeks) else self._usual_model

    @cached_property
    def _usual_model(self) -> Meeting | None:
        return self._choose(self._weeks.list_alike("full term")) or self._choose(self._meetings)

    def _choose(self, meetings: list[Meeting]) -> Meeting | None:
        first = self._listing.rows.sets[0]
        timed = [meeting for meeting in meetings if meeting.time and meeting.sources[0][1:] == (1, 0)]
        plain = [meeting for meeting in timed if len(first.read(self._rows[meeting.row])) == 1]
        usual = Counter((meeting.session, meeting.weeks) for meeting in plain)

        def rank(meeting: Meeting) -> tuple[int, bool, bool]:
            return usual[meeting.session, meeting.weeks], len(meeting.sources) == 1, bool(meeting.room)

        return max(plain, key=rank, default=None)

    def lend(self, wish: Wish) -> Lent | None:
        """For a row that had no time. It keeps any dates of its own."""
        assert wish.meeting
        if not (model := self._find_model(wish.own_weeks)):
            return None
        row = self._rows[wish.meeting.row]
        undated = [field for field in DATE_FIELDS if not to_text(row[self._table.columns.get(field, 0)])]
        cells = self._copy(list(row), model.row, (*_OF_THE_MEETING, *undated))
        return cells, replace(wish, meeting=self._stand_in(wish.meeting, model, model.sources[0]))

    def make_rows(self, wish: Wish, first_number: int) -> list[Lent]:
        """One row, or one for each day or date if that is how the file lists a meeting."""
        assert wish.section
        if not (model := self._find_model(wish.own_weeks)):
            return []
        section, lent = wish.section, list[Lent]()
        about = self._copy(self._describe(section, model), model.row, _OF_THE_TERM)
        for source in self._list_weekly_sources(model) if wish.time else model.sources[:1]:
            for time in self._split(wish.time):
                number = first_number + len(lent)
                new = Meeting(number, model.term, section.department, section.course, section.name, None, None, "", "")
                cells = self._copy(list(about), source.row, (*_OF_THE_MEETING, *DATE_FIELDS))
                lent.append((cells, replace(wish, time=time, meeting=self._stand_in(new, model, source))))
        return lent

    def _stand_in(self, meeting: Meeting, model: Meeting, source: Source) -> Meeting:
        """The meeting as it reads with the cells of one of the model's rows."""
        hours, dated = self._weeks.sightings[source].hours, self._read_dates(model, source)
        assert hours
        time = MeetingTime(hours.days or (dated.days if dated else ()), hours.start, hours.end)
        return structs.replace(meeting, time=time, room=model.room, sources=(Source(meeting.row, 1, 0),))

    def _read_dates(self, meeting: Meeting, source: Source) -> Dated | None:
        seen = self._weeks.sightings[source]
        return read_dates(
            seen.dates, seen.hours.days if seen.hours else (), self._listing.day_first, find_year(meeting.term)
        )

    def _list_weekly_sources(self, model: Meeting) -> list[Source]:
        """Its first row, or one for each week if it is written date by date."""
        by_week: dict[int, Source] = {}
        for source in model.sources:
            dated = self._read_dates(model, source)
            if not dated or not dated.is_single:
                return [model.sources[0]]
            by_week.setdefault(week_of(dated.first), source)
        return list(by_week.values())

    def _split(self, time: MeetingTime | None) -> list[MeetingTime | None]:
        if not time or not self._has_a_row_for_each_day:
            return [time]
        return [MeetingTime((day,), time.start, time.end) for day in time.days]

    @cached_property
    def _has_a_row_for_each_day(self) -> bool:
        timed = [meeting for meeting in self._meetings if meeting.time]
        hours = [self._weeks.sightings[source].hours for meeting in timed for source in meeting.sources]
        if any(each and len(each.days) > 1 for each in hours):
            return False
        return any((m.time and len(m.time.days) > 1) or len(self._list_weekly_sources(m)) > 1 for m in timed)

    def _describe(self, section: Section, model: Meeting) -> list[object]:
        siblings = [m for m in self._meetings if plain_key(m.course) == plain_key(section.course)]
        like = next((m for m in siblings if m.kind == section.kind), siblings[0] if siblings else model)
        written = self._usual_cells | self._namer.name(section, like, self._rows[like.row])
        if "kind" in self._table.columns:
            written[self._table.columns["kind"]] = section.kind or like.kind
        return [written.get(column, "") for column in range(len(self._table.header))]

    @cached_property
    def _usual_cells(self) -> dict[int, object]:
        """The status, and the value of each unread column that nearly every section has."""
        rows = [self._rows[meeting.row] for meeting in self._meetings if meeting.number == 1]
        status, usual = self._table.columns.get("status"), {}
        for column in (*list_unread(self._table), *([] if status is None else [status])):
            cell, times = Counter(row[column] for row in rows).most_common(1)[0]
            if column == status or times >= max(2, _USUAL_SHARE * len(rows)):
                usual[column] = cell
        return usual

    def _copy(self, cells: list[object], number: int, fields: tuple[str, ...]) -> list[object]:
        for column in (self._table.columns[field] for field in fields if field in self._table.columns):
            cells[column] = self._rows[number][column]
        return cells
