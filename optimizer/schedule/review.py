"""A timetable with everything that is said about it, each worked out once."""

import time
from dataclasses import dataclass
from functools import cached_property

from optimizer.schedule._moves.relocating import relocate
from optimizer.schedule._students.clashes import Clashes
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule._students.programmes import Fate, find_fates
from optimizer.schedule._wishes import measure_wishes
from optimizer.schedule.edits import Vacancies
from optimizer.schedule.explanations import explain_unplaced
from optimizer.schedule.figures import Figures, measure
from optimizer.schedule.job import Unplaced
from optimizer.schedule.openings import Openings
from optimizer.schedule.rules import BrokenRule, find_broken_rules
from optimizer.schedule.timetable import Allocation, Relocation, Seating, Timetable, find_seating, find_spares
from optimizer.term.problem import Problem
from optimizer.term.settings import Settings

SECONDS_TO_FIND_MOVES = 0.05


@dataclass(frozen=True)
class Review:
    """In one that is `settled`, the relocations are the timetable's own, and no room is looked for."""

    problem: Problem
    timetable: Timetable
    settings: Settings
    settled: bool = False

    @cached_property
    def openings(self) -> Openings:
        return Openings(self.problem, self.timetable)

    @cached_property
    def vacancies(self) -> Vacancies:
        return Vacancies(self.problem, self.timetable)

    @cached_property
    def seating(self) -> Seating:
        return find_seating(self.problem, self.timetable)

    @cached_property
    def spares(self) -> list[Allocation]:
        return find_spares(self.problem, self.timetable, self.seating)

    @cached_property
    def figures(self) -> Figures:
        return measure(self.problem, self.timetable, self.settings)

    @cached_property
    def _troubles(self) -> tuple[int, int]:
        """Student clashes and broken wishes. These alone take far less time than all the figures."""
        problem = self.problem
        clashes = Clashes(problem, self.seating).count(enrol(problem, self.seating, self.timetable.enrolments))
        return clashes, len(measure_wishes(problem, self.seating).broken)

    @cached_property
    def fates(self) -> list[Fate]:
        """Of the student groups, the worst first."""
        return find_fates(self.problem, self.seating, enrol(self.problem, self.seating, self.timetable.enrolments))

    @cached_property
    def relocations(self) -> tuple[Relocation, ...]:
        if self.settled:
            return self.timetable.relocations
        return relocate(self.problem, self.seating, self.timetable.relocations)

    @cached_property
    def broken(self) -> list[BrokenRule]:
        return find_broken_rules(self.problem, self.timetable)

    @cached_property
    def unplaced(self) -> dict[str, Unplaced]:
        until = time.monotonic() + SECONDS_TO_FIND_MOVES
        found = explain_unplaced(self.openings, self.settings, has_time=lambda: time.monotonic() < until)
        return {entry.section: entry for entry in found}
