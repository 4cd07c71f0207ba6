"""Tiny random terms with weeks, places, travel, rules and students, which brute force can still solve."""

from zlib import crc32

from hypothesis import strategies as st

from optimizer.term._rule_kinds import KINDS
from optimizer.term.clock import Part, TimeChoice, TimeSet
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import NO_ROOM, Block, Room, Section, StudentGroup, Travel
from tests.tiny import ELEVEN, HALF_NINE, MONDAY, NINE, TEN, term, when

TUESDAY_NINE, TUESDAY_TEN = when("Tue/Thu 09:00-09:50"), when("Tue/Thu 10:00-10:50")
WEDNESDAY_TEN, LATE_MONDAY = when("Wed/Fri 10:00-10:50"), when("Mon 10:50-12:30")
TIMES = (NINE, TEN, TUESDAY_NINE, HALF_NINE, ELEVEN, WEDNESDAY_TEN, TUESDAY_TEN, MONDAY, LATE_MONDAY)
WINDOWS = (when("Mon/Wed 09:00-11:00"), when("Mon/Tue/Wed/Thu/Fri 10:00-13:00"), when("Tue/Thu 08:00-12:00"))
# Each shares a week with either half of the term.
WEEKS = (Part("odd weeks"), Part("even weeks"), Part("weeks 3-9"), Part("weeks 1-2; 10-14"))
EARLY = Part("weeks 1-4")
PEOPLE = ("Instructor 001", "Instructor 002")
# On either side of the gaps and spans that `TIMES` make.
AMOUNTS = {
    "gap": (10, 20, 80),
    "day within": (60, 110, 170),
    "back to back": (None, 10, 70),
    "most days": (1, 2, 3, 4),
    "most minutes a day": (50, 100, 150),
}


def _seldom(draw, one_in):
    """False is the simpler answer, so that a failing term shrinks to the features that matter."""
    return draw(st.sampled_from([False] * (one_in - 1) + [True]))


def _pick(draw, values, least=1, most=1):
    return tuple(draw(st.lists(st.sampled_from(list(values)), min_size=least, max_size=most, unique=True)))


def _perhaps(draw, one_in, values, most=1):
    return _pick(draw, values, most=most) if _seldom(draw, one_in) else ()


def _draw_rooms(draw, most, departments):
    names = [f"R{n}" for n in range(draw(st.integers(1, most)))]
    parts = _perhaps(draw, 3, names[:-1], most=2) if len(names) > 1 else ()
    return [
        Room(
            name,
            draw(st.sampled_from([50, 50, 20])),
            features=_perhaps(draw, 2, ["lab"]),
            building=draw(st.sampled_from(["North", "South", ""])),
            parts=parts if name == names[-1] else (),
            owners=_perhaps(draw, 6, departments),
        )
        for name in names
    ]


def _draw_travel(draw, places):
    if len(places) < 2:
        return ()
    trips = {tuple(sorted(_pick(draw, places, 2, 2))) for _ in range(draw(st.integers(0, 3)))}
    return tuple(Travel(*ends, draw(st.sampled_from([15, 10, 80, 0]))) for ends in sorted(trips))


def _draw_time_set(draw, times):
    if _seldom(draw, 3):
        return TimeSet(windows=_pick(draw, WINDOWS))
    return TimeSet(tuple(TimeChoice(time.days, time.start) for time in _pick(draw, times, most=3)))


def _draw_choices(draw, times):
    choices = [TimeChoice(time.days, time.start) for time in _pick(draw, times, 0, 2)]
    if _seldom(draw, 4):
        choices.insert(0, _draw_time_set(draw, times))
    return tuple(choices)


def _draw_section(draw, earlier, department, times, rooms, places):
    format = draw(st.sampled_from(times)).format
    course, kind = draw(st.sampled_from(["X 101", "Y 101", "Z 101"])), draw(st.sampled_from(["lecture", "lab"]))
    lectures = [other.name for other in earlier if (other.course, other.kind) == (course, "lecture")]
    alike = [other.name for other in earlier if other.format == format]
    suited = [time for time in times if time.format == format]
    only_in = (NO_ROOM,) if _seldom(draw, 6) else _perhaps(draw, 4, [*places, NO_ROOM], most=2)
    return Section(
        f"s{len(earlier)}",
        department,
        draw(st.sampled_from([10, 2, 1, 3, 45])),
        format,
        course=course,
        part=draw(st.sampled_from(list(Part))) if _seldom(draw, 5) else Part.FULL,
        instructors=_perhaps(draw, 2, PEOPLE, most=2),
        times=_draw_choices(draw, suited),
        rooms=_perhaps(draw, 3, [room.name for room in rooms]),
        features=_perhaps(draw, 12, ["lab"]),
        not_at=_perhaps(draw, 10, [TEN]),
        meets_with=_perhaps(draw, 10, alike) if alike else (),
        no_overlap=_perhaps(draw, 6, ["core"]),
        kind=kind,
        goes_with=draw(st.sampled_from([*lectures, ""])) if kind == "lab" else "",
        weeks=draw(st.sampled_from(WEEKS)) if _seldom(draw, 3) else Part.FULL,
        only_at=_draw_time_set(draw, suited) if _seldom(draw, 5) else None,
        only_in=only_in,
    )


def _draw_relation(draw, sections):
    # Hypothesis favours the first of a list, so the list starts at another kind in each term.
    first = crc32(repr(sections).encode()) % len(KINDS)
    kind = draw(st.sampled_from([*KINDS][first:] + [*KINDS][:first]))
    amount = draw(st.sampled_from(AMOUNTS.get(kind, [None])))
    weight = draw(st.sampled_from([None, None, None, 0.5, 2, 5]))
    if kind != "in order" and _seldom(draw, 4):
        return Relation(kind, (), draw(st.sampled_from([EVERY_INSTRUCTOR, *PEOPLE])), amount, weight)
    names = [section.name for section in sections]
    return Relation(kind, _pick(draw, names, min(2, len(names)), 3), "", amount, weight)


def _draw_block(draw, rooms, departments):
    owners = [("room", room.name) for room in rooms] + [("department", departments[0]), ("instructor", PEOPLE[0])]
    time, weeks = draw(st.sampled_from([NINE, TEN, MONDAY])), draw(st.sampled_from([Part.FULL, EARLY, *WEEKS[:2]]))
    return Block(*draw(st.sampled_from(owners)), time, weeks=weeks)


def _draw_students(draw, sections):
    courses = sorted({section.course for section in sections})
    return tuple(
        StudentGroup(f"Year {n + 1}", draw(st.integers(1, 2)), _pick(draw, courses, min(2, len(courses)), 3))
        for n in range(draw(st.integers(0, 2)))
    )


@st.composite
def rich_terms(draw, most_sections=4, most_rooms=3):
    times = _pick(draw, TIMES, 2, 4)
    count = draw(st.sampled_from([*range(2, most_sections + 1), most_sections, 1]))
    of_sections = [draw(st.sampled_from("AB")) for _ in range(count)]
    departments = sorted(set(of_sections))
    rooms = _draw_rooms(draw, most_rooms, departments)
    places = sorted({room.building for room in rooms} - {""}) + [room.name for room in rooms]
    sections = []
    for department in of_sections:
        sections.append(_draw_section(draw, sections, department, times, rooms, places))
    return term(
        *sections,
        rooms=rooms,
        times=times,
        blocks=(_draw_block(draw, rooms, departments),) if _seldom(draw, 3) else (),
        travel=_draw_travel(draw, places),
        relations=tuple(_draw_relation(draw, sections) for _ in range(draw(st.sampled_from([1, 2, 3, 0])))),
        students=_draw_students(draw, sections),
    )
