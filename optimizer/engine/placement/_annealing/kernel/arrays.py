"""A term and a schedule as the annealer holds them: arrays of records, in which everything goes by its number.

A "section" here is a bundle. `first_x` and `end_x` are a range of another array, or of `Term.lists`. Costs are in
time points, and lower is better.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NONE = -1
FAVOURITES = 4
# The most sections that one move shifts.
MOST_MOVED = 10
# The weight of a rule that is required.
REQUIRED = 0.0
# How an edge is tested.
BY_GAP, BY_TRAVEL, BY_ROOM, BY_TABLE = range(4)
# What a limit counts.
DAYS, LONG_DAYS, BREAKS = range(3)


def _record(whole: str, real: str = "", *others: tuple[Any, ...]) -> np.dtype[np.void]:
    fields = [(name, np.float64) for name in real.split()] + [(name, np.int32) for name in whole.split()]
    return np.dtype([*fields, *others], align=True)


# Its edges run from the required ones to the wishes. `home` is where it was before a re-solve.
SECTION = _record(
    "first_option end_option first_edge first_wish end_edge first_limit end_limit first_department end_department "
    "first_room end_room smallest_room format home_option home_room movable shares_room student_row has_penalties",
    "unplaced_cost moving_cost",
    ("favourites", np.int32, (FAVOURITES,)),
)
# A time that a section could take, each section's in order of cost. `place` is the time's among those of its format.
OPTION = _record("period room_set place in_prime_time", "cost")
# A meeting time in some weeks. The last one is that of an unplaced section, and has no weeks.
PERIOD = _record("first_moment end_moment time days start end", "", ("weeks", np.int64))
# `kin` are the rooms that it clashes with, itself first. No room at all is the last, and has none.
ROOM = _record("first_kin end_kin")
# A rule between one section and another. For `BY_TABLE`, `amount` is a bit of `Term.fails`.
EDGE = _record("other test amount", "weight")
# A rule on several sections together.
LIMIT = _record("first_member end_member counts amount", "weight")
# A row of `Students.ways` for each way to meet it, the full ones first.
NEED = _record("first_way end_full_way end_way first_demand end_demand kinds")
# One student's need. Its sections are at `place` in `Roll.taken`, among all the student's.
DEMAND = _record("need place first_place end_place")
# A section of the term, which may be cross-listed with others in one of the annealer's.
LISTING = _record("section seats")

# `urgency` steers the search toward a section that stays unplaced, and is no part of the cost.
SEAT = _record("period time room option mark students queue_place", "urgency")
# Its prices start at `first_price` in `State.unfairness`, one for each number of points.
DEPARTMENT = _record("points first_price in_prime_time prime_cap first_member end_member")
# A section that a move has lifted, and where it was.
STEP = _record("section option room")
GAUGES = _record("steps mark waiting", "cost urging", ("chance", np.uint64))


class Students(NamedTuple):
    needs: Array
    demands: Array
    listings: Array
    ways: Array
    clash_cost: float
    unseated_cost: float


class Term(NamedTuple):
    """`gaps` has the minutes between two times, and `fails` a bit for each other test that they fail.

    `points` has an option's time points for each department of its section. `room_sets` has rooms as bits.
    The first `movable` sections are the ones that may move.
    """

    sections: Array
    options: Array
    periods: Array
    rooms: Array
    edges: Array
    limits: Array
    lists: Array
    option_at: Array
    points: Array
    room_sets: Array
    room_costs: Array
    gaps: Array
    fails: Array
    travel: Array
    students: Students
    movable: int


class Roll(NamedTuple):
    """Who takes what. `shared` counts the students of two sections, by their rows.

    Each row of `neighbours` lists the sections that it shares any with. `positions` finds one in that list.
    """

    way_of: Array
    taken: Array
    enrolled: Array
    shared: Array
    neighbours: Array
    positions: Array
    neighbour_counts: Array


class State(NamedTuple):
    """`occupants` has the section in each room at each moment, and `busy` the same as bits.

    `queue` starts with the unplaced sections, of which there are `waiting`. `unfairness` steers the search toward
    the lowest departments, and is no part of the cost either.
    """

    seats: Array
    queue: Array
    occupants: Array
    busy: Array
    departments: Array
    unfairness: Array
    steps: Array
    gauges: Array
    scratch: Array
    roll: Roll
