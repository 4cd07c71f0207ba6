"""The room of each meeting, from cells that may name several, and a building beside them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from optimizer.wording import name_key
from surveys.reading._cells.addresses import join_parts, read_address
from surveys.reading._cells.patterns import split_cell
from surveys.reading._cells.placeholders import is_kind, is_no_room, is_somewhere
from surveys.reading._meetings.when import Cells, Spot
from surveys.reading.values import _drop_point, to_text

_PREFIX = re.compile(r"[^\W\d_]{2,}(?=[ .-]?[^\W\d_]?\d)")
_WITH_SEATS = re.compile(r"(\D*\d[^()]*) \((?:cap\w*\W{0,2})?(\d{1,4})(?: seats)?\)", re.IGNORECASE)
_BETWEEN_ADDRESSES = ("\n", ";")
_SURELY_BETWEEN_ROOMS = (*_BETWEEN_ADDRESSES, "|")
_BETWEEN_ROOMS = (*_SURELY_BETWEEN_ROOMS, " / ", ", ", "/")


class Place(NamedTuple):
    """`others` are further rooms of the same meeting. `seats` are the room's, where they follow its name."""

    name: str = ""
    room: Spot | None = None
    building: Spot | None = None
    others: tuple[str, ...] = ()
    seats: int | None = None


def name_their_buildings(pairs: Iterable[tuple[object, object]]) -> bool:
    """Whether rooms have a building's code in front already, as `NH 101` in North Hall has. Each pair is the two."""
    buildings, rooms = defaultdict(set), 0
    distinct = {(to_text(building), to_text(room)) for building, room in pairs}
    for building, room in distinct:
        if building and not is_no_room(room):
            rooms += 1
            prefix = _PREFIX.match(room)
            buildings[prefix[0] if prefix and prefix[0].isupper() else ""].add((building, room))
    coded = [found for prefix, found in buildings.items() if prefix and len({building for building, _ in found}) == 1]
    return sum(map(len, coded)) > 0.8 * rooms


def join_room(building: str, room: str, *, coded: bool = False) -> str:
    """`North` and `101` are the room `North 101`."""
    room = _drop_point(room) if building else room
    if not room or not is_somewhere(room):
        return building if is_no_room(building) and is_somewhere(building) else room
    if not is_somewhere(building) or is_no_room(room) or (coded and _PREFIX.match(room)):
        return room
    has_building = len(building) > 1 and re.search(rf"(?<![a-z]){re.escape(building)}(?![a-z])", room, re.IGNORECASE)
    return room if has_building else f"{building} {room}"


def prefer_pattern(place: Place, text: str, spot: Spot) -> Place:
    """A room that is written beside the hours counts, unless a column has one. Location may be only the campus."""
    text = join_parts(text)
    is_room = _has_digit(text) or is_no_room(text)
    if _has_digit(place.name) or (place.name and not is_room) or is_kind(text):
        return place
    return Place(re.sub(r",? Room (?=\w{0,3}\d)", " ", text), spot)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def find_places(cells: Cells, count: int, *, coded: bool) -> list[Place]:
    """One for each of `count` meetings: in turn if there are as many, and otherwise the first real room for all."""
    rooms = _split(cells, "room", count if count > 1 else 0)
    if len(rooms) == 1:
        rooms = _split(cells, "room", 0)
    buildings = _split(cells, "building", len(rooms)) if len(rooms) > 1 else _split(cells, "building", 0)[:1]
    if len(buildings) != len(rooms):
        buildings = _split(cells, "building", 0)[:1] * len(rooms)
    places = [_read_place(cells, room, building, coded) for room, building in zip(rooms, buildings, strict=True)]
    if len(places) == count:
        return places
    real = {name_key(place.name): place for place in reversed(places) if not is_no_room(place.name)}
    first, *others = reversed(real.values()) if real else places[:1]
    return [first._replace(others=tuple(place.name for place in others))] * count


def _read_place(cells: Cells, room: Spot, building: Spot, coded: bool) -> Place:
    name, seats = to_text(room.read(cells)), None
    name = read_address(name) or name
    if sized := _WITH_SEATS.fullmatch(name):
        name, seats = sized[1], int(sized[2])
    return Place(join_room(to_text(building.read(cells)), name, coded=coded), room, building, seats=seats)


def _split(cells: Cells, field: str, count: int) -> list[Spot]:
    cell = cells.get(field)
    if not isinstance(cell, str):
        return [Spot(field)]
    separators: tuple[str, ...] = _BETWEEN_ROOMS if count else _SURELY_BETWEEN_ROOMS
    if "|" in cell and any(map(read_address, re.split(r"[\n;]", cell))):
        separators = _BETWEEN_ADDRESSES
    stretches = split_cell(cell, count, separators)
    # A line break alone may be where a long name was wrapped.
    is_wrapped = not count and len(stretches) == 2 and "\n" in cell and cell[slice(*stretches[1])][:1].isdigit()
    if len(stretches) == 1 or (is_wrapped and not _has_digit(cell[slice(*stretches[0])])):
        return [Spot(field)]
    return [Spot(field, stretch) for stretch in stretches]
