"""Rewrite a section's seats, in their own column and in those that repeat them."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.sections import read_count
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.mirrors import list_unread, mostly

_PAIR = re.compile(r"(-?\d+)( ?(?:/|of) ?)(\d+)")
_OF_SEATS = re.compile(r"cap|max|lim|seats|size|quota|pl[aä]tze|places|cupo|vagas", re.IGNORECASE)
_OF_FREE_SEATS = re.compile(r"avail|open|free|rem|left", re.IGNORECASE)
_OF_OTHERS = re.compile(r"room|\brm|facil|wait|\bwl|cross|xl|comb|reserv|prior|prev|last", re.IGNORECASE)


class SeatsWriter:
    def __init__(self, listing: Listing) -> None:
        self._table, self._rows = listing.rows.table, listing.rows.rows
        self._seated = [meeting for meeting in listing.meetings if meeting.seats and meeting.number == 1]

    def write(self, grid: Grid, numbers: Iterable[int], seats: int, before: int | None, *, is_new: bool) -> None:
        """`numbers` are all of a section's rows. One that left the seats to the first still does."""
        own, free = (self._table.columns.get(field) for field in ("seats", "free_seats"))
        for place, number in enumerate(numbers):
            if free not in (None, own):
                self._write_free(grid, number, seats, before)
            if own is None:
                continue
            for column in (own, *self._mirrors):
                cell = grid[number][column]
                if is_new:
                    grid.put(number, column, self._make(column, seats))
                elif to_text(cell) or (column == own and not place):
                    grid.put(number, column, self._replace(column, cell, seats))

    def _write_free(self, grid: Grid, number: int, seats: int, before: int | None) -> None:
        """As many more are free as there are more seats. All of a new section's are."""
        column = self._table.columns["free_seats"]
        cell = grid[number][column]
        if number not in self._rows and not to_text(cell):
            grid.put(number, column, seats)
        elif before is not None and re.fullmatch(r"-?\d+", to_text(cell)):
            free = int(to_text(cell)) + seats - before
            if to_text(cell) == "0" and "enrolled" in self._table.columns:
                # A class that is over full may show no free seats, and not fewer than none.
                enrolled = read_count(to_text(grid[number][self._table.columns["enrolled"]])) or 0
                free = max(0, min(free, seats - enrolled))
            grid.put(number, column, str(free) if isinstance(cell, str) else free)

    def _replace(self, column: int, cell: object, seats: int) -> object:
        """A cell such as 12/30 keeps its other number."""
        if not isinstance(cell, str) or not re.search(r"\d", cell):
            return seats
        if pair := _PAIR.search(cell):
            begin, end = pair.span(self._find_side(column))
            return f"{cell[:begin]}{seats}{cell[end:]}"
        return re.sub(r"\d+(?:,\d{3})*", str(seats), cell, count=0 if re.fullmatch(r"[\d;\s]+", cell) else 1)

    def _make(self, column: int, seats: int) -> object:
        """In a pair, a new section has nobody enrolled and every seat free."""
        if not (pairs := self._list_pairs(column)):
            return seats
        other = seats if _OF_FREE_SEATS.search(self._table.header[column]) else 0
        first, second = (seats, other) if self._find_side(column) == 1 else (other, seats)
        return f"{first}{pairs[0][0][2]}{second}"

    def _list_pairs(self, column: int) -> list[tuple[re.Match[str], int | None]]:
        found = ((_PAIR.search(to_text(self._rows[m.row][column])), m.seats) for m in self._seated[:200])
        return [(pair, seats) for pair, seats in found if pair]

    def _find_side(self, column: int) -> int:
        """The group of a pair that has the seats."""
        votes = Counter(side for pair, seats in self._list_pairs(column) for side in (1, 3) if int(pair[side]) == seats)
        return 1 if votes[1] > votes[3] else 3

    @cached_property
    def _mirrors(self) -> list[int]:
        return [column for column in list_unread(self._table) if self._repeats_seats(column)]

    def _repeats_seats(self, column: int) -> bool:
        """Its title must agree, since free seats and a room's can equal a section's by chance."""
        title = self._table.header[column]
        is_of_free_seats = _OF_FREE_SEATS.search(title) and not self._list_pairs(column)
        if not _OF_SEATS.search(title) or _OF_OTHERS.search(title) or is_of_free_seats:
            return False
        return mostly(str(m.seats) in re.findall(r"\d+", to_text(self._rows[m.row][column])) for m in self._seated)
