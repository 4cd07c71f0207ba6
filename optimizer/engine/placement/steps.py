"""Place a plain term's sections with the LP: times, then rooms, and a bound."""

import random
from collections import defaultdict

from optimizer.engine.cpsat import Effort, optimize
from optimizer.engine.lp import TOLERANCE, Relaxation, relax
from optimizer.engine.placement.greedy import seat_greedily
from optimizer.engine.placement.incumbent import Incumbent
from optimizer.engine.placement.model import Candidate, PlacementModel
from optimizer.engine.placement.options import Options
from optimizer.engine.search import Search
from optimizer.schedule.aims import ROOM_POINTS, Aim, Aims
from optimizer.schedule.timetable import Seating, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.settings import Settings

# The rooms step offers each bundle an equal share of a budget, beside the rooms it asked for.
LEAST_ROOMS_OFFERED = 14
ROOMS_OFFERED_IN_ALL = 22_000
# Beyond this the LP is slow and far from whole, and polishing does more in the time.
MOST_ROOM_CANDIDATES = 30_000
# A shortlist has the times asked for and this many others, and no fewer than this in all.
OTHER_TIMES, LEAST_TIMES = 5, 8
SIMPLEX_UP_TO = 20_000
PROMISING_EXTRAS = 1_500
MOST_ROUNDING_SECONDS = 12
PLACED_WEIGHT = 1_000
# Building and translating a model takes about this long for each candidate, and cannot be interrupted.
SECONDS_PER_CANDIDATE = 8e-5
# In the LP, a step of nearness is worth this many room points.
_NEAR_WEIGHT = 5


class _Steps:
    """Each step solves the model's LP, keeps what the LP decides outright, and has CP-SAT settle the rest."""

    def __init__(self, options: Options, aims: Aims, settings: Settings, search: Search, best: Incumbent) -> None:
        self.options, self.aims, self.settings, self.search, self.best = options, aims, settings, search, best
        self.weights = _lp_weights(aims)

    def run(self) -> None:
        """A shortlist of times gives a good seating in half the time. Only every time can give a bound."""
        self.search.begin("Choosing times")
        draw, every_time = random.Random(self.settings.seed), self.options.times
        shortlist = {bundle: self._shortlist(bundle, draw) for bundle in every_time}
        relaxed = self._relax(self._time_candidates(shortlist, with_favourites=True), share=0.75)
        if not relaxed:
            return
        self._choose_rooms(self._round(*relaxed, share=0.2))
        if shortlist != every_time:
            self.search.begin("Finding a bound")
            relaxed = self._relax(self._time_candidates(every_time, with_favourites=False), share=0.6)
        if relaxed:
            self._bound(*relaxed)
            if (
                shortlist != every_time
                and self.best.value[Aim.PLACED] < self.best.bound[Aim.PLACED] - len(every_time) // 500
            ):
                self._choose_rooms(self._round(*relaxed, share=0.2))

    def _shortlist(self, bundle: Bundle, draw: random.Random) -> list[MeetingTime]:
        times, before = self.options.times[bundle], self.aims.earlier.get(bundle)
        wanted = {time for time in times if bundle.time_points(time) or (before and before.time == time)}
        others = [time for time in times if time not in wanted]
        count = min(len(others), max(OTHER_TIMES, LEAST_TIMES - len(wanted)))
        draw.shuffle(others)
        others.sort(key=lambda time: self.aims.nearness.at(bundle, time), reverse=True)
        wanted.update(draw.sample(others[: max(count, 2 * len(others) // 3)], count))
        return [time for time in times if time in wanted]

    def _time_candidates(self, times: dict[Bundle, list[MeetingTime]], *, with_favourites: bool) -> list[Candidate]:
        """Rooms are only counted here. Naming the one that each bundle most wants keeps those wishes apart in time."""
        candidates = []
        for bundle, its_times in times.items():
            if before := self.aims.earlier.get(bundle):
                named = [(before.time, before.room)]
            else:
                firsts = dict.fromkeys(section.rooms[0] for section in bundle.sections if section.rooms)
                named = [(time, room) for room in firsts for time in its_times] if with_favourites else []
            candidates += [Candidate(bundle, time, None) for time in its_times]
            candidates += [
                Candidate(bundle, time, room) for time, room in named if self.options.offers(bundle, time, room)
            ]
        return candidates

    def _bound(self, model: PlacementModel, relaxation: Relaxation) -> None:
        placed = sum(relaxation.values[x] * size for x, size in model.terms[Aim.PLACED].items())
        if placed < sum(len(bundle.sections) for bundle in self.options.times) - 0.5:
            # Not everything fits, and only an LP that cares for nothing else can say how much does.
            weights = [float(aim is Aim.PLACED) for aim in Aim]
            model.maximize(weights)
            if most := relax(model.program, 0.3 * self.search.remaining, interior=True):
                self.best.bound_by(weights, most.bound + self._beyond_model(model, weights))
        self.best.bound_by(self.weights, relaxation.bound + self._beyond_model(model, self.weights))

    def _beyond_model(self, model: PlacementModel, weights: list[float]) -> float:
        """What the times model leaves out of its objective: the pinned bundles, and points for uncounted rooms."""
        aims, pinned = self.aims, self.options.pinned
        left_out = [sum(aims.gains(b, slot.time, slot.room)[aim] for b, slot in pinned.items()) for aim in Aim]
        left_out[Aim.FEW_DAYS] = aims.tops[Aim.FEW_DAYS] - len(model.terms[Aim.FEW_DAYS])
        left_out[Aim.ROOMS] = aims.tops[Aim.ROOMS]
        return sum(weight * amount for weight, amount in zip(weights, left_out, strict=True))

    def _choose_rooms(self, timed: list[Candidate]) -> None:
        """Rooms are first handed out greedily, which is a good seating already and a safe start for the LP."""
        self.search.begin("Choosing rooms")
        draw, quick = random.Random(self.settings.seed), self._complete(timed, timed)
        offered = max(LEAST_ROOMS_OFFERED, ROOMS_OFFERED_IN_ALL // max(1, len(timed)))
        candidates = [
            Candidate(bundle, slot.time, slot.room) for bundle, slot in quick.items() if bundle in self.options.times
        ]
        for bundle, time, room in timed:
            rooms = [] if room is None else [room]
            rooms += self._offer_rooms(bundle, time, offered // 4 if room else offered, draw)
            candidates += [Candidate(bundle, time, name) for name in rooms]
        distinct = list(dict.fromkeys(candidates))
        if len(distinct) <= MOST_ROOM_CANDIDATES and (relaxed := self._relax(distinct, share=0.7)):
            self._complete(self._round(*relaxed, share=0.15), timed)

    def _complete(self, roomed: list[Candidate], timed: list[Candidate]) -> Seating:
        wishes = {bundle: Slot(room, time, bundle.part) for bundle, time, room in roomed if room is not None}
        seating = seat_greedily(self.options, self.aims, self.settings, wishes, {c.bundle: c.time for c in timed})
        self.best.work_on(seating)
        return seating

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

    def _relax(self, candidates: list[Candidate], share: float) -> tuple[PlacementModel, Relaxation] | None:
        if share * self.search.remaining <= SECONDS_PER_CANDIDATE * len(candidates):
            return None
        model = self._model(candidates)
        model.maximize(self.weights)
        interior = self.settings.few_days or len(model.program) > SIMPLEX_UP_TO
        relaxation = relax(model.program, share * self.search.remaining, interior=interior)
        return (model, relaxation) if relaxation else None

    def _round(self, relaxed: PlacementModel, relaxation: Relaxation, share: float) -> list[Candidate]:
        """Where CP-SAT finds nothing, a bundle that the LP left open keeps its candidates, the likeliest last."""
        values, candidates = relaxation.values, relaxed.candidates
        decided = {c.bundle: c for x, c in relaxed.x if values[x] > 1 - TOLERANCE}
        promising = (candidates[x] for x in relaxation.promising(len(candidates), PROMISING_EXTRAS))
        model = self._model([c for c in promising if decided.get(c.bundle, c) == c])
        model.maximize(self.weights)
        for x, candidate in model.x:
            model.program.lower[x] = candidate.bundle in decided
        seconds = min(MOST_ROUNDING_SECONDS, share * self.search.remaining)
        tolerance = ROOM_POINTS[-1] * self.weights[Aim.ROOMS]
        likely = {c for x, c in relaxed.x if values[x] > 0.5 + TOLERANCE}
        hint = {x: c in likely for x, c in model.x} if all(c.room is not None for c in candidates) else None
        for effort in Effort:
            solution = optimize(
                model.program,
                self.search,
                seconds,
                effort=effort,
                seed=self.settings.seed,
                hint=hint,
                tolerance=tolerance,
            )
            if solution.values or solution.proven:
                break
        chosen = model.chosen(solution.values) if solution.values else []
        settled = {candidate.bundle for candidate in chosen}
        shares = sorted(
            (x for x, c in relaxed.x if values[x] > TOLERANCE and c.bundle not in settled), key=values.__getitem__
        )
        return chosen + [candidates[x] for x in shares]


def _lp_weights(aims: Aims) -> list[float]:
    """Weights in the order of the aims, as far apart as an LP solver can bear.

    The aims after the second are together worth less than one step of it, which keeps the bound sharp. There is no
    room for one more level, so NEAR shares that of ROOMS.
    """
    tops = list(aims.tops)
    tops[Aim.ROOMS] += _NEAR_WEIGHT * tops[Aim.NEAR]
    weights, in_play = [0.0] * len(Aim), [aim for aim in Aim.in_order() if tops[aim] and aim is not Aim.NEAR][1:]
    weights[Aim.PLACED] = PLACED_WEIGHT
    for rank, aim in enumerate(in_play):
        one_section = tops[aim] / tops[Aim.PLACED]
        if rank == 0:
            weights[aim] = 1 / max(1, one_section / 6)
        else:
            weights[aim] = weights[in_play[rank - 1]] / (2 * tops[aim] if rank == 1 else 8 * one_section + 8)
    weights[Aim.NEAR] = _NEAR_WEIGHT * weights[Aim.ROOMS]
    return weights
