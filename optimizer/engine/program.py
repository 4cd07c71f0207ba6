"""A linear program over whole numbers, written once and handed to either the LP solver or CP-SAT."""

import math
from collections.abc import Iterable

Terms = dict[int, float]


class Program:
    """Variables are numbered from 0, and the objective is maximised.

    A variable with a `grain` of g takes multiples of 1/g.
    """

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.grain: list[int] = []
        self.rows: list[tuple[Terms, float, float]] = []
        self.objective: Terms = {}

    def __len__(self) -> int:
        return len(self.lower)

    def variable(self, lower: float, upper: float, grain: int = 1) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.grain.append(grain)
        return len(self) - 1

    def at_most(self, terms: Terms, limit: float) -> None:
        self.rows.append((terms, -math.inf, limit))

    def at_least(self, terms: Terms, limit: float) -> None:
        self.rows.append((terms, limit, math.inf))

    def at_most_one(self, variables: list[int]) -> None:
        if len(variables) > 1:
            self.at_most(ones(variables), 1)

    def total(self, terms: Terms, lower: float, upper: float, offset: float = 0, grain: int = 1) -> int:
        """A new variable that equals a sum plus an offset."""
        total = self.variable(lower, upper, grain)
        self.rows.append((terms | {total: -1}, -offset, -offset))
        return total


def ones(variables: Iterable[int]) -> Terms:
    return dict.fromkeys(variables, 1)
