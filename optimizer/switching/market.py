"""For each request: the slots that it would take, and the requests that would have to move for each."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from optimizer.schedule.rules import Board, check_time, room_suits
from optimizer.schedule.timetable import Slot, find_seating, find_spares
from optimizer.switching.requests import Market, Move, Request, Wish, empty_bundle, stand_in
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem


class Option(NamedTuple):
    move: Move
    needs: frozenset[int]


def wished_slots(problem: Problem, bundle: Bundle, wish: Wish) -> Iterator[Slot]:
    """The slots that meet a wish and would suit the bundle in an empty school, smallest rooms first."""
    rooms = [room for room in problem.rooms_by_size if wish.accepts_room(room) and room_suits(problem, bundle, room)]
    times = [
        t for t in problem.times_of(bundle.format) if wish.accepts_time(t) and not any(check_time(problem, bundle, t))
    ]
    for room in rooms:
        for time in times:
            wanted = not problem.stated_demand or problem.score(bundle.department, room.name, time)
            if wanted and not problem.blocks_on("room", room.name, time):
                yield Slot(room.name, time, bundle.part)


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
        self._users = cache(Board(problem, find_seating(problem, market.timetable) | self._spares).users)
        self._asking = {bundle: request for request, bundle in self.bundles.items()}
        self._waiting = {move.request for move in market.promised}
        self._promised = Board(problem, {self.bundles[move.request]: move.to for move in market.promised})
        self._refused = {(match[0].request, match[0].to) for match in market.declined if len(match) == 1}
        self.options = {r.id: list(self._find_options(r)) for r in market.requests if r.id not in self._waiting}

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
        for resource in (("room", slot.room), *bundle.resources):
            for other in self._users(resource, slot.time, slot.part):
                if other is bundle:
                    continue
                if other in self._asking and self._asking[other] not in self._waiting:
                    needs.add(self._asking[other])
                elif other in self._asking or not self._is_own_spare(bundle, other, slot):
                    return None
        refused = (request.id, slot) in self._refused or self._promised.rivals(bundle, slot)
        return None if refused or len(needs) >= self.market.longest else frozenset(needs)

    def _is_own_spare(self, bundle: Bundle, other: Bundle, slot: Slot) -> bool:
        spare = None if bundle in self._spares else self._spares.get(other)
        return spare is not None and spare.time == slot.time and other.department == bundle.department
