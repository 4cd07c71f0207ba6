"""Seating and lifting sections, and the record of one move by which it is undone."""

from optimizer.engine.placement._annealing.kernel.arrays import LONG_DAYS, MOST_MOVED, NONE, REQUIRED, State, Term
from optimizer.engine.placement._annealing.kernel.chance import between
from optimizer.engine.placement._annealing.kernel.compiling import compiled, inlined
from optimizer.engine.placement._annealing.kernel.rooms import mark_room
from optimizer.engine.placement._annealing.kernel.rules import breaks_edge, count_breaches

PRIME_TIME_DRAWS = 6


@compiled
def set_seat(term: Term, state: State, section: int, option: int, room: int) -> None:
    """The room must be free. With an option of NONE the section is unplaced."""
    seat, about = state.seats[section], term.sections[section]
    old = seat.option
    if old != NONE:
        mark_room(term, state, term.options[old].period, seat.room, NONE)
    if option != NONE:
        mark_room(term, state, term.options[option].period, room, section)
    for entry in range(about.first_department, about.end_department):
        department, share = state.departments[term.lists[entry]], entry - about.first_department
        department.points += term.points[option, share] - term.points[old, share]
        department.in_prime_time += term.options[option].in_prime_time - term.options[old].in_prime_time
    seat.option, seat.room, seat.period = option, room, term.options[option].period
    seat.time = term.periods[seat.period].time


@inlined
def find_capped(term: Term, state: State, section: int, option: int) -> int:
    """A department of the section's that this option would take over its prime-time cap, or NONE."""
    if term.options[option].in_prime_time > term.options[state.seats[section].option].in_prime_time:
        about, added = term.sections[section], 0
        for entry in range(about.first_department, about.end_department):
            # Cross-listed sections of one department are listed side by side.
            added = added + 1 if added and term.lists[entry] == term.lists[entry - 1] else 1
            department = state.departments[term.lists[entry]]
            if department.in_prime_time + added > department.prime_cap:
                return int(term.lists[entry])
    return NONE


@inlined
def begin_move(state: State) -> None:
    gauges = state.gauges[0]
    gauges.steps = 0
    gauges.mark = (gauges.mark + 1) % 2**30


@inlined
def note_step(state: State, section: int) -> None:
    gauges, seat = state.gauges[0], state.seats[section]
    step = state.steps[gauges.steps]
    step.section, step.option, step.room = section, seat.option, seat.room
    gauges.steps += 1
    seat.mark = gauges.mark


@inlined
def _hide(term: Term, state: State, rival: int, most_steps: int) -> bool:
    """Make it the next step, and invisible to the rules. False if it cannot go, or this move has moved it already."""
    seat, gauges = state.seats[rival], state.gauges[0]
    if gauges.steps >= most_steps or seat.mark == gauges.mark or not term.sections[rival].movable:
        return False
    note_step(state, rival)
    seat.period = len(term.periods) - 1
    return True


@inlined
def reveal(term: Term, state: State, first_step: int) -> None:
    """Let the rules see the sections from that step on again."""
    for index in range(first_step, state.gauges[0].steps):
        seat = state.seats[state.steps[index].section]
        seat.period = term.options[seat.option].period


@inlined
def forget_steps(term: Term, state: State, first_step: int) -> None:
    reveal(term, state, first_step)
    for index in range(first_step, state.gauges[0].steps):
        state.seats[state.steps[index].section].mark = NONE
    state.gauges[0].steps = first_step


@compiled
def hide_rivals(term: Term, state: State, section: int, option: int, room: int, most: int) -> bool:
    """Hide the sections that keep this one from a place. False if one must stay, or if there are more than `most`."""
    about, period, nowhere = term.sections[section], term.options[option].period, len(term.periods) - 1
    most_steps = min(MOST_MOVED, state.gauges[0].steps + most)
    for kin in range(term.rooms[room].first_kin, term.rooms[room].end_kin):
        for entry in range(term.periods[period].first_moment, term.periods[period].end_moment):
            rival = state.occupants[term.lists[kin], term.lists[entry]]
            in_the_way = rival != NONE and rival != section and state.seats[rival].period != nowhere
            if in_the_way and not _hide(term, state, rival, most_steps):
                return False
    for index in range(about.first_edge, about.first_wish):
        edge = term.edges[index]
        in_the_way = breaks_edge(term, edge, period, room, state.seats[edge.other])
        if in_the_way and not _hide(term, state, edge.other, most_steps):
            return False
    for entry in range(about.first_limit, about.end_limit):
        limit = term.lists[entry]
        if term.limits[limit].weight == REQUIRED and not _relieve(term, state, limit, section, period, most_steps):
            return False
    capped = find_capped(term, state, section, option)
    return capped == NONE or _leave_prime_time(term, state, capped, most_steps)


@inlined
def _leave_prime_time(term: Term, state: State, department: int, most_steps: int) -> bool:
    """Hide one of the department's sections that is in prime time."""
    about = state.departments[department]
    for _ in range(PRIME_TIME_DRAWS):
        member = term.lists[between(state.gauges, about.first_member, about.end_member)]
        if term.options[state.seats[member].option].in_prime_time and _hide(term, state, member, most_steps):
            return True
    return False


@inlined
def _relieve(term: Term, state: State, limit: int, section: int, period: int, most_steps: int) -> bool:
    """Hide a limit's members, from a random one on, until it holds. Those on the section's own days go first."""
    about, nowhere = term.limits[limit], len(term.periods) - 1
    size = about.end_member - about.first_member
    offset = between(state.gauges, 0, size)
    breaches = count_breaches(term, state, limit, section, period)
    for turn in range(2 * size):
        if not breaches:
            break
        member = term.lists[about.first_member + (offset + turn) % size]
        at = state.seats[member].period
        if member == section or at == nowhere:
            continue
        helps = turn >= size or (term.periods[at].days & term.periods[period].days != 0) == (about.counts == LONG_DAYS)
        if helps and _hide(term, state, member, most_steps):
            breaches = count_breaches(term, state, limit, section, period)
    return not breaches


@inlined
def update_queue(state: State, section: int) -> None:
    """Swap it to the side of the queue's end on which it now belongs."""
    gauges, place = state.gauges[0], state.seats[section].queue_place
    unplaced = state.seats[section].option == NONE
    if unplaced != (place < gauges.waiting):
        edge = gauges.waiting if unplaced else gauges.waiting - 1
        gauges.waiting += 1 if unplaced else -1
        other = state.queue[edge]
        state.queue[place], state.seats[other].queue_place = other, place
        state.queue[edge], state.seats[section].queue_place = section, edge


@inlined
def undo_move(term: Term, state: State) -> None:
    for index in range(state.gauges[0].steps):
        set_seat(term, state, state.steps[index].section, NONE, 0)
    for index in range(state.gauges[0].steps):
        step = state.steps[index]
        set_seat(term, state, step.section, step.option, step.room)
