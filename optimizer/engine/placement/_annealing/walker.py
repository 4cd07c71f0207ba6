"""One schedule being annealed. Between short walks, it is steered toward unplaced sections and low departments."""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.engine.placement._annealing.kernel import arrays
from optimizer.engine.placement._annealing.kernel.arrays import MOST_MOVED, NONE, Array, State
from optimizer.engine.placement._annealing.kernel.walking import load, walk
from optimizer.engine.placement._annealing.steering import Steering
from optimizer.engine.placement._annealing.tables import Tables
from optimizer.schedule.aims import Aim
from optimizer.schedule.timetable import Enrolment, Seating, Slot

# A walk is short enough for a stop to be noticed, and long enough for Python's share to be small.
WALK_SECONDS = 0.01
# Each try adds this share of a section's price to an unplaced one's urgency, and each walk leaves that share of it.
URGING, URGENCY_KEPT = 0.005, 0.96


class Snapshot(NamedTuple):
    """Each section's option and room, and each demand's way."""

    options: Array
    rooms: Array
    ways: Array

    @classmethod
    def of(cls, tables: Tables, seating: Seating, enrolments: Iterable[Enrolment]) -> "Snapshot":
        options, rooms = np.full(len(tables.bundles), NONE, np.int32), np.zeros(len(tables.bundles), np.int32)
        for bundle, slot in (seating | tables.fixed).items():
            number = tables.number[bundle]
            options[number] = tables.find_option(bundle, slot.time)
            rooms[number] = tables.rooms.number[slot.room]
        return cls(options, rooms, tables.students.to_ways(enrolments))

    def to_seating(self, tables: Tables) -> Seating:
        seating = dict(tables.options.pinned)
        periods = tables.term.options["period"][self.options].tolist()
        for bundle, period, room in zip(tables.options.times, periods, self.rooms.tolist(), strict=False):
            if period < len(tables.periods):
                seating[bundle] = Slot(tables.options.all_rooms[room].name, *tables.periods[period])
        return seating


class Walker:
    def __init__(self, tables: Tables, start: Snapshot, seed: int | Sequence[int]) -> None:
        self._tables, self._term = tables, tables.term
        self._draw = np.random.default_rng(seed)
        self._steering = Steering(tables.aims)
        self._sizes = self._term.sections["end_department"] - self._term.sections["first_department"]
        self._moves = 500
        self.restore(start)

    def restore(self, snapshot: Snapshot) -> None:
        self.state = self._empty_state()
        load(self._term, self.state, *snapshot)
        caps = self.state.departments["prime_cap"]
        np.maximum(caps, self.state.departments["in_prime_time"], out=caps)

    def _empty_state(self) -> State:
        tables, term = self._tables, self._term
        seats = np.zeros(len(term.sections), arrays.SEAT)
        seats["option"], seats["period"], seats["mark"] = NONE, len(term.periods) - 1, NONE
        seats["queue_place"] = np.arange(len(seats))
        moments = 1 + max((max(its, default=0) for its in tables.options.moments.values()), default=0)
        gauges = np.zeros(1, arrays.GAUGES)
        gauges["chance"] = self._draw.integers(1, 2**63)
        gauges["waiting"] = term.movable
        departments = tables.departments.copy()
        departments["first_price"] = self._steering.first_prices
        return State(
            seats=seats,
            queue=np.arange(term.movable, dtype=np.int32),
            occupants=np.full((len(term.rooms), moments), NONE, np.int16),
            busy=np.zeros((moments, term.room_sets.shape[1]), np.uint64),
            departments=departments,
            unfairness=self._steering.make_prices(),
            steps=np.zeros(MOST_MOVED, arrays.STEP),
            gauges=gauges,
            scratch=np.zeros(len(term.sections), np.int32),
            roll=tables.students.empty_roll(),
        )

    def snapshot(self) -> Snapshot:
        seats = self.state.seats[:-1]
        return Snapshot(seats["option"].copy(), seats["room"].copy(), self.state.roll.way_of.copy())

    @property
    def cost(self) -> float:
        """Counted from nothing placed, and without fairness."""
        return float(self.state.gauges["cost"][0])

    @property
    def cost_with_fairness(self) -> float:
        return self.cost - self._steering.judge(self.state.departments["points"])

    @property
    def sections_unplaced(self) -> int:
        return int(self._sizes[self.state.queue[: self.state.gauges["waiting"][0]]].sum())

    def walk(self, moves: int, temperature: float, *, students: bool = True) -> None:
        choosers = self._tables.students.find_choosers(self.state.roll.way_of)
        walk(self._term, self.state, moves, float(temperature), choosers if students else choosers[:0])

    def walk_briefly(self, temperature: float, *, students: bool = True) -> None:
        began = time.thread_time()
        self.walk(self._moves, temperature, students=students)
        taken = time.thread_time() - began
        self._moves = max(1, round(self._moves * WALK_SECONDS / max(taken, WALK_SECONDS / 2)))

    def urge(self) -> None:
        """Each time that an unplaced section tries for a place, it becomes able to put out more of the others."""
        self.state.seats["urgency"] *= URGENCY_KEPT
        self.state.gauges["urging"] = URGING * self._tables.prices[Aim.PLACED]

    def favour_the_lowest(self) -> None:
        self._steering.set_prices(self.state.departments["points"], self.state.unfairness)
