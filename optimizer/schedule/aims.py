"""The aims of placement, in order, as whole numbers. The solver's models maximise exactly these."""

from collections import Counter
from collections.abc import Iterable, Mapping
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache

from optimizer.schedule.explanations import explain_impossible
from optimizer.schedule.timetable import Seating
from optimizer.term.bundles import Bundle
from optimizer.term.clock import DAY_NAMES, MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES
from optimizer.term.settings import Settings

# Points for a room that was not asked for, then for the third, second and first choice.
ROOM_POINTS = (0, 15, 25, 100)
FULL_ROOM_POINTS = 80


class Aim(IntEnum):
    """An aim outranks all that follow it. KEPT and SAME_TIME count only in a re-solve."""

    PLACED = 0
    KEPT = 1
    SAME_TIME = 2
    TIMES = 3
    FEW_DAYS = 4
    ROOMS = 5


Value = tuple[int, ...]


class Aims:
    """Scores a seating as one whole number for each `Aim`, from 0 up to that aim's entry in `tops`.

    TIMES is the school's time points plus λ/100 of what they would be if every department fared like
    the lowest one. Sections that fit nowhere are left out of that, or one hopeless department would end
    fairness among the rest. FEW_DAYS is the number of days on which each instructor does not teach.
    """

    def __init__(self, problem: Problem, settings: Settings, earlier: Seating | None = None) -> None:
        self.problem, self.earlier = problem, earlier or {}
        self.askers = Counter(
            section.department
            for bundle in problem.bundles
            if not explain_impossible(problem, bundle)
            for section in bundle.sections
            if section.times
        )
        ratio = Fraction(settings.fairness_weight / 100).limit_denominator(100)
        self.total_weight, self.lowest_weight = ratio.denominator, ratio.numerator
        self.few_days = settings.few_days
        self.gains = lru_cache(maxsize=2**18)(self._gains)
        self.instructors = {key for bundle in problem.bundles for key in bundle.instructors}
        earlier_sections = sum(len(bundle.sections) for bundle in self.earlier)
        self.tops: Value = (
            len(problem.sections),
            earlier_sections,
            earlier_sections,
            (self.total_weight + self.lowest_weight) * MAX_CHOICES * self.askers.total(),
            len(DAY_NAMES) * len(self.instructors) * self.few_days,
            (ROOM_POINTS[-1] + FULL_ROOM_POINTS) * len(problem.sections),
        )

    def room_points(self, bundle: Bundle, room: str) -> int:
        fill = round(FULL_ROOM_POINTS * bundle.seats / max(1, bundle.seats, self.problem.room_named[room].capacity))
        return sum(ROOM_POINTS[section.room_weight(room)] + fill for section in bundle.sections)

    def _gains(self, bundle: Bundle, time: MeetingTime, room: str | None) -> Value:
        """What one placement adds to each aim, apart from fairness and few days, which depend on the others."""
        size, before = len(bundle.sections), self.earlier.get(bundle)
        same_time = before is not None and before.time == time
        kept = before is not None and same_time and before.room == room
        rooms = self.room_points(bundle, room) if room else 0
        return size, size * kept, size * same_time, self.total_weight * bundle.time_points(time), 0, rooms

    def department_points(self, placed: Iterable[tuple[Bundle, MeetingTime]]) -> Counter[str]:
        points: Counter[str] = Counter()
        for bundle, time in placed:
            for section in bundle.sections:
                points[section.department] += section.time_weight(time)
        return points

    def lowest(self, points: Mapping[str, int]) -> int:
        """The lowest department's mean, scaled up to the whole school."""
        everyone = self.askers.total()
        return min((everyone * points.get(name, 0) // count for name, count in self.askers.items()), default=0)

    def value(self, seating: Seating) -> Value:
        gains = [self.gains(bundle, slot.time, slot.room) for bundle, slot in seating.items()]
        totals = [sum(column) for column in zip(*gains, strict=True)] or [0] * len(Aim)
        points = self.department_points((bundle, slot.time) for bundle, slot in seating.items())
        totals[Aim.TIMES] += self.lowest_weight * self.lowest(points)
        if self.few_days:
            taught = {(key, day) for b, slot in seating.items() for key in b.instructors for day in slot.time.days}
            totals[Aim.FEW_DAYS] = self.tops[Aim.FEW_DAYS] - len(taught)
        return tuple(totals)

    def objective(self, value: Value) -> float:
        """One number in the same order as the aims: the sections placed, plus less than 1 for the rest."""
        rest = Fraction()
        for aim in reversed(Aim):
            rest = (value[aim] + rest) / (1 if aim is Aim.PLACED else self.tops[aim] + 1)
        return float(rest)
