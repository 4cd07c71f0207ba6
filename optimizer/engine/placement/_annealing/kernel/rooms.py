"""Who is in which room at which moment, and finding a free one."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from optimizer.engine.placement._annealing.kernel.arrays import BY_ROOM, FAVOURITES, NONE, State, Term
from optimizer.engine.placement._annealing.kernel.compiling import compiled, inlined


@inlined
def _bit(room: int) -> np.uint64:
    return np.uint64(1) << np.uint64(room & 63)


@inlined
def mark_room(term: Term, state: State, period: int, room: int, occupant: int) -> None:
    """Take a free room, or with an occupant of NONE leave one."""
    if room == len(term.rooms) - 1:
        return
    for entry in range(term.periods[period].first_moment, term.periods[period].end_moment):
        moment = term.lists[entry]
        state.occupants[room, moment] = occupant
        state.busy[moment, room >> 6] ^= _bit(room)


@inlined
def is_offered(term: Term, section: int, option: int, room: int) -> bool:
    is_open = term.room_sets[term.options[option].room_set, room >> 6] & _bit(room)
    return bool(room >= term.sections[section].smallest_room and is_open)


@inlined
def _is_free(term: Term, state: State, period: int, room: int) -> bool:
    for kin in range(term.rooms[room].first_kin, term.rooms[room].end_kin):
        for entry in range(term.periods[period].first_moment, term.periods[period].end_moment):
            if state.occupants[term.lists[kin], term.lists[entry]] != NONE:
                return False
    return True


@inlined
def find_partners_room(term: Term, state: State, section: int) -> int:
    """That of a placed section with which it must or should share one."""
    about = term.sections[section]
    if about.shares_room:
        for index in range(about.first_edge, about.end_edge):
            edge = term.edges[index]
            if edge.test == BY_ROOM and state.seats[edge.other].period != len(term.periods) - 1:
                return int(state.seats[edge.other].room)
    return NONE


@compiled
def find_free_room(term: Term, state: State, section: int, option: int) -> int:
    """Its partner's, else one that it asked for, else the smallest. NONE if all are taken."""
    about, period = term.sections[section], term.options[option].period
    for rank in range(-1, FAVOURITES):
        room = find_partners_room(term, state, section) if rank < 0 else int(about.favourites[rank])
        if room != NONE and is_offered(term, section, option, room) and _is_free(term, state, period, room):
            return room
    too_small = _bit(about.smallest_room) - np.uint64(1)
    for word in range(about.smallest_room >> 6, term.room_sets.shape[1]):
        free = term.room_sets[term.options[option].room_set, word] & ~too_small
        too_small = np.uint64(0)
        for entry in range(term.periods[period].first_moment, term.periods[period].end_moment):
            if not free:
                break
            free &= ~state.busy[term.lists[entry], word]
        while free:
            room = 64 * word + int(np.int64(trailing_zeros(free)))
            has_parts = term.rooms[room].end_kin - term.rooms[room].first_kin > 1
            if not has_parts or _is_free(term, state, period, room):
                return room
            free ^= _bit(room)
    return NONE
