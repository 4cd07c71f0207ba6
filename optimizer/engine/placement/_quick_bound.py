"""A bound on time points that stays quick for a whole campus.

Only the times that were asked for take part, as if a section at any other needed no room. Rooms are only counted,
by size. Clashes, wishes and every rule but those that keep sections apart are left out.
"""

from bisect import bisect_left
from collections import defaultdict

from optimizer.engine.lp import relax
from optimizer.engine.placement.incumbent import Incumbent
from optimizer.engine.placement.model import Candidate, PlacementModel
from optimizer.engine.placement.options import Options
from optimizer.engine.program import Terms, ones
from optimizer.engine.search import Search
from optimizer.schedule.aims import Aim, Aims
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings

# Building the model takes about this long for each candidate, and cannot be interrupted. Nor can the LP.
SECONDS_PER_CANDIDATE = 2e-4
MOST_SECONDS = 20


def bound_times(
    options: Options, aims: Aims, settings: Settings, search: Search, best: Incumbent, seconds: float
) -> None:
    until = search.remaining - min(MOST_SECONDS, seconds / 2)
    candidates = [Candidate(bundle, time, NO_ROOM) for bundle in options.times for time in options.wanted(bundle)]
    if search.remaining - until < SECONDS_PER_CANDIDATE * len(candidates):
        return
    model = PlacementModel(options, aims, settings, candidates, options.pinned, relaxed=True)
    _count_rooms(model)
    weights = [float(aim is Aim.TIMES) for aim in Aim]
    model.maximize(weights)
    if relaxation := relax(model.program, search.remaining - max(0, until), interior=True):
        pinned = sum(aims.gains(bundle, slot.time, slot.room)[Aim.TIMES] for bundle, slot in options.pinned.items())
        best.bound_by(weights, relaxation.bound + pinned + aims.most_penalty)


def _count_rooms(model: PlacementModel) -> None:
    """At each moment, the bundles that need some size must not outnumber the rooms of that size or more."""
    options = model.options
    capacities = sorted(room.capacity for room in options.problem.rooms)
    needing: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for x, (bundle, time, _) in model.x:
        rooms = options.rooms(bundle, time)
        if rooms[-1].name != NO_ROOM:
            for moment in options.moments[time, bundle.part]:
                needing[moment][rooms[0].capacity].append(x)
    for by_size in needing.values():
        larger: Terms = {}
        asking = 0
        for size in sorted(by_size, reverse=True):
            larger |= ones(by_size[size])
            asking += len(by_size[size])
            supply = len(capacities) - bisect_left(capacities, size)
            if asking > supply:
                larger, asking = {model.program.total(larger, 0, supply): 1}, supply
