"""How each student group fares in a timetable, and whether any of its students could take all its courses."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from optimizer.schedule._students.clashes import Clashes
from optimizer.schedule.timetable import Enrolment, Seating
from optimizer.term._courses import Need, Way
from optimizer.term.problem import Problem
from optimizer.term.school import StudentGroup
from optimizer.wording import counted, listed

# A search that runs longer than this claims nothing.
MOST_STEPS = 2_000


class Fate(NamedTuple):
    """`losses` say who cannot take what. `obstacle` is empty unless there is no clash-free way through.

    `courses` are those in the losses, the most troubled first.
    """

    group: StudentGroup
    troubled: int
    losses: list[str]
    obstacle: str
    courses: tuple[str, ...] = ()


def find_fates(problem: Problem, seating: Seating, enrolments: Iterable[Enrolment]) -> list[Fate]:
    """The worst first. `enrolments` are complete, as `enrol` gives them."""
    judge, cohorts = _Judge(problem, seating), defaultdict(list)
    for entry in enrolments:
        cohorts[entry.group].append(entry)
    fates = (judge.find_fate(group, cohorts[group.name]) for group in problem.students)
    return sorted(fates, key=lambda fate: (not fate.obstacle, -fate.troubled, -fate.group.students))


class _Judge:
    def __init__(self, problem: Problem, seating: Seating) -> None:
        self._problem, self._clashes = problem, Clashes(problem, seating)
        self._whole_ways = cache(self._find_whole_ways)
        self._steps = 0

    def find_fate(self, group: StudentGroup, cohorts: Iterable[Enrolment]) -> Fate:
        needs = self._problem.needs[group.name]
        losses, courses, troubled = Counter[str](), Counter[str](), 0
        for cohort in cohorts:
            if found := self._find_losses(needs, cohort.sections):
                losses.update(dict.fromkeys(found, cohort.students))
                courses.update({course: cohort.students for named in found.values() for course in named})
                troubled += cohort.students
        lines = [f"{counted(students, 'student')} {loss}." for loss, students in losses.most_common()]
        obstacle = self._find_obstacle(needs) if 0 < troubled == group.students else ""
        return Fate(group, troubled, lines, obstacle, tuple(course for course, _ in courses.most_common()))

    def _find_losses(self, needs: Sequence[Need], sections: Way) -> dict[str, tuple[str, ...]]:
        """Each in words, with its courses."""
        losses: dict[str, tuple[str, ...]] = {}
        for pair in self._clashes.within(sections):
            one, other = sorted(self._problem.section_named[name].course for name in pair)
            words = f"cannot take all of {one}" if one == other else f"cannot take both {one} and {other}"
            losses[words] = one, other
        short = (need for need in needs if len(need.names.intersection(sections)) < len(need.kinds))
        return losses | {f"cannot get a seat in {need.course}": (need.course,) for need in short}

    def _find_obstacle(self, needs: Sequence[Need]) -> str:
        """Seats are left out, since a dean can raise them."""
        for need in needs:
            if unplaced := [kind for kind in need.kinds if not any(s.name in self._clashes.meetings for s in kind)]:
                return f"No {unplaced[0][0].kind or 'section'} of {need.course} has a place."
            if not self._whole_ways(need):
                return f"The sections of {need.course} that go together clash, or lack a place."
        if self._has_way(needs):
            return ""
        core = list(needs)
        for need in needs:
            if not self._has_way(fewer := [other for other in core if other is not need]):
                core = fewer
        return f"{listed(dict.fromkeys(need.course for need in core), 6)} clash, whichever sections are chosen."

    def _find_whole_ways(self, need: Need) -> list[Way]:
        whole = (way for way in need.ways if len(way) == len(need.kinds))
        return [way for way in whole if self._clashes.meetings.keys() >= set(way) and not self._clashes.within(way)]

    def _has_way(self, needs: Sequence[Need]) -> bool:
        self._steps = MOST_STEPS
        return self._can_choose([self._whole_ways(need) for need in needs])

    def _can_choose(self, choices: list[list[Way]]) -> bool:
        if not choices:
            return True
        narrowest, *others = sorted(choices, key=len)
        for way in narrowest:
            self._steps -= 1
            left = [[other for other in ways if self._suit(way, other)] for ways in others]
            if self._steps < 0 or self._can_choose(left):
                return True
        return False

    def _suit(self, one: Way, other: Way) -> bool:
        return not any(self._clashes.between(ours, theirs) for ours in one for theirs in other)
