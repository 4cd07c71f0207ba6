"""Rewrite the rooms of a file's meetings."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from optimizer.wording import name_key
from surveys.reading._cells.placeholders import is_no_room, is_somewhere
from surveys.reading._meetings.places import Place, join_room
from surveys.reading._meetings.sets import ColumnSet, Piece, Row
from surveys.reading._meetings.when import Cells, Spot
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.cells.hours import Shares, find_separator, put_shares
from surveys.writing._handing_back.wishes import Wish

# The cell for the building, and the one for the room.
Spelling = tuple[object, object]


def _list_cells(columns: ColumnSet, row: Row) -> Cells:
    return {**columns.when.name(columns.when(row)), **columns.where.name(columns.where(row))}


def _has_building_cell(columns: ColumnSet, place: Place) -> bool:
    return place.building is not None and "building" in columns.columns


class RoomWriter:
    """`examples` have a set of columns, a row and the meetings in both."""

    def __init__(self, examples: Sequence[tuple[ColumnSet, Row, list[Piece]]]) -> None:
        self._examples = examples

    def write(
        self, grid: Grid, number: int, columns: ColumnSet, places: Sequence[Place], wishes: Mapping[int, Wish]
    ) -> None:
        """`places` are those of all the row's meetings in these columns. `wishes` are for some, by their place."""
        cells = _list_cells(columns, grid.before[number])
        shares: Shares = defaultdict(dict)
        for index, place in enumerate(places):
            spots = (place.building, place.room or Spot("room"))
            values = tuple(spot.read(cells) if spot else "" for spot in spots)
            if index in wishes:
                values = self._spell(wishes[index], columns, place, (values[0], values[1]))
            for spot, value in zip(spots, values, strict=True):
                if spot:
                    shares[spot][index] = value
        put_shares(grid, number, columns.columns, shares, find_separator(cells))
        if 0 in wishes:
            grid.put(number, columns.columns.get("room_seats"), self._count_seats(wishes[0]))

    def spell_whole(self, name: str) -> str:
        """For a person to read: as the file has it, if it does."""
        known = (spellings.get(name_key(name)) for spellings in self._spellings.values() if name)
        building, room = map(to_text, next(filter(None, known), ("", name)))
        return join_room(building, room, coded=True)

    def _spell(self, wish: Wish, columns: ColumnSet, place: Place, old: Spelling) -> Spelling:
        is_split = _has_building_cell(columns, place)
        if known := self._spellings[is_split].get(name_key(wish.room)):
            return known
        if not wish.room:
            return "", "TBA" if place.room and place.room.stretch else ""
        if is_split and is_no_room(wish.room) and is_no_room(place.name) and to_text(old[0]) == place.name != "":
            return wish.room, wish.room if to_text(old[1]) == place.name else old[1]
        return self._split(wish, coded=columns.coded) if is_split else ("", wish.room)

    def _split(self, wish: Wish, *, coded: bool) -> Spelling:
        """For a room that the file has never named."""
        name, building = wish.room, wish.listed.building if wish.listed else ""
        known = [(to_text(building), to_text(room)) for building, room in self._spellings[True].values()]
        if coded:
            code = re.match(r"\D*", name)
            alike = (other for other, room in known if code and code[0] and room.startswith(code[0]))
            return next(alike, building), name
        for candidate in sorted({building, *(other for other, _ in known)} - {""}, key=len, reverse=True):
            rest = name[len(candidate) :].strip()
            if name_key(join_room(candidate, rest)) == name_key(name) and rest != name:
                return candidate, rest
        parts = re.fullmatch(r"(.+) (\S*\d\S*)|([^\W\d_]{2,})(\d\S*)", name)
        if not parts or is_no_room(name):
            return "", name
        return parts[1] or parts[3], parts[2] or parts[4]

    def _count_seats(self, wish: Wish) -> object:
        return self._seats.get(name_key(wish.room), wish.listed.capacity if wish.listed else "")

    @cached_property
    def _spellings(self) -> dict[bool, dict[str, Spelling]]:
        """By whether the building has a cell of its own. The name that is empty has what the file writes for none."""
        seen = Counter[tuple[bool, str, Spelling]]()
        for columns, row, pieces in self._examples:
            cells = _list_cells(columns, row)
            for place in (piece.place for piece in pieces if piece.place.room):
                building, room = (spot.read(cells) if spot else "" for spot in (place.building, place.room))
                name = name_key(place.name) if is_somewhere(place.name) else ""
                if name or (room and columns.number == 1):
                    seen[_has_building_cell(columns, place), name, (building, room)] += 1
        spellings: dict[bool, dict[str, Spelling]] = {False: {}, True: {}}
        for (is_split, name, spelling), _ in seen.most_common():
            spellings[is_split].setdefault(name, spelling)
        return spellings

    @cached_property
    def _seats(self) -> dict[str, object]:
        return {
            name_key(pieces[0].place.name): row[columns.columns["room_seats"]]
            for columns, row, pieces in self._examples
            if "room_seats" in columns.columns and pieces[0].place.name
        }
