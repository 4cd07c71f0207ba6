"""The one definition of a broken rule. It needs no solver, and everything that changes a schedule uses it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import StrEnum

from msgspec import Struct

from optimizer.schedule.timetable import Allocation, Seating, Slot, Timetable, find_seating
from optimizer.term._rule_kinds import BACK_TO_BACK, SAME_ROOM, Meeting, as_meeting
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Block, Room
from optimizer.wording import counted, listed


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
    ONLY_IN = "only in"
    OWNER = "owner"
    TRAVEL = "travel"
    RELATION = "relation"
    BACK_TO_BACK = "back to back"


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
        if section.only_at and not section.only_at.matches(time):
            message = f"{section.label} may meet only at {listed(section.only_at.labels, 3)}."
            yield BrokenRule(Rule.RULED_OUT, message, f"add {time} to its “Only at”", (section.name,))
    for block in problem.blocks_of(bundle):
        if block.time.overlaps(time):
            yield _blocked(block, (bundle.name,))


def room_suits(problem: Problem, bundle: Bundle, room: Room) -> bool:
    if room.name == NO_ROOM:
        return all(NO_ROOM in section.only_in for section in bundle.sections)
    if room.capacity < bundle.seats or not problem.room_features[room.name].issuperset(bundle.features):
        return False
    return not (room.owners or problem.only_in) or not any(_check_access(problem, bundle, room))


def check_room(problem: Problem, bundle: Bundle, room: Room) -> Iterator[BrokenRule]:
    """Why `room_suits` says no."""
    if room.name == NO_ROOM:
        for section in bundle.sections:
            if NO_ROOM not in section.only_in:
                remedy = f"put “no room” in the “Only in” of {section.label}"
                yield BrokenRule(Rule.ONLY_IN, f"{section.label} needs a room.", remedy, (section.name,))
        return
    if room.capacity < bundle.seats:
        message = f"{bundle.label} needs {bundle.seats} seats, and {room.name} has {room.capacity}."
        yield BrokenRule(Rule.SEATS, message, f"lower its seats to {room.capacity}", (bundle.name,))
    has = problem.room_features[room.name]
    if missing := listed(name for key, name in bundle.features.items() if key not in has):
        message = f"{bundle.label} needs {missing}, which {room.name} lacks."
        yield BrokenRule(Rule.FEATURES, message, f"do without {missing}", (bundle.name,))
    yield from _check_access(problem, bundle, room)


def _check_access(problem: Problem, bundle: Bundle, room: Room) -> Iterator[BrokenRule]:
    for section in bundle.sections:
        if section.only_in and room.name not in problem.only_in[section.name]:
            places = listed((place for place in section.only_in if place != NO_ROOM), 3)
            message = f"{section.label} may meet only in {places}." if places else f"{section.label} takes no room."
            yield BrokenRule(Rule.ONLY_IN, message, f"add {room.name} to its “Only in”", (section.name,))
    if room.owners and bundle.departments.isdisjoint(room.owners):
        yield _not_owned(room, bundle.department, (bundle.name,))


def _not_owned(room: Room, department: str, sections: tuple[str, ...] = (), slots: tuple[Slot, ...] = ()) -> BrokenRule:
    message = f"Only {listed(room.owners)} may use {room.name}."
    return BrokenRule(Rule.OWNER, message, f"make {department} an owner of {room.name}", sections, slots)


def _blocked(block: Block, sections: tuple[str, ...] = (), slots: tuple[Slot, ...] = ()) -> BrokenRule:
    """Why a room is closed is everyone's business. Why people cannot take a time is private, and in no message."""
    if block.kind != "room":
        message = f"{block.name} cannot take {block.when}."
    else:
        always = block.time == MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY) and block.weeks is Part.FULL
        reason = f": {block.reason.rstrip('.')}" if block.reason else ""
        message = f"{block.name} is blocked {'at all times' if always else f'on {block.when}'}{reason}."
    return BrokenRule(Rule.BLOCKED, message, f"lift the block on {block.name} ({block.when})", sections, slots)


class Board:
    """Placed bundles, indexed by what they occupy, so that one more placement can be judged quickly."""

    def __init__(self, problem: Problem, seating: Seating | None = None) -> None:
        self.problem = problem
        self.seating: Seating = {}
        self._in_room: dict[str, Seating] = defaultdict(dict)
        self._in_tie: dict[Tie, dict[Bundle, Meeting]] = defaultdict(dict)
        for bundle, slot in (seating or {}).items():
            self.add(bundle, slot)

    def add(self, bundle: Bundle, slot: Slot) -> None:
        self.seating[bundle] = self._in_room[slot.room][bundle] = slot
        for tie in self.problem.ties.of(bundle):
            self._in_tie[tie][bundle] = as_meeting(slot.time, slot.part, slot.room)

    def remove(self, bundle: Bundle) -> Slot:
        slot = self.seating.pop(bundle)
        del self._in_room[slot.room][bundle]
        for tie in self.problem.ties.of(bundle):
            del self._in_tie[tie][bundle]
        return slot

    def users(self, resource: tuple[str, str], time: MeetingTime, part: Part) -> list[Bundle]:
        """The bundles that have a room or a part of it, an instructor or a no-overlap group during a period."""
        kind, name = resource
        if kind == "room":
            kin = self.problem.campus.kin.get(name, (name,))
            placed = [item for room in kin if room in self._in_room for item in self._in_room[room].items()]
        else:
            tie = self.problem.ties.of_resource.get(resource)
            placed = [(bundle, self.seating[bundle]) for bundle in self._in_tie[tie]] if tie else []
        return [b for b, slot in placed if slot.time.overlaps(time) and slot.part.overlaps(part)]

    def rivals(self, bundle: Bundle, slot: Slot) -> list[Bundle]:
        """The bundles that would have to leave for this one to take a slot.

        Where it would break a rule that does not go by pairs, those are all the rule's other sections.
        """
        found = self.users(("room", slot.room), slot.time, bundle.part)
        for _, others in self.broken_ties(bundle, slot.time, slot.room):
            found += others
        return [other for other in dict.fromkeys(found) if other is not bundle]

    def broken_ties(
        self, bundle: Bundle, time: MeetingTime, room: str | None = None, *, wishes: bool = False
    ) -> Iterator[tuple[Tie, list[Bundle]]]:
        """Each required tie, or each wish, that the bundle would break there, and with whom.

        With the room left open, only those that it would break in any room.
        """
        for tie in self.problem.ties.of(bundle):
            if tie.required == wishes or (room is None and tie.kind is SAME_ROOM):
                continue
            placed = self._in_tie.get(tie)
            if not tie.by_pairs:
                others = {other: at for other, at in (placed or {}).items() if other is not bundle}
                if _makes_worse(tie, others, bundle, as_meeting(time, bundle.part)):
                    yield tie, list(others)
            elif placed:
                at = as_meeting(time, bundle.part, room or NO_ROOM)
                for other, other_at in placed.items():
                    if other is not bundle and not tie.holds(bundle, at, other, other_at):
                        yield tie, [other]

    def check_time(self, bundle: Bundle, time: MeetingTime) -> Iterator[BrokenRule]:
        """What keeps a bundle from a time, in any room."""
        yield from check_time(self.problem, bundle, time)
        for tie, others in self.broken_ties(bundle, time):
            yield self._describe(tie, bundle, others)

    def check_slot(self, bundle: Bundle, slot: Slot) -> Iterator[BrokenRule]:
        """What keeps a bundle from one room at a time."""
        problem = self.problem
        yield from check_room(problem, bundle, problem.room_or_nowhere(slot.room))
        for block in problem.blocks_on("room", slot.room, slot.time, bundle.part):
            yield _blocked(block, (bundle.name,))
        for other in self.users(("room", slot.room), slot.time, bundle.part):
            if other is not bundle:
                there = self.seating[other]
                where = there.room if there.room == slot.room else f"{there.room}, which shares space with {slot.room},"
                message = f"{where} has {other.label} of {other.department} on {there.when}."
                yield BrokenRule(Rule.ROOM_CLASH, message, f"move {other.label}", (bundle.name, other.name))
        if any(tie.needs_rooms for tie in problem.ties.of(bundle)):
            in_any_room = list(self.broken_ties(bundle, slot.time))
            for tie, others in self.broken_ties(bundle, slot.time, slot.room):
                if (tie, others) not in in_any_room:
                    yield self._describe(tie, bundle, others, slot.room)

    def check(self, bundle: Bundle, slot: Slot) -> Iterator[BrokenRule]:
        yield from self.check_slot(bundle, slot)
        yield from self.check_time(bundle, slot.time)

    def allows(self, bundle: Bundle, slot: Slot) -> bool:
        return not any(self.check(bundle, slot))

    def breaches(self, tie: Tie) -> int:
        return tie.breaches(self._in_tie.get(tie, {}))

    def check_together(self, seating: Seating) -> list[BrokenRule]:
        """Add some bundles, and list what they break. A clash is listed once.

        "Back to back" is judged when all are in, since the last may be the one that joins the others.
        """
        broken: list[BrokenRule] = []
        for bundle, slot in seating.items():
            broken += (fault for fault in self.check(bundle, slot) if fault.rule is not Rule.BACK_TO_BACK)
            self.add(bundle, slot)
        return broken + list(self.check_runs(seating))

    def check_runs(self, bundles: Iterable[Bundle]) -> Iterator[BrokenRule]:
        """The "back to back" rules of these bundles that are broken. Only this kind can break when a section leaves."""
        ties = (tie for bundle in bundles for tie in self.problem.ties.of(bundle))
        for tie in dict.fromkeys(tie for tie in ties if tie.kind is BACK_TO_BACK and tie.required):
            if self.breaches(tie):
                *others, last = self._in_tie[tie]
                yield self._describe(tie, last, others)

    def _describe(self, tie: Tie, bundle: Bundle, others: list[Bundle], room: str | None = None) -> BrokenRule:
        """`room` is given where another room might do."""
        names = (bundle.name, *(other.name for other in others))
        if tie.resource is None:
            facts = [f"{other.label} meets {self._whereabouts(other, room is not None)}" for other in others]
            message = f"{tie.sentence}, and {listed(facts, 2)}." if facts else f"{tie.sentence}."
            rule = Rule.BACK_TO_BACK if tie.kind is BACK_TO_BACK else Rule.RELATION
            return BrokenRule(rule, message, f"drop the rule “{tie.kind.name}” or make it a wish", names)
        (kind, key), (other,) = tie.resource, others
        there = self.seating[other]
        if kind == "group":
            message = f"{other.label} meets on {there.when}, and both are in the group {bundle.groups[key]}."
            return BrokenRule(Rule.GROUP_CLASH, message, f"take it out of {bundle.groups[key]}", names)
        teaches = f"{bundle.instructors[key]} teaches {other.label}"
        if room is None:
            return BrokenRule(Rule.INSTRUCTOR_CLASH, f"{teaches} on {there.when}.", "give it another instructor", names)
        minutes = counted(self.problem.campus.travel(room, there.room), "minute")
        return BrokenRule(Rule.TRAVEL, f"{teaches} in {there}, {minutes} from {room}.", "give it a nearer room", names)

    def _whereabouts(self, bundle: Bundle, with_room: bool) -> str:
        slot = self.seating[bundle]
        if not with_room:
            return f"on {slot.when}"
        return f"on {slot}" if slot.room == NO_ROOM else f"in {slot}"


def _makes_worse(tie: Tie, others: dict[Bundle, Meeting], bundle: Bundle, at: Meeting) -> bool:
    """A limit that the others exceed by themselves is not this bundle's fault."""
    breaches = tie.breaches(others | {bundle: at})
    return breaches > 0 and (tie.kind is BACK_TO_BACK or breaches > tie.breaches(others))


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
        kin = self.problem.campus.kin.get(slot.room, (slot.room,))
        return [held for room in kin for held in self._by_room.get(room, ()) if held.slot.overlaps(slot)]

    def holds(self, departments: set[str], slot: Slot) -> bool:
        """Whether the departments have the whole of a slot, perhaps in pieces. One in no room needs no holder."""
        weeks = 0
        for held in self._by_room.get(slot.room, ()):
            if held.department in departments and held.slot.time == slot.time:
                weeks |= held.slot.part.bits
        return slot.room == NO_ROOM or not slot.part.bits & ~weeks

    def check(self, allocation: Allocation) -> Iterator[BrokenRule]:
        """What keeps one more allocation from standing beside these."""
        problem, department, slot = self.problem, allocation.department, allocation.slot
        blocks = problem.blocks_on("room", slot.room, slot.time, slot.part)
        blocks += problem.blocks_on("department", department, slot.time, slot.part)
        yield from (_blocked(block, slots=(slot,)) for block in blocks)
        if not problem.may_hold(department, slot.room):
            yield _not_owned(problem.room_named[slot.room], department, slots=(slot,))
        if problem.stated_demand and not blocks and not problem.score(department, slot.room, slot.time):
            message = f"{department} has ruled out {slot} with a score of 0."
            yield BrokenRule(Rule.RULED_OUT, message, slots=(slot,))
        for held in self.clashing(slot):
            message = f"{held.slot.room} is held by {held.department} on {held.slot.when}."
            yield BrokenRule(Rule.SLOT_CLASH, message, slots=(slot, held.slot))


def find_broken_rules(problem: Problem, timetable: Timetable) -> list[BrokenRule]:
    """Every hard rule that a timetable breaks. A clash is reported once."""
    broken = list(_check_placed_names(problem, timetable))
    ledger = Ledger(problem)
    for allocation in timetable.allocations:
        broken += check_known(problem, allocation)
        if allocation.slot.room in problem.room_named:
            broken += ledger.check(allocation)
            ledger.add(allocation)
    where = {placement.section: (placement.room, placement.time) for placement in timetable.placements}
    seating = find_seating(problem, timetable)
    broken += Board(problem).check_together(seating)
    for bundle, slot in seating.items():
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
        if name not in problem.section_named or placement.room not in problem.campus.kin:
            message = f"Section {name} in {placement.room} is not part of this term."
            yield BrokenRule(Rule.UNKNOWN, message, sections=(name,))
        if name in seen:
            yield BrokenRule(Rule.UNKNOWN, f"Section {name} is placed twice.", sections=(name,))
        seen.add(name)
