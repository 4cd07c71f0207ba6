"""Move sections that a required rule holds so close that one can hardly go without the others."""

from collections import deque
from collections.abc import Callable, Container, Iterator

from optimizer.errors import InvalidInputError
from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.schedule.edits import Draft, move_section
from optimizer.schedule.rules import Board, Ledger, Rule
from optimizer.schedule.timetable import Seating, Slot, Timetable
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.wording import listed

TIGHT_KINDS = ("same days", "same hours", "same room", "back to back", "in order")
MOST_TOGETHER = 8
# For one slot of the section that leads.
MOST_STEPS = 40


def is_tight(tie: Tie) -> bool:
    return tie.required and tie.kind.name in TIGHT_KINDS


def find_linked(problem: Problem, seating: Seating, bundle: Bundle) -> list[Bundle]:
    """The placed bundles that are tightly linked to it, nearest first. Of a long chain, only the start."""
    found = [bundle]
    for member in found:
        ties = filter(is_tight, problem.ties.of(member))
        others = dict.fromkeys(other for tie in ties for other in tie.members if other in seating)
        found += [other for other in others if other not in found][: MOST_TOGETHER - len(found)]
    return found[1:]


class Together:
    """Where a bundle could go if the linked ones followed. Those that are pinned stay, and nobody else is disturbed."""

    def __init__(self, problem: Problem, timetable: Timetable, leader: Bundle) -> None:
        self._problem, self._leader = problem, leader
        draft = Draft(problem, timetable)
        self._was = dict(draft.seating)
        self.followers = [b for b in find_linked(problem, draft.seating, leader) if b not in draft.pinned]
        self._board = Board(problem, draft.seating)
        self._board.excuse_breaches()
        for bundle in (leader, *self.followers):
            if draft.lift(bundle, keep_slot=False):
                self._board.remove(bundle)
        self._ledger = Ledger(problem, draft.allocations)
        self._times = {bundle: list(open_times(problem, bundle)) for bundle in (leader, *self.followers)}
        self._rooms = {bundle: self._rank_rooms(bundle) for bundle in self._times}
        self._steps = 0

    def ways(self, known: Container[Slot], has_time: Callable[[], bool]) -> Iterator[Seating]:
        """To slots other than those `known`: one at each time, the best times first, and then more while it can."""
        leader, own = self._leader, self._was.get(self._leader)
        times = sorted(self._times[leader], key=leader.time_points, reverse=True)
        waiting = deque(self._open_slots(leader, time, known) for time in times)
        while waiting and has_time():
            slots = waiting.popleft()
            slot = next((slot for slot in slots if slot != own), None)
            if slot and (way := self.way_to(slot)):
                waiting.append(slots)
                yield way
            elif slot and any(tie.needs_rooms for tie in self._problem.ties.of(leader)):
                waiting.append(slots)

    def way_to(self, slot: Slot) -> Seating | None:
        """The leader's move first, and then those of the followers that have to move."""
        self._steps = MOST_STEPS
        is_open = self._suits_time(self._leader, slot.time) and self._suits_room(self._leader, slot)
        way = self._seat(self._leader, slot, self.followers) if is_open else None
        return way and {b: to for b, to in way.items() if b is self._leader or to != self._was[b]}

    def _seat(self, bundle: Bundle, slot: Slot, waiting: list[Bundle]) -> Seating | None:
        self._board.add(bundle, slot)
        try:
            rest = self._seat_next(waiting)
        finally:
            self._board.remove(bundle)
        return None if rest is None else {bundle: slot} | rest

    def _seat_next(self, waiting: list[Bundle]) -> Seating | None:
        if not waiting:
            return None if any(self._board.check_runs(self._times)) else {}
        bundle, *later = waiting
        for time in self._rank_times(bundle):
            if self._steps <= 0:
                break
            if slot := next(self._open_slots(bundle, time), None):
                self._steps -= 1
                if way := self._seat(bundle, slot, later):
                    return way
        return None

    def _rank_times(self, bundle: Bundle) -> list[MeetingTime]:
        """Its own time, and then those that keep it as it stood to the leader."""
        own, now = self._was[bundle].time, self._board.seating[self._leader].time
        before = self._was[self._leader].time if self._leader in self._was else now
        start = own.start + now.start - before.start
        days = now.days if own.days == before.days else own.days
        return sorted(self._times[bundle], key=lambda time: (time != own, time.days != days, abs(time.start - start)))

    def _rank_rooms(self, bundle: Bundle) -> list[str]:
        own = self._was[bundle].room if bundle in self._was else None
        rooms = [room.name for room in suitable_rooms(self._problem, bundle)]
        return sorted(rooms, key=lambda room: (room != own, -bundle.sections[0].room_weight(room)))

    def _open_slots(self, bundle: Bundle, time: MeetingTime, known: Container[Slot] = ()) -> Iterator[Slot]:
        if self._suits_time(bundle, time):
            slots = (Slot(room, time, bundle.part) for room in self._rooms[bundle])
            yield from (slot for slot in slots if slot not in known and self._suits_room(bundle, slot))

    def _suits_time(self, bundle: Bundle, time: MeetingTime) -> bool:
        """A run is judged when all of it is in."""
        return all(fault.rule is Rule.BACK_TO_BACK for fault in self._board.check_time(bundle, time))

    def _suits_room(self, bundle: Bundle, slot: Slot) -> bool:
        free = all(
            held.department in bundle.departments and (held.slot.room, held.slot.time) == (slot.room, slot.time)
            for held in self._ledger.clashing(slot)
        )
        return free and not any(self._board.check_slot(bundle, slot))


def move_together(problem: Problem, timetable: Timetable, section: str, to: Slot) -> tuple[Timetable, list[Bundle]]:
    """The new timetable, and the bundles that followed."""
    leader = problem.bundle_of.get(section)
    if leader is None or not problem.has_place(to.room, to.time):
        return move_section(problem, timetable, section, to), []
    together = Together(problem, timetable, leader)
    way = together.way_to(Slot(to.room, to.time, leader.part))
    if way is None:
        try:
            return move_section(problem, timetable, section, to), []
        except InvalidInputError as error:
            others = listed(bundle.label for bundle in together.followers)
            raise InvalidInputError(
                f"No way was found with {others} moving too. " * bool(others) + str(error)
            ) from None
    draft = Draft(problem, timetable)
    for bundle in way:
        draft.lift(bundle, keep_slot=False)
    for bundle, slot in way.items():
        draft.seat(bundle, slot)
    return draft.finish(), list(way)[1:]
