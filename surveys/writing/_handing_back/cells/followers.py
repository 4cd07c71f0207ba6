"""Columns that were not read, but follow from a row's room or its instructor."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

from surveys.reading._meetings.sets import Row
from surveys.reading.tables import Table
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.mirrors import list_unread, mostly

OF_A_ROOM = re.compile(r"room|bldg|building|facil|locat|hall|raum|geb[aä]u|sala|salle|aula|edific|b[aâ]timent", re.I)
MAYBE_OF_A_ROOM = re.compile(r"^(descr|description|capacity)$", re.I)
OF_A_PERSON = re.compile(r"empl\w*[ _]?id|net[ _]?id|e-?mail|(instr|faculty|teacher).*(id\d?$|rank|office|phone)", re.I)
MAYBE_OF_A_PERSON = re.compile(r"^(id|rank|office|phone)$", re.I)
_OF_A_SECTION = re.compile(r"enro?l|wait|credit|units", re.I)

# How often a further course must have the same cell: where each owner has a cell of its own, and where some share one.
_REPEATS_IF_DISTINCT = 3
_REPEATS_IF_SHARED = 8


class Seen(NamedTuple):
    """`owner` is the row's room or its instructors, and `rival` the other of the two."""

    row: Row
    owner: Hashable
    rival: Hashable
    course: str
    department: str


class Followers:
    """Columns with a `telling` title need no repeats. Those with a `hinting` one are in doubt even without any."""

    def __init__(
        self,
        table: Table,
        seen: Sequence[Seen],
        skipped: Collection[int],
        *,
        telling: re.Pattern[str],
        hinting: re.Pattern[str],
    ) -> None:
        self._seen = seen
        self.sure: dict[int, dict[Hashable, object]] = {}
        self._doubtful: dict[int, dict[Hashable, object]] = {}
        for column in (column for column in list_unread(table) if column not in skipped):
            if not (cells := _map_cells((each.owner, each.row[column]) for each in seen)):
                continue
            title, values = table.header[column], set(cells.values())
            is_filled = mostly(bool(to_text(cell)) for cell in cells.values())
            if telling.search(title) and (len(values) > 1 or (len(cells) == 1 and is_filled)):
                self.sure[column] = cells
            elif (len(values) > 1 or len(cells) == 1) and not _OF_A_SECTION.search(title):
                self._judge(column, cells, is_hinted=bool(hinting.search(title)))

    def _judge(self, column: int, cells: dict[Hashable, object], *, is_hinted: bool) -> None:
        is_distinct = len(set(cells.values())) == len(cells)
        by_department = _map_cells((each.department, each.row[column]) for each in self._seen)
        by_rival = _map_cells((each.rival, each.row[column]) for each in self._seen)
        repeats = self._count_repeats(cells)
        has_enough = sum(repeats.values()) >= (_REPEATS_IF_DISTINCT if is_distinct else _REPEATS_IF_SHARED)
        if has_enough and len(repeats) > 1 and not by_department and not by_rival:
            self.sure[column] = cells
        elif is_hinted or (repeats and len(cells) > 1 and (is_distinct or (len(repeats) > 1 and not by_department))):
            self._doubtful[column] = cells

    def _count_repeats(self, cells: dict[Hashable, object]) -> dict[object, int]:
        """For each value, the courses that have it besides each owner's first."""
        courses: dict[Hashable, set[str]] = defaultdict(set)
        for each in self._seen:
            courses[each.owner].add(each.course)
        repeats: dict[object, int] = defaultdict(int)
        for owner, own in courses.items():
            if len(own) > 1 and to_text(cells[owner]):
                repeats[cells[owner]] += len(own) - 1
        return repeats

    def write(self, grid: Grid, number: int, owners: Sequence[Hashable]) -> None:
        """The first of the `owners` that the file has gives its cells. With none, they are left empty."""

        def find(cells: dict[Hashable, object]) -> object:
            return next((cells[owner] for owner in owners if owner in cells), "")

        for column, cells in self.sure.items():
            grid.put(number, column, find(cells))
        for column, cells in self._doubtful.items():
            if to_text(grid[number][column]) and grid[number][column] != find(cells):
                grid.doubts[number].add(column)


def _map_cells(pairs: Iterable[tuple[Hashable, object]]) -> dict[Hashable, object]:
    """Empty unless each owner always has the same cell."""
    cells: dict[Hashable, object] = {}
    return cells if all(cells.setdefault(owner, cell) == cell for owner, cell in pairs) else {}
