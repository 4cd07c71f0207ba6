"""Rewrite who teaches a meeting."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from optimizer._people import is_nobody, person_key
from surveys.reading._meetings.rows import RowReader
from surveys.reading._meetings.sets import ColumnSet
from surveys.reading._people import Named, read_people
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.grid import Grid

_FIELDS = ("instructor", "given_name", "instructor_id", "instructor_email")

Cells = dict[str, object]


class PeopleWriter:
    """Someone whom the file names elsewhere is written as there, with their id."""

    def __init__(self, reader: RowReader) -> None:
        self._reader = reader

    def write(self, grid: Grid, number: int, sets: Sequence[ColumnSet], people: Sequence[Named]) -> None:
        """Each of the `sets` takes one person, and the last takes the rest."""
        sets = [columns for columns in sets if "instructor" in columns.columns]
        for index, columns in enumerate(sets):
            taken = people[index:] if columns is sets[-1] else people[index : index + 1]
            each = [self._spell(person, columns) for person in taken]
            for field in _FIELDS:
                cells = [person.get(field, "") for person in each]
                joined = self._separator.join(map(to_text, cells)) if any(cells) else ""
                grid.put(number, columns.columns.get(field), cells[0] if len(cells) == 1 else joined)

    def _spell(self, person: Named, columns: ColumnSet) -> Cells:
        known = self._known.get(person_key(person.name)) or (person.id and self._known.get(person.id))
        if known:
            return known
        cells: Cells = {"instructor": person.name, "instructor_id": person.id, "instructor_email": person.email}
        if "given_name" in columns.columns:
            surname, comma, given = person.name.partition(", ")
            if not comma:
                given, _, surname = person.name.rpartition(" ")
            cells |= {"instructor": surname, "given_name": given}
        return cells

    @cached_property
    def _entries(self) -> list[tuple[Cells, tuple[Named, ...]]]:
        written = {
            entry: {field: row[columns.columns[field]] for field in _FIELDS if field in columns.columns}
            for row in self._reader.rows.values()
            for columns in self._reader.sets
            if (entry := columns.read_entry(row))
        }
        people = read_people(written)
        return [(cells, people.of[entry]) for entry, cells in written.items()]

    @cached_property
    def _known(self) -> dict[str, Cells]:
        """By key and by id, of those who have a cell to themselves."""
        alone = [(cells, people[0]) for cells, people in self._entries if len(people) == 1]
        named = [(cells, person) for cells, person in alone if not is_nobody(person.name)]
        return {key: cells for cells, person in named for key in (person_key(person.name), person.id) if key}

    @cached_property
    def _separator(self) -> str:
        texts = [str(cells["instructor"]) for cells, people in self._entries if len(people) > 1]
        used = Counter(mark for text in texts for mark in ("\n", "; ", " / ", " | ") if mark in text)
        return used.most_common(1)[0][0] if used else "; "
