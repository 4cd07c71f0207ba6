"""Rewrite what a section is called: its course, title, kind and department."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from surveys.reading._cells.courses import find_subject, split_course
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import RowReader
from surveys.reading.registrar import Meeting
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.mirrors import list_unread, mostly
from surveys.writing._handing_back.wishes import Wish


def split_subject(course: str) -> tuple[str, str]:
    subject = find_subject(course)
    return subject, course.removeprefix(subject).lstrip(" -_*")


def find_number_columns(reader: RowReader, meetings: Sequence[Meeting]) -> list[int]:
    """Those that were not read, and repeat the number of each row's course."""
    numbers = [(reader.rows[meeting.row], split_subject(meeting.course)[1]) for meeting in meetings]
    unread = list_unread(reader.table)
    return [column for column in unread if mostly(to_text(row[column]) == number != "" for row, number in numbers)]


class LabelWriter:
    """Only a column that holds nothing else is written, since the others are part of the registrar's id."""

    def __init__(self, listing: Listing) -> None:
        self._listing, self._reader, self._columns = listing, listing.rows, listing.rows.table.columns
        uses = Counter(self._columns.values())
        self._own = {field: column for field, column in self._columns.items() if uses[column] == 1}

    def write(self, grid: Grid, numbers: Sequence[int], wishes: Sequence[Wish], field: str) -> None:
        """`numbers` are all of the section's rows. A kind is a meeting's, and the others are the section's."""
        changed = [wish for wish in wishes if field in wish.labels]
        if field not in self._own or not changed:
            return
        if field == "kind":
            for wish in changed:
                for number in wish.rows:
                    if all(other.labels.get(field) == wish.labels[field] for other in wishes if number in other.rows):
                        grid.put(number, self._own[field], wish.labels[field])
        elif not self._has_heirs:
            filled = [number for number in numbers[1:] if to_text(grid[number][self._own[field]])]
            for number in (numbers[0], *filled):
                if field == "course":
                    self._write_course(grid, number, changed[0].labels[field])
                else:
                    grid.put(number, self._own[field], changed[0].labels[field])

    def _write_course(self, grid: Grid, number: int, course: str) -> None:
        old = to_text(grid[number][self._own["course"]])
        named = split_course(old)
        if named and (named.section or named.title):
            return
        subject, rest = split_subject(course)
        is_number = old[:1].isdigit() or ("subject" in self._columns and not named)
        if is_number or "subject" in self._own:
            grid.put(number, self._columns.get("subject"), subject)
        grid.put(number, self._own["course"], rest if is_number else course)
        for column in self._number_columns:
            grid.put(number, column, rest)

    @cached_property
    def _number_columns(self) -> list[int]:
        return find_number_columns(self._reader, self._listing.meetings)

    @cached_property
    def _has_heirs(self) -> bool:
        """Whether some sections leave their course or its subject to the row above, and would change with it."""
        firsts = [self._reader.rows[each.sightings[0].source.row] for each in self._reader.listed.values()]
        columns = [self._columns[field] for field in ("course", "subject") if field in self._columns]
        return any(not to_text(row[column]) for row in firsts for column in columns)
