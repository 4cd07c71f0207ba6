"""Which rooms of a list a name may stand for, and which building a name shows."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from optimizer.term.school import Room

_NUMBER = re.compile(r"[^\W\d_]{0,2}\d+[^\W\d_]?$")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_ROOM_WORD = re.compile(r"[\s,]*\b(class)?(room|rm)\.?$", re.IGNORECASE)
# As in SCI-Floor 1-Room 101, and in SCI 1-12.
_FLOOR = re.compile(r"[\s,-]+(?:floor|level):? ?\w+[\s,-]+(?:room:? ?)?| \d-(?=\d\d?$)", re.IGNORECASE)
# A short form may leave these out.
_FILLERS = {"hall", "building", "bldg", "center", "centre", "house", "of", "and", "the", "for"}
# Short as they are, these are whole words: West is not Western.
_DIRECTIONS = {"east", "west"}
_LONGEST_CODE = 4
_MOST_WORDS = 8


class Likeness(NamedTuple):
    """It `is_clear` if there is one room, and little doubt."""

    rooms: list[str]
    is_clear: bool


def find_alike(names: Iterable[str], listed: Collection[Room], taken: Collection[str]) -> dict[str, Likeness]:
    """For each name that is like any room. The `taken` rooms are also written just as the list has them."""
    index = _Index(listed)
    found = {name: likeness for name in names if (likeness := index.look_up_on_any_floor(name)).rooms}
    claims = Counter(room for likeness in found.values() for room in likeness.rooms)
    for name, (rooms, _) in found.items():
        # A number alone may be short for a room that is also written in full, but two buildings cannot share a room.
        is_contested = not _is_bare(name) and (claims[rooms[0]] > 1 or rooms[0] in taken)
        if len(rooms) > 1 or is_contested:
            found[name] = Likeness(rooms, is_clear=False)
    return found


def find_building(name: str) -> str:
    """`North` for `North B12`, and `NH` for `NH108`."""
    name = _FLOOR.sub(" ", name)
    split = re.fullmatch(rf"(.+?)[\s_/-]+{_NUMBER.pattern}", name) or re.fullmatch(r"([^\W\d_]{2,})\d+[^\W\d_]?", name)
    building = _ROOM_WORD.sub("", split[1]).strip(" ,-") if split else ""
    return building if any(map(str.isalpha, building)) else ""


class _Index:
    def __init__(self, rooms: Iterable[Room]) -> None:
        self._by_letters: dict[str, list[str]] = defaultdict(list)
        self._by_number: dict[str, list[Room]] = defaultdict(list)
        for room in rooms:
            for spelling in {_letters(room.name), _letters(room.building + room.name)}:
                self._by_letters[spelling].append(room.name)
            for number in _find_numbers(room.name):
                self._by_number[number].append(room)

    def look_up_on_any_floor(self, name: str) -> Likeness:
        if same := self._by_letters.get(_letters(name)):
            return Likeness(same, is_clear=True)
        return self._look_up(_FLOOR.sub(" ", name))

    def _look_up(self, name: str) -> Likeness:
        if same := self._by_letters.get(_letters(name)):
            return Likeness(same, is_clear=True)
        if _is_bare(name) and (whole := self._by_number.get(_to_number(name))):
            return Likeness(sorted(room.name for room in whole), is_clear=True)
        numbers = _find_numbers(name)
        numbered = [room for number in numbers for room in self._by_number.get(number, ())]
        bare = {room.name for room in numbered if _to_number(room.name) in numbers and not room.building}
        if bare and not _is_bare(name):
            return Likeness(sorted(bare), is_clear=True)
        return _find_in_building(find_building(name), numbered)


def _find_in_building(building: str, rooms: Iterable[Room]) -> Likeness:
    """A short form in capitals is a code. Any other, such as Art for Arthur, may be a building of its own."""
    found, is_clear = set(), False
    for room in rooms:
        for other in filter(None, {room.building, find_building(room.name)}):
            short, long = sorted((building, other), key=lambda name: len(_letters(name)))
            if _is_same(short, long):
                found.add(room.name)
                is_clear = True
            elif _abbreviates(short, long):
                found.add(room.name)
                is_clear |= short.isupper() and len(short) > 1
    return Likeness(sorted(found), is_clear)


def _is_same(short: str, long: str) -> bool:
    """`Science` is `Science Hall`, but `Science Center` is not."""
    essence = "".join(word for word in _words(long) if word not in _FILLERS)
    return bool(short) and _letters(short) in (_letters(long), essence)


def _abbreviates(short: str, long: str) -> bool:
    """`BUS` for `Business`, and `SH` or `Sci H` for `Science Hall`. One code is never short for another."""
    words = _words(short)
    is_short = all(len(word) <= _LONGEST_CODE for word in words) and not {_letters(short)} & _DIRECTIONS
    is_spelt_out = len(_letters(long)) > _LONGEST_CODE or not long.isupper()
    if not words or not is_short or not is_spelt_out or len(_words(long)) > _MOST_WORDS:
        return False
    return _begins_each("".join(words), _words(long))


def _begins_each(letters: str, words: Sequence[str]) -> bool:
    """Whether the letters are the beginnings of the words, in turn. A number is never cut."""
    if not words:
        return not letters
    word, rest = words[0], words[1:]
    lengths = [len(word)] if word.isdigit() else range(0 if word in _FILLERS else 1, len(word) + 1)
    return any(letters.startswith(word[:length]) and _begins_each(letters[length:], rest) for length in lengths)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


def _to_number(name: str) -> str:
    return _LEADING_ZEROS.sub("", _letters(name))


def _is_bare(name: str) -> bool:
    return bool(_NUMBER.fullmatch(name))


def _find_numbers(name: str) -> set[str]:
    """`b12` for `North B12`, and `8` for `NH008`."""
    last = re.split(r"[\s_/-]+", name.strip())[-1]
    numbers = {last} if _is_bare(last) else set()
    if last == name.strip() and (digits := re.search(r"(?<=[^\W\d_]{2})\d+[^\W\d_]?$", name)):
        numbers.add(digits[0])
    return set(map(_to_number, numbers))
