"""Make a file's rows say what is wished."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

from optimizer.term.clock import MeetingTime
from optimizer.wording import name_key
from surveys.reading._cells.placeholders import is_no_room
from surveys.reading._meetings.joining import find_year, read_dates
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import Source
from surveys.reading._meetings.sets import ColumnSet, Piece
from surveys.reading._people import Named
from surveys.reading.registrar import Meeting
from surveys.writing._handing_back.cells.clocks import shift_dates
from surveys.writing._handing_back.cells.followers import (
    MAYBE_OF_A_PERSON,
    MAYBE_OF_A_ROOM,
    OF_A_PERSON,
    OF_A_ROOM,
    Followers,
    Seen,
)
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.hours import HoursWriter
from surveys.writing._handing_back.cells.labels import LabelWriter
from surveys.writing._handing_back.cells.mirrors import Sample, find_copies, find_time_mirrors
from surveys.writing._handing_back.cells.rooms import RoomWriter
from surveys.writing._handing_back.cells.seats import SeatsWriter
from surveys.writing._handing_back.cells.weeks import DATE_FIELDS, WeeksWriter
from surveys.writing._handing_back.teaching import Teaching, is_depended_on
from surveys.writing._handing_back.wishes import LABELS, Wish, find_seats

# For a row and a set of its columns: each meeting's wish and its time in that row, by its place.
_Goals = dict[tuple[int, int], dict[int, tuple[Wish, MeetingTime | None]]]
_ROOM_SEATS = re.compile(r"^((room|facil\w*)[ _]?)?(cap|capacity|seats|size)$", re.IGNORECASE)


class Rewriter:
    def __init__(self, listing: Listing, wishes: Sequence[Wish]) -> None:
        self._listing, self._reader = listing, listing.rows
        self.sets = {columns.number: columns for columns in self._reader.sets}
        written = dict.fromkeys(source[:2] for meeting in listing.meetings for source in meeting.sources)
        rows = [(self.sets[number], self._reader.rows[row]) for row, number in written]
        self._examples = [(columns, row, columns.read(row)) for columns, row in rows]
        self._hours = {number: self._learn_hours(columns, columns) for number, columns in self.sets.items()}
        self._rooms, self._seats = RoomWriter(self._examples), SeatsWriter(listing)
        self._labels = LabelWriter(listing)
        self.teaching, self.weeks = Teaching(self._reader, self._follow_people), WeeksWriter(listing, wishes)
        self._of_people: dict[int, Followers] = {}

    def _learn_hours(self, columns: ColumnSet, read_from: ColumnSet) -> HoursWriter:
        examples = [(row, [p.hours for p in pieces]) for found, row, pieces in self._examples if found is read_from]
        return HoursWriter(columns, examples)

    @cached_property
    def sample(self) -> Sample:
        return [(row, pieces[0]) for columns, row, pieces in self._examples if columns.number == len(pieces) == 1]

    @cached_property
    def _mirror_sets(self) -> list[ColumnSet]:
        return list(find_time_mirrors(self._reader.table, self.sets[1], self.sample))

    @cached_property
    def _time_mirrors(self) -> list[HoursWriter]:
        return [self._learn_hours(mirror, self.sets[1]) for mirror in self._mirror_sets]

    @cached_property
    def _meeting_in(self) -> dict[int, Meeting]:
        """By row."""
        return {source.row: meeting for meeting in self._listing.meetings for source in meeting.sources}

    @cached_property
    def _copies(self) -> dict[int, int]:
        rows = [self._reader.rows[number] for number in self._meeting_in]
        return find_copies(self._reader.table, self._reader.sets, rows)

    @cached_property
    def _repeating(self) -> set[int]:
        return {*self._copies, *(column for mirror in self._mirror_sets for column in mirror.columns.values())}

    def _list_seen(self, columns: ColumnSet) -> Iterator[Seen]:
        """The owner is a row's one room, if it has one, and the rival is whoever these columns name."""
        for number, meeting in self._meeting_in.items():
            row = self._reader.rows[number]
            first, *others = (piece.place.name for piece in self.sets[1].read(row))
            room = "" if others or is_no_room(first) else name_key(first)
            yield Seen(row, room, self.teaching.people.read(columns, row), meeting.course, meeting.department)

    @cached_property
    def _of_rooms(self) -> Followers:
        seen = [each for each in self._list_seen(self.sets[1]) if each.owner]
        return Followers(self._reader.table, seen, self._repeating, telling=OF_A_ROOM, hinting=MAYBE_OF_A_ROOM)

    def _follow_room(self, grid: Grid, number: int, wish: Wish) -> None:
        room = name_key(wish.room)
        self._of_rooms.write(grid, number, [room])
        for column, cells in self._of_rooms.sure.items():
            if wish.listed and room not in cells and _ROOM_SEATS.search(self._reader.table.header[column]):
                grid.put(number, column, wish.listed.capacity)

    def _follow_people(self, grid: Grid, number: int, columns: ColumnSet, people: tuple[Named, ...]) -> None:
        """A team that the file has never had gets the cells of its first."""
        if columns.number not in self._of_people:
            table = self._reader.table
            seen = [
                each._replace(owner=each.rival, rival=each.owner) for each in self._list_seen(columns) if each.rival
            ]
            skipped = self._repeating | {
                column for column, title in enumerate(table.header) if self._find_set(title) != columns.number
            }
            self._of_people[columns.number] = Followers(
                table, seen, skipped, telling=OF_A_PERSON, hinting=MAYBE_OF_A_PERSON
            )
        self._of_people[columns.number].write(grid, number, [people, people[:1]])

    def _find_set(self, title: str) -> int:
        """The number of the set whose instructor a column may be about."""
        taught = [number for number, columns in self.sets.items() if "instructor" in columns.columns]
        return next((number for number in taught if str(number) in re.findall(r"\d+", title)), taught[0])

    def spell_room(self, name: str) -> str:
        return self._rooms.spell_whole(name)

    def spell(self, time: MeetingTime | None) -> tuple[str, str]:
        return self._hours[1].spell(time) if time else ("", "")

    def rewrite(self, grid: Grid, numbers: Sequence[int], wishes: Sequence[Wish], left_out: Collection[str]) -> None:
        """`numbers` and `wishes` are for all the rows and meetings of one section, which may share rows and cells."""
        self._drop_removed(grid, numbers, wishes)
        self._move(grid, wishes, with_rooms="room" not in left_out)
        if "weeks" not in left_out:
            self.weeks.write(grid, wishes)
        if "seats" not in left_out and (seats := find_seats(wishes)) is not None:
            before = wishes[0].meeting.seats if wishes[0].meeting else None
            self._seats.write(grid, numbers, seats, before, is_new=numbers[0] not in self._reader.rows)
        for field in (field for field in LABELS if field not in left_out):
            self._labels.write(grid, numbers, wishes, field)
        if "instructor" not in left_out:
            self.teaching.write(grid, numbers, wishes)
        self._write_copies(grid, [each for number in numbers for each in (number, *grid.repeats.get(number, ()))])

    def _write_copies(self, grid: Grid, numbers: Sequence[int]) -> None:
        """A one-off row that was never compared stays as it is."""
        for number in (number for number in numbers if number in self._meeting_in or number not in self._reader.rows):
            for copy, source in self._copies.items():
                grid.put(number, copy, grid[number][source])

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
        is_lent = row is not self._reader.rows.get(number)
        if (0 in changes or (is_lent and 0 in wishes)) and columns.number == len(places) == 1:
            self._follow_room(grid, number, wishes[0])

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
