"""Which rows and cells of a section name which instructors."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from surveys.reading._meetings.rows import RowReader
from surveys.reading._meetings.sections import FIELDS
from surveys.reading._meetings.sets import ColumnSet
from surveys.reading._people import Named
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.mirrors import list_unread
from surveys.writing._handing_back.cells.people import Follow, PeopleWriter
from surveys.writing._handing_back.wishes import Wish


def is_depended_on(reader: RowReader, grid: Grid, number: int, numbers: Iterable[int]) -> bool:
    """Whether a later row of the section leaves something to this one."""
    columns = [reader.table.columns[field] for field in (*FIELDS, "instructor") if field in reader.table.columns]
    others = [other for other in numbers if other != number]
    said = [column for column in columns if to_text(grid[number][column])]
    said = [c for c in said if not any(other < number and to_text(grid[other][c]) for other in others)]
    return any(not to_text(grid[other][column]) for other in others if other > number for column in said)


class Teaching:
    def __init__(self, reader: RowReader, follow: Follow) -> None:
        self._reader, self.people = reader, PeopleWriter(reader, follow)
        self._sets = [columns for columns in reader.sets if "instructor" in columns.columns]

    def write(self, grid: Grid, numbers: Sequence[int], wishes: Sequence[Wish]) -> None:
        """`numbers` are all of the section's rows. Call this last, since it may copy them."""
        staying = [wish for wish in wishes if wish.section]
        if not self._sets or all(wish.people is None for wish in staying):
            return
        for group in self._group(grid, [number for number in numbers if number not in grid.dropped]):
            own = [wish for wish in staying if group[0] in wish.rows]
            if not own:
                self._keep_those_who_stay(grid, group, staying)
            elif self._has_a_row_for_each:
                self._share_rows(grid, group, numbers, self._list_wanted(grid, group, own))
            else:
                for number in group:
                    self._write_cells(grid, number, own)

    def list_taught(self, wish: Wish) -> list[Named]:
        people = wish.meeting.people if wish.people is None and wish.meeting else wish.people
        return [self.people.find(person) for person in people or ()]

    def _group(self, grid: Grid, numbers: Iterable[int]) -> list[list[int]]:
        """The rows that say the same about when and where."""
        groups: dict[object, list[int]] = defaultdict(list)
        for number in numbers:
            pieces = (piece for columns in self._reader.timed for piece in columns.read(grid.before[number]))
            groups[tuple((piece.hours, piece.place.name, piece.dates) for piece in pieces)].append(number)
        return list(groups.values())

    def _list_named(self, grid: Grid, number: int) -> list[Named]:
        return [person for columns in self._sets for person in self.people.read(columns, grid.before[number])]

    def _list_wanted(self, grid: Grid, group: Sequence[int], wishes: Sequence[Wish]) -> list[Named]:
        """Everyone who teaches any of these meetings. One who had only other dates or days of it keeps to those."""
        wanted = list(dict.fromkeys(person for wish in wishes for person in self.list_taught(wish)))
        here = {person for number in group for person in self._list_named(grid, number)}
        apart = {person for wish in wishes for number in wish.rows for person in self._list_named(grid, number)} - here
        return [person for person in wanted if person not in apart or not here] or wanted

    def _write_cells(self, grid: Grid, number: int, wishes: Sequence[Wish]) -> None:
        """A meeting has its own columns for an instructor or the first one's, and those of any set with no meeting."""
        row = grid.before[number]
        spare = [c for c in self._sets[1:] if not (c.has_own_instructor and any(p.hours for p in c.read(row)))]
        sharing: dict[ColumnSet, list[Wish]] = defaultdict(list)
        for wish in wishes:
            assert wish.meeting
            numbers = {source.number for source in wish.meeting.sources if source.row == number}
            sharing[next((c for c in self._sets if c.number in numbers and c not in spare), self._sets[0])].append(wish)
        for columns, own in sharing.items():
            sets, wanted = [columns, *spare], self._list_wanted(grid, [number], own)
            is_changed = any(wish.people is not None for wish in own)
            if is_changed or not columns.read_entry(row):
                named = {person for each in sets for person in self.people.read(each, row)}
                if named != set(wanted):
                    self.people.write(grid, number, sets, wanted)

    def _share_rows(self, grid: Grid, group: list[int], numbers: Sequence[int], wanted: list[Named]) -> None:
        """Those who stay keep their rows. The other rows are reused, and more are added or the rest dropped."""
        held: dict[int, list[Named]] = {}
        for number in group:
            if (named := self._list_named(grid, number)) and set(named) <= set(wanted):
                held[number] = named
        waiting = [person for person in wanted if not any(person in named for named in held.values())]
        for number in (number for number in group if number not in held.copy()):
            if waiting or not held:
                held[number], waiting = waiting[:1], waiting[1:]
            elif is_depended_on(self._reader, grid, number, numbers) and max(held) > number:
                grid.dropped.add(last := max(held))
                held[number] = held.pop(last)
            else:
                grid.dropped.add(number)
                continue
            self.people.write(grid, number, self._sets, held[number])
        for person in waiting:
            number = grid.repeat(group[-1])
            for column in self._personal_columns:
                grid.put(number, column, "")
            self.people.write(grid, number, self._sets, [person])

    def _keep_those_who_stay(self, grid: Grid, group: Sequence[int], wishes: Sequence[Wish]) -> None:
        """Whoever is named on a row with no time is read as teaching every meeting. One-off rows stay as they are."""
        if any(piece.hours for columns in self._reader.timed for piece in columns.read(grid[group[0]])):
            return
        everyone = {person for wish in wishes for person in self.list_taught(wish)}
        for number in group:
            if not everyone.issuperset(named := self._list_named(grid, number)):
                self.people.write(grid, number, self._sets, [person for person in named if person in everyone])

    @cached_property
    def _teams(self) -> list[list[int]]:
        """The file's groups of rows that differ in their instructor."""
        grid = Grid(self._reader.rows)
        rows = (dict.fromkeys(seen.source.row for seen in each.sightings) for each in self._reader.listed.values())
        groups = (group for numbers in rows if len(numbers) > 1 for group in self._group(grid, numbers))
        return [group for group in groups if len({self._sets[0].read_entry(grid[n]) for n in group} - {None}) > 1]

    @cached_property
    def _has_a_row_for_each(self) -> bool:
        """Columns for a surname and a given name have no room for a list either."""
        if len(self._sets) > 1:
            return False
        return bool(self._teams) or "given_name" in self._sets[0].columns

    @cached_property
    def _personal_columns(self) -> list[int]:
        """Such as a role, which an added row must not take from another person's."""
        rows = self._reader.rows
        unread = list_unread(self._reader.table)
        return [c for c in unread if any(len({rows[number][c] for number in team}) > 1 for team in self._teams)]
