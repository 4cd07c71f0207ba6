"""The few least changes after which a bundle has a sound place. Each names the place, so it can be carried out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from optimizer.schedule._reasons.nowhere import find_nearest_format
from optimizer.schedule._remedies import concessions
from optimizer.schedule._remedies.concessions import Concession
from optimizer.schedule._remedies.new_times import propose_times
from optimizer.schedule.openings import Openings
from optimizer.schedule.timetable import Seating, Slot
from optimizer.term._campus import NOWHERE
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room

MOST_REMEDIES, MOST_RIVALS = 3, 2
# Rooms that ask the same kinds of concession are much alike, so only a few are tried at each time.
EMPTY_ROOMS_TRIED, TAKEN_ROOMS_TRIED = 3, 2
MOST_REHOUSINGS = 30


@dataclass(frozen=True)
class Remedy:
    """Once the `concessions` are made, `way` has the bundle's slot and those of the others that move for it."""

    concessions: tuple[Concession, ...]
    way: Seating


class _Option(NamedTuple):
    """`rivals` would still be in the way."""

    slot: Slot
    concessions: tuple[Concession, ...]
    rivals: tuple[Bundle, ...]

    @property
    def kinds(self) -> frozenset[str]:
        return frozenset(concession.kind for concession in self.concessions)


def find_remedies(openings: Openings, bundle: Bundle) -> list[Remedy]:
    """For a bundle that has no place, or that breaks a rule where it is. Moves come before any concession."""
    remedies = _move(openings, bundle) or _concede(openings, bundle)
    if now := openings.board.seating.get(bundle):
        remedies += [remedy for remedy in _stay(openings, bundle, now) if remedy not in remedies]
    return remedies


def _move(openings: Openings, bundle: Bundle) -> list[Remedy]:
    ways = openings.ways_to_fit(bundle, most=1, chains=False)
    return [Remedy(_unpin(openings, way), way) for way in ways]


def _stay(openings: Openings, bundle: Bundle, now: Slot) -> list[Remedy]:
    problem = openings.problem
    room = problem.room_or_nowhere(now.room)
    if not _may_use(bundle, room):
        return []
    own = (*concessions.concede_time(problem, bundle, now.time), *concessions.concede_room(problem, bundle, room))
    options = _list_options_in(openings, bundle, now, own)
    return [Remedy(option.concessions, {bundle: now}) for option in options if option.concessions and not option.rivals]


def _concede(openings: Openings, bundle: Bundle) -> list[Remedy]:
    options = sorted(_list_options(openings, bundle), key=lambda option: _weigh(openings, bundle, option))
    found: dict[frozenset[str], Remedy] = {}
    rehousings = 0
    for option in options:
        kinds = option.kinds if openings.pinned.isdisjoint(option.rivals) else option.kinds | {"pin"}
        is_too_hard = option.rivals and (len(option.rivals) > MOST_RIVALS or rehousings >= MOST_REHOUSINGS)
        if is_too_hard or any(fewer <= kinds for fewer in found):
            continue
        rehousings += bool(option.rivals)
        if way := openings._rehouse({bundle: option.slot}, list(option.rivals)):
            found[kinds] = Remedy((*option.concessions, *_unpin(openings, way)), way)
        if len(found) == MOST_REMEDIES:
            break
    if found or not options:
        return list(found.values())
    return [_oust(openings, bundle, min(options, key=lambda option: len(option.rivals)))]


def _oust(openings: Openings, bundle: Bundle, option: _Option) -> Remedy:
    """The last resort, where nobody can move aside."""
    unpinned = (concessions.unpin(each) for each in (bundle, *option.rivals) if each in openings.pinned)
    taken_off = map(concessions.take_off, option.rivals)
    return Remedy((*option.concessions, *unpinned, *taken_off), {bundle: option.slot})


def _unpin(openings: Openings, way: Seating) -> tuple[Concession, ...]:
    moving = (bundle for bundle, slot in way.items() if openings.board.seating.get(bundle) != slot)
    return tuple(concessions.unpin(bundle) for bundle in moving if bundle in openings.pinned)


def _weigh(openings: Openings, bundle: Bundle, option: _Option) -> tuple[int, ...]:
    room = openings.problem.room_or_nowhere(option.slot.room)
    seats_lost = 0 if room.name == NO_ROOM else max(0, bundle.seats - room.capacity)
    changes_format = "format" in option.kinds
    points = bundle.time_points(option.slot.time)
    moves = len(option.rivals) + (option.slot != openings.board.seating.get(bundle))
    return len(option.concessions), changes_format, seats_lost, moves, -points


def _list_options(openings: Openings, bundle: Bundle) -> Iterator[_Option]:
    problem = openings.problem
    rooms = [(room, tuple(concessions.concede_room(problem, bundle, room))) for room in _list_rooms(problem, bundle)]
    kinds = {room.name: frozenset(each.kind for each in for_room) for room, for_room in rooms}
    for time in _list_times(problem, bundle):
        for_time = tuple(concessions.concede_time(problem, bundle, time))
        tried: Counter[object] = Counter()
        for room, for_room in rooms:
            is_taken = bool(openings.occupants(room.name, time, bundle.part))
            is_blocked = bool(problem.blocks_on("room", room.name, time, bundle.part))
            sort = kinds[room.name], is_taken, is_blocked
            tried[sort] += 1
            if tried[sort] <= (TAKEN_ROOMS_TRIED if is_taken else EMPTY_ROOMS_TRIED):
                yield from _list_options_in(openings, bundle, Slot(room.name, time, bundle.part), for_time + for_room)


def _list_options_in(openings: Openings, bundle: Bundle, slot: Slot, own: tuple[Concession, ...]) -> Iterator[_Option]:
    """Whoever shares a rule with the bundle can move aside, or the rule can give way."""
    blocks = openings.problem.blocks_on("room", slot.room, slot.time, slot.part)
    needed = (*own, *map(concessions.unblock, blocks))
    in_room = [other for other in openings.occupants(slot.room, slot.time, slot.part) if other is not bundle]
    ties = list(openings.board.broken_ties(bundle, slot.time, slot.room))
    if all(others and tie.by_pairs for tie, others in ties):
        tied = [other for _, others in ties for other in others]
        yield _Option(slot, tuple(dict.fromkeys(needed)), tuple(dict.fromkeys(in_room + tied)))
    given_up, staying = list[Concession](), list[Bundle]()
    for tie, others in ties:
        for_tie = concessions.concede_tie(bundle, tie)
        given_up += for_tie
        staying += [] if for_tie else others
    if given_up:
        yield _Option(slot, tuple(dict.fromkeys([*needed, *given_up])), tuple(dict.fromkeys(in_room + staying)))


def _list_rooms(problem: Problem, bundle: Bundle) -> list[Room]:
    """The best fit first. None has under half the seats that it needs, or that the largest room has."""
    largest = max((room.capacity for room in problem.rooms), default=0)
    rooms = [room for room in problem.rooms if 2 * room.capacity >= min(bundle.seats, largest)]
    rooms.sort(key=lambda room: (room.capacity < bundle.seats, abs(room.capacity - bundle.seats), room.name))
    return [room for room in (NOWHERE, *rooms) if _may_use(bundle, room)]


def _may_use(bundle: Bundle, room: Room) -> bool:
    """Whether a section is online or in a room is not Fairslot's to change."""
    if room.name == NO_ROOM:
        return not bundle.needs_room
    return not any(section.only_in == (NO_ROOM,) for section in bundle.sections)


def _list_times(problem: Problem, bundle: Bundle) -> list[MeetingTime]:
    wanted = bundle.format
    if times := problem.times_of(wanted):
        return times
    nearest = find_nearest_format(problem, wanted) or wanted
    return propose_times(problem, wanted) + problem.times_of(nearest)
