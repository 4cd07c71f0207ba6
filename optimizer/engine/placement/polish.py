"""Improve a seating by freeing a few related bundles at a time and placing them again with CP-SAT.

The neighbourhood grows while it is solved with time to spare. Once it is the whole problem, solving it
is a proof.
"""

import random
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cached_property

from optimizer.engine.cpsat import Effort, Solution, optimize
from optimizer.engine.placement._rule_rows import seconds_to_write
from optimizer.engine.placement.incumbent import Incumbent
from optimizer.engine.placement.model import Candidate, PlacementModel
from optimizer.engine.placement.options import Busy, Options
from optimizer.engine.search import Search
from optimizer.schedule.aims import Aims
from optimizer.schedule.policies import check_prime_time
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Seating, Slot, Timetable, list_placements
from optimizer.term.bundles import Bundle
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings

FIRST_SIZE, LEAST_SIZE, MOST_SIZE = 30, 10, 200
ROOMS_PER_TIME = 3
STEP_SECONDS = 0.4
THREADS = 2
WHOLE_UP_TO_CANDIDATES = 30_000


def polish(options: Options, aims: Aims, settings: Settings, search: Search, best: Incumbent) -> None:
    _Polisher(options, aims, settings, search, best).run()


class _Polisher:
    def __init__(self, options: Options, aims: Aims, settings: Settings, search: Search, best: Incumbent) -> None:
        self.options, self.aims, self.settings, self.search, self.best = options, aims, settings, search, best
        self.draw = random.Random(settings.seed)
        self.size = float(FIRST_SIZE)
        self.best_points = {b: max(map(b.time_points, options.wanted(b)), default=0) for b in options.times}

    @cached_property
    def seconds_to_write(self) -> float:
        return seconds_to_write(self.options)

    @property
    def done(self) -> bool:
        return not self.search.remaining or self.best.is_within(self.settings.gap)

    def run(self) -> None:
        running: dict[Future[Solution], PlacementModel] = {}
        last_chance = self.search.remaining / 3
        with ThreadPoolExecutor(THREADS) as pool:
            while running or not self.done:
                if self.search.remaining < last_chance:
                    self.best.return_to_best()
                if not running and self._whole_is_in_reach():
                    self._solve_whole()
                    continue
                while len(running) < THREADS and not self.done and not self._whole_is_in_reach():
                    model = self._model(self._choose_bundles(), every_room=False)
                    running[pool.submit(self._solve, model, STEP_SECONDS, Effort.QUICK)] = model
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    solution = future.result()
                    self._merge(running.pop(future), solution)
                    self.size = min(MOST_SIZE, max(LEAST_SIZE, self.size * (1.05 if solution.proven else 0.85)))

    def _whole_is_in_reach(self) -> bool:
        options = self.options
        if self.size < len(options.times):
            return False
        count = sum(len(options.rooms(bundle, time)) for bundle, times in options.times.items() for time in times)
        return count <= WHOLE_UP_TO_CANDIDATES and self.seconds_to_write < self.search.remaining

    def _solve_whole(self) -> None:
        self.best.return_to_best()
        model = self._model(list(self.options.times), every_room=True)
        exact = model.maximize_in_order()
        solution = self._solve(model, self.search.remaining, Effort.THOROUGH)
        self._merge(model, solution)
        if solution.proven and exact:
            self.best.prove()
        self.size = LEAST_SIZE

    def _choose_bundles(self) -> list[Bundle]:
        """A bundle with something to gain, those in its way, and their neighbours in room or in time."""
        draw, options, seating = self.draw, self.options, self.best.working
        centre = self._choose_centre()
        wanted = [time for time in options.times[centre] if centre.time_points(time)]
        times = draw.sample(wanted, min(2, len(wanted)))
        times.append(seating[centre].time if centre in seating else draw.choice(options.times[centre]))
        mask = 0
        for time in times:
            mask |= options.masks[time, centre.part]
        asked = {room for section in centre.sections for room in section.rooms[:1]}
        asked.update(slot.room for slot in (seating.get(centre), self.aims.earlier.get(centre)) if slot)
        spread = draw.choice((0.3, 1, 3))
        distance = {
            room.name: -1.0
            if room.name in asked
            else (abs(room.capacity - centre.seats) / (centre.seats + 10) + spread * draw.random())
            * (1 if room.capacity >= centre.seats else 2)
            for room in options.problem.rooms
        }
        distance[NO_ROOM] = spread
        by_time = draw.random() < 0.5
        tied = {member for tie in options.problem.ties.of(centre) for member in tie.members}

        def nearness(bundle: Bundle) -> tuple[bool, float]:
            slot = seating.get(bundle)
            if bundle is centre or bundle in tied:
                return False, -2
            if slot is None:
                return False, spread * draw.random() / 2
            return by_time and not options.masks[slot.time, slot.part] & mask, distance[slot.room]

        chosen = sorted(options.times, key=nearness)[: int(self.size)]
        return chosen if centre in chosen else [centre, *chosen]

    def _choose_centre(self) -> Bundle:
        aims, seating = self.aims, self.best.working
        points = aims.department_points((bundle, slot.time) for bundle, slot in seating.items())
        alone = aims._shares.alone
        ranked = sorted(alone, key=lambda name: (points[name] / alone[name], self.draw.random()))
        # Mostly the lowest, but one that cannot be raised must not get every turn.
        lowest = ranked[int(len(ranked) * self.draw.random() ** 4)] if ranked else ""
        placed = [bundle for bundle in self.options.times if bundle in seating]
        let_down = [b for b in placed if b.time_points(seating[b].time) < self.best_points[b]]
        pools = [
            (6, [bundle for bundle in self.options.times if bundle not in seating]),
            (6, [b for b in placed if aims.earlier.get(b, seating[b]) != seating[b]]),
            (2, [bundle for bundle in let_down if bundle.department == lowest]),
            (2, let_down),
            (2, [b for b in placed if b.sections[0].rooms[:1] not in ((), (seating[b].room,))]),
            (1, placed),
        ]
        weights, choices = zip(*((weight, pool) for weight, pool in pools if pool), strict=True)
        centre: Bundle = self.draw.choice(self.draw.choices(choices, weights)[0])
        return centre

    def _model(self, free: list[Bundle], *, every_room: bool) -> PlacementModel:
        options, seating, freed = self.options, self.best.working, set(free)
        fixed = {bundle: slot for bundle, slot in seating.items() if bundle not in freed}
        busy, candidates = Busy(options, fixed), []
        for bundle in free:
            liked = {room for section in bundle.sections for room in section.rooms}
            liked.update(slot.room for slot in (seating.get(bundle), self.aims.earlier.get(bundle)) if slot)
            for time in options.times[bundle]:
                if busy.time_is_free(bundle, time):
                    rooms = busy.free_rooms(options.rooms(bundle, time), time, bundle.part)
                    # Where a bundle gets none of its times there are many to choose from, so one room will do.
                    elsewhere = bundle in seating and seating[bundle].time != time and not bundle.time_points(time)
                    count = len(rooms) if every_room else 1 if elsewhere else ROOMS_PER_TIME
                    candidates += [Candidate(bundle, time, r) for n, r in enumerate(rooms) if n < count or r in liked]
        model = PlacementModel(options, self.aims, self.settings, candidates, fixed)
        model.maximize_in_order()
        return model

    def _solve(self, model: PlacementModel, seconds: float, effort: Effort) -> Solution:
        seating = self.best.working
        hint = {x: seating.get(b) == Slot(room or NO_ROOM, time, b.part) for x, (b, time, room) in model.x}
        seed = self.draw.getrandbits(30)
        return optimize(model.program, self.search, seconds, effort=effort, seed=seed, hint=hint)

    def _merge(self, model: PlacementModel, solution: Solution) -> None:
        """Another thread may have changed the seating meanwhile, so the moves are checked against it."""
        if solution.values is None:
            return
        problem, freed = self.options.problem, {candidate.bundle for candidate in model.candidates}
        moves: Seating = {b: Slot(room or NO_ROOM, time, b.part) for b, time, room in model.chosen(solution.values)}
        if not problem.students and all(moves.get(bundle) == self.best.working.get(bundle) for bundle in freed):
            return
        staying = {bundle: slot for bundle, slot in self.best.working.items() if bundle not in freed}
        board = Board(problem, self.options.obstacles | staying)
        if board.check_together(moves) or any(board.check_runs(freed)):
            return
        fixed = [*self.options.obstacles, *self.options.pinned]
        if self.settings.prime_share is not None:
            timetable = Timetable((), tuple(list_placements(board.seating, fixed)))
            if any(check_prime_time(problem, timetable, self.settings)):
                return
        self.best.offer(staying | moves, model.enrolments(solution.values))
