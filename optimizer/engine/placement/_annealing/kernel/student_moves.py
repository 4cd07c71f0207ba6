"""Moving students. One takes other sections of a course, or changes places with another. No section overfills."""

from optimizer.engine.placement._annealing.kernel.arrays import NONE, Roll, State, Term
from optimizer.engine.placement._annealing.kernel.chance import between, draw_allowance, uniform
from optimizer.engine.placement._annealing.kernel.compiling import compiled, inlined, spliced
from optimizer.engine.placement._annealing.kernel.rules import clash

# How many ways are drawn for a student who has a clash or lacks a seat.
DRAWS = 8
# The share of the other students that try one. More would spread them over so many pairs that sections could not move.
RESTLESS = 0.02


@inlined
def _section_of(term: Term, way: int, kind: int) -> int:
    """Where the way lacks that kind, the last section, which is always unplaced."""
    return int(term.students.listings[term.students.ways[way, kind]].section)


@compiled
def way_cost(term: Term, state: State, demand: int, way: int) -> float:
    """The clashes and the missing seats that a student would have from one way to meet a need."""
    students, taken = term.students, state.roll.taken
    about = students.demands[demand]
    kinds = students.needs[about.need].kinds
    clashes = missing = 0
    for kind in range(kinds):
        section = _section_of(term, way, kind)
        seat = state.seats[section]
        missing += seat.option == NONE
        for place in range(about.first_place, about.end_place):
            own = place - about.place
            if kind <= own < kinds:
                continue
            other = _section_of(term, way, own) if 0 <= own < kinds else taken[place]
            clashes += other != section and clash(term, seat.period, seat.room, state.seats[other])
    return students.clash_cost * clashes + students.unseated_cost * missing


@inlined
def has_seats(term: Term, state: State, way: int, leaving: int, kinds: int) -> bool:
    ways = term.students.ways
    for kind in range(kinds):
        listing = ways[way, kind]
        if listing != ways[leaving, kind] and state.roll.enrolled[listing] >= term.students.listings[listing].seats:
            return False
    return True


@inlined
def _share(roll: Roll, row: int, other_row: int, other: int, change: int) -> None:
    """Count a student more or less that a row has in common with another section, and keep its list of those."""
    before = roll.shared[row, other_row]
    roll.shared[row, other_row] = before + change
    if not before:
        roll.positions[row, other_row] = roll.neighbour_counts[row]
        roll.neighbours[row, roll.neighbour_counts[row]] = other
        roll.neighbour_counts[row] += 1


@inlined
def _unlist(term: Term, roll: Roll, row: int, other_row: int) -> None:
    roll.neighbour_counts[row] -= 1
    last = roll.neighbours[row, roll.neighbour_counts[row]]
    roll.neighbours[row, roll.positions[row, other_row]] = last
    roll.positions[row, term.sections[last].student_row] = roll.positions[row, other_row]


@compiled
def _count_in(term: Term, state: State, demand: int, listing: int, change: int) -> None:
    """Add the student to one section, or take them out, while it is not among those that they have taken."""
    about, roll = term.students.demands[demand], state.roll
    section = term.students.listings[listing].section
    roll.enrolled[listing] += change
    state.seats[section].students += change
    row = term.sections[section].student_row
    for place in range(about.first_place, about.end_place):
        other = roll.taken[place]
        other_row = term.sections[other].student_row
        if row != NONE and other_row != NONE and row != other_row:
            _share(roll, row, other_row, other, change)
            _share(roll, other_row, row, section, change)
            if not roll.shared[row, other_row]:
                _unlist(term, roll, row, other_row)
                _unlist(term, roll, other_row, row)


@compiled
def set_way(term: Term, state: State, demand: int, way: int) -> None:
    about, ways, roll = term.students.demands[demand], term.students.ways, state.roll
    old = roll.way_of[demand]
    for kind in range(term.students.needs[about.need].kinds):
        if ways[way, kind] != ways[old, kind]:
            roll.taken[about.place + kind] = len(term.sections) - 1
            _count_in(term, state, demand, ways[old, kind], -1)
            _count_in(term, state, demand, ways[way, kind], 1)
            roll.taken[about.place + kind] = _section_of(term, way, kind)
    roll.way_of[demand] = way


@spliced
def try_moving_student(term: Term, state: State, demand: int, temperature: float) -> None:
    gauges, roll = state.gauges, state.roll
    need = term.students.needs[term.students.demands[demand].need]
    old = roll.way_of[demand]
    before = way_cost(term, state, demand, old)
    if not before and uniform(gauges) >= RESTLESS:
        return
    allowance = draw_allowance(gauges, temperature)
    for _ in range(DRAWS if before else 1):
        partner = between(gauges, need.first_demand, need.end_demand)
        if uniform(gauges) < 0.5:
            way = roll.way_of[partner]
        else:
            lacks_a_seat = before >= term.students.unseated_cost
            way = between(gauges, need.first_way, need.end_way if lacks_a_seat else need.end_full_way)
        is_free = has_seats(term, state, way, old, need.kinds)
        if way == old or not (is_free or way == roll.way_of[partner]):
            continue
        change = way_cost(term, state, demand, way) - before
        if not is_free and change <= allowance:
            change += way_cost(term, state, partner, old) - way_cost(term, state, partner, way)
        if change <= allowance:
            set_way(term, state, demand, way)
            if not is_free:
                set_way(term, state, partner, old)
            gauges[0].cost += change
            return
