"""Who holds which slots, and which section sits where: the contents of a schedule."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date

from msgspec import Struct

from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM


class Slot(Struct, frozen=True, order=True, array_like=True, gc=False):
    """A section's may be in `NO_ROOM`. Nobody holds such a slot, and it clashes with none."""

    room: str
    time: MeetingTime
    part: Part = Part.FULL

    def clashes(self, other: "Slot") -> bool:
        return self.room == other.room != NO_ROOM and self.overlaps(other)

    def overlaps(self, other: "Slot") -> bool:
        """In time, whatever the rooms."""
        return self.time.overlaps(other.time) and self.part.overlaps(other.part)

    @property
    def when(self) -> str:
        return self.time.label + ("" if self.part is Part.FULL else f" ({self.part})")

    def __str__(self) -> str:
        return f"{self.when}, with no room" if self.room == NO_ROOM else f"{self.room} on {self.when}"


class Allocation(Struct, frozen=True, order=True, array_like=True, gc=False):
    department: str
    slot: Slot


class Placement(Struct, frozen=True, order=True, array_like=True, gc=False):
    section: str
    room: str
    time: MeetingTime
    pinned: bool = False


class Enrolment(Struct, frozen=True, order=True, gc=False):
    """So many of a group's students could take these sections. It shows that they fit, and registers nobody."""

    group: str
    students: int
    sections: tuple[str, ...]


class Relocation(Struct, frozen=True, order=True, gc=False):
    """Its own room is closed on this date, so a section meets in `room` or `elsewhere`. With neither, none is free."""

    section: str
    date: date
    room: str
    elsewhere: str = ""

    @property
    def place(self) -> str:
        """Empty if it has nowhere to meet."""
        return self.room or self.elsewhere


class Timetable(Struct, frozen=True):
    allocations: tuple[Allocation, ...] = ()
    placements: tuple[Placement, ...] = ()
    enrolments: tuple[Enrolment, ...] = ()
    relocations: tuple[Relocation, ...] = ()

    @classmethod
    def of(
        cls,
        allocations: Iterable[Allocation],
        placements: Iterable[Placement] = (),
        enrolments: Iterable[Enrolment] = (),
        relocations: Iterable[Relocation] = (),
    ) -> "Timetable":
        return cls(
            tuple(sorted(allocations)), tuple(sorted(placements)), tuple(sorted(enrolments)), tuple(sorted(relocations))
        )

    def rearranged(self, allocations: Iterable[Allocation], placements: Iterable[Placement]) -> "Timetable":
        """Enrolments and relocations are mended when they are read, so they can stay as they are."""
        return Timetable.of(allocations, placements, self.enrolments, self.relocations)


Seating = dict[Bundle, Slot]


def find_seating(problem: Problem, timetable: Timetable) -> Seating:
    """The slot of each placed bundle. Where cross-listed sections have come apart, the first one counts."""
    seating: Seating = {}
    for placement in timetable.placements:
        bundle = problem.bundle_of.get(placement.section)
        if bundle and bundle not in seating and (placement.room in problem.room_named or placement.room == NO_ROOM):
            seating[bundle] = Slot(placement.room, placement.time, bundle.part)
    return seating


def find_pinned(problem: Problem, timetable: Timetable) -> set[Bundle]:
    return {problem.bundle_of[p.section] for p in timetable.placements if p.pinned and p.section in problem.bundle_of}


def list_placements(seating: Mapping[Bundle, Slot], pinned: Iterable[Bundle] = ()) -> list[Placement]:
    pins = set(pinned)
    return [
        Placement(section.name, slot.room, slot.time, bundle in pins)
        for bundle, slot in seating.items()
        for section in bundle.sections
    ]


def find_spares(problem: Problem, timetable: Timetable, seating: Seating | None = None) -> list[Allocation]:
    """Allocations with no section in them, and the unused weeks of the others. `seating` saves finding it."""
    used: dict[tuple[str, str, MeetingTime], int] = defaultdict(int)
    for bundle, slot in (seating or find_seating(problem, timetable)).items():
        for department in bundle.departments:
            used[department, slot.room, slot.time] |= slot.part.bits
    return [
        Allocation(held.department, Slot(held.slot.room, held.slot.time, left))
        for held in timetable.allocations
        if (left := problem.part_left(held.slot.part, used.get((held.department, held.slot.room, held.slot.time), 0)))
    ]
