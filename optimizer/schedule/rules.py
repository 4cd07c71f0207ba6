"""The one definition of a broken rule. It needs no solver, and everything that changes a schedule uses it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import StrEnum

from msgspec import Struct

from optimizer.schedule.timetable import Allocation, Seating, Slot, Timetable, find_seating
from optimizer.term.bundles import Bundle
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, Part
from optimizer.term.problem import Problem
from optimizer.term.school import Block, Room
from optimizer.wording import listed


class Rule(StrEnum):
    UNKNOWN = "unknown"
    FORMAT = "format"
    SEATS = "seats"
    FEATURES = "features"
    RULED_OUT = "ruled out"
    BLOCKED = "blocked"
    ROOM_CLASH = "room clash"
    INSTRUCTOR_CLASH = "instructor clash"
    GROUP_CLASH = "group clash"
    SLOT_CLASH = "slot clash"
    NOT_HELD = "not held"
    MEETS_WITH = "meets with"
    PIN = "pin"
    DEMAND = "demand"
    CAP = "cap"
    PRIME_TIME = "prime time"


class BrokenRule(Struct, frozen=True):
    """`remedy` is the change that would mend it, as the start of a sentence in lower case."""

    rule: Rule
    message: str
    remedy: str = ""
    sections: tuple[str, ...] = ()
    slots: tuple[Slot, ...] = ()


def check_time(problem: Problem, bundle: Bundle, time: MeetingTime) -> Iterator[BrokenRule]:
    """What keeps a bundle from a time, whatever else is placed."""
    for section in bundle.sections:
        if section.format != time.format:
            message = f"{section.label} meets {section.format}, and {time} is {time.format}."
            yield BrokenRule(Rule.FORMAT, message, f"make {section.label} meet {time.format}", (section.name,))
        for hours in section.not_at:
            if hours.overlaps(time):
                message = f"{section.label} has ruled out {hours}."
                yield BrokenRule(Rule.RULED_OUT, message, f"let it meet during {hours}", (section.name,))
    for block in problem.blocks_of(bundle):
        if block.time.overlaps(time):
            yield _blocked(block, (bundle.name,))


def room_suits(problem: Problem, bundle: Bundle, room: Room) -> bool:
    return room.capacity >= bundle.seats and problem.room_features[room.name].issuperset(bundle.features)


def check_room(problem: Problem, bundle: Bundle, room: Room) -> Iterator[BrokenRule]:
    """Why `room_suits` says no."""
    if room.capacity < bundle.seats:
        message = f"{bundle.label} needs {bundle.seats} seats, and {room.name} has {room.capacity}."
        yield BrokenRule(Rule.SEATS, message, f"lower its seats to {room.capacity}", (bundle.name,))
    has = problem.room_features[room.name]
    if missing := listed(name for key, name in bundle.features.items() if key not in has):
        message = f"{bundle.label} needs {missing}, which {room.name} lacks."
        yield BrokenRule(Rule.FEATURES, message, f"do without {missing}", (bundle.name,))


def _blocked(block: Block, sections: tuple[str, ...] = (), slots: tuple[Slot, ...] = ()) -> BrokenRule:
    """Why a room is closed is everyone's business. Why people cannot take a time is private, and in no message."""
    if block.kind != "room":
        message = f"{block.name} cannot take {block.time}."
    else:
        when = "at all times" if block.time == MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY) else f"on {block.time}"
        reason = f": {block.reason.rstrip('.')}" if block.reason else ""
        message = f"{block.name} is blocked {when}{reason}."
    return BrokenRule(Rule.BLOCKED, message, f"lift the block on {block.name} ({block.time})", sections, slots)


class Board:
    """Placed bundles, indexed by what they occupy, so that one more placement can be judged quickly."""

    def __init__(self, problem: Problem, seating: Seating | None = None) -> None:
        self.problem = problem
        self.seating: Seating = {}
        self._users: dict[tuple[str, str], Seating] = defaultdict(dict)
        for bundle, slot in (seating or {}).items():
            self.add(bundle, slot)

    def add(self, bundle: Bundle, slot: Slot) -> None:
        self.seating[bundle] = slot
        for resource in (("room", slot.room), *bundle.resources):
            self._users[resource][bundle] = slot

    def remove(self, bundle: Bundle) -> Slot:
        slot = self.seating.pop(bundle)
        for resource in (("room", slot.room), *bundle.resources):
            del self._users[resource][bundle]
        return slot

    def users(self, resource: tuple[str, str], time: MeetingTime, part: Part) -> list[Bundle]:
        """The bundles that have a room, an instructor or a no-overlap group at some moment of a period."""
        placed = self._users.get(resource, {})
        return [b for b, slot in placed.items() if slot.time.overlaps(time) and slot.part.overlaps(part)]

    def rivals(self, bundle: Bundle, slot: Slot) -> list[Bundle]:
        """The bundles that would have to leave for this one to take a slot."""
        resources = (("room", slot.room), *bundle.resources)
        found = (other for resource in resources for other in self.users(resource, slot.time, bundle.part))
        return [other for other in dict.fromkeys(found) if other is not bundle]

    def check_time(self, bundle: Bundle, time: MeetingTime) -> Iterator[BrokenRule]:
        """What keeps a bundle from a time, in any room."""
        yield from check_time(self.problem, bundle, time)
        for kind, key in bundle.resources:
            for other in self.users((kind, key), time, bundle.part):
                if other is bundle:
                    continue
                when, both = self.seating[other].when, (bundle.name, other.name)
                if kind == "instructor":
                    message = f"{bundle.instructors[key]} teaches {other.label} on {when}."
                    yield BrokenRule(Rule.INSTRUCTOR_CLASH, message, "give it another instructor", both)
                else:
                    message = f"{other.label} meets on {when}, and both are in the group {bundle.groups[key]}."
                    yield BrokenRule(Rule.GROUP_CLASH, message, f"take it out of {bundle.groups[key]}", both)

    def check_slot(self, bundle: Bundle, slot: Slot) -> Iterator[BrokenRule]:
        """What keeps a bundle from one room at a time."""
        yield from check_room(self.problem, bundle, self.problem.room_named[slot.room])
        for block in self.problem.blocks_on("room", slot.room, slot.time):
            yield _blocked(block, (bundle.name,))
        for other in self.users(("room", slot.room), slot.time, bundle.part):
            if other is not bundle:
                message = f"{slot.room} has {other.label} of {other.department} on {self.seating[other].when}."
                yield BrokenRule(Rule.ROOM_CLASH, message, f"move {other.label}", (bundle.name, other.name))

    def check(self, bundle: Bundle, slot: Slot) -> Iterator[BrokenRule]:
        yield from self.check_slot(bundle, slot)
        yield from self.check_time(bundle, slot.time)

    def allows(self, bundle: Bundle, slot: Slot) -> bool:
        return not any(self.check(bundle, slot))


class Ledger:
    """Allocations, indexed by room."""

    def __init__(self, problem: Problem, allocations: Iterable[Allocation] = ()) -> None:
        self.problem = problem
        self._by_room: dict[str, list[Allocation]] = defaultdict(list)
        for allocation in allocations:
            self.add(allocation)

    def add(self, allocation: Allocation) -> None:
        self._by_room[allocation.slot.room].append(allocation)

    def clashing(self, slot: Slot) -> list[Allocation]:
        return [
            held
            for held in self._by_room.get(slot.room, ())
            if held.slot.time.overlaps(slot.time) and held.slot.part.overlaps(slot.part)
        ]

    def holds(self, departments: set[str], slot: Slot) -> bool:
        """Whether the departments have the whole of a slot, which may be made of two halves."""
        in_room = self._by_room.get(slot.room, ())
        parts = [held.slot.part for held in in_room if held.department in departments and held.slot.time == slot.time]
        return slot.part in parts or slot.part.halves <= {half for part in parts for half in part.halves}

    def check(self, allocation: Allocation) -> Iterator[BrokenRule]:
        """What keeps one more allocation from standing beside these."""
        problem, department, slot = self.problem, allocation.department, allocation.slot
        blocks = problem.blocks_on("room", slot.room, slot.time)
        blocks += problem.blocks_on("department", department, slot.time)
        yield from (_blocked(block, slots=(slot,)) for block in blocks)
        if problem.stated_demand and not blocks and not problem.score(department, slot.room, slot.time):
            message = f"{department} has ruled out {slot} with a score of 0."
            yield BrokenRule(Rule.RULED_OUT, message, slots=(slot,))
        for held in self.clashing(slot):
            message = f"{slot.room} is held by {held.department} on {held.slot.when}."
            yield BrokenRule(Rule.SLOT_CLASH, message, slots=(slot, held.slot))


def find_broken_rules(problem: Problem, timetable: Timetable) -> list[BrokenRule]:
    """Every hard rule that a timetable breaks. A clash is reported once."""
    broken = list(_check_placed_names(problem, timetable))
    ledger, board = Ledger(problem), Board(problem)
    for allocation in timetable.allocations:
        broken += check_known(problem, allocation)
        if allocation.slot.room in problem.room_named:
            broken += ledger.check(allocation)
            ledger.add(allocation)
    where = {placement.section: (placement.room, placement.time) for placement in timetable.placements}
    for bundle, slot in find_seating(problem, timetable).items():
        broken += board.check(bundle, slot)
        board.add(bundle, slot)
        broken += check_held(ledger, bundle, slot)
        if len({where.get(section.name) for section in bundle.sections}) > 1:
            message = f"{bundle.label} must meet together, in one room."
            broken.append(BrokenRule(Rule.MEETS_WITH, message, sections=(bundle.name,)))
    return broken


def check_held(ledger: Ledger, bundle: Bundle, slot: Slot) -> Iterator[BrokenRule]:
    if not ledger.holds(bundle.departments, slot):
        message = f"{bundle.label} is in {slot}, which {bundle.department} does not hold."
        yield BrokenRule(Rule.NOT_HELD, message, sections=(bundle.name,))


def check_known(problem: Problem, allocation: Allocation) -> Iterator[BrokenRule]:
    slot = allocation.slot
    if not problem.has_slot(slot.room, slot.time):
        yield BrokenRule(Rule.UNKNOWN, f"{slot} is not a slot of this term.", slots=(slot,))
    if allocation.department not in problem.departments:
        yield BrokenRule(Rule.UNKNOWN, f"{allocation.department} is not a department of this term.", slots=(slot,))


def _check_placed_names(problem: Problem, timetable: Timetable) -> Iterator[BrokenRule]:
    seen = set()
    for placement in timetable.placements:
        name = placement.section
        if name not in problem.section_named or placement.room not in problem.room_named:
            message = f"Section {name} in {placement.room} is not part of this term."
            yield BrokenRule(Rule.UNKNOWN, message, sections=(name,))
        if name in seen:
            yield BrokenRule(Rule.UNKNOWN, f"Section {name} is placed twice.", sections=(name,))
        seen.add(name)
