"""Solve the allocation model.

What keeps its LP from being exact is mostly that each department holds a whole number of slots. So the
search branches on those few numbers, and CP-SAT settles the handful of slots that each leaf leaves open.
"""

import math
import random
from collections.abc import Callable, Sequence

from optimizer.engine.allocation.model import AllocationModel, Brief, Offer
from optimizer.engine.branching import Brancher
from optimizer.engine.cpsat import Effort, Solution, optimize
from optimizer.engine.lp import Relaxation, relax
from optimizer.engine.search import Search

SMALL = 600
WIDENING = (400, 1_200)
LEAF_EXTRAS, LEAF_SECONDS = 40, 0.5
# Further tries at the best leaf: how many extra offers, and for how many seconds.
RETRIES = ((30, 1.0), (100, 1.5), (300, 3.0)) * 5
# Totals are branched on too when scores are this coarse.
COARSE_GRAIN = 10
# Building and translating a model takes about this long for each offer, and cannot be interrupted.
SECONDS_PER_OFFER = 4e-5
PROOF_TOLERANCE = 1e-5


class Allocator:
    """Improves `best`, which meets the brief from the start. `bound` holds for any choice among `offers`."""

    def __init__(
        self,
        brief: Brief,
        offers: Sequence[Offer],
        start: list[Offer],
        search: Search,
        report: Callable[[float, float], None] | None = None,
    ) -> None:
        self.brief, self.offers, self.search, self._report = brief, offers, search, report
        self.best, self.value = start, float(brief.value(start))
        self.bound = float(sum(brief.totals.values())) + sum(_best_in_each_slot(offers))
        self._draw = random.Random(brief.settings.seed)
        self._leaf: tuple[AllocationModel, Relaxation] | None = None
        self._tighten(self.bound)

    @property
    def proven(self) -> bool:
        return self.bound - self.value <= PROOF_TOLERANCE

    @property
    def _tolerance(self) -> float:
        return max(PROOF_TOLERANCE, self.brief.settings.gap * abs(self.value))

    @property
    def _done(self) -> bool:
        return not self.search.remaining or self.bound - self.value <= self._tolerance

    def run(self) -> None:
        if self._done or self.search.remaining < SECONDS_PER_OFFER * len(self.offers):
            return
        model = AllocationModel(self.brief, self.offers)
        root = relax(model.program, 0.7 * self.search.remaining) if len(self.offers) > SMALL else None
        if root:
            self._tighten(root.bound)
            for extras in WIDENING:
                with self.search.reserving(0.3 * self.search.remaining):
                    self._branch([self.offers[x] for x in root.promising(len(self.offers), extras)])
            with self.search.reserving(0.25 * self.search.remaining):
                self._tighten(self._branch(self._able_to_improve(root)))
            for extras, seconds in RETRIES:
                if self._leaf and not self._done:
                    self._settle(*self._leaf, extras, seconds)
        if not self._done and self.search.remaining > SECONDS_PER_OFFER * len(self.offers):
            model = AllocationModel(self.brief, self._able_to_improve(root)) if root else model
            solution = self._solve(model, self.search.remaining, Effort.THOROUGH, self.best, self._tolerance / 2)
            exact = model.rounding <= PROOF_TOLERANCE and solution.bound - self.value <= PROOF_TOLERANCE
            self._tighten(self.value if solution.proven and exact else solution.bound + model.rounding)

    def _able_to_improve(self, root: Relaxation) -> list[Offer]:
        """An offer that would cost the LP more than its lead over the best allocation is in no better one."""
        lead = root.bound - self.value + PROOF_TOLERANCE
        return [o for x, o in enumerate(self.offers) if root.costs[x] <= lead or root.values[x] > 0]

    def _branch(self, offers: list[Offer]) -> float:
        """Search among some offers, and return a bound for them."""
        if self._done or self.search.remaining < SECONDS_PER_OFFER * len(offers):
            return math.inf
        model = AllocationModel(self.brief, offers)
        coarse = [total for total in model.totals if model.program.grain[total] <= COARSE_GRAIN]
        brancher = Brancher(model.program, model.counts + coarse, self.search)
        for leaf in brancher.leaves(self.value, self._tolerance / 10):
            if not self._leaf or leaf.bound > self._leaf[1].bound:
                self._leaf = model, leaf
            self._settle(model, leaf, LEAF_EXTRAS, LEAF_SECONDS)
            if self._done:
                return math.inf
        return brancher.bound

    def _settle(self, model: AllocationModel, leaf: Relaxation, extras: int, seconds: float) -> None:
        """Choose among the offers that a leaf uses and a few more, keeping each department's count."""
        promising = leaf.promising(len(model.offers), extras, self._draw.getrandbits(30))
        nearby = AllocationModel(self.brief, [model.offers[x] for x in promising])
        for count, whole in zip(nearby.counts, model.counts, strict=True):
            nearby.program.lower[count] = nearby.program.upper[count] = round(leaf.values[whole])
        self._solve(nearby, seconds, Effort.QUICK, model.chosen(leaf.values.tolist()))

    def _solve(
        self, model: AllocationModel, seconds: float, effort: Effort, hint: list[Offer], tolerance: float = 0
    ) -> Solution:
        held = set(hint)
        solution = optimize(
            model.program,
            self.search,
            seconds,
            effort=effort,
            seed=self._draw.getrandbits(30),
            hint={x: offer in held for x, offer in model.x},
            tolerance=tolerance,
        )
        if solution.values:
            chosen = model.chosen(solution.values)
            if (value := float(self.brief.value(chosen))) >= self.value:
                self.best, self.value = chosen, value
                self._tighten(self.bound)
        return solution

    def _tighten(self, bound: float) -> None:
        self.bound = max(self.value, min(self.bound, bound))
        if self._report:
            self._report(self.value, self.bound)


def _best_in_each_slot(offers: Sequence[Offer]) -> list[float]:
    best = {(offer.room, offer.time): offer.score for offer in sorted(offers, key=lambda offer: offer.score)}
    return list(best.values())
