"""The names of rooms and buildings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from optimizer.term.school import NO_ROOM, Room
from optimizer.wording import name_key
from surveys.reading._term_parts.names import LONGEST_LIST, Names, split_list
from surveys.reading.values import join_list, parse_text

NO_ROOM_LABEL = "no room"
# These mean no room only where no room or building is so named.
NO_ROOM_WORDS = ("online", "none", "no-room")


def parse_places(cell: object) -> tuple[str, ...]:
    places = (NO_ROOM if name_key(item) == name_key(NO_ROOM_LABEL) else item for item in split_list(cell))
    return tuple(dict.fromkeys(places))


def parse_building(cell: object) -> str:
    """It may stand in a list, whose separator is the semicolon."""
    return parse_text(cell, most=LONGEST_LIST).replace(";", ",")


def places_label(places: Iterable[str]) -> str:
    return join_list(place or NO_ROOM_LABEL for place in places)


def name_rooms(rooms: Sequence[Room]) -> Names:
    return Names("one of the term's rooms", (room.name for room in rooms), _find_other_spellings(rooms))


def name_places(rooms: Sequence[Room], *, or_no_room: bool = False) -> Names:
    """Rooms and buildings. A name that is both means the room."""
    names = [room.name for room in rooms] + [room.building for room in rooms]
    nowhere = dict.fromkeys(map(name_key, (NO_ROOM_LABEL, *NO_ROOM_WORDS)), NO_ROOM) if or_no_room else {}
    return Names("one of the term's rooms or buildings", names, nowhere | _find_other_spellings(rooms))


def _find_other_spellings(rooms: Iterable[Room]) -> dict[str, str]:
    """A room with its building's name put in front, or taken off, where that fits only one room."""
    meanings = defaultdict(set)
    for room in rooms:
        key, building = name_key(room.name), name_key(room.building)
        if building:
            meanings[building + key].add(room.name)
            meanings[key.removeprefix(building)].add(room.name)
    return {key: names.pop() for key, names in meanings.items() if key and len(names) == 1}
