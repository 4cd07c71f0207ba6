"""The generated school's labs, its online section, its rules and its programmes."""

import random
from collections import Counter
from collections.abc import Sequence

from optimizer.term.clock import Format, TimeChoice
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import NO_ROOM, Section, StudentGroup
from surveys.presets import MIXED_GRID

_LECTURE, _LAB = Format(2, 80), Format(1, 110)
_WITH_LABS = ("DSO-110", "DSO-120")
_ONLINE = "MKT-130"
# Each has its students, the courses that it names, and the departments of which it takes one more.
_PROGRAMMES = {
    "Business year 1 (generated)": (120, (), ("ACCT", "BUCO", "FBE", "MKT", "MOR")),
    "Analytics year 2 (generated)": (70, _WITH_LABS, ("ACCT", "FBE")),
    "Marketing year 3 (generated)": (45, (_ONLINE,), ("BAEP", "BUCO", "MKT")),
}


def make_special_sections(code: str, suffix: str, first: int, draw: random.Random) -> list[Section]:
    """`first` counts the sections that the school has so far."""
    sections: list[Section] = []

    def add(course: str, title: str, seats: int, format: Format, kind: str = "", lecture: str = "") -> str:
        number, online = first + len(sections), course == _ONLINE
        midday = [time for time in MIXED_GRID if time.format == format and 9 * 60 <= time.start < 16 * 60]
        sections.append(
            Section(
                name=str(14001 + number),
                department=code + suffix,
                seats=seats,
                format=format,
                course=course + suffix,
                instructors=(f"Instructor {number // 2 + 1:03}",),
                times=tuple(TimeChoice(time.days, time.start) for time in draw.sample(midday, 3)),
                title=title,
                kind=kind,
                goes_with=lecture,
                only_in=(NO_ROOM,) * online,
                elsewhere="Online" * online,
            )
        )
        return sections[-1].name

    for course in _WITH_LABS if code == "DSO" else ():
        lecture = add(course, "A generated course with labs", 70, _LECTURE, "lecture")
        for _ in range(2):
            add(course, "A generated course with labs", 35, _LAB, "lab", lecture)
    if code == "MKT":
        add(_ONLINE, "A generated online course", 60, _LAB)
    return sections


def make_rules(sections: Sequence[Section]) -> tuple[Relation, ...]:
    after_lectures = (Relation("in order", (lab.goes_with, lab.name)) for lab in sections if lab.goes_with)
    return Relation("most minutes a day", instructor=EVERY_INSTRUCTOR, amount=6 * 60), *after_lectures


def make_programmes(sections: Sequence[Section]) -> tuple[StudentGroup, ...]:
    """Each takes the department's course that has the most seats left."""
    seats: dict[str, Counter[str]] = {section.department: Counter() for section in sections}
    for section in sections:
        seats[section.department][section.course] += section.seats * (not section.title)
    programmes = []
    for name, (students, named, departments) in _PROGRAMMES.items():
        courses = [seats[code].most_common(1)[0][0] for code in departments]
        for code, course in zip(departments, courses, strict=True):
            seats[code][course] -= students
        programmes.append(StudentGroup(name, students, (*named, *courses)))
    return tuple(programmes)
