"""Who holds which slots, and which section sits where: the contents of a schedule."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from msgspec import Struct

from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem


class Slot(Struct, frozen=True, order=True, array_like=True, gc=False):
    room: str
    time: MeetingTime
    part: Part = Part.FULL

    def clashes(self, other: "Slot") -> bool:
        return self.room == other.room and self.time.overlaps(other.time) and self.part.overlaps(other.part)

    @property
    def when(self) -> str:
        return self.time.label + ("" if self.part is Part.FULL else f" ({self.part})")

    def __str__(self) -> str:
        return f"{self.room} on {self.when}"


class Allocation(Struct, frozen=True, order=True, array_like=True, gc=False):
    department: str
    slot: Slot


class Placement(Struct, frozen=True, order=True, array_like=True, gc=False):
    section: str
    room: str
    time: MeetingTime
    pinned: bool = False


class Timetable(Struct, frozen=True):
    allocations: tuple[Allocation, ...] = ()
    placements: tuple[Placement, ...] = ()

    @classmethod
    def of(cls, allocations: Iterable[Allocation], placements: Iterable[Placement] = ()) -> "Timetable":
        return cls(tuple(sorted(allocations)), tuple(sorted(placements)))


Seating = dict[Bundle, Slot]


def find_seating(problem: Problem, timetable: Timetable) -> Seating:
    """The slot of each placed bundle. Where cross-listed sections have come apart, the first one counts."""
    seating: Seating = {}
    for placement in timetable.placements:
        bundle = problem.bundle_of.get(placement.section)
        if bundle and bundle not in seating and placement.room in problem.room_named:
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
    """Allocations with no section in them, and the unused halves of the others. `seating` saves finding it."""
    used: dict[tuple[str, str, MeetingTime], set[int]] = defaultdict(set)
    for bundle, slot in (seating or find_seating(problem, timetable)).items():
        for department in bundle.departments:
            used[department, slot.room, slot.time] |= slot.part.halves
    return [
        Allocation(held.department, Slot(held.slot.room, held.slot.time, Part.of(halves)))
        for held in timetable.allocations
        if (halves := held.slot.part.halves.difference(used.get((held.department, held.slot.room, held.slot.time), ())))
    ]
