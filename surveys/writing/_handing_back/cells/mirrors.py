"""Columns that were not read, but repeat a meeting's days, hours or room, and would contradict a move."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

from optimizer.errors import InvalidInputError
from optimizer.wording import name_key
from surveys.reading._cells.patterns import find_patterns
from surveys.reading._cells.placeholders import is_no_room
from surveys.reading._meetings.sets import ColumnSet, Piece, Row
from surveys.reading._meetings.when import DAY_FIELDS, NOT_THAT_DAY, Hours
from surveys.reading.tables import Table
from surveys.reading.times import NOON, _read_clock
from surveys.reading.values import to_text

# Rows with one meeting in the first set of columns.
Sample = Sequence[tuple[Row, Piece]]

_ROWS_TRIED = 200
_INITIALS = (("m", "mo"), ("t", "tu"), ("w", "we"), ("r", "h", "th"), ("f", "fr"), ("s", "sa"), ("u", "su"))
_OF_A_ROOM = re.compile(r"room|bldg|building|facil|locat|hall|raum|geb[aä]u|sala|salle|aula|edific|b[aâ]timent", re.I)


def list_unread(table: Table) -> list[int]:
    return [column for column in range(len(table.header)) if column not in table.columns.values()]


def find_time_mirrors(table: Table, first: ColumnSet, sample: Sample) -> Iterator[ColumnSet]:
    timed = [(row, piece.hours) for row, piece in sample if piece.hours][:_ROWS_TRIED]

    def is_clock(cell: object, minute: int) -> bool:
        return len(to_text(cell)) > 2 and _read_clock(cell)[0] % NOON == minute % NOON

    def is_pattern(cell: object, hours: Hours) -> bool:
        starts = [pattern.start for pattern in find_patterns(str(cell))]
        return bool(starts and starts[0]) and is_clock(str(cell)[slice(*starts[0] or ())].zfill(3), hours.start)

    tests: list[tuple[str, Callable[[object, Hours], bool]]] = [
        ("start", lambda cell, hours: is_clock(cell, hours.start)),
        ("end", lambda cell, hours: is_clock(cell, hours.end)),
        ("days", lambda cell, hours: first.habits.read_days(to_text(cell)) == hours.days),
        ("days", is_pattern),
    ]
    found = [dict(_find_day_columns(table, timed))]
    for column in list_unread(table):
        passed = (field for field, test in tests if mostly(_passes(test, row[column], hours) for row, hours in timed))
        found += [{field: column} for field in islice(passed, 1)]
    for columns in filter(None, found):
        mirror = ColumnSet(1, columns)
        mirror.habits = first.habits
        yield mirror


def _find_day_columns(table: Table, timed: Sequence[tuple[Row, Hours]]) -> Iterator[tuple[str, int]]:
    for column, (day, field) in product(list_unread(table), enumerate(DAY_FIELDS)):
        title = table.header[column].casefold()
        is_marked = ((to_text(row[column]).casefold() not in NOT_THAT_DAY, hours) for row, hours in timed)
        if (field in title or title in _INITIALS[day]) and mostly(yes == (day in h.days) for yes, h in is_marked):
            yield field, column


def mostly(verdicts: Iterable[bool]) -> bool:
    counts = Counter(verdicts)
    return counts[True] > 0 and counts[True] >= 9 * counts[False]


def _passes(test: Callable[[object, Hours], bool], cell: object, hours: Hours) -> bool:
    with suppress(InvalidInputError):
        return bool(to_text(cell)) and test(cell, hours)
    return False


def find_room_mirrors(table: Table, sample: Sample) -> dict[int, dict[str, object]]:
    """Columns such as a building's full name, with their cell for each room."""
    mirrors = {}
    for column in (column for column in list_unread(table) if _OF_A_ROOM.search(table.header[column])):
        cells: dict[str, set[object]] = defaultdict(set)
        for row, piece in sample:
            if not is_no_room(piece.place.name):
                cells[name_key(piece.place.name)].add(row[column])
        if all(len(found) == 1 for found in cells.values()) and len(set[object]().union(*cells.values())) > 1:
            mirrors[column] = {room: found.pop() for room, found in cells.items()}
    return mirrors
