"""Decide whether a comma parts two people, or a surname from a given name."""

from collections import Counter
from collections.abc import Iterable

from optimizer._people import BRACKETS, SUFFIXES, is_nobody, person_key
from surveys.reading._people.cells import Run

_PARTICLES = frozenset(
    {"van", "von", "vander", "de", "del", "della", "der", "den", "di", "da", "dos", "du", "la", "le", "el", "ter", "st"}
)


def _words(piece: str) -> list[str]:
    if "(" in piece or "[" in piece:
        piece = BRACKETS.sub(" ", piece)
    words = piece.lower().replace(".", " ").replace(",", " ").split()
    return [word for word in words if word not in SUFFIXES] or words or [piece]


def _is_initial(word: str) -> bool:
    return len(word) == 1 and word.isalpha() and word < "\u0530"


def _are_surely_two(first: list[str], second: list[str]) -> bool:
    """Both are whole names. A surname has no initials in it, and does not start as its given name does."""
    if len(first) < 2 or len(second) < 2 or all(map(_is_initial, second)):
        return False
    has_initial = any(_is_initial(word) and word not in "yeio" for word in first[:-1])
    return first[0] == second[0] or (has_initial and not _is_initial(second[-1]))


def _look_like_one(first: list[str], second: list[str]) -> bool:
    if len(first) == 1 or len(second) == 1:
        return True
    return first[0] in _PARTICLES or _is_initial(second[-1]) or second[-1].isdigit()


class Habit:
    """How one column writes its names."""

    def __init__(self, runs: Iterable[Run]) -> None:
        shapes: Counter[str] = Counter()
        self._alone: set[str] = set()
        for pieces in {tuple(run.pieces) for run in runs}:
            shapes[self._note(pieces)] += 1
        pairs = shapes["inverted"] + shapes["two words"]
        self.is_inverted = pairs > shapes["direct"]
        self.is_direct = shapes["direct"] > pairs
        has_lists = shapes["surnames"] and 6 * (shapes["surnames"] + shapes["one word"]) >= pairs
        mostly_alone = shapes["one word"] > max(2, pairs)
        few_others = shapes["inverted"] + shapes["direct"] < shapes["surnames"] + shapes["one word"]
        self.has_surnames_only = bool(has_lists or mostly_alone) and few_others

    def _note(self, pieces: tuple[str, ...]) -> str:
        if len(pieces) == 1:
            if is_nobody(pieces[0]):
                return ""
            self._alone.add(person_key(pieces[0]))
            return "direct" if " " in pieces[0] else "one word"
        words = [_words(piece) for piece in pieces]
        are_single = all(len(each) == 1 and not _is_initial(each[0]) for each in words)
        if len(pieces) > 2:
            return "surnames" if are_single and len(pieces) % 2 else ""
        if are_single:
            return "two words"
        return "inverted" if _look_like_one(*words) and not _are_surely_two(*words) else ""

    def part(self, pieces: list[str], *, is_listed: bool, ids: int) -> tuple[list[str], bool]:
        """The names, and whether that is sure. A cell `is_listed` if it has semicolons, and has so many `ids`."""
        if len(pieces) == 1 or ids == len(pieces):
            return pieces, True
        if self.has_surnames_only and not is_listed and not any(len(piece.rstrip(".")) == 1 for piece in pieces):
            return pieces, True
        if len(pieces) == 2 and " " not in "".join(pieces) and not self._are_known_alone(*pieces):
            return [", ".join(pieces)], True
        pieces = _without_placeholders(pieces)
        if len(pieces) % 2 and len(pieces) > 1 and not (self.is_inverted and any(" " in piece for piece in pieces)):
            sizes = {len(_words(piece)) > 1 for piece in pieces}
            if len(sizes) == 1 and not any(_is_initial(piece.rstrip(".")) for piece in pieces):
                return pieces, sizes == {True}
        names, is_sure, index = [], True, 0
        while index < len(pieces):
            pair = pieces[index : index + 2]
            is_one, is_known = self._judge(*pair, is_listed=is_listed or ids == 1) if pair[1:] else (False, True)
            names.append(", ".join(pair) if is_one else pair[0])
            is_sure = is_sure and is_known and (is_one or index == 0 or " " in pair[0])
            index += 1 + is_one
        return names, is_sure

    def _are_known_alone(self, first: str, second: str) -> bool:
        return bool(self._alone) and person_key(first) in self._alone and person_key(second) in self._alone

    def _judge(self, first: str, second: str, *, is_listed: bool) -> tuple[bool, bool]:
        """Whether they are one person, and whether that is sure."""
        words = _words(first), _words(second)
        if _are_surely_two(*words):
            return False, True
        if not is_listed and self._are_known_alone(first, second):
            return False, True
        if _look_like_one(*words):
            return True, True
        if is_listed or self.is_inverted:
            return True, not self.is_direct
        return False, self.is_direct


def _without_placeholders(pieces: list[str]) -> list[str]:
    """Before a given name, “Staff” is someone's surname."""
    if len(pieces) == 2 and pieces[0].lower() == "staff" and len(_words(pieces[1])) == 1:
        return pieces
    return [piece for piece in pieces if not is_nobody(piece)]
