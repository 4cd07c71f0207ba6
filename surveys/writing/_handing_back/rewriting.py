"""Make a file's rows say what is wished."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

from optimizer.term.clock import MeetingTime
from optimizer.wording import name_key
from surveys.reading._meetings.joining import find_year, read_dates
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import Source
from surveys.reading._meetings.sets import ColumnSet, Piece
from surveys.reading.registrar import Meeting
from surveys.writing._handing_back.cells.clocks import shift_dates
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.hours import HoursWriter
from surveys.writing._handing_back.cells.labels import LabelWriter
from surveys.writing._handing_back.cells.mirrors import Sample, find_room_mirrors, find_time_mirrors
from surveys.writing._handing_back.cells.rooms import RoomWriter
from surveys.writing._handing_back.cells.seats import SeatsWriter
from surveys.writing._handing_back.cells.weeks import DATE_FIELDS, WeeksWriter
from surveys.writing._handing_back.teaching import Teaching, is_depended_on
from surveys.writing._handing_back.wishes import LABELS, Wish, find_seats

# For a row and a set of its columns: each meeting's wish and its time in that row, by its place.
_Goals = dict[tuple[int, int], dict[int, tuple[Wish, MeetingTime | None]]]


class Rewriter:
    def __init__(self, listing: Listing, wishes: Sequence[Wish]) -> None:
        self._listing, self._reader = listing, listing.rows
        self.sets = {columns.number: columns for columns in self._reader.sets}
        written = dict.fromkeys(source[:2] for meeting in listing.meetings for source in meeting.sources)
        rows = [(self.sets[number], self._reader.rows[row]) for row, number in written]
        self._examples = [(columns, row, columns.read(row)) for columns, row in rows]
        self._hours = {number: self._learn_hours(columns, columns) for number, columns in self.sets.items()}
        self._rooms, self._seats = RoomWriter(self._examples), SeatsWriter(listing)
        self._labels = LabelWriter(self._reader)
        self.teaching, self.weeks = Teaching(self._reader), WeeksWriter(listing, wishes)

    def _learn_hours(self, columns: ColumnSet, read_from: ColumnSet) -> HoursWriter:
        examples = [(row, [p.hours for p in pieces]) for found, row, pieces in self._examples if found is read_from]
        return HoursWriter(columns, examples)

    @cached_property
    def sample(self) -> Sample:
        return [(row, pieces[0]) for columns, row, pieces in self._examples if columns.number == len(pieces) == 1]

    @cached_property
    def _time_mirrors(self) -> list[HoursWriter]:
        mirrors = find_time_mirrors(self._reader.table, self.sets[1], self.sample)
        return [self._learn_hours(mirror, self.sets[1]) for mirror in mirrors]

    @cached_property
    def _room_mirrors(self) -> dict[int, dict[str, object]]:
        return find_room_mirrors(self._reader.table, self.sample)

    def spell(self, time: MeetingTime | None) -> tuple[str, str]:
        return self._hours[1].spell(time) if time else ("", "")

    def rewrite(self, grid: Grid, numbers: Sequence[int], wishes: Sequence[Wish], left_out: Collection[str]) -> None:
        """`numbers` and `wishes` are for all the rows and meetings of one section, which may share rows and cells."""
        self._drop_removed(grid, numbers, wishes)
        self._move(grid, wishes, with_rooms="room" not in left_out)
        if "weeks" not in left_out:
            self.weeks.write(grid, wishes)
        if "seats" not in left_out and (seats := find_seats(wishes)) is not None:
            self._seats.write(grid, numbers, seats, is_new=numbers[0] not in self._reader.rows)
        for field in (field for field in LABELS if field not in left_out):
            self._labels.write(grid, numbers, wishes, field)
        if "instructor" not in left_out:
            self.teaching.write(grid, numbers, wishes)

    def _drop_removed(self, grid: Grid, numbers: Sequence[int], wishes: Sequence[Wish]) -> None:
        """The rows that only removed meetings have, unless another row leaves something to them."""
        needed = {number for wish in wishes if wish.section for number in wish.rows}
        spare = {number for wish in wishes if not wish.section for number in wish.rows} - needed
        kept = [number for number in numbers if number not in spare]
        grid.dropped |= {number for number in spare if not is_depended_on(self._reader, grid, number, kept)}

    def _move(self, grid: Grid, wishes: Sequence[Wish], *, with_rooms: bool) -> None:
        goals: _Goals = defaultdict(dict)
        for wish in wishes:
            assert wish.meeting
            for source, time in self._spread(grid, wish.meeting, wish.time):
                goals[source.row, source.number][source.place] = wish, time
        for (number, set_number), places in goals.items():
            columns = self.sets[set_number]
            self._write_hours(grid, number, columns, places)
            if with_rooms:
                first = goals.get((number, 1), {}).get(0)
                self._write_rooms(grid, number, columns, {at: wish for at, (wish, _) in places.items()}, first)
        grid.settle()
        for (number, set_number), places in goals.items():
            self._shift_dates(grid, number, self.sets[set_number], places)

    def _read(self, grid: Grid, source: Source) -> Piece:
        return self.sets[source.number].read(grid.before[source.row])[source.place]

    def _find_days(self, piece: Piece, meeting: Meeting) -> tuple[int, ...]:
        if not piece.hours or piece.hours.days:
            return piece.hours.days if piece.hours else ()
        dated = read_dates(piece.dates, (), self._listing.day_first, find_year(meeting.term))
        return dated.days if dated else ()

    def _spread(
        self, grid: Grid, meeting: Meeting, time: MeetingTime | None
    ) -> Iterator[tuple[Source, MeetingTime | None]]:
        """A row that has only some of the meeting's days gets those that take their place."""
        for source in meeting.sources:
            own = self._find_days(self._read(grid, source), meeting)
            if not (time and meeting.time) or own == meeting.time.days:
                yield source, time
                continue
            turns = [turn for turn, day in enumerate(meeting.time.days) if day in own]
            last = len(meeting.time.days) - 1
            days = tuple(day for turn, day in enumerate(time.days) if min(turn, last) in turns)
            yield source, MeetingTime(days, time.start, time.end) if days else None

    def _write_hours(
        self, grid: Grid, number: int, columns: ColumnSet, places: Mapping[int, tuple[Wish, MeetingTime | None]]
    ) -> None:
        moved = {at: time for at, (wish, time) in places.items() if wish.meeting and wish.meeting.time != wish.time}
        if not moved:
            return
        old = [piece.hours for piece in columns.read(grid.before[number])]
        for writer in [self._hours[columns.number], *(self._time_mirrors if columns.number == 1 else ())]:
            writer.write(grid, number, old, moved)

    def _write_rooms(
        self,
        grid: Grid,
        number: int,
        columns: ColumnSet,
        wishes: Mapping[int, Wish],
        first: tuple[Wish, object] | None,
    ) -> None:
        """A further meeting with no room of its own is read as in the `first` one's, wherever that goes."""
        row = grid.before[number]
        places, changes = [piece.place for piece in columns.read(row)], {}
        for at, wish in wishes.items():
            assert wish.meeting
            apart = self.sets.get(at + 1) if at else None
            if apart and not apart.has_times and apart.read_places(row, 1)[0].name:
                if wish.room != wish.meeting.room:
                    self._rooms.write(grid, number, apart, apart.read_places(row, 1), {0: wish})
                continue
            would_be = first[0].room if first and not places[at].name and first[0] is not wish else wish.meeting.room
            if wish.room != would_be and (wish.time or wish.room or places[at].name):
                changes[at] = wish
        if changes:
            self._rooms.write(grid, number, columns, places, changes)
        if 0 in changes and columns.number == len(places) == 1:
            for column, cells in self._room_mirrors.items():
                grid.put(number, column, cells.get(name_key(changes[0].room), ""))

    def _shift_dates(
        self, grid: Grid, number: int, columns: ColumnSet, places: Mapping[int, tuple[Wish, MeetingTime | None]]
    ) -> None:
        """A row for one date moves within its week. A range of dates holds for any days."""
        pieces = columns.read(grid.before[number])
        wish, time = next(iter(places.values()))
        if len(pieces) > 1 or not (time and wish.meeting) or any(first != last for first, last in pieces[0].dates):
            return
        own = self._find_days(pieces[0], wish.meeting)
        if not pieces[0].dates or len(own) != 1 or own == time.days:
            return
        order, year = self._listing.day_first, find_year(wish.meeting.term)
        for field in (field for field in (*DATE_FIELDS, "days", "start", "end") if field in columns.columns):
            column, ahead = columns.columns[field], time.days[0] - own[0]
            cell = shift_dates(grid[number][column], ahead, day_first=order, year=year, is_alone=field in DATE_FIELDS)
            grid.put(number, column, cell)
