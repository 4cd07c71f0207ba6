"""Divide students among the placed sections, without a solver. The solvers do better, and this completes their work."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from optimizer.schedule._students.clashes import Clashes, count_wanted
from optimizer.schedule.timetable import Enrolment, Seating
from optimizer.term._courses import Need, Way, follow
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem

MOST_WAYS_COMPARED = 40
# Where students need more seats than this, looking for ways without clashes is left to the annealer.
MOST_SEATS_WITH_CARE = 50_000


def enrol(problem: Problem, seating: Seating, earlier: Iterable[Enrolment] = ()) -> tuple[Enrolment, ...]:
    """Keep as much of `earlier` as still holds, and give the other students the seats that are left.

    Each group's entries add up to its students, and no section gets more than its seats.
    """
    if not problem.students:
        return ()
    registrar = _Registrar(problem, seating)
    waiting = Counter({group.name: group.students for group in problem.students})
    cohorts = []
    for entry in earlier:
        if kept := registrar.keep(entry, waiting[entry.group]):
            cohorts.append(kept)
            waiting[kept.group] -= kept.students
    cohorts += [Enrolment(group, students, ()) for group, students in waiting.items() if students]
    merged: Counter[tuple[str, Way]] = Counter()
    for cohort in cohorts:
        for entry in registrar.complete(cohort):
            merged[entry.group, tuple(sorted(entry.sections))] += entry.students
    return tuple(sorted(Enrolment(group, students, sections) for (group, sections), students in merged.items()))


def count_seatable(problem: Problem, bundles: Iterable[Bundle]) -> int:
    """With only these bundles placed, no more seats than this can be taken."""
    seats = {section.name: section.seats for bundle in bundles for section in bundle.sections}
    students: Counter[Need] = Counter()
    for group in problem.students:
        students.update(dict.fromkeys(problem.needs[group.name], group.students))
    return sum(
        min(count, sum(seats.get(section.name, 0) for section in kind))
        for need, count in students.items()
        for kind in need.kinds
    )


class _Registrar:
    def __init__(self, problem: Problem, seating: Seating) -> None:
        self._problem = problem
        self._clashes = Clashes(problem, seating)
        self._free = Counter({name: problem.section_named[name].seats for name in self._clashes.meetings})
        self._careful = count_wanted(problem) <= MOST_SEATS_WITH_CARE
        # For each need, the first of its ways that may still have seats.
        self._first_open: Counter[Need] = Counter()
        self._settled: set[tuple[Need, frozenset[str]]] = set()
        self._ways: dict[Need, set[frozenset[str]]] = {}

    def keep(self, entry: Enrolment, most: int) -> Enrolment | None:
        """Take the seats of those of its students and sections that are still possible."""
        if most <= 0 or entry.students <= 0:
            return None
        sections: list[str] = []
        for need in self._problem.needs[entry.group]:
            way = need.names.intersection(entry.sections)
            if not self._has_seats(way):
                way = frozenset(name for name in way if self._has_seats(self._with_parents(name)))
            if way in self._ways_of(need):
                sections += way
        students = min([most, entry.students, *(self._free[name] for name in sections)])
        self._take(sections, students)
        return Enrolment(entry.group, students, tuple(sections))

    def complete(self, cohort: Enrolment) -> list[Enrolment]:
        """Needs with the least choice go first, so that the others can be fitted around them."""
        needs, cohorts = self._problem.needs[cohort.group], [cohort]
        if len(cohort.sections) < sum(len(need.kinds) for need in needs):
            for need in sorted(needs, key=lambda need: len(need.ways)):
                cohorts = [part for whole in cohorts for part in self._meet(whole, need)]
        return cohorts

    def _meet(self, cohort: Enrolment, need: Need) -> Iterator[Enrolment]:
        had = need.names.intersection(cohort.sections)
        if len(had) == len(need.kinds) or (need, had) in self._settled:
            yield cohort
            return
        others = tuple(name for name in cohort.sections if name not in had)
        left = cohort.students
        if had:
            self._take(had, -left)
            self._first_open[need] = 0
        while left:
            way = self._choose(need, others)
            students = min([left, *(self._free[name] for name in way)])
            self._take(way, students)
            left -= students
            if len(way) == len(had):
                # Nothing fuller is left for anyone else who has these.
                self._settled.add((need, had))
            yield Enrolment(cohort.group, students, others + way)

    def _choose(self, need: Need, others: Way) -> Way:
        """The fullest way that has seats, and among the next few the one with the fewest clashes."""
        ways, first = need.ways, self._first_open[need]
        while not self._has_seats(ways[first]):
            first += 1
        self._first_open[need] = first
        best, fewest = ways[first], math.inf
        for way in ways[first : first + MOST_WAYS_COMPARED] if self._careful else ():
            if len(way) < len(best) or not fewest:
                break
            if self._has_seats(way):
                clashes = sum(self._clashes.between(name, other) for name in way for other in others)
                clashes += len(self._clashes.within(way))
                if clashes < fewest:
                    best, fewest = way, clashes
        return best

    def _ways_of(self, need: Need) -> set[frozenset[str]]:
        if need not in self._ways:
            self._ways[need] = set(map(frozenset, need.ways))
        return self._ways[need]

    def _with_parents(self, name: str) -> list[str]:
        return follow(self._problem.section_named[name], self._problem.section_named)

    def _has_seats(self, sections: Iterable[str]) -> bool:
        return all(self._free[name] > 0 for name in sections)

    def _take(self, sections: Iterable[str], students: int) -> None:
        for name in sections:
            self._free[name] -= students
