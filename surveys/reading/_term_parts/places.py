"""The names of rooms and buildings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from optimizer.term.school import NO_ROOM, Room
from optimizer.wording import name_key
from surveys.reading._term_parts.names import Names, split_list
from surveys.reading.values import MAX_NAME, join_list, to_text

NO_ROOM_LABEL = "no room"
# These mean no room only where no room or building is so named.
NO_ROOM_WORDS = ("online", "none", "no-room")


def parse_places(cell: object) -> tuple[str, ...]:
    places = (NO_ROOM if name_key(item) == name_key(NO_ROOM_LABEL) else item for item in split_list(cell))
    return tuple(dict.fromkeys(places))


def parse_building(cell: object) -> str:
    """It may stand in a list, whose separator is the semicolon."""
    return to_text(cell).replace(";", ",")[:MAX_NAME].strip()


def load_places(text: str) -> tuple[str, ...]:
    """From the stored text, which a new name may have made longer than what could be typed."""
    return tuple(NO_ROOM if item == NO_ROOM_LABEL else item for item in text.split("; ") if item)


def why_ambiguous(rooms: Sequence[Room], name: str) -> str:
    """Lists name rooms and buildings alike, so a name must not come to mean two things."""
    key = name_key(name)
    if key == name_key(NO_ROOM_LABEL):
        return f"“{name}” means having none. Choose another name."
    inside = [room for room in rooms if key and name_key(room.building) == key]
    if any(name_key(room.name) == key for room in rooms) and any(name_key(room.name) != key for room in inside):
        return f"{name} would be the name of a building and of a room. Choose another."
    return ""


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
