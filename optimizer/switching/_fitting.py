"""Of the slots that meet a wish equally well, the one that suits a section best."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from optimizer.schedule._checks.alone import suitable_rooms
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Slot
from optimizer.switching.market import Exchange, Option
from optimizer.switching.requests import Request, Wish
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM

# Other days count as this many minutes away.
OTHER_DAYS = 180
# A room with more than this many times the seats of the smallest that suits is not taken just for a nearer time.
TOO_LARGE = 2
PASSES = 2

Misfit = tuple[int, ...]


def measure_misfit(problem: Problem, bundle: Bundle, request: Request) -> Callable[[Slot, int], Misfit]:
    """From a slot and the rank of the wish that it meets. The least is best. All slots suit a spare alike."""
    if request.section is None:
        return lambda *_: ()
    wishes = request.wishes or (Wish(),)
    liked = [time for s in bundle.sections for choice in s.times for time in problem.times_for(choice, s.format)]
    liked += [request.slot.time] if request.slot else []
    smallest = min((room.capacity for room in suitable_rooms(problem, bundle) if room.name != NO_ROOM), default=0)

    @cache
    def distance(time: MeetingTime) -> int:
        return min(
            (abs(time.start - other.start) + OTHER_DAYS * (time.days != other.days) for other in liked), default=0
        )

    def misfit(slot: Slot, rank: int) -> Misfit:
        has_no_room = slot.room == NO_ROOM
        seats = 0 if has_no_room else problem.room_named[slot.room].capacity
        # Within the hours that it named, one time is as good as another.
        unasked = 0 if wishes[rank - 1].hours else distance(slot.time)
        return has_no_room, seats > TOO_LARGE * smallest, unasked, seats, distance(slot.time)

    return misfit


def improve_fit(exchange: Exchange, chosen: Sequence[Option]) -> list[Option]:
    """The same requests are met, at the same ranks. A move that is proposed already stays as it is."""
    moves = {option.move.request: option for option in chosen}
    board = Board(exchange.market.problem, {exchange.bundles[key]: option.move.to for key, option in moves.items()})
    for request in [*moves] * PASSES:
        if exchange.standing.get(request) == moves[request].move.to:
            continue
        bundle = exchange.bundles[request]
        board.remove(bundle)
        others = [option.move for key, option in moves.items() if key != request]
        limits = {tie for move in others for tie in exchange.limits_moved(move.request, move.to.time)}
        for option in _list_better(exchange, moves[request]):
            to = option.move.to
            if not board.clashes(bundle, to) and limits.isdisjoint(exchange.limits_moved(request, to.time)):
                moves[request] = option
                break
        board.add(bundle, moves[request].move.to)
    return list(moves.values())


def _list_better(exchange: Exchange, held: Option) -> Iterator[Option]:
    """Best first. None waits on a further request, or was part of a declined switch."""
    request, rank = held.move.request, held.move.rank
    misfit = measure_misfit(exchange.market.problem, exchange.bundles[request], exchange.requests[request])
    declined = {move.to for match in exchange.market.declined for move in match if move.request == request}
    alike = (option for option in exchange.options[request] if option.move.rank == rank and option.needs <= held.needs)
    for option in sorted(alike, key=lambda option: misfit(option.move.to, rank)):
        if misfit(option.move.to, rank) >= misfit(held.move.to, rank):
            return
        if option.move.to not in declined:
            yield option
