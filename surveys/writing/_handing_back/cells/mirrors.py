"""Columns that were not read, but repeat a meeting's days, hours, room or instructor, and would contradict a move."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

from optimizer.errors import InvalidInputError
from surveys.errors import FieldError
from surveys.reading._cells.patterns import find_patterns
from surveys.reading._meetings.sets import ColumnSet, Piece, Row
from surveys.reading._meetings.when import DAY_FIELDS, NOT_THAT_DAY, Hours
from surveys.reading.tables import Table
from surveys.reading.times import NOON, _read_clock
from surveys.reading.values import to_text

# Rows with one meeting in the first set of columns.
Sample = Sequence[tuple[Row, Piece]]

_ROWS_TRIED = 200
_INITIALS = (("m", "mo"), ("t", "tu"), ("w", "we"), ("r", "h", "th"), ("f", "fr"), ("s", "sa"), ("u", "su"))
_COPIED = ("days", "start", "end", "room", "building", "instructor", "given_name")


def list_unread(table: Table) -> list[int]:
    return [column for column in range(len(table.header)) if column not in table.columns.values()]


def find_time_mirrors(table: Table, first: ColumnSet, sample: Sample) -> Iterator[ColumnSet]:
    timed = [(row, piece.hours) for row, piece in sample if piece.hours][:_ROWS_TRIED]

    def is_clock(cell: object, minute: int) -> bool:
        return len(to_text(cell)) > 2 and _read_clock(cell)[0] % NOON == minute % NOON

    def is_pattern(cell: object, hours: Hours) -> bool:
        starts = [pattern.start for pattern in find_patterns(str(cell))]
        return bool(starts and starts[0]) and is_clock(str(cell)[slice(*starts[0] or ())].zfill(3), hours.start)

    def reads_alike(cell: object, hours: Hours) -> bool:
        return [piece.hours for piece in alone.read([cell])] == [hours]

    alone = ColumnSet(1, {"days": 0})
    alone.habits = first.habits
    tests: list[tuple[str, Callable[[object, Hours], bool]]] = [
        ("start", lambda cell, hours: is_clock(cell, hours.start)),
        ("end", lambda cell, hours: is_clock(cell, hours.end)),
        ("days", lambda cell, hours: first.habits.read_days(to_text(cell)) == hours.days),
        ("days", lambda cell, hours: is_pattern(cell, hours) or reads_alike(cell, hours)),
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
    with suppress(InvalidInputError, FieldError):
        return bool(to_text(cell)) and test(cell, hours)
    return False


def find_copies(table: Table, sets: Sequence[ColumnSet], rows: Sequence[Row]) -> dict[int, int]:
    """Each unread column that equals one of a meeting's in every row, with that one."""
    read = [columns.columns[field] for columns in sets for field in _COPIED if field in columns.columns]
    filled = [column for column in read if any(to_text(row[column]) for row in rows)]
    pairs = product(list_unread(table), reversed(filled))
    return {copy: source for copy, source in pairs if all(row[copy] == row[source] for row in rows)}
