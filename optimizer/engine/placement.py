"""Place sections: a quick first seating, then times, then rooms, then polishing."""

import random
from collections import defaultdict
from collections.abc import Iterator

from optimizer.aims import ROOM_POINTS, Aim, Aims, Value
from optimizer.bundles import Bundle
from optimizer.clock import MeetingTime
from optimizer.engine.cpsat import Effort, optimize
from optimizer.engine.greedy import seat_greedily
from optimizer.engine.incumbent import Incumbent
from optimizer.engine.lp import TOLERANCE, Relaxation, relax
from optimizer.engine.options import Options
from optimizer.engine.placement_model import Candidate, PlacementModel
from optimizer.engine.polish import polish
from optimizer.search import Search
from optimizer.settings import Settings
from optimizer.timetable import Seating, Slot

# The rooms step offers each bundle an equal share of a budget, beside the rooms it asked for.
LEAST_ROOMS_OFFERED = 14
ROOMS_OFFERED_IN_ALL = 22_000
FAVOURITES_AT_ANY_TIME_UP_TO = 1_000
PROMISING_EXTRAS = 1_500
PLACED_WEIGHT = 1_000
# Building and translating a model takes about this long for each candidate, and cannot be interrupted.
SECONDS_PER_CANDIDATE = 8e-5


def place(
    options: Options, aims: Aims, settings: Settings, search: Search, start: Seating, shown_bound: Value | None = None
) -> Incumbent:
    search.begin("Finding a first schedule")
    best = Incumbent(options, aims, search, seat_greedily(options, aims, settings, start), shown_bound)
    steps = _Steps(options, aims, settings, search, best)
    if not best.proven and (timed := steps.choose_times()):
        steps.choose_rooms(timed)
    search.begin("Improving")
    polish(options, aims, settings, search, best)
    return best


class _Steps:
    """Each step solves the model's LP, keeps what the LP decides outright, and has CP-SAT settle the rest."""

    def __init__(self, options: Options, aims: Aims, settings: Settings, search: Search, best: Incumbent) -> None:
        self.options, self.aims, self.settings, self.search, self.best = options, aims, settings, search, best
        self.weights = _lp_weights(aims)

    def choose_times(self) -> list[Candidate]:
        """Rooms are only counted here, except for the one that a bundle most wants, so that wishes do not collide."""
        self.search.begin("Choosing times")
        options, candidates = self.options, []
        for bundle, times in options.times.items():
            candidates += [Candidate(bundle, time, None) for time in times]
            candidates += [c for c in dict.fromkeys(self._favourites(bundle)) if options.offers(*c)]  # type: ignore[arg-type]
        model, relaxation = self._relax(candidates, share=0.6)
        if not model or not relaxation:
            return []
        self.best.bound_by(self.weights, relaxation.bound + self._beyond_model(model, self.weights))
        timed = self._round(model, relaxation, share=0.2)
        if sum(relaxation.values[x] * size for x, size in model.terms[Aim.PLACED].items()) < self._placeable - 0.5:
            self._bound_placed(model)
            self.best.bound_by(self.weights, relaxation.bound + self._beyond_model(model, self.weights))
        return timed

    @property
    def _placeable(self) -> int:
        return sum(len(bundle.sections) for bundle in self.options.times)

    def _bound_placed(self, model: PlacementModel) -> None:
        """Not everything fits, and only an LP that cares for nothing else can say how much does."""
        weights = [float(aim is Aim.PLACED) for aim in Aim]
        model.maximize(weights)
        if relaxation := relax(model.program, 0.2 * self.search.remaining, interior=True):
            self.best.bound_by(weights, relaxation.bound + self._beyond_model(model, weights))

    def _favourites(self, bundle: Bundle) -> Iterator[Candidate]:
        if before := self.aims.earlier.get(bundle):
            yield Candidate(bundle, before.time, before.room)
            return
        at_any_time = len(self.options.times) <= FAVOURITES_AT_ANY_TIME_UP_TO or not bundle.sections[0].times
        for room in (section.rooms[0] for section in bundle.sections if section.rooms):
            for time in self.options.times[bundle]:
                if at_any_time or bundle.time_points(time):
                    yield Candidate(bundle, time, room)

    def _beyond_model(self, model: PlacementModel, weights: list[float]) -> float:
        """What the times model leaves out of its objective: the pinned bundles, and points for uncounted rooms."""
        aims, pinned = self.aims, self.options.pinned
        left_out = [sum(aims.gains(b, slot.time, slot.room)[aim] for b, slot in pinned.items()) for aim in Aim]
        left_out[Aim.FEW_DAYS] = aims.tops[Aim.FEW_DAYS] - len(model.terms[Aim.FEW_DAYS])
        left_out[Aim.ROOMS] = aims.tops[Aim.ROOMS]
        return sum(weight * amount for weight, amount in zip(weights, left_out, strict=True))

    def choose_rooms(self, timed: list[Candidate]) -> None:
        self.search.begin("Choosing rooms")
        options, aims, draw = self.options, self.aims, random.Random(self.settings.seed)
        offered = max(LEAST_ROOMS_OFFERED, ROOMS_OFFERED_IN_ALL // len(timed))
        candidates: list[Candidate] = []
        for bundle, time, room in timed:
            rooms = [room] if room else []
            rooms += self._offer_rooms(bundle, time, offered // 4 if room else offered, draw)
            candidates += [Candidate(bundle, time, name) for name in rooms]
        model, relaxation = self._relax(list(dict.fromkeys(candidates)), share=0.5)
        roomed = self._round(model, relaxation, share=0.15) if model and relaxation else timed
        wishes = {bundle: Slot(room, time, bundle.part) for bundle, time, room in roomed if room}
        times = {bundle: time for bundle, time, _ in timed}
        self.best.offer(seat_greedily(options, aims, self.settings, wishes, times))

    def _offer_rooms(self, bundle: Bundle, time: MeetingTime, count: int, draw: random.Random) -> list[str]:
        """The rooms asked for and a sample of the others, spread over the sizes and leaning to a close fit."""
        rooms = self.options.rooms(bundle, time)
        by_capacity = defaultdict(list)
        for room in rooms:
            by_capacity[room.capacity].append(room.name)
        ranked = [
            (size + 2 * turn, name)
            for size, names in enumerate(by_capacity.values())
            for turn, name in enumerate(draw.sample(names, min(count, len(names))))
        ]
        asked = {name for section in bundle.sections for name in section.rooms}
        return [room.name for room in rooms if room.name in asked] + [name for _, name in sorted(ranked)[:count]]

    def _model(self, candidates: list[Candidate]) -> PlacementModel:
        return PlacementModel(self.options, self.aims, self.settings, candidates, self.options.pinned)

    def _relax(self, candidates: list[Candidate], share: float) -> tuple[PlacementModel | None, Relaxation | None]:
        if share * self.search.remaining <= SECONDS_PER_CANDIDATE * len(candidates):
            return None, None
        model = self._model(candidates)
        model.maximize(self.weights)
        return model, relax(model.program, share * self.search.remaining, interior=True)

    def _round(self, relaxed: PlacementModel, relaxation: Relaxation, share: float) -> list[Candidate]:
        """Where CP-SAT finds nothing, a bundle that the LP left open keeps each candidate it had a share of."""
        values, candidates = relaxation.values, relaxed.candidates
        decided = {c.bundle: c for x, c in relaxed.x if values[x] > 1 - TOLERANCE}
        promising = (candidates[x] for x in relaxation.promising(len(candidates), PROMISING_EXTRAS))
        model = self._model([c for c in promising if decided.get(c.bundle, c) == c])
        model.maximize(self.weights)
        for x, candidate in model.x:
            model.program.lower[x] = candidate.bundle in decided
        seconds, tolerance = share * self.search.remaining, ROOM_POINTS[-1] * self.weights[Aim.ROOMS]
        likely = {c for x, c in relaxed.x if values[x] > 0.5 + TOLERANCE}
        hint = {x: c in likely for x, c in model.x} if all(c.room for c in candidates) else None
        solution = optimize(
            model.program,
            self.search,
            seconds,
            effort=Effort.QUICK,
            seed=self.settings.seed,
            hint=hint,
            tolerance=tolerance,
        )
        chosen = model.chosen(solution.values) if solution.values else []
        settled = {candidate.bundle for candidate in chosen}
        return chosen + [c for x, c in relaxed.x if values[x] > TOLERANCE and c.bundle not in settled]


def _lp_weights(aims: Aims) -> list[float]:
    """Weights in the order of the aims, as far apart as an LP solver can bear.

    The aims after the second are together worth less than one step of it, which keeps the bound sharp.
    """
    weights, in_play = [0.0] * len(Aim), [aim for aim in Aim if aims.tops[aim]][1:]
    weights[Aim.PLACED] = PLACED_WEIGHT
    for rank, aim in enumerate(in_play):
        one_section = aims.tops[aim] / aims.tops[Aim.PLACED]
        if rank == 0:
            weights[aim] = 1 / max(1, one_section / 6)
        else:
            weights[aim] = weights[in_play[rank - 1]] / (2 * aims.tops[aim] if rank == 1 else 8 * one_section + 8)
    return weights
