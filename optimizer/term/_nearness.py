"""How near a time is to those that a section asked for."""

import math

from optimizer.term.bundles import Bundle
from optimizer.term.clock import Format, MeetingTime, TimeChoice, TimeSet
from optimizer.term.problem import Problem
from optimizer.term.school import Section

MOST_STEPS = 8
FARTHEST = MOST_STEPS**2


def _miss(wanted: TimeChoice, time: MeetingTime) -> int:
    """A step for each hour, or part of one, between the starts, and one for other days.

    It is squared, so that two near misses are better than a hit and a far one.
    """
    steps = math.ceil(abs(wanted.start - time.start) / 60) + (wanted.days not in ((), time.days))
    return min(steps, MOST_STEPS) ** 2


class Nearness:
    """`FARTHEST` for each section at a time that it asked for, less its miss elsewhere, and 0 if it asked for none."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._misses: dict[tuple[TimeChoice, Format], list[int]] = {}
        self._rows: dict[Bundle, list[int]] = {}
        self.places = {
            format: {time: place for place, time in enumerate(times)}
            for format, times in problem.times_by_format.items()
        }

    def row(self, bundle: Bundle) -> list[int]:
        """For each of the term's times of the bundle's format."""
        if bundle not in self._rows:
            rows = [self._of_section(section, bundle.format) for section in bundle.sections]
            self._rows[bundle] = rows[0] if len(rows) == 1 else list(map(sum, zip(*rows, strict=True)))
        return self._rows[bundle]

    def at(self, bundle: Bundle, time: MeetingTime) -> int:
        place = self.places.get(bundle.format, {}).get(time)
        return 0 if place is None else self.row(bundle)[place]

    def _of_section(self, section: Section, format: Format) -> list[int]:
        rows = [self._misses_from(start, format) for choice in section.times for start in self._starts(choice, format)]
        if not rows:
            return [0] * len(self._problem.times_of(format))
        return [FARTHEST - miss for miss in map(min, zip(*rows, strict=True))]

    def _starts(self, choice: TimeChoice | TimeSet, format: Format) -> list[TimeChoice]:
        if isinstance(choice, TimeChoice):
            return [choice]
        return [TimeChoice(time.days, time.start) for time in self._problem.times_for(choice, format)]

    def _misses_from(self, start: TimeChoice, format: Format) -> list[int]:
        if (start, format) not in self._misses:
            self._misses[start, format] = [_miss(start, time) for time in self._problem.times_of(format)]
        return self._misses[start, format]
