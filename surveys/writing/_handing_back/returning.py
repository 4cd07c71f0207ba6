"""One file's rows of a term as they are handed back. Each change is read again, and undone if it reads wrongly."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from optimizer.wording import listed
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.sections import _read_term
from surveys.reading._meetings.sets import Row
from surveys.reading.tables import Table
from surveys.reading.values import to_code, to_text
from surveys.writing._handing_back.additions import Template
from surveys.writing._handing_back.cautions import Cautions
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.checking import Check
from surveys.writing._handing_back.rewriting import Rewriter
from surveys.writing._handing_back.wishes import Key, Wish, find_seats, key_of

# A section whose time cannot be written is left wholly as it was.
_EVERYTHING = "time"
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
            is_ours = _read_term(texts["term"], texts.get("year", "")) in codes
        if not is_ours:
            rows[index] = _OF_ANOTHER_TERM


@dataclass(frozen=True)
class Returned:
    """`rows` have their numbers in the file that came, and a new one has a number past its end, or below 0.

    `shortfalls` say what the rows do not hold, and `remarks` what else the registrar should know.
    """

    table: Table
    rows: dict[int, list[object]]
    first_rows: dict[Wish, int]
    shortfalls: dict[Wish, str]
    remarks: dict[Wish, str]
    rewriter: Rewriter
    term_days: dict[str, tuple[date, date]]


class Return:
    """`wishes` are for the meetings that the term has from this file, and for any that are to be added to it."""

    def __init__(self, listing: Listing, wishes: Sequence[Wish]) -> None:
        self._listing, self._table, self._reader = listing, listing.rows.table, listing.rows
        self._rewriter, self._rows = Rewriter(listing, wishes), dict(listing.rows.rows)
        self._ours = [wish.meeting for wish in wishes if wish.meeting]
        self._added: list[int] = []
        self._doubts: dict[int, set[int]] = {}
        self._sections: dict[Key, list[Wish]] = defaultdict(list)
        # The wishes as they are written, which for a lent row are not quite those that were made.
        self._written = {wish: self._prepare(wish) for wish in wishes}
        self._keys = {wish: key_of(wish.meeting) if wish.meeting else ("", "", str(n)) for n, wish in enumerate(wishes)}
        for wish, written in self._written.items():
            if written:
                self._sections[self._keys[wish]] += written
        self._new = {key for wish, key in self._keys.items() if not wish.meeting}
        self._changed = list(
            dict.fromkeys(self._keys[wish] for wish in wishes if wish.is_change and self._written[wish])
        )
        self._removed = {key for key in self._changed if not any(wish.section for wish in self._sections[key])}

    @cached_property
    def _template(self) -> Template:
        return Template(self._listing, self._ours, self._rewriter.weeks)

    def _prepare(self, wish: Wish) -> list[Wish]:
        if wish.meeting and (wish.meeting.time or not wish.time):
            return [wish]
        if wish.meeting:
            lent = list(filter(None, [self._template.lend(wish)]))
        else:
            lent = self._template.make_rows(wish, len(self._table.sheet.rows) + len(self._added) + 1)
            self._added += [written.rows[0] for _, written in lent]
        self._rows |= {written.rows[0]: row for row, written in lent}
        return [written for _, written in lent]

    def write(self) -> Returned:
        left_out: dict[Key, set[str]] = {key: set() for key in self._changed if key not in self._removed}
        rows, owners = self._lay_out(left_out)
        while wrong := self._find_wrong(rows, owners, left_out):
            left_out |= {key: left_out[key] | found for key, found in wrong.items()}
            rows, owners = self._lay_out(left_out)
        cautions = Cautions(self._listing, list(self._written))
        first_rows, shortfalls, remarks = {}, {}, {}
        for wish in (wish for wish in self._written if wish.is_change):
            written, key = self._written[wish], self._keys[wish]
            unwritten = left_out.get(key, set()) if written else {_EVERYTHING}
            if missing := [*self._list_shortfalls(wish, unwritten), *cautions.list_overlaps(wish)]:
                shortfalls[wish] = " ".join(missing)
            remarks[wish] = " ".join([*self._list_remarks(wish), *cautions.list_one_offs(wish)])
            if kept := [number for each in written for number in each.rows if number in rows]:
                first_rows[wish] = kept[0]
        return Returned(self._table, rows, first_rows, shortfalls, remarks, self._rewriter, self._listing.term_days)

    def _list_shortfalls(self, wish: Wish, unwritten: set[str]) -> Iterator[str]:
        if _EVERYTHING in unwritten:
            yield "This could not be written into the file's layout."
            return
        wanted = [*(["room"] if wish.is_moved else []), *wish.list_details()]
        if not wish.meeting:
            # A file with no column for these has them for none of its sections.
            wanted = [name for name in wanted if name == "room" or name in self._table.columns]
        missing = [name for name in wanted if name in unwritten]
        if not wish.meeting and wish.time and not self._template.has_weeks(wish.own_weeks):
            missing.append("weeks")
        if missing:
            yield f"The {listed(missing, len(missing))} could not be written into the file's layout."

    def _list_remarks(self, wish: Wish) -> Iterator[str]:
        if wish.has_assumed_weeks:
            yield f"Its weeks were assumed. The file has it in: {wish.file_weeks}."
        numbers = (number for written in self._written[wish] for number in written.rows)
        if columns := sorted({column for number in numbers for column in self._doubts.get(number, ())}):
            titles = listed((self._table.header[column] or "a column with no title" for column in columns), 12)
            yield f"Check what may belong to the earlier time, room or instructor, and was left as it was: {titles}."
        seats = find_seats(self._sections.get(self._keys[wish], ()))
        if wish.seats not in (None, seats) and seats is not None:
            yield f"The section has one figure for its seats, so it gets the largest of its meetings', {seats}."

    def _find_wrong(
        self, rows: dict[int, list[object]], owners: dict[int, Key], left_out: dict[Key, set[str]]
    ) -> dict[Key, set[str]]:
        """What more to leave out. New rows go first, since one that reads as another section's makes that wrong too."""
        if not (tried := [key for key, names in left_out.items() if _EVERYTHING not in names]):
            return {}
        check = Check(self._reader, self._rewriter, rows, owners)
        if lost := [key for key in tried if key in self._new and check.is_lost(key)]:
            return {key: {_EVERYTHING} for key in lost}
        wrong = {}
        for key in tried:
            found = set(check.list_wrong(key, self._sections[key])) - left_out[key]
            if _EVERYTHING in found:
                # Another of its changes may be what spoils the time.
                suspects = (*(name for wish in self._sections[key] for name in wish.list_details()[::-1]), "room")
                found = {next((name for name in suspects if name not in left_out[key]), _EVERYTHING)}
            if found:
                wrong[key] = found
        return wrong

    def _list_numbers(self, key: Key) -> list[int]:
        if key in self._new:
            return [number for wish in self._sections[key] for number in wish.rows]
        return list(dict.fromkeys(seen.source.row for seen in self._reader.listed[key].sightings))

    def _lay_out(self, left_out: dict[Key, set[str]]) -> tuple[dict[int, list[object]], dict[int, Key]]:
        """The rows, and the section of each that is a changed one's."""
        undone = {n for key, names in left_out.items() if _EVERYTHING in names for n in self._list_numbers(key)}
        grid = Grid(self._rows | {number: self._reader.rows[number] for number in undone if number not in self._added})
        owners: dict[int, Key] = {}
        for key, names in left_out.items():
            numbers = self._list_numbers(key)
            if _EVERYTHING not in names:
                self._rewriter.rewrite(grid, numbers, self._sections[key], names)
            owners |= {each: key for number in numbers for each in (number, *grid.repeats.get(number, ()))}
        self._doubts = grid.doubts
        rows: dict[int, list[object]] = {}
        above: Row = ()
        for number in (*self._kept, *(number for number in self._added if number not in undone)):
            for each in (each for each in (number, *grid.repeats.get(number, ())) if each not in grid.dropped):
                is_added = each < 0 or each > len(self._table.sheet.rows)
                rows[each] = list(grid[each]) if is_added else self._finish_row(grid, each, above)
                above = grid[each] if is_added or each in self._rows else above
        return rows, owners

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
        staying = set(self._keys.values()) - self._removed
        gone = (section for key, section in listed if key not in staying)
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
