"""For each request: the slots that it would take, and the requests that would have to move for each."""

from collections.abc import Iterator
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple

from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.schedule.figures import measure
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Slot, find_seating, find_spares
from optimizer.switching.requests import Market, Move, Request, Wish, empty_bundle, stand_in
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room
from optimizer.term.settings import Settings


class Option(NamedTuple):
    move: Move
    needs: frozenset[int]


def wished_slots(problem: Problem, bundle: Bundle, wish: Wish) -> Iterator[Slot]:
    """The slots that meet a wish and would suit the bundle in an empty school, smallest rooms first."""
    rooms = [room for room in suitable_rooms(problem, bundle) if _meets(wish, bundle, room)]
    times = list(filter(wish.accepts_time, open_times(problem, bundle)))
    for room in rooms:
        for time in times:
            wanted = not problem.stated_demand or problem.score(bundle.department, room.name, time, bundle.part)
            if wanted and not problem.blocks_on("room", room.name, time, bundle.part):
                yield Slot(room.name, time, bundle.part)


def _meets(wish: Wish, bundle: Bundle, room: Room) -> bool:
    """A section that asks for seats wants a room, unless it can have none."""
    if room.name == NO_ROOM and wish.seats and not bundle.takes_no_room:
        return False
    return wish.accepts_room(room)


class Exchange:
    """Spares stand on the board as empty sections, so that it can say who is in the way of whom."""

    def __init__(self, market: Market) -> None:
        self.market, problem = market, market.problem
        self.requests = {request.id: request for request in market.requests}
        self.bundles = {request.id: stand_in(problem, request) for request in market.requests}
        offered = {(r.department, r.slot): self.bundles[r.id] for r in market.requests if r.section is None}
        self._spares = {
            offered.get((spare.department, spare.slot)) or empty_bundle(spare): spare.slot
            for spare in find_spares(problem, market.timetable)
        }
        self._board = Board(problem, find_seating(problem, market.timetable) | self._spares)
        self._board.excuse_breaches()
        self._users = cache(self._board.users)
        self._opponents = cache(self._board.opponents)
        self._keeps_limits = cache(self._judge_limits)
        self._asking = {bundle: request for request, bundle in self.bundles.items()}
        self._waiting = {move.request for move in market.promised}
        self._promised = Board(problem, {self.bundles[move.request]: move.to for move in market.promised})
        self._promised_limits = {tie for m in market.promised for tie in self.limits_moved(m.request, m.to.time)}
        self._refused = {(match[0].request, match[0].to) for match in market.declined if len(match) == 1}
        self.standing = {move.request: move.to for match in market.standing for move in match}
        self.options = {r.id: self._list_options(r) for r in market.requests if r.id not in self._waiting}

    def limits_moved(self, request: int, time: MeetingTime) -> list[Tie]:
        """The rules not by pairs that a move bears on. Each is judged with the rest in place, so it allows one move."""
        bundle = self.bundles[request]
        now = self._board.seating.get(bundle)
        return [] if now and now.time == time else self.market.problem.ties.limits_of(bundle)

    @cached_property
    def satisfaction(self) -> dict[str, float]:
        """How each department has fared."""
        tallies = measure(self.market.problem, self.market.timetable, Settings()).departments
        return {name: 1.0 if tally.satisfaction is None else tally.satisfaction for name, tally in tallies.items()}

    def _list_options(self, request: Request) -> list[Option]:
        """Its standing move comes first, so that a large market starts from it."""
        standing = self.standing.get(request.id)
        return sorted(self._find_options(request), key=lambda option: option.move.to != standing)

    def _find_options(self, request: Request) -> Iterator[Option]:
        seen = {request.slot}
        for rank, wish in enumerate(request.wishes or (Wish(),), 1):
            for slot in wished_slots(self.market.problem, self.bundles[request.id], wish):
                if slot not in seen and (needs := self._needs(request, slot)) is not None:
                    yield Option(Move(request.id, slot, rank), needs)
                seen.add(slot)

    def _needs(self, request: Request, slot: Slot) -> frozenset[int] | None:
        """None if anything is in the way that has not asked to move."""
        bundle, needs = self.bundles[request.id], set()
        if not self._keeps_limits(request.id, slot.time):
            return None
        in_room = self._users(("room", slot.room), slot.time, slot.part)
        for other in chain(in_room, self._opponents(bundle, slot.time)(slot.room)):
            if other is bundle:
                continue
            if other in self._asking and self._asking[other] not in self._waiting:
                needs.add(self._asking[other])
            elif other in self._asking or not self._is_own_spare(bundle, other, slot):
                return None
        refused = (request.id, slot) in self._refused or self._promised.clashes(bundle, slot)
        return None if refused or len(needs) >= self.market.longest else frozenset(needs)

    def _judge_limits(self, request: int, time: MeetingTime) -> bool:
        bundle = self.bundles[request]
        limits = self.limits_moved(request, time)
        if not self._promised_limits.isdisjoint(limits):
            return False
        return not limits or all(tie.by_pairs for tie, _ in self._board.broken_ties(bundle, time))

    def _is_own_spare(self, bundle: Bundle, other: Bundle, slot: Slot) -> bool:
        spare = None if bundle in self._spares else self._spares.get(other)
        is_same_slot = spare is not None and (spare.room, spare.time) == (slot.room, slot.time)
        return is_same_slot and other.department == bundle.department
