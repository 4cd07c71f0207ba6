"""Rewrite who teaches a meeting."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from optimizer._people import SUFFIXES, person_key
from surveys.reading._meetings.rows import RowReader
from surveys.reading._meetings.sets import ColumnSet, Row
from surveys.reading._people import Entry, Named, read_people
from surveys.reading._people.identities import id_key
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.mirrors import mostly

_FIELDS = ("instructor", "given_name", "instructor_id", "instructor_email")
_NAMESAKE_MARK = re.compile(r" \(#[\w@.-]*\)")
_GIVEN_AND_SURNAME = re.compile(r"([^\s\d,]+(?: \w\.)*) ([^\s\d,]+)")

Cells = dict[str, object]


def unmark(name: str) -> str:
    """Without what Fairslot adds to tell namesakes apart."""
    return _NAMESAKE_MARK.sub("", name)


class PeopleWriter:
    """Someone whom the file names elsewhere is written as there, with their id."""

    def __init__(self, reader: RowReader) -> None:
        self._reader = reader

    def find(self, person: Named) -> Named:
        """As the file has them, if it does."""
        return self._in_file.get(id_key(person.id)) or self._in_file.get(person_key(person.name)) or person

    def read(self, columns: ColumnSet, row: Row) -> tuple[Named, ...]:
        entry = columns.read_entry(row)
        return tuple(map(self.find, self._entries[entry][1])) if entry in self._entries else ()

    def write(self, grid: Grid, number: int, sets: Sequence[ColumnSet], people: Sequence[Named]) -> None:
        """Each of the `sets` takes one person, and the last takes the rest."""
        sets = [columns for columns in sets if "instructor" in columns.columns]
        for index, columns in enumerate(sets):
            taken = people[index:] if columns is sets[-1] else people[index : index + 1]
            each = [self._spell(person, columns) for person in taken]
            for field in _FIELDS:
                cells = [person.get(field, "") for person in each]
                while cells and not to_text(cells[-1]):
                    cells.pop()
                joined = self._separator.join(map(to_text, cells))
                grid.put(number, columns.columns.get(field), cells[0] if len(cells) == 1 else joined)

    def _spell(self, person: Named, columns: ColumnSet) -> Cells:
        person = self.find(person)
        if known := self._known.get(person):
            return known
        name = unmark(person.name)
        cells: Cells = {"instructor": self._order(name), "instructor_id": person.id, "instructor_email": person.email}
        if "given_name" in columns.columns:
            surname, comma, given = name.partition(", ")
            if not comma:
                given, _, surname = name.rpartition(" ")
            cells |= {"instructor": surname, "given_name": given}
        return cells

    def _order(self, name: str) -> str:
        """In the file's order, where both that and the surname are clear."""
        with_comma = ["," in person.name for person in set(self._in_file.values())]
        if mostly(with_comma) and (parts := _GIVEN_AND_SURNAME.fullmatch(name)):
            return f"{parts[2]}, {parts[1]}"
        if mostly(not comma for comma in with_comma) and name.count(", ") == 1:
            surname, given = name.split(", ")
            return name if given.casefold().rstrip(".") in SUFFIXES else f"{given} {surname}"
        return name

    @cached_property
    def _entries(self) -> dict[Entry, tuple[Cells, tuple[Named, ...]]]:
        written = {
            entry: {field: row[columns.columns[field]] for field in _FIELDS if field in columns.columns}
            for row in self._reader.rows.values()
            for columns in self._reader.sets
            if (entry := columns.read_entry(row))
        }
        people = read_people(written)
        return {entry: (cells, people.of[entry]) for entry, cells in written.items()}

    @cached_property
    def _in_file(self) -> dict[str, Named]:
        """By the key of their name, and by that of their id."""
        people = (person for _, named in self._entries.values() for person in named)
        return {key: person for person in people for key in (person_key(person.name), id_key(person.id)) if key}

    @cached_property
    def _known(self) -> dict[Named, Cells]:
        """Of those who have a cell to themselves."""
        return {people[0]: cells for cells, people in self._entries.values() if len(people) == 1}

    @cached_property
    def _separator(self) -> str:
        texts = [str(cells["instructor"]) for cells, people in self._entries.values() if len(people) > 1]
        used = Counter(mark for text in texts for mark in ("\n", "; ", " / ", " | ") if mark in text)
        return used.most_common(1)[0][0] if used else "; "
