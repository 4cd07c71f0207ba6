"""Join a workbook's rooms to one another: their buildings, their parts and the travel between them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MINUTES_IN_DAY
from optimizer.term.school import Room, Travel
from optimizer.wording import counted, name_key
from surveys.reading._term_parts.names import Names
from surveys.reading._term_parts.places import name_places, name_rooms
from surveys.reading.columns import BLOCKED
from surveys.reading.records import ROOM_FIELDS, Cells, Fields
from surveys.reading.tables import Table
from surveys.reading.values import parse_count, to_text

_NAMING_ROOMS = (*ROOM_FIELDS, "only_in", "parts", "origin", "destination")


def is_named_alone(names: Sequence[tuple[str, str]], tables: Iterable[Table]) -> bool:
    """Whether a workbook calls its rooms by names such as `R1` throughout, so that they need no building in front.

    `names` has each room's name as it is written, and with its building.
    """
    changed = [(alone, joined) for alone, joined in names if alone != joined]
    if not changed or not all(alone[0].isalpha() for alone, _ in changed):
        return False
    if len({name_key(alone) for alone, _ in names}) < len({name_key(joined) for _, joined in names}):
        return False
    used = set()
    for table in tables:
        fields = ["room"] if table.layout is BLOCKED else [name for name in _NAMING_ROOMS if name in table.columns]
        texts = {to_text(cells.get(name)) for _, cells in table.rows() for name in fields} if fields else set()
        used |= {name_key(item) for text in texts for item in re.split("[;,]", text)}
    return any(name_key(alone) in used for alone, _ in changed) and all(name_key(j) not in used for _, j in changed)


def merge_rows(first: Room, again: Room) -> Room:
    def join(ours: tuple[str, ...], theirs: tuple[str, ...]) -> tuple[str, ...]:
        return ours + tuple(name for name in theirs if name_key(name) not in map(name_key, ours))

    parts, owners = join(first.parts, again.parts), join(first.owners, again.owners)
    return structs.replace(first, building=first.building or again.building, parts=parts, owners=owners)


def find_owners(room: Room, departments: Mapping[str, str]) -> list[str]:
    """By code or by name. `departments` has the name of each code. Commas separate them too."""
    known = Names("a department", departments, {name_key(name): code for code, name in departments.items() if name})
    pieces = (piece.strip() for owner in room.owners for piece in ([owner] if known.get(owner) else owner.split(",")))
    return list(dict.fromkeys(known.get(piece) or piece for piece in pieces if piece))


def link_rooms(table: Table, rows: Mapping[int, Room], others: Sequence[Room] = ()) -> list[Room]:
    """Spell each building in one way, and each part as its own row does, or as one of the `others` is."""
    names = name_rooms([*rows.values(), *others])
    buildings: dict[str, str] = {}
    linked = {}
    for row, room in rows.items():
        try:
            parts = tuple(dict.fromkeys(names.find_each(room.parts)))
        except InvalidInputError as error:
            table.remark(row, "parts", f"{error} Each part needs a row of its own.")
            parts = ()
        building = buildings.setdefault(name_key(room.building), room.building)
        linked[row] = structs.replace(room, parts=parts, building=building)
    parts_of = {room.name: room.parts for room in (*others, *linked.values())}
    for row, room in linked.items():
        if contains_itself(room, parts_of):
            table.remark(row, "parts", f"{room.name} would be a part of itself. Name only the smaller rooms in it.")
    return list(linked.values())


def contains_itself(room: Room, parts_of: Mapping[str, Sequence[str]]) -> bool:
    inside: set[str] = set()
    found = set(room.parts)
    while found:
        inside |= found
        found = {part for name in found for part in parts_of.get(name, ())} - inside
    return room.name in inside


def read_travel(table: Table, rooms: Sequence[Room]) -> Iterator[Travel]:
    seen: dict[frozenset[str], tuple[int, int]] = {}
    for row, trip in table.parse(partial(parse_travel, places=name_places(rooms))):
        first_row, minutes = seen.setdefault(frozenset((trip.origin, trip.destination)), (row, trip.minutes))
        if minutes == trip.minutes:
            yield trip
        else:
            other = f"Row {first_row} has {counted(minutes, 'minute')} between {trip.origin} and {trip.destination}."
            table.remark(row, "minutes", f"{other} Travel takes as long in either direction, so keep one of the two.")


def parse_travel(cells: Cells, places: Names) -> Travel:
    fields = Fields(cells)
    origin = fields.read("origin", places.find, "")
    destination = fields.read("destination", places.find, "")
    minutes = fields.read("minutes", partial(parse_count, least=0, most=MINUTES_IN_DAY), 0)
    fields.finish()
    return Travel(origin, destination, minutes)
