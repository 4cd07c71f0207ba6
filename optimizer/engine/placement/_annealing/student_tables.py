"""Turn student groups into single students with their needs, and back into enrolments."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

import numpy as np

from optimizer.engine.placement._annealing.kernel import arrays
from optimizer.engine.placement._annealing.kernel.arrays import NONE, Array, Roll, Students
from optimizer.schedule.aims import Aim
from optimizer.schedule.timetable import Enrolment
from optimizer.term._courses import Need
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem


class StudentTables:
    """The last listing stands for a missing section, and has a seat for everyone.

    `choosers` are the demands that could be met in more than one way.
    """

    def __init__(
        self, problem: Problem, number: Mapping[Bundle, int], clash_cost: float, prices: Sequence[float]
    ) -> None:
        self._problem = problem
        takers: dict[Need, list[tuple[int, int, int]]] = defaultdict(list)
        # For each group, each student's demands: a need, and which of its takers they are.
        self._students: dict[str, list[list[tuple[Need, int]]]] = {}
        self._places = 0
        for group in problem.students:
            needs = problem.needs[group.name]
            self._students[group.name] = [self._add_student(needs, takers) for _ in range(group.students)]
        names = sorted(name for need in takers for name in need.names if problem.bundle_of[name] in number)
        self._listing = {name: listing for listing, name in enumerate(names)}
        listings = [(number[problem.bundle_of[name]], problem.section_named[name].seats) for name in names]
        self._sections = sorted({section for section, _ in listings})
        self._no_section = len(number)
        self._ways: list[tuple[str, ...]] = []
        self._way_number: dict[Need, dict[frozenset[str], int]] = {}
        self._first_demand: dict[Need, int] = {}
        needs_array, demands, ways = self._list_needs(takers)
        self.arrays = Students(
            needs=needs_array,
            demands=demands,
            listings=np.array([*listings, (self._no_section, 2**30)], arrays.LISTING),
            ways=ways,
            clash_cost=float(clash_cost),
            unseated_cost=prices[Aim.SEATED],
        )
        of_demand = needs_array[demands["need"]]
        self.empty_ways: Array = (of_demand["end_way"] - 1).astype(np.int32)
        self._one_full_way = of_demand["end_full_way"] - of_demand["first_way"] == 1
        self._first_ways = of_demand["first_way"]

    def _add_student(self, needs: list[Need], takers: dict[Need, list[tuple[int, int, int]]]) -> list[tuple[Need, int]]:
        first, demands = self._places, []
        end = first + sum(len(need.kinds) for need in needs)
        for need in needs:
            demands.append((need, len(takers[need])))
            takers[need].append((self._places, first, end))
            self._places += len(need.kinds)
        return demands

    def _list_needs(self, takers: Mapping[Need, list[tuple[int, int, int]]]) -> tuple[Array, Array, Array]:
        widest = max((len(need.kinds) for need in takers), default=1)
        needs, demands, rows = [], list[tuple[int, int, int, int]](), list[list[int]]()
        for number, (need, students) in enumerate(takers.items()):
            ways = [way for way in need.ways if all(name in self._listing for name in way)]
            fullest = sum(len(way) == len(ways[0]) for way in ways)
            first_way, first_demand = len(rows), len(demands)
            self._ways += ways
            self._way_number[need] = {frozenset(way): first_way + index for index, way in enumerate(ways)}
            self._first_demand[need] = first_demand
            rows += self._list_ways(need, ways, widest)
            demands += [(number, *places) for places in students]
            needs.append((first_way, first_way + fullest, len(rows), first_demand, len(demands), len(need.kinds)))
        ways_array = np.array(rows, np.int32).reshape(-1, widest)
        return np.array(needs, arrays.NEED), np.array(demands, arrays.DEMAND), ways_array

    def _list_ways(self, need: Need, ways: list[tuple[str, ...]], widest: int) -> list[list[int]]:
        kind_of = {section.name: kind for kind, sections in enumerate(need.kinds) for section in sections}
        rows = [[len(self._listing)] * widest for _ in ways]
        for row, way in zip(rows, ways, strict=True):
            for name in way:
                row[kind_of[name]] = self._listing[name]
        return rows

    def fill(self, sections: Array) -> None:
        sections["student_row"] = NONE
        sections["student_row"][self._sections] = np.arange(len(self._sections))
        sections["has_penalties"][self._sections] |= self.arrays.clash_cost > 0

    def empty_roll(self) -> Roll:
        rows = len(self._sections)
        return Roll(
            way_of=self.empty_ways.copy(),
            taken=np.full(self._places, self._no_section, np.int32),
            enrolled=np.zeros(len(self.arrays.listings), np.int32),
            shared=np.zeros((rows, rows), np.int32),
            neighbours=np.zeros((rows, rows), np.int16),
            positions=np.zeros((rows, rows), np.int16),
            neighbour_counts=np.zeros(rows, np.int32),
        )

    def find_choosers(self, way_of: Array) -> Array:
        """The demands that are not in the one full way that they have."""
        return np.flatnonzero(~self._one_full_way | (way_of != self._first_ways)).astype(np.int32)

    def to_ways(self, enrolments: Iterable[Enrolment]) -> Array:
        ways = self.empty_ways.tolist()
        students = {group: iter(members) for group, members in self._students.items()}
        for entry in enrolments:
            needs = self._problem.needs[entry.group]
            taken = [self._way_number[need][need.names.intersection(entry.sections)] for need in needs]
            for demands in islice(students[entry.group], entry.students):
                for (need, taker), way in zip(demands, taken, strict=True):
                    ways[self._first_demand[need] + taker] = way
        return np.array(ways, np.int32)

    def to_enrolments(self, way_of: Array) -> list[Enrolment]:
        ways, first = way_of.tolist(), self._first_demand
        counts = Counter(
            (group, tuple(name for need, taker in demands for name in self._ways[ways[first[need] + taker]]))
            for group, members in self._students.items()
            for demands in members
        )
        return [Enrolment(group, students, sections) for (group, sections), students in counts.items()]
