"""What keeps a bundle from a slot, given the others that are placed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from optimizer.schedule._checks.alone import check_room, check_time
from optimizer.schedule._checks.faults import BrokenRule, Rule, describe_block
from optimizer.schedule.timetable import Seating, Slot
from optimizer.term._rule_kinds import BACK_TO_BACK, SAME_ROOM, Meeting, as_meeting, leave_gap
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from optimizer.wording import counted, listed


class Board:
    """Placed bundles, indexed by what they occupy, so that one more placement can be judged quickly."""

    def __init__(self, problem: Problem, seating: Seating | None = None) -> None:
        self.problem = problem
        self.seating: Seating = {}
        self._in_room: dict[str, Seating] = defaultdict(dict)
        self._in_tie: dict[Tie, dict[Bundle, Meeting]] = defaultdict(dict)
        self._excused: dict[Tie, int] = {}
        for bundle, slot in (seating or {}).items():
            self.add(bundle, slot)

    def excuse_breaches(self) -> None:
        """From now on, a rule that does not go by pairs is broken only where it is worse off than it is now."""
        self._excused = {tie: self.breaches(tie) for tie in self._in_tie if tie.required and not tie.by_pairs}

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
            seatings = [self._in_room[room] for room in kin if room in self._in_room]
        else:
            tie = self.problem.ties.of_resource.get(resource)
            seatings = [{bundle: self.seating[bundle] for bundle in self._in_tie.get(tie, ())}] if tie else []
        return [b for some in seatings for b, at in some.items() if at.time.overlaps(time) and at.part.overlaps(part)]

    def rivals(self, bundle: Bundle, slot: Slot) -> list[Bundle]:
        """The bundles that would have to leave for this one to take a slot.

        Where it would break a rule that does not go by pairs, those are all the rule's other sections.
        """
        found = self.users(("room", slot.room), slot.time, bundle.part)
        for _, others in self.broken_ties(bundle, slot.time, slot.room):
            found += others
        return [other for other in dict.fromkeys(found) if other is not bundle]

    def clashes(self, bundle: Bundle, slot: Slot) -> bool:
        """Whether it would break a rule with any one of these bundles, which need not be all that are placed."""
        if not self.seating:
            return False
        if any(other is not bundle for other in self.users(("room", slot.room), slot.time, bundle.part)):
            return True
        return any(tie.by_pairs for tie, _ in self.broken_ties(bundle, slot.time, slot.room))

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
                if self._makes_worse(tie, others, bundle, as_meeting(time, bundle.part)):
                    yield tie, list(others)
            elif placed:
                at = as_meeting(time, bundle.part, room or NO_ROOM)
                for other, other_at in placed.items():
                    if other is not bundle and not tie.holds(bundle, at, other, other_at):
                        yield tie, [other]

    def _makes_worse(self, tie: Tie, others: dict[Bundle, Meeting], bundle: Bundle, at: Meeting) -> bool:
        """A limit that the others exceed by themselves is not this bundle's fault."""
        breaches = tie.breaches(others | {bundle: at})
        return breaches > self._excused.get(tie, 0) and (tie.kind is BACK_TO_BACK or breaches > tie.breaches(others))

    def opponents(self, bundle: Bundle, time: MeetingTime) -> Callable[[str], list[Bundle]]:
        """For any room at one time, the bundles with which this one would break a required tie.

        It says what `broken_ties` does, but does once the work that is the same in every room.
        """
        anywhere = [other for _, others in self.broken_ties(bundle, time) for other in others]
        at, farthest = as_meeting(time, bundle.part), self.problem.campus.longest_travel
        in_doubt = [
            (tie, other, other_at)
            for tie in self.problem.ties.of(bundle)
            if tie.needs_rooms and tie.required
            for other, other_at in self._in_tie.get(tie, {}).items()
            if other is not bundle and (tie.kind is SAME_ROOM or not leave_gap(at, other_at, farthest))
        ]

        def in_room(room: str) -> list[Bundle]:
            if not in_doubt:
                return anywhere
            here = as_meeting(time, bundle.part, room)
            return anywhere + [other for tie, other, there in in_doubt if not tie.holds(bundle, here, other, there)]

        return in_room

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
            yield describe_block(block, (bundle.name,))
        for other in self.users(("room", slot.room), slot.time, bundle.part):
            if other is not bundle:
                there = self.seating[other]
                where = there.room if there.room == slot.room else f"{there.room}, which shares space with {slot.room},"
                message = f"{where} has {other.label} of {other.department} on {there.when}."
                yield BrokenRule(Rule.ROOM_CLASH, message, f"move {other.label}", (bundle.name, other.name))
        if self._breaks_a_tie_of_rooms(bundle, slot):
            in_any_room = list(self.broken_ties(bundle, slot.time))
            for tie, others in self.broken_ties(bundle, slot.time, slot.room):
                if (tie, others) not in in_any_room:
                    yield self._describe(tie, bundle, others, slot.room)

    def _breaks_a_tie_of_rooms(self, bundle: Bundle, slot: Slot) -> bool:
        for tie in self.problem.ties.of(bundle):
            if tie.needs_rooms and tie.required and (placed := self._in_tie.get(tie)):
                at = as_meeting(slot.time, bundle.part, slot.room)
                if any(
                    other is not bundle and not tie.holds(bundle, at, other, there) for other, there in placed.items()
                ):
                    return True
        return False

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
            if self.breaches(tie) > self._excused.get(tie, 0):
                *others, last = self._in_tie[tie]
                yield self._describe(tie, last, others)

    def _describe(self, tie: Tie, bundle: Bundle, others: list[Bundle], room: str | None = None) -> BrokenRule:
        """`room` is given where another room might do."""
        names = (bundle.name, *(other.name for other in others))
        if tie.resource is None:
            facts = [f"{other.label} meets {self._whereabouts(other, room is not None)}" for other in others]
            if room is not None and tie.travel:
                facts = [f"{facts[0]}, {self._distance(others[0], room)}"]
            message = f"{tie.sentence}, and {listed(facts, 2)}." if facts else f"{tie.sentence}."
            rule = Rule.BACK_TO_BACK if tie.kind is BACK_TO_BACK else Rule.RELATION
            return BrokenRule(rule, message, f"relax the rule “{tie.kind.name}”", names)
        (kind, key), (other,) = tie.resource, others
        there = self.seating[other]
        if kind == "group":
            message = f"{other.label} meets on {there.when}, and both are in the group {bundle.groups[key]}."
            return BrokenRule(Rule.GROUP_CLASH, message, f"take it out of {bundle.groups[key]}", names)
        teaches = f"{bundle.instructors[key]} teaches {other.label}"
        if room is None:
            return BrokenRule(Rule.INSTRUCTOR_CLASH, f"{teaches} on {there.when}.", "give it another instructor", names)
        message = f"{teaches} in {there}, {self._distance(other, room)}."
        return BrokenRule(Rule.TRAVEL, message, "shorten that travel or give it another instructor", names)

    def _distance(self, bundle: Bundle, room: str) -> str:
        minutes = self.problem.campus.travel(room, self.seating[bundle].room)
        return f"{counted(minutes, 'minute')} from {room}"

    def _whereabouts(self, bundle: Bundle, with_room: bool) -> str:
        slot = self.seating[bundle]
        if not with_room:
            return f"on {slot.when}"
        return f"on {slot}" if slot.room == NO_ROOM else f"in {slot}"
