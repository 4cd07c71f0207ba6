"""A file's rows, and the changes that are being made to them."""

from collections import defaultdict
from collections.abc import Mapping

from surveys.reading._cells.patterns import Stretch
from surveys.reading._meetings.sets import Row
from surveys.reading.values import to_text


class Grid:
    """Changes to parts of one cell are gathered first, since each would shift the others.

    `repeats` has the rows that are added below each row. Their numbers are below 0.
    `doubts` has the columns of each row that were left as they were, and may no longer be true.
    """

    def __init__(self, rows: Mapping[int, Row]) -> None:
        self.before = rows
        self.dropped: set[int] = set()
        self.repeats: dict[int, list[int]] = defaultdict(list)
        self.doubts: dict[int, set[int]] = defaultdict(set)
        self._after: dict[int, list[object]] = {}
        self._pending: dict[tuple[int, int], dict[Stretch, str]] = defaultdict(dict)

    def __getitem__(self, number: int) -> Row:
        return self._after.get(number) or self.before[number]

    def put(self, number: int, column: int | None, value: object, stretch: Stretch | None = None) -> None:
        """A stretch is of the cell as it was. With no column, the file has no place for the value."""
        if column is None:
            return
        if stretch:
            self._pending[number, column][stretch] = to_text(value) if not isinstance(value, str) else value
        elif value != self[number][column]:
            self._after.setdefault(number, list(self[number]))[column] = value

    def repeat(self, number: int) -> int:
        new = -1 - len(self._after)
        self._after[new] = list(self[number])
        self.repeats[number].append(new)
        return new

    def settle(self) -> None:
        for (number, column), texts in self._pending.items():
            cell, limit = str(self.before[number][column]), None
            for (begin, end), text in sorted(texts.items(), reverse=True):
                if limit is None or end <= limit:
                    cell, limit = cell[:begin] + text + cell[end:], begin
            self.put(number, column, cell)
        self._pending.clear()
