"""Whom to ask, for a request that no free slot and no volunteer can meet.

A spare is asked for before a section's slot, as it moves no class. A section's department is shown a place that the
section could have instead, if there is one. A request has one question out at a time, and so has a slot.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import NamedTuple

from optimizer.errors import InvalidInputError
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Allocation, Slot, find_pinned, find_seating, find_spares
from optimizer.switching._fitting import measure_misfit
from optimizer.switching.market import wished_slots
from optimizer.switching.requests import Market, Match, Move, Request, Wish, apply_match, empty_bundle
from optimizer.term.bundles import Bundle
from optimizer.term.school import NO_ROOM

MOST_ASKED = 3
MOST_IN_THE_WAY = 2
MOST_SLOTS_TRIED = 12
MOST_PLACES_TRIED = 3


class Holding(NamedTuple):
    """With no `section` it is a spare."""

    department: str
    section: str | None
    slot: Slot


class Asked(NamedTuple):
    """An earlier question. One that `may_repeat` came with a proposal that was withdrawn before the holder answered."""

    request: int
    holding: Holding
    is_waiting: bool
    is_refused: bool
    may_repeat: bool


class Invitation(NamedTuple):
    """The `holders` are asked to let `request` have a slot. A holder that has made no request has an id below 0.

    With no `match` there is nothing to propose, and the one holder is asked to offer its slot.
    """

    request: int
    holders: tuple[Request, ...]
    match: Match = ()


class _Wanted(NamedTuple):
    move: Move
    holders: list[Bundle]


def find_invitations(
    market: Market, earlier: Sequence[Asked], unmovable: Container[str], has_time: Callable[[], bool]
) -> list[Invitation]:
    """For the requests that are not `promised` a move. Sections with no place go first, and then the oldest."""
    asker = _Asker(market, earlier, unmovable)
    waiting = sorted((r for r in market.requests if not r.offer), key=lambda r: (r.slot is not None, r.id))
    found = []
    for invite in (asker.propose_to_holders, asker.ask_for_an_offer):
        for request in waiting:
            if has_time() and (invitation := invite(request)):
                found.append(invitation)
    return found


class _Asker:
    """Spares stand on the board as empty sections, as they do in an `Exchange`."""

    def __init__(self, market: Market, earlier: Sequence[Asked], unmovable: Container[str]) -> None:
        self._market, self._problem, self._earlier = market, market.problem, earlier
        problem, timetable = market.problem, market.timetable
        self._spares = {spare: empty_bundle(spare) for spare in find_spares(problem, timetable)}
        self._empty = set(self._spares.values())
        seating = find_seating(problem, timetable) | {bundle: spare.slot for spare, bundle in self._spares.items()}
        self._board = Board(problem, seating)
        self._board.excuse_breaches()
        self._requests = {request.id: request for request in market.requests}
        self._request_of = {self._bundle_of(request): request for request in market.requests}
        self._promised = Board(problem, {self._bundle_of(self._requests[m.request]): m.to for m in market.promised})
        self._declined = {(move.request, move.to) for match in market.declined for move in match}
        self._left_alone = find_pinned(problem, timetable)
        self._left_alone.update(bundle for name, bundle in problem.bundle_of.items() if name in unmovable)
        self._left_alone.update(self._find_bundles(ask for ask in earlier if ask.is_waiting))
        self._left_alone.update(bundle for ask in earlier if ask.is_refused for bundle in self._find_in(ask.holding))
        self._list_wanted = cache(self._find_wanted)

    def propose_to_holders(self, request: Request) -> Invitation | None:
        if self._bundle_of(request) in self._promised.seating:
            return None
        possible = (wanted for wanted in self._list_wanted(request) if self._may_propose(request, wanted))
        for wanted in islice(possible, MOST_SLOTS_TRIED):
            holders = tuple(self._as_request(bundle, -number) for number, bundle in enumerate(wanted.holders, 1))
            if match := self._complete(request, wanted, holders):
                for bundle, move in zip([self._bundle_of(request), *wanted.holders], match, strict=True):
                    self._promised.add(bundle, move.to)
                return Invitation(request.id, holders, match)
        return None

    def ask_for_an_offer(self, request: Request) -> Invitation | None:
        is_asking = any(ask.request == request.id and ask.is_waiting for ask in self._earlier)
        if is_asking or self._bundle_of(request) in self._promised.seating:
            return None
        for wanted in self._list_wanted(request):
            holder, *others = wanted.holders
            own = self._request_of.get(holder)
            has_offered = own is not None and (own.offer or Wish() in own.wishes)
            is_anothers = holder.department != request.department
            if is_anothers and not others and not has_offered and self._is_open(request, wanted):
                self._left_alone.add(holder)
                return Invitation(request.id, (self._as_request(holder, -1),))
        return None

    def _bundle_of(self, giver: Request | Holding) -> Bundle:
        """The one on the board. A spare that is gone gets one that is on no board."""
        if giver.section is not None:
            return self._problem.bundle_of[giver.section]
        assert giver.slot
        spare = Allocation(giver.department, giver.slot)
        return self._spares.get(spare) or empty_bundle(spare)

    def _find_bundles(self, asks: Iterable[Asked]) -> set[Bundle]:
        """Those that are still where they were when they were asked."""
        known = (ask.holding for ask in asks if self._is_known(ask.holding))
        return {bundle for held in known if self._board.seating.get(bundle := self._bundle_of(held)) == held.slot}

    def _find_in(self, held: Holding) -> list[Bundle]:
        """Whatever the department has in that slot now, be it a section or a spare."""
        slot = held.slot
        if slot.room not in self._problem.room_named:
            return []
        users = self._board.users(("room", slot.room), slot.time, slot.part)
        return [bundle for bundle in users if held.department in bundle.departments]

    def _is_known(self, held: Holding) -> bool:
        return held.section is None or held.section in self._problem.bundle_of

    def _as_request(self, bundle: Bundle, new_id: int) -> Request:
        section = None if bundle in self._empty else bundle.name
        stand_in_request = Request(new_id, bundle.department, section, self._board.seating[bundle], offer=True)
        return self._request_of.get(bundle, stand_in_request)

    def _find_wanted(self, request: Request) -> list[_Wanted]:
        """The wished slots that only their holders keep from it: spares first, and then by rank and by fit."""
        bundle, found, seen = self._bundle_of(request), [], {request.slot}
        opponents = cache(self._board.opponents)
        for rank, wish in enumerate(request.wishes, 1):
            for slot in wished_slots(self._problem, bundle, wish):
                if slot in seen or (request.id, slot) in self._declined:
                    continue
                seen.add(slot)
                holders = [b for b in self._board.users(("room", slot.room), slot.time, slot.part) if b is not bundle]
                is_few = 0 < len(holders) <= MOST_IN_THE_WAY and self._count_sections(holders) <= 1
                if is_few and set(opponents(bundle, slot.time)(slot.room)) <= {bundle, *holders}:
                    found.append(_Wanted(Move(request.id, slot, rank), holders))
        misfit = measure_misfit(self._problem, bundle, request)
        found.sort(key=lambda wanted: misfit(wanted.move.to, wanted.move.rank))
        found.sort(key=lambda wanted: (self._count_sections(wanted.holders), wanted.move.rank, len(wanted.holders)))
        return self._without_repeats(request, found)

    def _count_sections(self, holders: list[Bundle]) -> int:
        return sum(holder not in self._empty for holder in holders)

    def _without_repeats(self, request: Request, found: list[_Wanted]) -> list[_Wanted]:
        earlier = [ask for ask in self._earlier if ask.request == request.id]
        answered = self._find_bundles(ask for ask in earlier if not ask.may_repeat)
        fresh = [wanted for wanted in found if answered.isdisjoint(wanted.holders)]
        if len({ask.holding for ask in earlier}) < MOST_ASKED:
            return fresh
        asked = self._find_bundles(earlier)
        return [wanted for wanted in fresh if asked.issuperset(wanted.holders)]

    def _is_open(self, request: Request, wanted: _Wanted) -> bool:
        if any(holder in self._left_alone or holder in self._promised.seating for holder in wanted.holders):
            return False
        return not self._promised.clashes(self._bundle_of(request), wanted.move.to)

    def _may_propose(self, request: Request, wanted: _Wanted) -> bool:
        """A holder with a request of its own has said what it would take. A spare on offer may still be handed over."""
        for holder in wanted.holders:
            own = self._request_of.get(holder)
            if own and (own.wishes or not self._may_hand_over(holder)):
                return False
        return self._is_open(request, wanted)

    def _may_hand_over(self, holder: Bundle) -> bool:
        """In a term from a score workbook every slot looks like a spare, though it meets a stated demand."""
        return holder in self._empty and not self._problem.stated_demand

    def _complete(self, request: Request, wanted: _Wanted, holders: tuple[Request, ...]) -> Match:
        """The request's move and one for each holder, or nothing if they cannot all be made."""
        requests = {request.id: request} | {holder.id: holder for holder in holders}
        with self._having_moved(request, wanted):
            choices = [self._list_moves(holder, request, wanted.move.to) for holder in holders]
        if not all(choices):
            return ()
        for attempt in range(max(map(len, choices))):
            match = (wanted.move, *(moves[min(attempt, len(moves) - 1)] for moves in choices))
            try:
                apply_match(self._problem, self._market.timetable, requests, match)
            except InvalidInputError:
                continue
            return match
        return ()

    @contextmanager
    def _having_moved(self, request: Request, wanted: _Wanted) -> Iterator[None]:
        board, bundle = self._board, self._bundle_of(request)
        lifted = {other: board.remove(other) for other in (bundle, *wanted.holders) if other in board.seating}
        board.add(bundle, wanted.move.to)
        yield
        board.remove(bundle)
        for other, slot in lifted.items():
            board.add(other, slot)

    def _list_moves(self, holder: Request, request: Request, taken: Slot) -> list[Move]:
        """The best for the holder first. A spare gets the slot that the request leaves, or else nothing."""
        assert holder.slot
        bundle = self._bundle_of(holder)
        places = (slot for slot in self._rank_places(holder, request) if self._is_free(bundle, slot))
        if not self._may_hand_over(bundle):
            return [Move(holder.id, slot) for slot in islice(places, MOST_PLACES_TRIED)]
        spare = holder.slot
        is_within = (taken.room, taken.time) == (spare.room, spare.time) and spare.part.covers(taken.part)
        handing_over = Move(holder.id, taken if is_within else spare, hands_over=True)
        swaps = (slot for slot in places if (holder.id, slot) not in self._declined)
        return [*(Move(holder.id, slot) for slot in swaps), handing_over]

    def _rank_places(self, holder: Request, request: Request) -> list[Slot]:
        """Its own time first, then the times that it ranked, then a plain swap, then the smallest room."""
        problem, bundle, now = self._problem, self._bundle_of(holder), holder.slot
        assert now
        left = (request.slot.room, request.slot.time) if request.slot else None
        places = list(wished_slots(problem, bundle, Wish()))
        if self._may_hand_over(bundle):
            return [slot for slot in places if (slot.room, slot.time) == left]
        if bundle in self._empty:
            places = [slot for slot in places if problem.room_class[slot.room] == problem.room_class[now.room]]

        def order(slot: Slot) -> tuple[bool, bool, int, bool]:
            is_swap = (slot.room, slot.time) == left
            return slot.room == NO_ROOM, slot.time != now.time, -bundle.time_points(slot.time), not is_swap

        return sorted(places, key=order)

    def _is_free(self, bundle: Bundle, slot: Slot) -> bool:
        """A section may also move to a spare of its own department."""
        own_spare = None if bundle in self._empty else self._spares.get(Allocation(bundle.department, slot))
        is_usable = own_spare is not None and own_spare not in self._request_of
        if any(not is_usable or rival is not own_spare for rival in self._board.rivals(bundle, slot)):
            return False
        return not self._promised.clashes(bundle, slot)
