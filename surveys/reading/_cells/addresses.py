"""A room that is written in parts between bars: campus, building, floor and number."""

import re
from collections.abc import Sequence
from functools import lru_cache

from surveys.reading._cells.placeholders import is_kind

_ROOM = re.compile(r"(?:room|rm)(?: ?: ?|\.? (?=\w{0,3}\d))(.+)|([A-Z]?\d[\d.]*[A-Z]?)", re.IGNORECASE)
_FLOOR = re.compile(r"(?:floor|level)\b:? ?(\S*)|(\d+)\w\w floor", re.IGNORECASE)
_CAMPUS = re.compile(r"[A-Z]{2,6}|(?i:\D*\bcampus\b\D*)")
_BUILDING = re.compile(r".*\((?P<code>[A-Z][A-Z\d]{1,7})\)|(?i:building: ?)?(?P<name>.*)")
_LABELLED = re.compile(r"(room|rm|building) ?:", re.IGNORECASE)
_SURELY_BUILDING = re.compile(r"\D*(\([A-Z]\w+\)|\b(?i:hall|building|bldg|center|centre))")
_SURELY_CAMPUS = re.compile(r"\D*\bcampus", re.IGNORECASE)
# A shorter number may come again on each floor.
_DIGITS_WITH_FLOOR = 3


def choose_parts(parts: Sequence[str]) -> tuple[int, int]:
    """The first and the last of those that name the room."""
    named = [index for index, part in enumerate(parts) if not _FLOOR.fullmatch(part) and not is_kind(part)]
    for before, index in zip([None, *named], named, strict=False):
        if room := _ROOM.fullmatch(parts[index]):
            # After a whole room, a bare number is something else, such as its seats.
            if before is not None and room[2] and any(map(str.isdigit, parts[before])):
                return before, before
            return index if before is None else before, index
    if len(named) > 1 and _CAMPUS.fullmatch(parts[named[0]]):
        return named[1], named[1]
    return 0, 0


@lru_cache(maxsize=2**12)
def read_address(text: str) -> str:
    """The room, if the bars in a text part one room's address. Empty if they could as well part several rooms."""
    parts = [part.strip() for part in text.split("|")]
    first, last = choose_parts(parts)
    is_labelled = any(_FLOOR.fullmatch(part) or _LABELLED.match(part) for part in parts)
    has_building = first < last and (is_labelled or _SURELY_BUILDING.fullmatch(parts[first]))
    has_campus = first > 0 and _SURELY_CAMPUS.fullmatch(parts[0])
    if any(map(_ROOM.fullmatch, parts[last + 1 :])) or not (has_building or has_campus):
        return ""
    return join_parts("|".join(parts[first : last + 1]))


@lru_cache(maxsize=2**12)
def join_parts(text: str) -> str:
    """`East Hall (EAST) | Floor: 2 | Room: 243` is `EAST 243`. A text in one part stays as it is."""
    first, *rest = (part.strip() for part in text.split("|"))
    building = _BUILDING.fullmatch(first)
    if not rest or not building or not (room := _ROOM.fullmatch(rest[-1])):
        return text
    number = room[1] or room[2]
    floor = next(filter(None, map(_FLOOR.fullmatch, rest)), None)
    if floor and (level := floor[1] or floor[2]) and 0 < sum(map(str.isdigit, number)) < _DIGITS_WITH_FLOOR:
        number = f"{level}-{number}"
    return f"{building['code'] or building['name']} {number}"
