"""Tiny terms whose answers can be worked out on paper, and random ones that brute force can solve."""

from hypothesis import strategies as st

from optimizer.engine.solve import solve
from optimizer.schedule.job import Job
from optimizer.schedule.timetable import Allocation, Placement, Slot, Timetable
from optimizer.term.clock import Format, Part, TimeChoice
from optimizer.term.problem import Problem
from optimizer.term.school import Block, Room, Section
from optimizer.term.settings import Settings
from surveys.reading.times import parse_window as when
from surveys.scoring import with_scores

NINE, TEN, ELEVEN = when("Mon/Wed 09:00-09:50"), when("Mon/Wed 10:00-10:50"), when("Mon/Wed 11:00-11:50")
HALF_NINE, MONDAY = when("Mon/Wed 09:30-10:20"), when("Mon 09:00-10:40")
TWICE = Format(2, 50)


def section(name, department="A", seats=20, format=TWICE, times=(), **fields):
    return Section(name, department, seats, format, times=tuple(TimeChoice(t.days, t.start) for t in times), **fields)


def term(*sections, rooms=None, times=(NINE, TEN), **fields):
    rooms = [room if isinstance(room, Room) else Room(*room) for room in rooms or [("R1", 30)]]
    departments = tuple(sorted({s.department for s in sections}))
    return with_scores(Problem(departments, tuple(rooms), tuple(times), sections, **fields))


def timetable(problem, spares=(), pinned=(), **seats):
    """`timetable(problem, a=("R1", NINE))`, with each section's department holding its slot."""
    held = {
        Allocation(problem.bundle_of[n].department, Slot(*at, problem.bundle_of[n].part)) for n, at in seats.items()
    }
    spare = [Allocation(department, Slot(*slot)) for department, *slot in spares]
    return Timetable.of([*held, *spare], [Placement(name, *at, name in pinned) for name, at in seats.items()])


def solved(problem, earlier=None, **settings):
    return solve(Job(problem, Settings(**{"gap": 0, "omega": 1} | settings), earlier))


def places(result):
    return {p.section: (p.room, p.time) for p in getattr(result, "timetable", result).placements}


def _some(*values):
    return st.lists(st.sampled_from(values), max_size=1).map(tuple)


@st.composite
def random_terms(draw, most_sections=4, most_rooms=2):
    times = draw(st.lists(st.sampled_from([NINE, TEN, HALF_NINE, MONDAY]), min_size=1, max_size=3, unique=True))
    rooms = [
        Room(f"R{n}", draw(st.sampled_from([20, 50])), draw(_some("lab")))
        for n in range(draw(st.integers(1, most_rooms)))
    ]
    sections = []
    for n in range(draw(st.integers(1, most_sections))):
        format = draw(st.sampled_from(times)).format
        sometimes = draw(st.integers(0, 5))
        sections.append(
            section(
                f"s{n}",
                draw(st.sampled_from("AB")),
                draw(st.sampled_from([10, 20, 20, 45])),
                format,
                times=draw(
                    st.lists(st.sampled_from([t for t in times if t.format == format]), max_size=2, unique=True)
                ),
                rooms=draw(_some(*(room.name for room in rooms))),
                part=draw(st.sampled_from([Part.FULL, *Part])),
                instructors=draw(_some("Instructor 001", "Instructor 002", "TBA")),
                features=("lab",) * (sometimes == 1),
                not_at=(TEN,) * (sometimes == 2),
                no_overlap=("core",) * (sometimes in (3, 4)),
                meets_with=("s0",) * (sometimes == 5 and n > 0),
            )
        )
    blocks = draw(
        _some(Block("room", "R0", MONDAY), Block("department", "A", NINE), Block("instructor", "Instructor 001", TEN))
    )
    return term(*sections, rooms=rooms, times=times, blocks=blocks)
