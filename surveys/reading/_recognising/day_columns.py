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

# With fewer columns than this, titles such as M and F prove little, and the cells must bear them out.
_MOST_OF_A_WEEK = 4
_YES = {"y", "yes", "x", "1", "t", "true", "*", "✓", "✔"}
_ASIDE = re.compile(r"\((s|h|y/n|[^()]*(=|e\.g)[^()]*)\)", re.IGNORECASE)
# From Monday. T and S each stand for two days.
_SPELLINGS = ("m mo", "t tu", "w we", "t r h th thr", "f fr", "s sa", "s u n x su sn")
_SHORT_NAMES = {
    name: tuple(day for day, names in enumerate(_SPELLINGS) if name in names.split())
    for name in " ".join(_SPELLINGS).split()
}
_SATURDAY, _SUNDAY = 5, 6
_IDLE_WORDS = {"day", "ind", "indicator", "flag", "cde", "code", "meet", "meets", "meeting", "mtg", "on", "is", "time"}


def find_day_columns(titles: list[str], column_looks: list[Look]) -> dict[tuple[str, int], int]:
    """The column of each day's field and number. A letter such as T or S is told by its place among the others."""
    named = {column: _name_in_english(title) for column, title in enumerate(titles)}
    found = _assign(titles, column_looks, named)
    possible = {column for column, look in enumerate(column_looks) if _could_be_a_day(look)}
    if not is_most_of_a_week(found) and len(possible) > 2 and not possible.issubset(found.values()):
        by_language: dict[str, dict[int, tuple[int, ...]]] = defaultdict(dict)
        for column, title in enumerate(titles):
            for language, days in read_days(title[:20]).items():
                by_language[language][column] = days[:1]
        foreign = (_assign(titles, column_looks, named) for named in by_language.values())
        found = max([found, *foreign], key=len)
    return found


def is_most_of_a_week(found: dict[tuple[str, int], int]) -> bool:
    return len({field for field, _ in found}) >= _MOST_OF_A_WEEK


def name_day(title: str) -> str:
    """The field of the one weekday that a title names, or else empty."""
    days = _name_in_english(title)
    return DAY_FIELDS[days[0]] if days and fold(title) not in ("n", "x") else ""


def says_yes(cell: object) -> bool:
    return to_text(cell).casefold() not in NOT_THAT_DAY


def _could_be_a_day(look: Look) -> bool:
    """The names of days in other languages are slow to load, so they are tried only on such columns."""
    if len(look.title) < 2 or read_title(look.title).meanings:
        return False
    return look.mostly(looks.has_hours) or (len(look.cells) <= 3 and look.mostly(_is_mark))


def _name_in_english(title: str) -> tuple[int, ...]:
    """The days that a title may stand for."""
    title = _ASIDE.sub("", title)
    words = [fold(word) for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", title)]
    if long := [(_WORDS[word],) for word in (*words, fold(title)) if word in _WORDS]:
        return long[0] if len(set(long)) == 1 else ()
    rest = [word for word in words if word not in _IDLE_WORDS]
    return _SHORT_NAMES.get("".join(rest), ())


def _assign(
    titles: list[str], column_looks: list[Look], named: dict[int, tuple[int, ...]]
) -> dict[tuple[str, int], int]:
    found: dict[tuple[str, int], int] = {}
    last = None
    for column, days in named.items():
        look = column_looks[column]
        if not days or (look.cells and not look.mostly(_is_mark)):
            continue
        day = _choose_day(days, last)
        number = max(1, read_title(titles[column]).number) if len(days) == 1 else 1
        while (DAY_FIELDS[day], number) in found:
            number += 1
        found[DAY_FIELDS[day], number], last = column, day
    return found if is_most_of_a_week(found) else _keep_certain(found, column_looks)


def _choose_day(days: tuple[int, ...], last: int | None) -> int:
    """The first of them that comes after the `last` column's. A week that opens with S opens on Sunday."""
    if last is None:
        return _SUNDAY if days == (_SATURDAY, _SUNDAY) else days[0]
    return next((day for day in days if day > last), days[0])


def _keep_certain(found: dict[tuple[str, int], int], column_looks: list[Look]) -> dict[tuple[str, int], int]:
    """Of a few columns, those that hold nothing but marks. One alone must spell out its day."""
    kept = {
        (field, number): column
        for (field, number), column in found.items()
        if holds_marks(column_looks[column], DAY_FIELDS.index(field))
    }
    kept_looks = [column_looks[column] for column in kept.values()]
    if all(look.is_blank for look in kept_looks):
        return {}
    is_spelt_out = any(field in fold(column_looks[column].title) for (field, _), column in kept.items())
    return kept if len(kept) > 1 or is_spelt_out else {}


def holds_marks(look: Look, day: int) -> bool:
    def is_its_mark(line: str) -> bool:
        return not says_yes(line) or line.strip().casefold() in _YES or day in _name_in_english(line)

    if fold(look.title) in ("n", "x"):
        return False
    lines = (line for cell in look.cells for line in (cell if isinstance(cell, str) else to_text(cell)).splitlines())
    return look.mostly(looks.has_hours) or all(map(is_its_mark, lines))


def _is_mark(cell: object) -> bool:
    text = to_text(cell).casefold()
    return len(text) < 4 or text in NOT_THAT_DAY or text == "true" or looks.is_days(cell) or looks.has_hours(cell)
