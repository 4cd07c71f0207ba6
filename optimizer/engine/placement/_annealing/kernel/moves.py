"""Moving sections. One takes a new place, and those that it puts out each take the best that is free.

No required rule is ever broken: a section that finds no place is left unplaced, or the move is undone.
"""

from optimizer.engine.placement._annealing.kernel.arrays import NONE, State, Term
from optimizer.engine.placement._annealing.kernel.chance import between, draw_allowance, uniform
from optimizer.engine.placement._annealing.kernel.compiling import compiled, inlined, spliced
from optimizer.engine.placement._annealing.kernel.costs import own_cost, penalties, present_cost, unfairness
from optimizer.engine.placement._annealing.kernel.rooms import find_free_room, find_partners_room, is_offered
from optimizer.engine.placement._annealing.kernel.rules import keeps_edges, keeps_limits
from optimizer.engine.placement._annealing.kernel.seats import (
    begin_move,
    find_capped,
    forget_steps,
    hide_rivals,
    note_step,
    reveal,
    set_seat,
    undo_move,
    update_queue,
)

# How many places are drawn for a section, and how many others it may put out.
DRAWS, MOST_RIVALS = 4, 4
# The same for a section that was put out, and found no free place.
LATER_DRAWS, MOST_LATER_RIVALS = 5, 2
# The shares of those two kinds of draw that change only the room.
SAME_TIME, LATER_SAME_TIME = 0.06, 0.4
# The shares of draws that look for a free room, and that go for the most wanted one whoever is in it.
FREE_ROOM, WANTED_ROOM = 0.7, 0.18
# How many free places a section that was put out compares.
MOST_COMPARED = 20


@inlined
def _draw_option(term: Term, state: State, section: int, own: int, own_share: float) -> int:
    """Its own time, or any other. Half of the draws lean to the cheap ones."""
    about = term.sections[section]
    if own != NONE and uniform(state.gauges) < own_share:
        return own
    share = uniform(state.gauges)
    if uniform(state.gauges) < 0.5:
        share = share**4
    return int(about.first_option + int(share * (about.end_option - about.first_option)))


@spliced
def _draw_room(term: Term, state: State, section: int, option: int) -> int:
    """A free one, its partner's, one that it asked for, or any that suits, leaning to the small ones."""
    about, luck, room = term.sections[section], uniform(state.gauges), NONE
    if luck < FREE_ROOM:
        room = find_free_room(term, state, section, option)
    elif luck < FREE_ROOM + WANTED_ROOM:
        room = find_partners_room(term, state, section)
        if room == NONE:
            room = about.favourites[0]
    if room == NONE:
        share = uniform(state.gauges)
        count = about.end_room - about.first_room
        room = term.lists[about.first_room + int(count * (share**3 if count > 8 else share))]
    return room if is_offered(term, section, option, room) else NONE


@spliced
def try_moving(term: Term, state: State, section: int, temperature: float) -> None:
    """Draw a few places for it, until one is taken. Its present cost is then worked out only once."""
    seat, cost = state.seats[section], present_cost(term, state, section)
    for _ in range(DRAWS):
        if seat.option == NONE:
            seat.urgency += state.gauges[0].urging
        allowance = draw_allowance(state.gauges, temperature)
        budget = allowance + cost + (seat.urgency if seat.option == NONE else 0.0)
        begin_move(state)
        note_step(state, section)
        option = _draw_option(term, state, section, seat.option, SAME_TIME)
        room = _claim(term, state, section, option, budget, MOST_RIVALS)
        if room != NONE and _carry_out(term, state, option, room, allowance):
            break


@compiled
def _claim(term: Term, state: State, section: int, option: int, budget: float, most_rivals: int) -> int:
    """Draw a room, and make those in the way the next steps. NONE if it is too dear, or if they cannot be moved.

    Only the section's own cost is held against the budget. A move that is for another's good is that one's to try.
    """
    seat, first_rival = state.seats[section], state.gauges[0].steps
    budget -= unfairness(term, state, section, seat.option, option)
    if term.options[option].cost > budget:
        return NONE
    room = _draw_room(term, state, section, option)
    if room == NONE or (option == seat.option and room == seat.room):
        return NONE
    budget -= own_cost(term, section, option, room)
    possible = budget >= 0 and hide_rivals(term, state, section, option, room, most_rivals)
    if possible and penalties(term, state, section, option, room, budget) <= budget:
        reveal(term, state, first_rival)
        return room
    forget_steps(term, state, first_rival)
    return NONE


@spliced
def _carry_out(term: Term, state: State, option: int, room: int, allowance: float) -> bool:
    """The first step's section takes the place, and each later one finds another. False if that was undone."""
    gauges = state.gauges[0]
    cost = steering = 0.0
    lifted = 0
    for index in range(len(state.steps)):
        if index == gauges.steps:
            break
        section = state.steps[index].section
        if index:
            option, room = _find_place(term, state, index, allowance - cost - steering)
        while lifted < gauges.steps:
            saved, steered = _lift(term, state, state.steps[lifted].section)
            cost, steering, lifted = cost - saved, steering + steered, lifted + 1
        if option != NONE and find_capped(term, state, section, option) == NONE:
            steering += unfairness(term, state, section, NONE, option)
            set_seat(term, state, section, option, room)
        else:
            steering += state.seats[section].urgency
        cost += present_cost(term, state, section)
        if cost + steering + _best_fairness(term, state, index) > allowance:
            undo_move(term, state)
            return False
    if not _leaves_no_gap(term, state):
        undo_move(term, state)
        return False
    gauges.cost += cost
    for index in range(gauges.steps):
        update_queue(state, state.steps[index].section)
    return True


@spliced
def _lift(term: Term, state: State, section: int) -> tuple[float, float]:
    """What it cost where it was, and what lifting it does to the steering."""
    seat = state.seats[section]
    cost = present_cost(term, state, section)
    steering = -seat.urgency if seat.option == NONE else unfairness(term, state, section, seat.option, NONE)
    set_seat(term, state, section, NONE, 0)
    return cost, steering


@spliced
def _leaves_no_gap(term: Term, state: State) -> bool:
    """A section that has left the middle of a run has broken it."""
    for index in range(state.gauges[0].steps):
        section = state.steps[index].section
        if not keeps_limits(term, state, section, state.seats[section].period):
            return False
    return True


@spliced
def _find_place(term: Term, state: State, index: int, budget: float) -> tuple[int, int]:
    """For the section of that step: a free place within the budget, else one whose rivals become further steps."""
    section = state.steps[index].section
    budget -= _best_fairness(term, state, index)
    option, room = _find_free_place(term, state, index, budget)
    if option != NONE:
        return option, room
    for _ in range(LATER_DRAWS):
        option = _draw_option(term, state, section, state.steps[index].option, LATER_SAME_TIME)
        room = _claim(term, state, section, option, budget, MOST_LATER_RIVALS)
        if room != NONE:
            return option, room
    return NONE, 0


@inlined
def _best_fairness(term: Term, state: State, index: int) -> float:
    """What the sections that still wait would win back for their departments, if they did as well as before."""
    regained = 0.0
    for later in range(index + 1, state.gauges[0].steps):
        regained += unfairness(term, state, state.steps[later].section, NONE, state.steps[later].option)
    return regained


@spliced
def _find_free_place(term: Term, state: State, index: int, budget: float) -> tuple[int, int]:
    """The cheapest of its own time, the time that the first section left, and its other options."""
    section, left = state.steps[index].section, state.steps[0]
    about = term.sections[section]
    count = about.end_option - about.first_option
    offset = between(state.gauges, 0, count) if about.has_penalties else 0
    best_option, best_room, compared = NONE, 0, 0
    for turn in range(-2, count):
        if turn == -2:
            option = state.steps[index].option
        elif turn == -1:
            same_format = left.option != NONE and term.sections[left.section].format == about.format
            option = term.option_at[section, term.options[left.option].place] if same_format else NONE
        else:
            option = about.first_option + (turn + offset if turn + offset < count else turn + offset - count)
        if option == NONE:
            continue
        fairness = unfairness(term, state, section, NONE, option)
        if term.options[option].cost + fairness >= budget:
            if turn >= 0 and not about.has_penalties:
                break
            continue
        room = _find_room_within_rules(term, state, section, option)
        if room == NONE:
            continue
        cost = fairness + own_cost(term, section, option, room)
        cost += penalties(term, state, section, option, room, budget - cost)
        if cost < budget:
            best_option, best_room, budget = option, room, cost
        compared += 1
        if compared >= MOST_COMPARED:
            break
    return best_option, best_room


@spliced
def _find_room_within_rules(term: Term, state: State, section: int, option: int) -> int:
    period = term.options[option].period
    if find_capped(term, state, section, option) != NONE:
        return NONE
    room = find_free_room(term, state, section, option)
    if room != NONE and keeps_edges(term, state, section, period, room) and keeps_limits(term, state, section, period):
        return room
    return NONE
