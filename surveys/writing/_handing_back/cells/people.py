"""Rewrite who teaches a meeting."""

import re
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from functools import cached_property
from itertools import islice

from optimizer._people import SUFFIXES, person_key
from surveys.reading._meetings.rows import RowReader
from surveys.reading._meetings.sets import ColumnSet, Row
from surveys.reading._people import Entry, Named, read_people
from surveys.reading._people.identities import id_key
from surveys.reading._people.tags import unmark
from surveys.reading.values import join_list, to_text
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.mirrors import mostly
from surveys.writing._handing_back.cells.teams import Team, split_tag, split_team

_FIELDS = ("instructor", "given_name", "instructor_id", "instructor_email")
_GIVEN_AND_SURNAME = re.compile(r"([^\s\d,]+(?: \w\.)*) ([^\s\d,]+)")
# So many of the file's cells show how its commas are read.
_CELLS_TRIED = 200

Cells = dict[str, object]
# Called with a row's number and a set of its columns, once those name other people.
Follow = Callable[[Grid, int, ColumnSet, tuple[Named, ...]], None]


class PeopleWriter:
    """Someone whom the file names elsewhere is written as there, with their id."""

    def __init__(self, reader: RowReader, follow: Follow) -> None:
        self._reader, self._follow = reader, follow

    def find(self, person: Named) -> Named:
        """As the file has them, if it does."""
        return self._in_file.get(id_key(person.id)) or self._in_file.get(person_key(person.name)) or person

    def read(self, columns: ColumnSet, row: Row) -> tuple[Named, ...]:
        entry = columns.read_entry(row)
        return tuple(map(self.find, self._entries[entry][1])) if entry in self._entries else ()

    def write(self, grid: Grid, number: int, sets: Sequence[ColumnSet], people: Sequence[Named]) -> None:
        """Someone who stays in the row keeps its spelling."""
        sets = [columns for columns in sets if "instructor" in columns.columns]
        entries = {columns: columns.read_entry(grid[number]) for columns in sets}
        here = dict(pair for entry in entries.values() if entry for pair in self._list_spellings(entry))
        for columns, taken in zip(sets, _share_out(sets, list(map(self.find, people))), strict=True):
            before = self.read(columns, grid[number])
            if taken and taken == before:
                continue
            each = [self._spell(person, columns, here) for person in taken]
            # An added row has a number below 0.
            self._tag_joiners(dict(zip(taken, each, strict=True)), here, leads=columns is sets[0] and number > 0)
            separator = self._choose_separator(entries[columns], each)
            for field in _FIELDS:
                cells = [person.get(field, "") for person in each]
                while cells and not to_text(cells[-1]):
                    cells.pop()
                mark = "; " if field != "instructor" and "and" in separator else separator
                joined = mark.join(map(to_text, cells))
                grid.put(number, columns.columns.get(field), cells[0] if len(cells) == 1 else joined)
            if taken != before and not (before and taken[: len(before)] == before):
                self._follow(grid, number, columns, taken)

    def spell_names(self, people: Sequence[Named]) -> str:
        """For a person to read."""
        return join_list(self._order(unmark(self.find(person).name)) for person in people)

    def _tag_joiners(self, people: dict[Named, Cells], here: Container[Named], *, leads: bool) -> None:
        """One gets the file's usual role for a cell's first, unless someone who stays has it. Others get the next."""
        if not (first_tag := self._usual_tags[True]):
            return
        names = {person: split_tag(to_text(cells["instructor"])) for person, cells in people.items()}
        leads = leads and not any(tag == first_tag for person, (_, tag) in names.items() if person in here)
        for place, person in enumerate(person for person in people if person not in here):
            people[person]["instructor"] = names[person][0] + self._usual_tags[leads and not place]

    @cached_property
    def _usual_tags(self) -> dict[bool, str]:
        """By whether one comes first."""
        seen = {True: Counter([""]), False: Counter[str]()}
        for entry, (_, people) in self._entries.items():
            names = self._teams[entry].names if entry in self._teams else [entry[0]] * (len(people) == 1)
            for place, name in enumerate(names):
                seen[not place][split_tag(name)[1]] += 1
        return {is_first: max(tags, key=tags.__getitem__, default="") for is_first, tags in seen.items()}

    def _choose_separator(self, entry: Entry | None, people: Sequence[Cells]) -> str:
        """The cell's own, or else the file's. Commas only if they are read as parting these people."""
        team = self._teams.get(entry) if entry else None
        separator = team.separator if team else self._separator
        if len(people) < 2 or "," not in separator:
            return separator
        names = [to_text(cells["instructor"]) for cells in people]
        tried = separator.join(names), "", ""
        read = read_people([*islice(self._entries, _CELLS_TRIED), tried])
        is_clear = len(read.of[tried]) == len(names) and tried not in read.doubts
        return separator if is_clear and not any("," in name for name in names) else "; "

    def _spell(self, person: Named, columns: ColumnSet, here: dict[Named, Cells]) -> Cells:
        """A whole name does not fit columns for a surname and a given name, nor the other way round."""
        is_split = "given_name" in columns.columns
        for known in (here.get(person), self._known.get((person, is_split))):
            if known and ("given_name" in known) == is_split:
                return {"instructor_id": person.id, "instructor_email": person.email} | known
        name = unmark(person.name)
        cells: Cells = {"instructor": self._order(name), "instructor_id": person.id, "instructor_email": person.email}
        if is_split:
            surname, comma, given = name.partition(", ")
            if not comma:
                given, _, surname = name.rpartition(" ")
            cells |= {"instructor": surname, "given_name": given}
        return cells

    def _order(self, name: str) -> str:
        """In the file's order, where both that and the surname are clear."""
        if self._puts_surname_first and (parts := _GIVEN_AND_SURNAME.fullmatch(name)):
            return f"{parts[2]}, {parts[1]}"
        if self._puts_surname_last and name.count(", ") == 1:
            surname, given = name.split(", ")
            return name if given.casefold().rstrip(".") in SUFFIXES else f"{given} {surname}"
        return name

    @cached_property
    def _puts_surname_first(self) -> bool:
        return mostly("," in person.name for person in set(self._in_file.values()))

    @cached_property
    def _puts_surname_last(self) -> bool:
        return mostly("," not in person.name for person in set(self._in_file.values()))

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

    def _list_spellings(self, entry: Entry) -> Iterator[tuple[Named, Cells]]:
        cells, people = self._entries.get(entry, ({}, ()))
        if len(people) == 1:
            yield self.find(people[0]), cells
        elif team := self._teams.get(entry):
            for person, name in zip(people, team.names, strict=True):
                yield self.find(person), {"instructor": name}

    @cached_property
    def _known(self) -> dict[tuple[Named, bool], Cells]:
        """Of those who have a cell to themselves, by whether their given name has its own. Their usual name wins."""
        alone = [(entry[0], cells, people[0]) for entry, (cells, people) in self._entries.items() if len(people) == 1]
        alone.sort(key=lambda each: each[0] == each[2].name)
        return {(person, "given_name" in cells): cells for _, cells, person in alone}

    @cached_property
    def _teams(self) -> dict[Entry, Team]:
        found = ((entry, split_team(entry[0], len(people))) for entry, (_, people) in self._entries.items())
        return {entry: team for entry, team in found if team}

    @cached_property
    def _separator(self) -> str:
        used = Counter(team.separator for team in self._teams.values())
        return used.most_common(1)[0][0] if used else "; "


def _share_out(sets: Sequence[ColumnSet], people: Sequence[Named]) -> Iterator[tuple[Named, ...]]:
    """Each set takes one person. The last that has room for a list takes any more."""
    roomy = [columns for columns in sets if "given_name" not in columns.columns] or sets
    waiting, extra = iter(people), max(0, len(people) - len(sets))
    for columns in sets:
        yield tuple(islice(waiting, 1 + extra if columns is roomy[-1] else 1))
