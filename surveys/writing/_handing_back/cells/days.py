"""Write days as a column of a file writes them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import NamedTuple

from optimizer.errors import InvalidInputError
from optimizer.term.clock import days_label
from surveys.reading._cells.habits import Habits
from surveys.reading._cells.languages import name_days

Days = tuple[int, ...]

_ENGLISH = (
    "M T W R F S U",
    "M T W H F S U",
    "M T W Th F Sa Su",
    "M T W Th F S Su",
    "M Tu W Th F Sa Su",
    "Mo Tu We Th Fr Sa Su",
    "Mon Tue Wed Thu Fri Sat Sun",
    "Mon Tues Wed Thurs Fri Sat Sun",
    "Mon. Tue. Wed. Thu. Fri. Sat. Sun.",
    "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
    "1 2 3 4 5 6 7",
)
_SEPARATORS = ("", "/", " ", ", ", ",", "-", "; ", " & ", " and ", " / ", "|")
_CASES: tuple[Callable[[str], str], ...] = (str, str.upper, str.capitalize, str.lower)
_FROM_MONDAY, _FROM_SUNDAY = (0, 1, 2, 3, 4, 5, 6), (6, 0, 1, 2, 3, 4, 5)


class _Style(NamedTuple):
    """With a `filler`, each day of the `order` has a place whether or not it is met on."""

    names: tuple[str, ...]
    separator: str = ""
    filler: str = ""
    order: Days = _FROM_MONDAY

    def write(self, days: Days) -> str:
        names = (self.names[day] if day in days else self.filler for day in self.order)
        return self.separator.join(filter(None, names))


class DaySpelling:
    """Days that the column has are written as it has them. Others follow the style that fits most of its cells."""

    def __init__(self, examples: Iterable[tuple[Days, str]], habits: Habits) -> None:
        self._examples, self._habits = Counter(examples), habits
        self._known = {days: text for (days, text), _ in reversed(self._examples.most_common())}

    def write(self, days: Days) -> str:
        if days not in self._known:
            texts = (style.write(days) for style in self._styles)
            self._known[days] = next((text for text in texts if self._read(text) == days), days_label(days))
        return self._known[days]

    def _read(self, text: str) -> Days:
        with suppress(InvalidInputError):
            return self._habits.read_days(text)
        return ()

    @cached_property
    def _styles(self) -> list[_Style]:
        examples = [example for example, _ in self._examples.most_common(50)]
        return sorted(self._list_styles(), key=lambda style: -sum(style.write(days) == text for days, text in examples))

    def _list_styles(self) -> Iterator[_Style]:
        foreign = [names for language in self._habits.languages for names in name_days(language)]
        shortened = [[name[:length] for name in names] for names in foreign for length in (2, 3)]
        spellings = [*foreign, *shortened, *map(str.split, _ENGLISH)]
        for names, case, separator in product(spellings, _CASES, _SEPARATORS):
            yield _Style(tuple(map(case, names)), separator)
        for letters, filler, order in product(("MTWRFSU", "MTWTFSS", "MTWHFSU"), "-_. ", (_FROM_MONDAY, _FROM_SUNDAY)):
            yield _Style(tuple(letters), "", filler, order)
            yield _Style(tuple(letters), "", filler, _FROM_MONDAY[:5])
        yield _Style(("Y",) * 7, "", "N")
        yield _Style(("1",) * 7, "", "0")
