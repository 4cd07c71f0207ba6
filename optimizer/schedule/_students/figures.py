"""How a timetable treats its students."""

from collections import Counter

from msgspec import Struct

from optimizer.schedule._students.clashes import Clashes, count_wanted
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.timetable import Seating, Timetable
from optimizer.term.problem import Problem

MOST_PAIRS = 25


class CoursePair(Struct, frozen=True):
    """Both are the same course where two of its own sections clash."""

    courses: tuple[str, str]
    clashes: int


class Shortage(Struct, frozen=True):
    """`unseated` counts a student once for each kind of the course in which they have no seat."""

    course: str
    unseated: int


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
    troubled = 0
    for entry in enrolments:
        pairs = clashes.within(entry.sections)
        troubled += entry.students * bool(pairs)
        for pair in pairs:
            first, second = sorted(course_of[name] for name in pair)
            by_pair[first, second] += entry.students
        for need in problem.needs[entry.group]:
            missing[need.course] += entry.students * (len(need.kinds) - len(need.names.intersection(entry.sections)))
    worst = sorted(by_pair.items(), key=lambda item: (-item[1], item[0]))
    shortest = sorted((+missing).items(), key=lambda item: (-item[1], item[0]))
    return StudentFigures(
        students=sum(group.students for group in problem.students),
        clashes=by_pair.total(),
        students_with_a_clash=troubled,
        unseated=count_wanted(problem) - clashes.count_seated(enrolments),
        worst_pairs=tuple(CoursePair(*item) for item in worst[:MOST_PAIRS]),
        shortages=tuple(Shortage(*item) for item in shortest),
    )
