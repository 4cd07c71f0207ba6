"""Find the columns of a table that has one for each day."""

import re
from collections import defaultdict

from surveys.reading._cells.languages import fold, read_days
from surveys.reading._meetings.when import DAY_FIELDS, NOT_THAT_DAY
from surveys.reading._recognising import looks
from surveys.reading._recognising.looks import Look
from surveys.reading._recognising.words import read_title
from surveys.reading.days import _WORDS
from surveys.reading.values import to_text

_FEWEST_DAYS = 4
_SHORT_NAMES = {
    **{
        "m": (0,),
        "t": (1, 3),
        "w": (2,),
        "r": (3,),
        "h": (3,),
        "f": (4,),
        "s": (5, 6),
        "u": (6,),
        "n": (6,),
        "x": (6,),
    },
    **{"mo": (0,), "tu": (1,), "we": (2,), "th": (3,), "fr": (4,), "sa": (5,), "su": (6,), "sn": (6,), "thr": (3,)},
}
_IDLE_WORDS = {"day", "ind", "indicator", "flag", "cde", "code", "meet", "meets", "meeting", "mtg", "on", "is", "time"}


def find_day_columns(titles: list[str], column_looks: list[Look]) -> dict[tuple[str, int], int]:
    """The column of each day's field and number. A letter such as T or S is told by its place among the others."""
    named = {column: _name_in_english(title) for column, title in enumerate(titles)}
    found = _assign(titles, column_looks, named)
    if not found and sum(map(_could_be_a_day, column_looks)) > 2:
        by_language: dict[str, dict[int, tuple[int, ...]]] = defaultdict(dict)
        for column, title in enumerate(titles):
            for language, days in read_days(title[:20]).items():
                by_language[language][column] = days[:1]
        found = max((_assign(titles, column_looks, named) for named in by_language.values()), key=len, default={})
    return found


def _could_be_a_day(look: Look) -> bool:
    """The names of days in other languages are slow to load, so they are tried only on such columns."""
    if len(look.title) < 2 or read_title(look.title).meanings:
        return False
    return look.mostly(looks.has_hours) or (len(look.cells) <= 3 and look.mostly(_is_mark))


def _name_in_english(title: str) -> tuple[int, ...]:
    """The days that a title may stand for."""
    words = [fold(word) for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", title)]
    if long := [(_WORDS[word],) for word in (*words, fold(title)) if word in _WORDS]:
        return long[0]
    rest = [word for word in words if word not in _IDLE_WORDS]
    return _SHORT_NAMES.get("".join(rest), ())


def _assign(
    titles: list[str], column_looks: list[Look], named: dict[int, tuple[int, ...]]
) -> dict[tuple[str, int], int]:
    found: dict[tuple[str, int], int] = {}
    last = -1
    for column, days in named.items():
        look = column_looks[column]
        if not days or (look.cells and not look.mostly(_is_mark)):
            continue
        # A week that opens with S opens on Sunday.
        day = 6 if days == (5, 6) and last < 0 else next((day for day in days if day > last % 6 or last < 0), days[0])
        day = 6 if days == (5, 6) and last == 5 else day
        number = max(1, read_title(titles[column]).number) if len(days) == 1 else 1
        while (DAY_FIELDS[day], number) in found:
            number += 1
        found[DAY_FIELDS[day], number], last = column, day
    return found if len({field for field, _ in found}) >= _FEWEST_DAYS else {}


def _is_mark(cell: object) -> bool:
    text = to_text(cell).casefold()
    return len(text) < 4 or text in NOT_THAT_DAY or text == "true" or looks.is_days(cell) or looks.has_hours(cell)
