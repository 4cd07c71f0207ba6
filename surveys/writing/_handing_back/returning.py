"""One file's rows of a term as they are handed back. Each change is read again, and undone if it reads wrongly."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from optimizer.wording import name_key
from surveys.reading._cells.placeholders import is_somewhere
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import RowReader
from surveys.reading._meetings.sections import _read_term
from surveys.reading._meetings.sets import Row
from surveys.reading.files import Sheet
from surveys.reading.registrar import Meeting
from surveys.reading.tables import Table
from surveys.reading.values import to_code, to_text
from surveys.writing._handing_back.additions import Template
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.rewriting import Rewriter
from surveys.writing._handing_back.wishes import Wish

Key = tuple[str, str, str]
# What is written of a section's changes.
_ALL, _BUT_THE_ROOM, _NOTHING = range(3)
_SHORTFALLS = {
    _BUT_THE_ROOM: "The room could not be written into the file's layout.",
    _NOTHING: "This could not be written into the file's layout.",
}
_INHERITED = ("term", "year", "department", "subject", "course", "title")


# In a file of more rows than this, those of other terms are not read. A smaller one has spellings to learn from them.
_MOST_ROWS_READ = 25_000
_OF_ANOTHER_TERM: list[object] = []


def skip_other_terms(table: Table, codes: Collection[str]) -> None:
    """Call before the table is read."""
    rows, is_ours = table.sheet.rows, True
    if len(rows) <= _MOST_ROWS_READ or "term" not in table.columns:
        return
    columns = {field: table.columns[field] for field in ("term", "year") if field in table.columns}
    for index in range(table.header_row, len(rows)):
        texts: dict[str, str] = {
            field: to_text(rows[index][column]) for field, column in columns.items() if column < len(rows[index])
        }
        if texts.get("term"):
            is_ours = _read_term(texts) in codes
        if not is_ours:
            rows[index] = _OF_ANOTHER_TERM


def key_of(meeting: Meeting) -> Key:
    return meeting.term, name_key(meeting.course), name_key(meeting.section)


@dataclass(frozen=True)
class Returned:
    """`rows` have their numbers in the file that came, and a new one has a number past its end."""

    table: Table
    rows: dict[int, list[object]]
    first_rows: dict[Wish, int]
    shortfalls: dict[Wish, str]
    rewriter: Rewriter


class Return:
    """`wishes` are for the meetings that the term has from this file, and for any that are to be added to it."""

    def __init__(self, listing: Listing, wishes: Sequence[Wish]) -> None:
        self._listing, self._table, self._reader = listing, listing.rows.table, listing.rows
        self._rewriter, self._rows = Rewriter(listing), dict(listing.rows.rows)
        self._ours = [wish.meeting for wish in wishes if wish.meeting]
        self._added: list[int] = []
        # The wish as it is written, which for a lent row is not quite the one that was made.
        self._written = {wish: self._prepare(wish) for wish in wishes}
        self._sections: dict[Key, list[Wish]] = defaultdict(list)
        for wish in filter(None, self._written.values()):
            assert wish.meeting
            self._sections[key_of(wish.meeting)].append(wish)
        self._changed = [key for key, own in self._sections.items() if any(wish.is_change for wish in own)]
        self._removed = {key for key in self._changed if not any(wish.section for wish in self._sections[key])}

    @cached_property
    def _template(self) -> Template:
        return Template(self._listing, self._ours)

    def _prepare(self, wish: Wish) -> Wish | None:
        if wish.meeting and (wish.meeting.time or not wish.time):
            return wish
        if wish.meeting:
            number = wish.meeting.row
            lent = self._template.lend(self._rows[number], number, wish.meeting)
        else:
            assert wish.section
            number = len(self._table.sheet.rows) + len(self._added) + 1
            lent = self._template.make_row(number, wish.section)
            self._added += [number] if lent else []
        if not lent:
            return None
        self._rows[number] = lent[0]
        return replace(wish, meeting=lent[1])

    def write(self) -> Returned:
        levels = dict.fromkeys((key for key in self._changed if key not in self._removed), _ALL)
        rows = self._lay_out(levels)
        while wrong := [key for key in self._find_misread(rows, levels) if levels[key] != _NOTHING]:
            levels |= {key: levels[key] + 1 for key in wrong}
            rows = self._lay_out(levels)
        first_rows, shortfalls = {}, {}
        for wish, written in self._written.items():
            level = levels.get(key_of(written.meeting), _ALL) if written and written.meeting else _NOTHING
            if level != _ALL:
                shortfalls[wish] = _SHORTFALLS[level]
            if written and written.meeting and written.meeting.row in rows:
                first_rows[wish] = written.meeting.row
        return Returned(self._table, rows, first_rows, shortfalls, self._rewriter)

    def _lay_out(self, levels: dict[Key, int]) -> dict[int, list[object]]:
        undone = {m.row for key, level in levels.items() if level == _NOTHING for m in self._meetings_of(key)}
        grid = Grid(self._rows | {number: self._reader.rows[number] for number in undone if number not in self._added})
        for key, level in levels.items():
            if level != _NOTHING:
                self._rewriter.rewrite(grid, self._sections[key], with_rooms=level == _ALL)
        rows: dict[int, list[object]] = {}
        above: Row = ()
        for number in self._kept:
            rows[number] = self._finish_row(grid, number, above)
            above = grid[number] if number in self._rows else above
        return rows | {number: list(grid[number]) for number in self._added if number not in undone}

    def _meetings_of(self, key: Key) -> list[Meeting]:
        return [wish.meeting for wish in self._sections[key] if wish.meeting]

    def _finish_row(self, grid: Grid, number: int, above: Row) -> list[object]:
        """A ditto mark stays for as long as it is true. So does a course that is left to the row above."""
        written = self._table.sheet.rows[number - 1]
        if number not in self._rows:
            return list(written)
        read, cells = self._reader.rows[number], list(grid[number])
        for column, cell in enumerate(written):
            if cell != read[column] and above and cells[column] == above[column]:
                cells[column] = cell
        if heir := self._heirs.get(number):
            for column in (self._table.columns[field] for field in _INHERITED if field in self._table.columns):
                cells[column] = cells[column] if to_text(cells[column]) else heir[column]
        while len(cells) > len(written) and cells[-1] == "":
            cells.pop()
        return cells

    @cached_property
    def _dropped(self) -> set[int]:
        """The rows of sections that were removed, or that a later file has taken over."""
        listed = self._reader.listed.items()
        gone = (section for key, section in listed if key in self._removed or key not in self._sections)
        return {sighting.source.row for section in gone for sighting in section.sightings}

    @cached_property
    def _heirs(self) -> dict[int, Row]:
        """The rows that leave their course to a row that is dropped, with that row."""
        heirs, column = {}, self._table.columns.get("course")
        source: Row | None = None
        for number, row in self._reader.rows.items() if column is not None else ():
            if to_text(row[column or 0]):
                source = row if number in self._dropped else None
            elif source and number not in self._dropped and number in self._reader.terms:
                heirs[number], source = source, None
        return heirs

    @cached_property
    def _kept(self) -> list[int]:
        """The top of the sheet and the term's rows. A row that names no term goes with the next that does."""
        codes, column = {meeting.term for meeting in self._ours}, self._table.columns.get("term")
        terms, kept = self._reader.terms, []
        is_ours = not terms or terms[max(terms)] in codes
        for number in range(len(self._table.sheet.rows), self._table.header_row, -1):
            named = to_code(self._rows[number][column]) if column is not None and number in self._rows else ""
            if number in terms or named in self._all_codes:
                is_ours = terms.get(number, named) in codes
            if is_ours and number not in self._dropped and self._table.sheet.rows[number - 1] is not _OF_ANOTHER_TERM:
                kept.append(number)
        return [*range(1, self._table.header_row + 1), *reversed(kept)]

    @cached_property
    def _all_codes(self) -> set[str]:
        return set(self._reader.terms.values()) - {""}

    def _find_misread(self, rows: dict[int, list[object]], levels: dict[Key, int]) -> Iterator[Key]:
        if not levels:
            return
        table = Table(Sheet("", list(rows.values())), self._table.layout, self._table.header_row, self._table.columns)
        by_row = dict(enumerate(rows, 1))
        key_at = {m.row: key for key in levels for m in self._meetings_of(key)}
        read, found = defaultdict(list), {}
        for meeting in Listing(RowReader(table, self._reader.habits.notation), None).meetings:
            read[key_of(meeting)].append(meeting)
            if key := key_at.get(by_row[meeting.row]):
                found[key] = key_of(meeting)
        for key, level in levels.items():
            with_rooms = level == _ALL
            if _outline(read[found.get(key, key)], with_rooms) != _outline(self._sections[key], with_rooms):
                yield key


def _outline(meetings: Iterable[Meeting | Wish], with_rooms: bool) -> Collection[tuple[object, ...]]:
    """Day by day, since two meetings that come to share their hours and their room are read as one."""
    return {
        (day, each.time.start, each.time.end, name_key(each.room) if with_rooms and is_somewhere(each.room) else "")
        for each in meetings
        if each.time
        for day in each.time.days
    }
