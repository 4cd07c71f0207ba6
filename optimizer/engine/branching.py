"""Branch and bound on a few variables of a program, with the rest left fractional."""

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from optimizer.engine.lp import Relaxation
from optimizer.engine.program import Program
from optimizer.engine.search import Search

Limits = dict[int, tuple[float, float]]


class Brancher:
    """`bound` holds for every solution of the program. GLOP keeps its basis from one node to the next."""

    def __init__(self, program: Program, whole: list[int], search: Search) -> None:
        self._program, self._whole, self._search = program, whole, search
        self._order = itertools.count()
        self._open: list[tuple[float, int, Limits]] = [(-math.inf, 0, {})]
        self._best_leaf = -math.inf
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_dual_simplex:true")
        self._variables = [solver.NumVar(a, b, "") for a, b in zip(program.lower, program.upper, strict=True)]
        for terms, lower, upper in program.rows:
            row = solver.Constraint(lower, upper)
            for variable, coefficient in terms.items():
                row.SetCoefficient(self._variables[variable], coefficient)
        for variable, weight in program.objective.items():
            solver.Objective().SetCoefficient(self._variables[variable], weight)
        solver.Objective().SetMaximization()

    @property
    def bound(self) -> float:
        return max(self._best_leaf, -self._open[0][0] if self._open else -math.inf)

    def leaves(self, to_beat: float, tolerance: float) -> Iterator[Relaxation]:
        """Ever better points at which the chosen variables are whole, until none can be `tolerance` better.

        From the most promising node, the search follows the nearer branch down to a leaf.
        """
        self._best_leaf = max(self._best_leaf, to_beat)
        while self.bound > self._best_leaf + tolerance:
            node: tuple[float, int, Limits] | None = heapq.heappop(self._open)
            while node:
                limits = node[2]
                objective = self._solve(limits)
                if objective is None:
                    heapq.heappush(self._open, node)
                    return
                node = None
                if objective <= self._best_leaf:
                    break
                if branches := self._branch(limits):
                    near, far = ((-objective, -next(self._order), branch) for branch in branches)
                    heapq.heappush(self._open, far)
                    node = near
                else:
                    self._best_leaf = objective
                    yield self._read()

    def _solve(self, limits: Limits) -> float | None:
        """None when the time is up."""
        if not self._search.remaining:
            return None
        for variable in self._whole:
            self._variables[variable].SetBounds(*self._range(variable, limits))
        self._solver.SetTimeLimit(1 + int(1000 * self._search.remaining))
        status = self._solver.Solve()
        if status == pywraplp.Solver.INFEASIBLE:
            return -math.inf
        return float(self._solver.Objective().Value()) if status == pywraplp.Solver.OPTIMAL else None

    def _range(self, variable: int, limits: Limits) -> tuple[float, float]:
        return limits.get(variable, (self._program.lower[variable], self._program.upper[variable]))

    def _branch(self, limits: Limits) -> list[Limits]:
        """Split on the first variable that is not whole, nearer side first."""
        for variable in self._whole:
            grain = self._program.grain[variable]
            steps = self._variables[variable].solution_value() * grain
            if abs(steps - round(steps)) > 1e-5:
                lower, upper = self._range(variable, limits)
                sides = [(lower, math.floor(steps) / grain), (math.ceil(steps) / grain, upper)]
                return [limits | {variable: side} for side in (sides if steps % 1 < 0.5 else reversed(sides))]
        return []

    def _read(self) -> Relaxation:
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        return Relaxation(response.objective_value, np.array(response.variable_value), np.abs(response.reduced_cost))
