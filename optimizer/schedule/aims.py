"""The aims of placement, in order, as whole numbers. The solver's models maximise exactly these."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any

from optimizer.schedule._fairness.alone import find_best_alone
from optimizer.schedule._fairness.shares import Shares
from optimizer.schedule._students.clashes import Clashes, count_wanted
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule._wishes import count_breaches
from optimizer.schedule.explanations import explain_impossible
from optimizer.schedule.timetable import Enrolment, Seating
from optimizer.term._nearness import FARTHEST, Nearness
from optimizer.term.bundles import Bundle
from optimizer.term.clock import DAY_NAMES, MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, NO_ROOM, Section
from optimizer.term.settings import Settings

# Points for a room that was not asked for, then for the third, second and first choice.
ROOM_POINTS = (0, 15, 25, 100)
FULL_ROOM_POINTS = 80
# In NEAR, a favoured department's time point outweighs the near misses of the two sections that trade for it.
_FAVOUR = 2 * FARTHEST + 1


class Aim(IntEnum):
    """An aim's number is its place in a `Value`. KEPT and SAME_TIME count only in a re-solve."""

    PLACED = 0
    KEPT = 1
    SAME_TIME = 2
    TIMES = 3
    FEW_DAYS = 4
    ROOMS = 5
    SEATED = 6
    NEAR = 7

    @classmethod
    def in_order(cls) -> tuple["Aim", ...]:
        """Each outranks all that follow it."""
        return cls.PLACED, cls.SEATED, cls.KEPT, cls.SAME_TIME, cls.TIMES, cls.NEAR, cls.FEW_DAYS, cls.ROOMS


Value = tuple[int, ...]
_by_rank = itemgetter(*Aim.in_order())


class _Ranked(tuple[int, ...]):
    """A value that compares in the order of the aims."""

    def __lt__(self, other: Any) -> bool:
        return bool(_by_rank(self) < _by_rank(other))

    def __le__(self, other: Any) -> bool:
        return bool(_by_rank(self) <= _by_rank(other))

    def __gt__(self, other: Any) -> bool:
        return bool(_by_rank(self) > _by_rank(other))

    def __ge__(self, other: Any) -> bool:
        return bool(_by_rank(self) >= _by_rank(other))


class Aims:
    """Scores a seating as one whole number for each `Aim`, from 0 up to that aim's entry in `tops`.

    TIMES is the school's time points plus λ/100 of what they would be if every department had the share of the
    lowest ones. Clashes and broken wishes are taken off, after `most_penalty` is added to keep it above 0.
    One time point is `total_weight` in it.

    SEATED counts each student in each of their sections. NEAR is how close sections are to a time that they asked
    for, and before that the time points of the favoured departments.
    FEW_DAYS is the number of days on which each instructor does not teach.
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
        if settings.by_shares:
            self._shares = Shares(find_best_alone(problem) if settings.fairness_weight else {})
        else:
            self._shares = Shares({name: MAX_CHOICES * count for name, count in self.askers.items()}, lowest_only=True)
        self._by_shares = settings.by_shares
        self._favoured = frozenset(settings.favoured)
        self._weigh(settings)
        self.few_days = settings.few_days
        self.gains = lru_cache(maxsize=2**18)(self._gains)
        self.nearness = Nearness(problem)
        self.instructors = {key for bundle in problem.bundles for key in bundle.instructors}
        earlier_sections = sum(len(bundle.sections) for bundle in self.earlier)
        most_points = self.total_weight * MAX_CHOICES * self.askers.total()
        favoured = sum(self.askers[name] for name in self._favoured)
        self.tops: Value = (
            len(problem.sections),
            earlier_sections,
            earlier_sections,
            most_points + self.lowest_weight * self._shares.whole + self.most_penalty,
            len(DAY_NAMES) * len(self.instructors) * self.few_days,
            (ROOM_POINTS[-1] + FULL_ROOM_POINTS) * len(problem.sections),
            count_wanted(problem),
            FARTHEST * self.askers.total() + _FAVOUR * MAX_CHOICES * favoured,
        )

    def _weigh(self, settings: Settings) -> None:
        """Make every weight whole. Those of clashes and wishes count to the nearest hundredth."""
        problem = self.problem
        fairness = Fraction(settings.fairness_weight / 100).limit_denominator(100) / self._shares.grain
        clash = Fraction(round(100 * settings.student_weight) if problem.students else 0, 100)
        wishes = {tie: Fraction(round(100 * (tie.weight or 0)), 100) for tie in problem.ties.wishes}
        self.total_weight = math.lcm(*(weight.denominator for weight in (fairness, clash, *wishes.values())))
        self.lowest_weight = int(fairness * self.total_weight)
        self.clash_weight = int(clash * self.total_weight)
        self.wish_weights = {tie: int(weight * self.total_weight) for tie, weight in wishes.items()}
        most_clashes = sum(
            group.students * math.comb(sum(len(need.kinds) for need in problem.needs[group.name]), 2)
            for group in problem.students
        )
        most_for_wishes = sum(weight * tie.most_breaches for tie, weight in self.wish_weights.items())
        self.most_penalty = self.clash_weight * most_clashes + most_for_wishes

    @staticmethod
    def ranked(amounts: Iterable[int]) -> Value:
        """From one amount for each aim, a value that compares in their order."""
        return _Ranked(amounts)

    def room_points(self, bundle: Bundle, room: str) -> int:
        """No room at all is as good as a full one."""
        capacity = 0 if room == NO_ROOM else self.problem.room_named[room].capacity
        fill = round(FULL_ROOM_POINTS * (1 if room == NO_ROOM else bundle.seats / max(1, bundle.seats, capacity)))
        return sum(ROOM_POINTS[section.room_weight(room)] + fill for section in bundle.sections)

    def _gains(self, bundle: Bundle, time: MeetingTime, room: str | None) -> Value:
        """What one placement adds to each aim, apart from all that depends on the other placements."""
        size, before = len(bundle.sections), self.earlier.get(bundle)
        same_time = before is not None and before.time == time
        kept = before is not None and same_time and before.room == room
        points = self.total_weight * bundle.time_points(time)
        rooms = 0 if room is None else self.room_points(bundle, room)
        return size, size * kept, size * same_time, points, 0, rooms, 0, self._near(bundle, time)

    def _near(self, bundle: Bundle, time: MeetingTime) -> int:
        near = self.nearness.at(bundle, time)
        if self._favoured:
            near += _FAVOUR * sum(s.time_weight(time) for s in bundle.sections if s.department in self._favoured)
        return near

    def _counted(self, bundle: Bundle) -> Sequence[Section]:
        """Its sections whose points count for fairness."""
        return self._competing[bundle] if self._by_shares else bundle.sections

    @cached_property
    def _competing(self) -> dict[Bundle, list[Section]]:
        return {bundle: bundle._competing for bundle in self.problem.bundles}

    def department_points(self, placed: Iterable[tuple[Bundle, MeetingTime]]) -> Counter[str]:
        points: Counter[str] = Counter()
        for bundle, time in placed:
            for section in self._counted(bundle):
                points[section.department] += section.time_weight(time)
        return points

    def lowest(self, points: Mapping[str, int]) -> int:
        """The lowest departments' shares, scaled up to the whole school. Each step of it is worth `lowest_weight`."""
        return self._shares.judge(points)

    def value(
        self, seating: Seating, enrolments: Sequence[Enrolment] | None = None, beside: Seating | None = None
    ) -> Value:
        """Without `enrolments`, the students are divided by `enrol`. Those `beside` count for students and wishes."""
        everyone = beside | seating if beside else seating
        gains = [self.gains(bundle, slot.time, slot.room) for bundle, slot in seating.items()]
        totals = [sum(column) for column in zip(*gains, strict=True)] or [0] * len(Aim)
        points = self.department_points((bundle, slot.time) for bundle, slot in seating.items())
        totals[Aim.TIMES] += self.lowest_weight * self.lowest(points) + self.most_penalty
        for tie, breaches in count_breaches(self.problem, everyone):
            totals[Aim.TIMES] -= self.wish_weights[tie] * breaches
        if self.problem.students:
            enrolments = enrol(self.problem, everyone) if enrolments is None else enrolments
            clashes = Clashes(self.problem, everyone)
            totals[Aim.SEATED] = clashes.count_seated(enrolments)
            totals[Aim.TIMES] -= self.clash_weight * clashes.count(enrolments)
        if self.few_days:
            taught = {(key, day) for b, slot in seating.items() for key in b.instructors for day in slot.time.days}
            totals[Aim.FEW_DAYS] = self.tops[Aim.FEW_DAYS] - len(taught)
        return self.ranked(totals)

    def objective(self, value: Value) -> float:
        """One number in the same order as the aims: the sections placed, plus less than 1 for the rest.

        NEAR is left out, as release 1.0.0 had no such aim.
        """
        rest = Fraction()
        for aim in reversed(Aim.in_order()[1:]):
            if aim is not Aim.NEAR and aim < len(value):
                rest = self._share(aim, value[aim] + rest)
        return float(value[Aim.PLACED] + rest)

    def _share(self, aim: Aim, amount: Fraction) -> Fraction:
        """From 0 up to 1. With students or wishes a plain share of the top would always be next to 1."""
        short = self.tops[aim] + 1 - amount
        if aim is Aim.SEATED and self.tops[aim]:
            return 1 / (1 + short)
        if aim is Aim.TIMES and self.most_penalty:
            scale = MAX_CHOICES * self.total_weight * self.tops[Aim.PLACED]
            return scale / (scale + short)
        return amount / (self.tops[aim] + 1)

    def distance(self, value: Value, bound: Value) -> float:
        """What `Settings.gap` is held against: how far a value is from a bound, in sections.

        It is the difference of their objectives, except that near misses count, and that the sheer number of students
        and of possible clashes does not make the aims after them seem small.
        """
        short = [most - reached for reached, most in zip(value, bound, strict=True)]
        tops = list(self.tops)
        tops[Aim.TIMES] -= self.most_penalty
        rest = 0.0
        for aim in reversed(Aim.in_order()):
            if aim in (Aim.PLACED, Aim.SEATED):
                rest = max(0, rest) + max(0, short[aim])
            elif aim is Aim.NEAR:
                rest = max(0, rest) + max(0, short[aim]) / (tops[aim] + 1)
            else:
                rest = (short[aim] + rest) / (tops[aim] + 1)
        return max(rest, self.objective(bound) - self.objective(value))
