"""A generated school the size of USC Marshall. The rooms are the report's; everything else is drawn at random."""

import random
from collections import defaultdict

from optimizer.term.clock import Format, MeetingTime, Part, TimeChoice
from optimizer.term.problem import Problem
from optimizer.term.school import Block, Room, Section, Travel
from scheduler.operations import _demo_programmes
from surveys.presets import MIXED_GRID

DEPARTMENTS = {
    "ACCT": ("Accounting", 100),
    "BAEP": ("Entrepreneurship", 38),
    "BUCO": ("Business Communication", 62),
    "DSO": ("Data Sciences and Operations", 88),
    "FBE": ("Finance and Business Economics", 78),
    "MKT": ("Marketing", 56),
    "MOR": ("Management and Organization", 78),
}
NOT_SUBMITTED = "MKT"

_ROOMS_BY_SEATS = {
    16: "ACC306B HOH506 HOH706",
    20: "ACC312 JFF312 JFF313",
    34: "BRI202A",
    36: "ACC205 BRI8 JFF327 JFF328 JFF331 JFF417",
    39: "ACC236",
    42: "BRI202 BRI5",
    46: "ACC303",
    48: "ACC201 JFF101 JFF102 JFF103 JFF239 JFF240 JFF241 JFF316 JFF322 JFF416",
    52: "JKP102",
    54: "ACC310 JKP202 JKP204",
    56: "JKP104",
    60: "JFF233 JFF236 JFF414",
    73: "HOH1 HOH2",
    77: "JKP110 JKP112",
    78: "JKP210 JKP212",
    101: "JFF125",
    149: "JFF105",
    269: "EDI",
}
_NORTH, _SOUTH = "North Hall (generated)", "South Hall (generated)"
_FORMATS = {Format(2, 110): 38, Format(2, 80): 24, Format(1, 110): 25, Format(1, 180): 13}
_SEATS = {15: 4, 19: 8, 32: 12, 36: 14, 40: 12, 45: 10, 48: 15, 54: 8, 60: 5, 70: 6, 77: 4, 95: 1, 140: 1}


def generate_school(seed: int = 0, copies: int = 1) -> Problem:
    """With `copies`, that many such schools share one pool of rooms."""
    draw, rooms, sections = random.Random(seed), list[Room](), list[Section]()
    for copy in range(copies):
        suffix = f"-{copy + 1}" if copy else ""
        own = [_make_room(name + suffix, seats) for seats, names in _ROOMS_BY_SEATS.items() for name in names.split()]
        rooms += own
        for code, (_, count) in DEPARTMENTS.items():
            special = _demo_programmes.make_special_sections(code, suffix, len(sections), draw)
            sections += special
            sections += _generate_sections(draw, code, suffix, count - len(special), own, len(sections))
    blocks = (
        Block("room", "EDI", MeetingTime((4,), 12 * 60, 18 * 60), "Speaker series"),
        Block("room", "JKP104", MeetingTime((0,), 8 * 60, 12 * 60), "Executive education"),
        Block("department", "FBE", MeetingTime((4,), 12 * 60, 14 * 60), "Research seminar"),
        Block("instructor", "Instructor 003", MeetingTime((0, 2), 8 * 60, 10 * 60), "Committee"),
    )
    departments = tuple(sorted({section.department for section in sections}))
    return Problem(
        departments,
        tuple(sorted(rooms, key=lambda room: room.name)),
        MIXED_GRID,
        tuple(sections),
        blocks,
        travel=(Travel(_NORTH, _SOUTH, 15),),
        relations=_demo_programmes.make_rules(sections),
        students=_demo_programmes.make_programmes(sections),
    )


def _make_room(name: str, seats: int) -> Room:
    features = ("lecture capture",) if name.startswith(("JKP", "JFF2")) else ()
    return Room(name, seats, features, building=_SOUTH if name.startswith("J") else _NORTH)


def _generate_sections(
    draw: random.Random, code: str, suffix: str, count: int, rooms: list[Room], first: int
) -> list[Section]:
    times = defaultdict(list)
    for time in MIXED_GRID:
        times[time.format].append(time)
    sections: list[Section] = []
    for number in draw.sample(range(201, 600), count):
        format = draw.choices(list(_FORMATS), list(_FORMATS.values()))[0]
        seats = draw.choices(list(_SEATS), list(_SEATS.values()))[0]
        part = draw.choices(list(Part), (92, 4, 4))[0]
        features = ("lecture capture",) if 40 < seats < 78 and draw.random() < 0.08 else ()
        fitting = [
            room for room in rooms if seats <= room.capacity <= seats * 1.4 + 8 and set(features) <= set(room.features)
        ]
        for _ in range(min(count - len(sections), draw.choice((1, 1, 2, 2, 3, 4)))):
            liked = sorted(times[format], key=lambda time: draw.random() ** (1 / _appeal(time)), reverse=True)[:3]
            named = draw.sample(fitting, min(3, len(fitting))) if draw.random() < 0.7 else []
            sections.append(
                Section(
                    name=str(14001 + first + len(sections)),
                    department=code + suffix,
                    seats=seats,
                    format=format,
                    course=f"{code}-{number}",
                    part=part,
                    instructors=(f"Instructor {(first + len(sections)) // 2 + 1:03}",),
                    times=tuple(TimeChoice(time.days, time.start) for time in liked),
                    rooms=tuple(room.name for room in named),
                    features=features,
                )
            )
    return sections


def _appeal(time: MeetingTime) -> float:
    """Most people want the middle of the day, and few want a Friday."""
    if time.format.minutes == 180:
        return 3 if time.start >= 18 * 60 else 1
    return (5 if 10 * 60 <= time.start < 16 * 60 else 1) * (0.5 if time.days == (4,) else 1)
