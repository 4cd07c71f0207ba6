"""Names as keys, and small pieces of English that messages share."""

from collections.abc import Iterable
from functools import lru_cache

NOBODY = frozenset({"", "tba", "tbd", "staff"})


@lru_cache(maxsize=2**16)
def name_key(name: str) -> str:
    """The form in which two spellings of a name are equal: `ACC 306B` and `acc306b`."""
    return "".join(name.split()).casefold()


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Iterable[str], most: int = 4) -> str:
    """`A, B and C`, or `A, B, C, D and 5 more`."""
    items = list(names)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
