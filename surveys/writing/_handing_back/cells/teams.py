"""Cells that name several people."""

import re
from typing import NamedTuple

from surveys.reading._people.tags import is_role

# In the order in which they are tried. What stands in brackets, such as [Primary, 50%], is never cut.
_MARKS = [
    re.compile(rf"( *(?:{mark}) *)(?![^()\[\]]*[)\]])") for mark in (r";?\r?\n", ";", r"\|", "/", "&", r"\band\b", ",")
]
_TAG = re.compile(r"(.*?)( ?[(\[]([^()\[\]]+)[)\]])\s*", re.DOTALL)


class Team(NamedTuple):
    names: list[str]
    separator: str


def split_team(cell: str, count: int) -> Team | None:
    """The text of each of so many people, if one mark parts them all."""
    for mark in _MARKS:
        pieces = mark.split(cell.strip())
        if len(pieces) == 2 * count - 1 > 1 and all(pieces):
            return Team(pieces[::2], pieces[1])
    return None


def split_tag(name: str) -> tuple[str, str]:
    """A person's text, and the role that ends it, such as ` [Primary, 100%]`."""
    found = _TAG.fullmatch(name)
    return (found[1], found[2]) if found and is_role(found[3]) else (name, "")
