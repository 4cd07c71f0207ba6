"""The prices that steer the annealer toward the departments with the lowest shares."""

import numpy as np

from optimizer.engine.placement._annealing.kernel.arrays import Array
from optimizer.schedule._fairness.shares import TOTAL_WEIGHT
from optimizer.schedule.aims import Aims
from optimizer.term.school import MAX_CHOICES

# A level's target is this much above its highest share.
TARGET_ABOVE = 0.007
# At its full worth a point for the lowest department would freeze the search. So at λ = 100 its price is at most the
# first of these, plus the second divided by the department's sections, and never more than the third.
USUAL_FAIRNESS, FAIRNESS_FOR_SMALL, MOST_FAIRNESS = 0.45, 6.0, 3.0


class Steering:
    """Each department has a row of prices, one for each number of points, and the rows stand end to end."""

    def __init__(self, aims: Aims) -> None:
        self._shares, self._names = aims._shares, aims.problem.departments
        sections = np.array([aims.problem.section_counts[name] for name in self._names])
        # The kernel prices a section that waits as if it were there already, so a row has room for one more.
        lengths = MAX_CHOICES * (sections + 1) + 1
        self.first_prices = np.cumsum(lengths) - lengths
        self._points = np.arange(lengths.sum()) - np.repeat(self.first_prices, lengths)
        self._alone = np.repeat([self._shares.alone.get(name, 0) for name in self._names], lengths)
        self._step = aims.lowest_weight / aims.total_weight
        most = np.minimum(MOST_FAIRNESS, USUAL_FAIRNESS + FAIRNESS_FOR_SMALL * MAX_CHOICES / np.maximum(1, self._alone))
        self._most = self._step * self._shares.grain * most
        self._rows: dict[int, Array] = {}

    def judge(self, points: Array) -> float:
        """What fairness is worth, in time points."""
        return self._step * self._shares.judge(self._name(points))

    def set_prices(self, points: Array, prices: Array) -> None:
        """Each level has a target, and adds its part of the price for each point that a department lacks of it."""
        if edges := self._shares.find_edges(self._name(points)):
            self._rows = {edge: self._price_lack(edge) for edge in edges.values()}
            prices[:] = sum(self._shares.levels[size] * self._rows[edge] for size, edge in edges.items()) / TOTAL_WEIGHT

    def _price_lack(self, edge: int) -> Array:
        if edge in self._rows:
            return self._rows[edge]
        targets = np.floor((edge / self._shares.whole + TARGET_ABOVE) * self._alone) + (self._alone > 0)
        lack: Array = self._most * np.maximum(0, targets - self._points)
        return lack

    def _name(self, points: Array) -> dict[str, int]:
        return dict(zip(self._names, points.tolist(), strict=True))

    def make_prices(self) -> Array:
        return np.zeros(len(self._points))
