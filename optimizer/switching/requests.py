"""Requests to switch, the slots that would meet them, and carrying out a match. The choice is the engine's."""

from collections.abc import Iterable, Mapping

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.schedule.edits import Draft, require_spare
from optimizer.schedule.timetable import Allocation, Slot, Timetable
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, days_label
from optimizer.term.problem import Problem
from optimizer.term.school import Room, Section

LONGEST_CYCLE = 4


class Wish(Struct, frozen=True, omit_defaults=True):
    """Any slot in `room` (or in any room) of `seats` or more, that lies within `hours` (or at any time).

    An exact slot is a room and its own hours.
    """

    room: str = ""
    seats: int = 0
    hours: MeetingTime | None = None

    def accepts_room(self, room: Room) -> bool:
        return self.room in ("", room.name) and room.capacity >= self.seats

    def accepts_time(self, time: MeetingTime) -> bool:
        return not self.hours or self.hours.contains(time)

    def __str__(self) -> str:
        where = self.room or ("any room" + (f" of {self.seats} or more" if self.seats else ""))
        if not self.hours:
            return f"{where}, at any time"
        days = "any day" if len(self.hours.days) == 7 else days_label(self.hours.days)
        return f"{where}, {days}" + ("" if self.hours.hours == "00:00-24:00" else f" within {self.hours.hours}")


class Request(Struct, frozen=True):
    """A department would give up `slot` for one of its `wishes`, best first.

    With no `section` the slot is a spare. With no `slot` the section has no place yet. An `offer` is only open
    to being moved for someone else's sake, and with no wishes it takes any slot that suits.
    """

    id: int
    department: str
    section: str | None
    slot: Slot | None
    wishes: tuple[Wish, ...] = ()
    offer: bool = False

    def __post_init__(self) -> None:
        if self.section is None and self.slot is None:
            raise InvalidInputError("A request names a section or a spare.")
        if not self.wishes and not self.offer:
            raise InvalidInputError("Say at least one thing that you would take instead.")


class Move(Struct, frozen=True, order=True):
    """`rank` is the wish that it meets, from 1. One that `hands_over` gives up `to`, of a spare, and takes nothing."""

    request: int
    to: Slot
    rank: int = 1
    hands_over: bool = False


Match = tuple[Move, ...]


class Market(Struct, frozen=True):
    """`promised` are the moves of proposals that await answers. No match may have all the moves of a `declined`.

    `standing` matches are proposed, but give way to better ones. With `first_come`, where requests compete, one that is
    in a standing match comes first and a section with no place next, and the last tie goes to the lowest id.
    With `best_fit`, of the slots that are otherwise equal a section gets the smallest room, near the times it ranked.
    """

    problem: Problem
    timetable: Timetable
    requests: tuple[Request, ...]
    promised: tuple[Move, ...] = ()
    declined: tuple[Match, ...] = ()
    longest: int = LONGEST_CYCLE
    time_limit: float = 5.0
    standing: tuple[Match, ...] = ()
    first_come: bool = False
    best_fit: bool = False


def stand_in(problem: Problem, request: Request) -> Bundle:
    """The bundle that a request would move. A spare moves as a section with no seats."""
    if request.section is None and request.slot:
        return empty_bundle(Allocation(request.department, request.slot))
    return problem.bundle_of[request.section or ""]


def empty_bundle(spare: Allocation) -> Bundle:
    return Bundle.of([Section("", spare.department, 0, spare.slot.time.format, part=spare.slot.part)])


def check_request(problem: Problem, timetable: Timetable, request: Request) -> None:
    """Raise if what the request gives up is no longer its department's to give."""
    _find_giver(Draft(problem, timetable), timetable, request)


def _find_giver(draft: Draft, timetable: Timetable, request: Request) -> Bundle | None:
    if request.section is None:
        assert request.slot
        require_spare(draft.problem, timetable, Allocation(request.department, request.slot))
        return None
    bundle = draft.problem.bundle_of.get(request.section)
    if bundle is None or request.department not in bundle.departments:
        raise InvalidInputError(f"Section {request.section} is no longer {request.department}'s to move.")
    if bundle in draft.pinned:
        raise InvalidInputError(f"{bundle.label} is pinned. A dean can unpin it.")
    if (now := draft.seating.get(bundle)) != request.slot:
        raise InvalidInputError(f"{bundle.label} is now in {now}." if now else f"{bundle.label} no longer has a place.")
    return bundle


def apply_match(
    problem: Problem, timetable: Timetable, requests: Mapping[int, Request], moves: Iterable[Move]
) -> Timetable:
    """Everyone lets go, and then everyone takes. Raises with the reason if the match no longer holds."""
    draft = Draft(problem, timetable)
    takers = [(move, requests[move.request], _find_giver(draft, timetable, requests[move.request])) for move in moves]
    for move, request, bundle in takers:
        if bundle:
            draft.lift(bundle, keep_slot=False)
        elif request.slot:
            draft.release([request.department], move.to if move.hands_over else request.slot)
    for move, request, bundle in takers:
        if move.hands_over:
            continue
        exists = problem.has_place if bundle else problem.has_slot
        if not exists(move.to.room, move.to.time):
            raise InvalidInputError(f"{move.to} is no longer a slot of this term.")
        if bundle:
            draft.seat(bundle, Slot(move.to.room, move.to.time, bundle.part))
        elif Allocation(request.department, move.to) in draft.allocations:
            raise InvalidInputError(f"{request.department} holds {move.to} already.")
        else:
            draft.grant(request.department, move.to)
    return draft.finish(advise=False)
