"""What a section costs where it is, with all the others staying where they are."""

from optimizer.engine.placement._annealing.kernel.arrays import NONE, REQUIRED, State, Term
from optimizer.engine.placement._annealing.kernel.compiling import compiled, inlined
from optimizer.engine.placement._annealing.kernel.rules import breaks_edge, clash, count_breaches


@inlined
def own_cost(term: Term, section: int, option: int, room: int) -> float:
    """All that does not depend on the other sections. It is never negative."""
    about = term.sections[section]
    moved = option != about.home_option or room != about.home_room
    return float(term.options[option].cost + term.room_costs[section, room] + about.moving_cost * moved)


@inlined
def unplaced_cost(term: Term, state: State, section: int) -> float:
    return float(term.sections[section].unplaced_cost + term.students.unseated_cost * state.seats[section].students)


@inlined
def penalties(term: Term, state: State, section: int, option: int, room: int, enough: float) -> float:
    """Its wishes and its students' clashes. Counting may stop once they pass `enough`."""
    if not term.sections[section].has_penalties:
        return 0.0
    return _count_penalties(term, state, section, term.options[option].period, room, enough)


@compiled
def _count_penalties(term: Term, state: State, section: int, period: int, room: int, enough: float) -> float:
    about, roll, cost = term.sections[section], state.roll, 0.0
    for entry in range(about.first_limit, about.end_limit):
        limit = term.lists[entry]
        if term.limits[limit].weight != REQUIRED:
            without = count_breaches(term, state, limit, section, len(term.periods) - 1)
            cost += term.limits[limit].weight * (count_breaches(term, state, limit, section, period) - without)
    for index in range(about.first_wish, about.end_edge):
        edge = term.edges[index]
        if breaks_edge(term, edge, period, room, state.seats[edge.other]):
            cost += edge.weight
    row = about.student_row
    if row == NONE:
        return cost
    for position in range(roll.neighbour_counts[row]):
        other = roll.neighbours[row, position]
        if clash(term, period, room, state.seats[other]):
            cost += term.students.clash_cost * roll.shared[row, term.sections[other].student_row]
            if cost > enough:
                break
    return cost


@inlined
def present_cost(term: Term, state: State, section: int) -> float:
    seat = state.seats[section]
    if seat.option == NONE:
        return unplaced_cost(term, state, section)
    own = own_cost(term, section, seat.option, seat.room)
    return own + penalties(term, state, section, seat.option, seat.room, float("inf"))


@inlined
def unfairness(term: Term, state: State, section: int, old: int, new: int) -> float:
    """What a change of option adds to the price of the points that departments lack. Either may be NONE."""
    about, added = term.sections[section], 0.0
    for entry in range(about.first_department, about.end_department):
        department, share = state.departments[term.lists[entry]], entry - about.first_department
        now = department.first_price + department.points
        gain = term.points[new, share] - term.points[old, share]
        added += state.unfairness[now + gain] - state.unfairness[now]
    return float(added)
