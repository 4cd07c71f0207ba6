"""The rules, on arrays. A property test holds these equal to their definitions in `optimizer.term`."""

from typing import Any

from optimizer.engine.placement._annealing.kernel.arrays import (
    BY_GAP,
    BY_ROOM,
    BY_TRAVEL,
    DAYS,
    LONG_DAYS,
    NONE,
    REQUIRED,
    Array,
    State,
    Term,
)
from optimizer.engine.placement._annealing.kernel.compiling import compiled, inlined

LAST_WEEK = 53


@inlined
def _are_within(term: Term, period: int, seat: Any, minutes: int) -> bool:
    ours = term.periods[period]
    return bool(term.gaps[ours.time, seat.time] < minutes and ours.weeks & term.periods[seat.period].weeks)


@inlined
def clash(term: Term, period: int, room: int, seat: Any) -> bool:
    """Whether one person could not attend both."""
    return _are_within(term, period, seat, term.travel[room, seat.room])


@inlined
def breaks_edge(term: Term, edge: Any, period: int, room: int, seat: Any) -> bool:
    """`seat` is that of the edge's other end. An unplaced section breaks nothing."""
    if edge.test == BY_TRAVEL:
        return clash(term, period, room, seat)
    if edge.test == BY_GAP:
        return _are_within(term, period, seat, edge.amount)
    if seat.period == len(term.periods) - 1:
        return False
    if edge.test == BY_ROOM:
        return bool(room != seat.room)
    return bool(term.fails[term.periods[period].time, seat.time, edge.amount >> 3] >> (edge.amount & 7) & 1)


@compiled
def count_breaches(term: Term, state: State, limit: int, section: int, period: int) -> int:
    """Of a limit, if one section were in that period and the others stayed."""
    about, met, count = term.limits[limit], state.scratch, 0
    for entry in range(about.first_member, about.end_member):
        member = term.lists[entry]
        met[count] = period if member == section else state.seats[member].period
        count += met[count] != len(term.periods) - 1
    if about.counts == DAYS:
        return max(0, _count_days(term.periods, met, count) - int(about.amount))
    if about.counts == LONG_DAYS:
        return _count_long_days(term.periods, met, count, about.amount)
    return _count_breaks(term.periods, met, count, about.amount)


@inlined
def _count_days(periods: Array, met: Array, count: int) -> int:
    days = found = 0
    for index in range(count):
        days |= periods[met[index]].days
    for day in range(7):
        found += days >> day & 1
    return found


@inlined
def _count_long_days(periods: Array, met: Array, count: int, most: int) -> int:
    long_days = 0
    for day in range(7):
        if _add_minutes(periods, met, count, day, -1) > most:
            for week in range(1, LAST_WEEK + 1):
                if _add_minutes(periods, met, count, day, 1 << week) > most:
                    long_days += 1
                    break
    return long_days


@inlined
def _add_minutes(periods: Array, met: Array, count: int, day: int, weeks: int) -> int:
    minutes = 0
    for index in range(count):
        period = periods[met[index]]
        if period.days >> day & 1 and period.weeks & weeks:
            minutes += period.end - period.start
    return minutes


@inlined
def _count_breaks(periods: Array, met: Array, count: int, most: int) -> int:
    """Sorted by start, each joins the run that has waited longest. The one that it follows is struck out."""
    for index in range(1, count):
        while index and periods[met[index]].start < periods[met[index - 1]].start:
            met[index], met[index - 1] = met[index - 1], met[index]
            index -= 1
    runs = count
    for index in range(count):
        later, best = periods[met[index]], NONE
        for other in range(index):
            if met[other] != NONE:
                earlier = periods[met[other]]
                follows = earlier.days == later.days and 0 <= later.start - earlier.end <= most
                if follows and (best == NONE or earlier.end < periods[met[best]].end):
                    best = other
        if best != NONE:
            met[best] = NONE
            runs -= 1
    return max(0, runs - 1)


@inlined
def keeps_edges(term: Term, state: State, section: int, period: int, room: int) -> bool:
    """The required ones."""
    for index in range(term.sections[section].first_edge, term.sections[section].first_wish):
        edge = term.edges[index]
        if breaks_edge(term, edge, period, room, state.seats[edge.other]):
            return False
    return True


@inlined
def keeps_limits(term: Term, state: State, section: int, period: int) -> bool:
    """The required ones."""
    for entry in range(term.sections[section].first_limit, term.sections[section].end_limit):
        limit = term.lists[entry]
        if term.limits[limit].weight == REQUIRED and count_breaches(term, state, limit, section, period):
            return False
    return True
