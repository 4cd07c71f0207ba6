"""Days of the week, in the notations that registrars use."""

import re
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache

from optimizer.errors import InvalidInputError
from optimizer.term.clock import DAY_NAMES
from surveys.reading._cells.languages import read_days
from surveys.reading.values import quoted, to_text

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WORDS = {name[:length]: day for day, name in enumerate(_NAMES) for length in range(3, len(name) + 1)}
_WORDS |= {name + "s": day for day, name in enumerate(_NAMES)} | {"weds": 2}
_PAIRS = {"mo": 0, "tu": 1, "we": 2, "fr": 4, "sa": 5}
_LETTERS = {"m": 0, "t": 1, "w": 2, "r": 3, "h": 3, "f": 4, "s": 5, "u": 6}
_TOKEN = re.compile("|".join([*sorted(_WORDS, key=len, reverse=True), *_PAIRS, "th", "su", *_LETTERS]))
_SEPARATOR = re.compile(r"\band\b|[\s/,;&+.|_–—-]+")
_RANGE = re.compile(r"([a-z]+)\.?\s*(-|–|—|\bto\b|\bthrough\b)\s*([a-z]+)\.?")


class Notation(StrEnum):
    """The two ways to read `TH` and `SU`."""

    LETTERS = "letters"  # M T W H F S U: TH is Tuesday and Thursday, and SU is the weekend
    PAIRS = "pairs"  # M Tu W Th F Sa Su


class AmbiguousDaysError(InvalidInputError):
    pass


def parse_days(cell: object, notation: Notation | None = None) -> tuple[int, ...]:
    text = to_text(cell)
    readings = _readings(text)
    if not readings:
        if foreign := _read_foreign(text):
            return foreign
        if _RANGE.fullmatch(text.casefold()) and all(_readings(end) for end in re.split("[-–—]", text)):
            raise InvalidInputError(f"{quoted(text)} could be two days or a range. List the days, as in Mon/Wed.")
        raise InvalidInputError(f"{quoted(text)} is not a list of days. Write it like Mon/Wed.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if notation:
        return readings[notation]
    letters, pairs = (" and ".join(DAY_NAMES[day] for day in readings[way]) for way in Notation)
    raise AmbiguousDaysError(f"{quoted(text)} could be {letters}, or {pairs}.")


def _read_foreign(text: str) -> tuple[int, ...]:
    """With no file around it to tell the language, only words count, and only where all languages agree."""
    if re.search(r"\b[a-z]{1,2}\b", text, re.IGNORECASE) and len(text) < 5:
        return ()
    readings = set(read_days(text).values()) if len(text) <= 100 else set()
    return readings.pop() if len(readings) == 1 else ()


def detect_notation(cells: Iterable[object]) -> Notation | None:
    """The notation that a whole file shows, or None if it shows neither or both."""
    texts = {to_text(cell) for cell in cells}
    shown = set()
    for text in texts:
        readings, tokens = _readings(text), _tokens(text.casefold())
        if readings and "h" in tokens:
            shown.add(Notation.LETTERS)
        elif readings and (len(readings) == 1 or any(token in _PAIRS or token in _WORDS for token in tokens)):
            shown.add(Notation.PAIRS)
    recased = any(re.fullmatch(r"[A-Z][mtwrf]+", text) and len(_tokens(text.casefold())) > 1 for text in texts)
    if not shown and not recased and any(re.search("Th|Su", text) for text in texts):
        shown.add(Notation.PAIRS)
    return shown.pop() if len(shown) == 1 else None


def _tokens(lowered: str) -> list[str]:
    words = [word for word in _SEPARATOR.split(lowered) if word]
    tokens = [token for word in words for token in _TOKEN.findall(word)]
    return tokens if "".join(tokens) == "".join(words) else []


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[Notation, tuple[int, ...]]:
    """The days that each notation makes of a text, leaving out one in which it makes no sense."""
    lowered = text.casefold()
    if lowered in ("daily", "weekdays"):
        return dict.fromkeys(Notation, (0, 1, 2, 3, 4))
    tokens = _tokens(lowered)
    known = _WORDS | _PAIRS | _LETTERS
    if (span := _RANGE.fullmatch(lowered)) and {span[1], span[3]} <= {*known, "th", "su"}:
        first, last = ((known | {"th": 3, "su": 6})[end] for end in (span[1], span[3]))
        certain = last - first != 2 or span[2].isalpha()
        return dict.fromkeys(Notation, tuple(range(first, last + 1))) if first < last and certain else {}
    readings = {Notation.PAIRS: [(known | {"th": 3, "su": 6})[token] for token in tokens]}
    one_letter_each = all(token in _LETTERS or token in ("th", "su") for token in tokens)
    if "th" not in tokens and "su" not in tokens:
        readings[Notation.LETTERS] = readings[Notation.PAIRS]
    elif one_letter_each and not _SEPARATOR.search(lowered):
        letters = [_LETTERS[letter] for letter in lowered]
        if letters == sorted(set(letters)):
            readings[Notation.LETTERS] = letters
    if "su" in tokens and "th" not in tokens and {"h", "r"} & set(tokens) and Notation.LETTERS in readings:
        readings[Notation.PAIRS] = readings[Notation.LETTERS]
    return {way: tuple(sorted(days)) for way, days in readings.items() if days and len(set(days)) == len(days)}
