"""The schedule of temperatures, and two walkers that follow it side by side."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from optimizer.engine.placement._annealing.tables import Tables
from optimizer.engine.placement._annealing.walker import Snapshot, Walker
from optimizer.engine.search import Search

WALKERS = 2
# Placing the last sections may take this share of a round, and ends once it has gained nothing for that share.
MOST_PLACING, PATIENCE = 0.6, 0.25
# From here the temperature falls to this share of `cold`, which settles the aims that have small prices.
QUENCH_FROM, QUENCH_TO = 0.93, 0.005
# After a stop, so many walks at no temperature make the most of a schedule that is still hot.
LAST_WALKS = 10


class Cooling(NamedTuple):
    """Temperatures are in time points. After `placing`, it falls from `hot` by the same factor in each second."""

    placing: float
    hot: float
    cold: float

    def temperature(self, share: float) -> float:
        if share >= QUENCH_FROM:
            return float(self.cold * QUENCH_TO ** ((share - QUENCH_FROM) / (1 - QUENCH_FROM)))
        return float(self.hot * (self.cold / self.hot) ** (share / QUENCH_FROM))


def cool(
    tables: Tables,
    start: Snapshot,
    cooling: Cooling,
    seconds: float,
    search: Search,
    seed: Sequence[int],
    meanwhile: Callable[[float], None] | None = None,
) -> Snapshot:
    """The better of the walkers' schedules."""
    began = time.monotonic()
    walkers = [Walker(tables, start, [*seed, number]) for number in range(WALKERS)]
    with ThreadPoolExecutor(WALKERS) as pool:
        futures = [pool.submit(_follow, walker, cooling, began, seconds, search) for walker in walkers]
        if meanwhile:
            meanwhile(seconds)
        for future in futures:
            future.result()
    return min(walkers, key=lambda walker: walker.cost_with_fairness).snapshot()


def _follow(walker: Walker, cooling: Cooling, began: float, seconds: float, search: Search) -> None:
    end = began + seconds
    if walker.sections_unplaced:
        _place_the_rest(walker, cooling, began, seconds, search)
    hot_at = time.monotonic()
    while (now := time.monotonic()) < end and not search.stopped:
        walker.favour_the_lowest()
        walker.walk_briefly(cooling.temperature((now - hot_at) / (end - hot_at)))
    for _ in range(LAST_WALKS if search.stopped else 0):
        walker.walk_briefly(cooling.temperature(1))


def _place_the_rest(walker: Walker, cooling: Cooling, began: float, seconds: float, search: Search) -> None:
    """Unplaced sections push their way in. If some never get in, go back to the fullest schedule."""
    fewest, fullest, gained_at = walker.sections_unplaced, walker.snapshot(), began
    while fewest and not search.stopped:
        now = time.monotonic()
        if now - began > MOST_PLACING * seconds or now - gained_at > PATIENCE * seconds:
            break
        walker.walk_briefly(cooling.placing, students=False)
        if walker.sections_unplaced < fewest:
            fewest, fullest, gained_at = walker.sections_unplaced, walker.snapshot(), now
        walker.urge()
    walker.restore(fullest)
