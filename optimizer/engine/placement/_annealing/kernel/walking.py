"""The compiled loop, and loading a schedule into it."""

from optimizer.engine.placement._annealing.kernel.arrays import NONE, Array, State, Term
from optimizer.engine.placement._annealing.kernel.chance import between, uniform
from optimizer.engine.placement._annealing.kernel.compiling import entry_point
from optimizer.engine.placement._annealing.kernel.costs import present_cost
from optimizer.engine.placement._annealing.kernel.moves import try_moving
from optimizer.engine.placement._annealing.kernel.references import by_reference
from optimizer.engine.placement._annealing.kernel.seats import set_seat, update_queue
from optimizer.engine.placement._annealing.kernel.student_moves import set_way, try_moving_student, way_cost

# The share of moves that are a student's, and the share of the temperature at which those are made.
STUDENT_SHARE, STUDENT_COOLNESS = 0.7, 0.2
# The share of the sections' moves that go to unplaced ones while they are urged, and afterwards.
URGED_SHARE, UNPLACED_SHARE = 0.85, 0.03


@entry_point
def walk(term: Term, state: State, moves: int, temperature: float, choosers: Array) -> None:
    """Try so many moves. Unplaced sections get more than their share, and `choosers` are the demands with a choice."""
    term, state = by_reference(term), by_reference(state)
    gauges = state.gauges
    for _ in range(moves):
        if len(choosers) and uniform(gauges) < STUDENT_SHARE:
            try_moving_student(term, state, choosers[between(gauges, 0, len(choosers))], temperature * STUDENT_COOLNESS)
        elif term.movable:
            waiting, share = gauges[0].waiting, URGED_SHARE if gauges[0].urging else UNPLACED_SHARE
            among = waiting if waiting and uniform(gauges) < share else term.movable
            try_moving(term, state, state.queue[between(gauges, 0, among)], temperature)


@entry_point
def load(term: Term, state: State, options: Array, rooms: Array, ways: Array) -> None:
    """Into an empty state. Its cost then counts from that of no section placed and no student seated."""
    term, state = by_reference(term), by_reference(state)
    for section in range(len(options)):
        if options[section] != NONE:
            before = present_cost(term, state, section)
            set_seat(term, state, section, options[section], rooms[section])
            state.gauges[0].cost += present_cost(term, state, section) - before
        if section < term.movable:
            update_queue(state, section)
    for demand in range(len(ways)):
        change = way_cost(term, state, demand, ways[demand]) - way_cost(term, state, demand, state.roll.way_of[demand])
        set_way(term, state, demand, ways[demand])
        state.gauges[0].cost += change
