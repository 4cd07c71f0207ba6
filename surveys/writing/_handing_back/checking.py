"""Read rewritten rows again, to find the changes that they do not hold."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from optimizer._people import person_key
from optimizer.wording import name_key
from surveys.reading._cells.placeholders import is_somewhere
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import RowReader
from surveys.reading._people import Named
from surveys.reading._people.tags import unmark
from surveys.reading.files import Sheet
from surveys.reading.registrar import Meeting
from surveys.reading.tables import Table
from surveys.writing._handing_back.cells.weeks import index_sightings, stamp
from surveys.writing._handing_back.naming import plain_key
from surveys.writing._handing_back.rewriting import Rewriter
from surveys.writing._handing_back.wishes import LABELS, Key, Wish, find_seats, key_of


class Check:
    """`rows` go by their numbers in the file that came, and `owners` has the section that each is meant to be of."""

    def __init__(
        self, reader: RowReader, rewriter: Rewriter, rows: Mapping[int, list[object]], owners: Mapping[int, Key]
    ) -> None:
        old, numbers = reader.table, dict(enumerate(rows, 1))
        table = Table(Sheet("", list(rows.values())), old.layout, old.header_row, old.columns)
        listing = Listing(RowReader(table, reader.habits.notation), None)
        self._rewriter, self._sightings = rewriter, index_sightings(listing.rows)
        self._read: dict[Key | None, list[Meeting]] = defaultdict(list)
        self._mixed: set[Key | None] = set()
        for meeting in listing.meetings:
            found = {owners.get(numbers[seen.source.row]) for seen in listing.rows.listed[key_of(meeting)].sightings}
            for key in found:
                self._read[key].append(meeting)
            if len(found) > 1:
                self._mixed |= found

    def is_lost(self, key: Key) -> bool:
        """Whether its rows are not read at all, or are read as one section with another's."""
        return key in self._mixed or not self._read[key]

    def list_wrong(self, key: Key, wishes: Sequence[Wish]) -> Iterator[str]:
        read, staying = self._read[key], [wish for wish in wishes if wish.section]
        if self.is_lost(key) or _outline(read, with_rooms=False) != _outline(wishes, with_rooms=False):
            yield "time"
            return
        if not _has_rooms(read, wishes):
            yield "room"
        if (seats := find_seats(wishes)) is not None and read[0].seats != seats:
            yield "seats"
        if any(wish.people is not None for wish in staying) and not self._has_people(read, staying):
            yield "instructor"
        if not all(self._has_weeks(read, wish) for wish in staying):
            yield "weeks"
        for field in LABELS:
            wanted = {plain_key(wish.labels[field]) for wish in staying if field in wish.labels}
            if not wanted <= {plain_key(getattr(meeting, field)) for meeting in read}:
                yield field

    def _has_people(self, read: list[Meeting], wishes: list[Wish]) -> bool:
        wanted = (person for wish in wishes for person in self._rewriter.teaching.list_taught(wish))
        return _identify(person for meeting in read for person in meeting.people) == _identify(wanted)

    def _has_weeks(self, read: list[Meeting], wish: Wish) -> bool:
        if not wish.weeks:
            return True
        own = [meeting for meeting in read if meeting.time == wish.time] or read
        stamps = {stamp(self._sightings[source]) for meeting in own for source in meeting.sources}
        return self._rewriter.weeks.find_stamp(wish.weeks[1]) in stamps


def _has_rooms(read: list[Meeting], wishes: Sequence[Wish]) -> bool:
    """One with no set time may still say where it is, such as online."""
    untimed = {name_key(wish.room) for wish in wishes if not wish.time and wish.is_moved and is_somewhere(wish.room)}
    is_said = untimed <= {name_key(meeting.room) for meeting in read}
    return is_said and _outline(read, with_rooms=True) == _outline(wishes, with_rooms=True)


def _identify(people: Iterable[Named]) -> set[str]:
    return {person_key(unmark(person.name)) for person in people}


def _outline(meetings: Iterable[Meeting | Wish], *, with_rooms: bool) -> Collection[tuple[object, ...]]:
    """Day by day, since two meetings that come to share their hours and their room are read as one."""
    return {
        (day, each.time.start, each.time.end, name_key(each.room) if with_rooms and is_somewhere(each.room) else "")
        for each in meetings
        if each.time
        for day in each.time.days
    }
