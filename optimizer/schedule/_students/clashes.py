"""A clash is one student with two sections that overlap, or that are too far apart to reach in time."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import combinations

from optimizer.schedule.timetable import Enrolment, Seating
from optimizer.term._rule_kinds import Meeting, as_meeting, leave_gap, share_no_date
from optimizer.term.problem import Problem


def can_attend_both(problem: Problem, one: Meeting, other: Meeting) -> bool:
    return share_no_date(one, other) or leave_gap(one, other, problem.campus.travel(one.room, other.room))


class Clashes:
    """Which placed sections clash in one seating. Cross-listed sections are one meeting, and do not."""

    def __init__(self, problem: Problem, seating: Seating) -> None:
        self._problem = problem
        self.meetings = {
            section.name: as_meeting(slot.time, slot.part, slot.room)
            for bundle, slot in seating.items()
            for section in bundle.sections
        }
        self.between = cache(self._between)

    def _between(self, one: str, other: str) -> bool:
        meetings, bundle_of = self.meetings, self._problem.bundle_of
        if one not in meetings or other not in meetings or bundle_of[one] is bundle_of[other]:
            return False
        return not can_attend_both(self._problem, meetings[one], meetings[other])

    def within(self, sections: Iterable[str]) -> list[tuple[str, str]]:
        between = self.between
        return [pair for pair in combinations(sections, 2) if between(*pair)]

    def count(self, enrolments: Iterable[Enrolment]) -> int:
        return sum(enrolment.students * len(self.within(enrolment.sections)) for enrolment in enrolments)

    def count_seated(self, enrolments: Iterable[Enrolment]) -> int:
        """One for each student in each placed section."""
        return sum(entry.students * sum(name in self.meetings for name in entry.sections) for entry in enrolments)


def count_wanted(problem: Problem) -> int:
    """The seats that all students need together."""
    return sum(group.students * len(need.kinds) for group in problem.students for need in problem.needs[group.name])


def count_shared(enrolments: Iterable[Enrolment]) -> Counter[tuple[str, str]]:
    """The students that each two sections have in common."""
    shared: Counter[tuple[str, str]] = Counter()
    for enrolment in enrolments:
        for pair in combinations(sorted(enrolment.sections), 2):
            shared[pair] += enrolment.students
    return shared
