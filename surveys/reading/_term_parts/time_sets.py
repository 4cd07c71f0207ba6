"""Several times in one cell, and windows."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from optimizer.errors import InvalidInputError
from optimizer.term.clock import EVERY_DAY, Format, MeetingTime, TimeChoice, TimeSet
from surveys.reading._term_parts.names import split_list
from surveys.reading.days import Notation
from surveys.reading.times import _parse_span, parse_choice, parse_window, split_days, split_range, window_label
from surveys.reading.values import quoted


def parse_time_set(cell: object, notation: Notation | None = None, *, days_alone: bool = True) -> TimeSet | None:
    """Each range is a window. Days alone are a window of the whole day."""
    items = split_list(cell) if isinstance(cell, str | None) else [cell]
    return _gather(dict.fromkeys(_parse_item(item, notation, days_alone) for item in items))


@lru_cache(maxsize=2**13)
def load_time_set(text: str) -> TimeSet | None:
    """From the stored text, which may be longer than what was typed."""
    return _gather([_parse_item(item, None, True) for item in text.split("; ") if item])


@lru_cache(maxsize=2**13)
def load_choice(text: str) -> TimeChoice | TimeSet:
    times = load_time_set(text) or TimeSet()
    return times.starts[0] if len(times.starts) == 1 and not times.windows else times


def _gather(times: Collection[TimeChoice | MeetingTime]) -> TimeSet | None:
    starts = tuple(time for time in times if isinstance(time, TimeChoice))
    windows = tuple(time for time in times if isinstance(time, MeetingTime))
    return TimeSet(starts, windows) if times else None


@lru_cache(maxsize=2**14)
def _parse_item(item: object, notation: Notation | None, days_alone: bool) -> TimeChoice | MeetingTime:
    hours = split_days(item)[1]
    if len(split_range(hours)) == 2 or (days_alone and hours == ""):
        return parse_window(item, notation)
    return parse_choice(item, notation)


def start_of(window: MeetingTime) -> TimeChoice:
    return TimeChoice(() if window.days == EVERY_DAY else window.days, window.start)


class Offer:
    """The term's meeting times of one format. With none at all, which the solver reports, any choice passes."""

    def __init__(self, format: Format, times: Sequence[MeetingTime]) -> None:
        self._format = format
        self._times = times
        self._starts = {TimeChoice(days, time.start) for time in times for days in (time.days, ())}

    def has(self, choice: TimeChoice | TimeSet | MeetingTime) -> bool:
        if not self._times:
            return True
        if isinstance(choice, TimeChoice):
            return choice in self._starts
        return any(map(choice.matches if isinstance(choice, TimeSet) else choice.contains, self._times))

    def find_choice(self, cell: object, notation: Notation | None) -> TimeChoice | TimeSet:
        """A ranked choice. A single start stays a `TimeChoice`."""
        items = split_list(cell) if isinstance(cell, str) else []
        only = items[0] if len(items) == 1 else cell
        if len(items) > 1 or self._is_window(only, notation):
            times = self.check(parse_time_set(cell, notation, days_alone=False) or TimeSet())
            return times.starts[0] if len(times.starts) == 1 and not times.windows else times
        choice = parse_choice(only, notation)
        if not self.has(choice):
            raise InvalidInputError(f"{quoted(cell)} is not one of the term's meeting times that are {self._format}.")
        return choice

    def _is_window(self, cell: object, notation: Notation | None) -> bool:
        """A range that is no more than one meeting time is that time's start, with its end written too."""
        days = parse_choice(cell, notation).days
        ends = split_range(split_days(cell)[1])
        if len(ends) != 2:
            return False
        start, end = _parse_span(*ends)
        return end - start > self._format.minutes or (start < end and len(days) > self._format.meetings)

    def check(self, times: TimeSet) -> TimeSet:
        """At least one must be on offer. A window that holds no meeting time, but starts with one, is that start."""
        mistaken = [window for window in times.windows if not self.has(window) and self.has(start_of(window))]
        if mistaken:
            starts = dict.fromkeys([*times.starts, *map(start_of, mistaken)])
            times = TimeSet(tuple(starts), tuple(window for window in times.windows if window not in mistaken))
        if not self.has(times):
            written = quoted("; ".join(self.find_idle(times)))
            raise InvalidInputError(f"{written} has none of the term's meeting times that are {self._format}.")
        return times

    def find_idle(self, times: TimeSet) -> list[str]:
        """Those of its starts and windows that stand for no meeting time."""
        starts = [str(start) for start in times.starts if not self.has(start)]
        return starts + [window_label(window) for window in times.windows if not self.has(window)]
