"""How a timetable treats its students."""

from collections import Counter, defaultdict

from msgspec import Struct

from optimizer.schedule._students.clashes import Clashes, count_wanted
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.timetable import Seating, Timetable
from optimizer.term.problem import Problem
from optimizer.term.school import Section

MOST_PAIRS = 25


class CoursePair(Struct, frozen=True):
    """Both are the same course where two of its own sections clash."""

    courses: tuple[str, str]
    clashes: int


class Shortage(Struct, frozen=True):
    """`unseated` counts a student once for each kind of the course in which they have no seat.

    `kinds` are those that lack seats, and `unplaced` their sections that have no place.
    """

    course: str
    unseated: int
    kinds: tuple[str, ...] = ()
    unplaced: tuple[str, ...] = ()


class StudentFigures(Struct, frozen=True):
    students: int
    clashes: int
    students_with_a_clash: int
    unseated: int
    worst_pairs: tuple[CoursePair, ...]
    shortages: tuple[Shortage, ...]


def measure_students(problem: Problem, timetable: Timetable, seating: Seating) -> StudentFigures:
    enrolments, clashes = enrol(problem, seating, timetable.enrolments), Clashes(problem, seating)
    course_of = {name: need.course for needs in problem.needs.values() for need in needs for name in need.names}
    by_pair: Counter[tuple[str, str]] = Counter()
    missing: Counter[str] = Counter()
    short_kinds: dict[str, set[tuple[Section, ...]]] = defaultdict(set)
    troubled = 0
    for entry in enrolments:
        pairs = clashes.within(entry.sections)
        troubled += entry.students * bool(pairs)
        for pair in pairs:
            first, second = sorted(course_of[name] for name in pair)
            by_pair[first, second] += entry.students
        for need in problem.needs[entry.group]:
            taken = need.names.intersection(entry.sections)
            if len(taken) < len(need.kinds):
                missing[need.course] += entry.students * (len(need.kinds) - len(taken))
                short_kinds[need.course].update(k for k in need.kinds if taken.isdisjoint(s.name for s in k))
    worst = sorted(by_pair.items(), key=lambda item: (-item[1], item[0]))
    shortest = sorted((+missing).items(), key=lambda item: (-item[1], item[0]))
    return StudentFigures(
        students=sum(group.students for group in problem.students),
        clashes=by_pair.total(),
        students_with_a_clash=troubled,
        unseated=count_wanted(problem) - clashes.count_seated(enrolments),
        worst_pairs=tuple(CoursePair(*item) for item in worst[:MOST_PAIRS]),
        shortages=tuple(_describe(course, count, short_kinds[course], clashes) for course, count in shortest),
    )


def _describe(course: str, unseated: int, kinds: set[tuple[Section, ...]], clashes: Clashes) -> Shortage:
    unplaced = sorted(section.name for kind in kinds for section in kind if section.name not in clashes.meetings)
    return Shortage(course, unseated, tuple(sorted(kind[0].kind for kind in kinds if kind[0].kind)), tuple(unplaced))
