"""Name a room that a file has never had, as the file names others in its building."""

import re
from collections import defaultdict
from collections.abc import Iterable

from optimizer.wording import name_key

_BUILDING_AND_NUMBER = re.compile(r"(.+[ _-]|[^\W\d_]{2,})([^\W\d_]?\d+[^\W\d_]?)")
# Another room of the building may be on another floor.
_FLOOR = re.compile(r"\b(floor|level)\b|\d-$", re.IGNORECASE)


def name_like(name: str, pairs: Iterable[tuple[str, str]]) -> str:
    """`SCI 101` for `Science 101`, given the pair `Science 10` and `SCI 010`."""
    if not (own := _BUILDING_AND_NUMBER.fullmatch(name)):
        return name
    widths: dict[str, int] = defaultdict(int)
    for ours, theirs in pairs:
        here, there = _BUILDING_AND_NUMBER.fullmatch(ours), _BUILDING_AND_NUMBER.fullmatch(theirs)
        if there and _FLOOR.search(there[1]):
            continue
        if here and there and name_key(here[1]) == name_key(own[1]) and here[2].lstrip("0") == there[2].lstrip("0"):
            is_padded = there[2].startswith("0") and there[2].isdigit()
            widths[there[1]] = max(widths[there[1]], len(there[2]) if is_padded else 0)
    if len(widths) != 1:
        return name
    building, width = widths.popitem()
    return building + (own[2].zfill(width) if own[2].isdigit() else own[2])
