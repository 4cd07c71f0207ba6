"""One whole number that rises with the lowest share, and then with the next."""

import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

# Each level is the worst-off part of the school, with its weight. The first is the lowest department, however small.
_LEVELS = {
    Fraction(0): 4,
    **dict.fromkeys((Fraction(1, part) for part in (512, 128, 32, 8, 4, 2)), 1),
    Fraction(3, 4): 1,
    Fraction(7, 8): 1,
}
TOTAL_WEIGHT = sum(_LEVELS.values())
# Up to this many points in all, the number is counted finely enough for each one to show at every level.
_FINE_UP_TO = 300


class Shares:
    """A department's share is its points over its points `alone`, which also say how large a part of the school it is.

    `whole` stands for a share of 1, and is `grain` times the school's points alone. `levels` have their sizes in
    points. A department that cannot be raised fills only its own part of each, so the next one still counts.
    """

    def __init__(self, alone: Mapping[str, int], *, lowest_only: bool = False) -> None:
        self.alone = {name: points for name, points in sorted(alone.items()) if points}
        total, smallest = sum(self.alone.values()), min(self.alone.values(), default=1)
        self.grain = TOTAL_WEIGHT if total <= _FINE_UP_TO and len(self.alone) > 1 and not lowest_only else 1
        self.whole = self.grain * total
        self.levels: Counter[int] = Counter()
        for part, weight in _LEVELS.items() if self.alone else ():
            self.levels[smallest if lowest_only else max(smallest, math.floor(part * total))] += weight

    def find_edges(self, points: Mapping[str, int]) -> dict[int, int]:
        """For each level, the highest share in it, rounded down."""
        ranked = sorted((self.whole * points.get(name, 0) // alone, alone) for name, alone in self.alone.items())
        edges, filled, shares = {}, 0, iter(ranked)
        for size in sorted(self.levels):
            while filled < size:
                share, alone = next(shares)
                filled += alone
            edges[size] = min(share, self.whole)
        return edges

    def judge(self, points: Mapping[str, int]) -> int:
        """The weighted mean of the levels' mean shares, from 0 to `whole`."""

        def mean_below(edge: int, size: int) -> int:
            lacks = (alone * edge - self.whole * points.get(name, 0) for name, alone in self.alone.items())
            return (size * edge - sum(lack for lack in lacks if lack > 0)) // size

        means = {
            size: max(mean_below(edge, size), mean_below(min(edge + 1, self.whole), size))
            for size, edge in self.find_edges(points).items()
        }
        return sum(self.levels[size] * mean for size, mean in means.items()) // TOTAL_WEIGHT
