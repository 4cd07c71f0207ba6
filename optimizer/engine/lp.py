"""Relaxations of a program, solved by the HiGHS that OR-Tools bundles. They guide CP-SAT and bound it."""

import math
import time
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

from optimizer.engine.program import Program

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Relaxation:
    """Moving a variable off its bound by 1 lowers `bound` by at least its `cost`."""

    bound: float
    values: NDArray[np.float64]
    costs: NDArray[np.float64]

    def promising(self, choices: int, extra: int, seed: int = 0) -> list[int]:
        """Of the first `choices` variables: those in use, and the `extra` cheapest of the rest."""
        used = self.values[:choices] > TOLERANCE
        ties = np.random.default_rng(seed).random(choices)
        order = np.lexsort((ties, self.costs[:choices].round(7), ~used))
        return sorted(order[: int(used.sum()) + extra].tolist())


def relax(program: Program, seconds: float, *, interior: bool = False) -> Relaxation | None:
    """None when the time runs out or the program is infeasible.

    The `interior` point method is twice as fast on a large term, and steadier where objectives tie.
    """
    if seconds <= 0 or not len(program):
        return None
    started = time.monotonic()
    # HiGHS gives the interior point method what is left of the limit, and a negative remainder means no limit to it.
    # So time must be left when it starts. Loading a model takes HiGHS a fraction of what translating it takes here,
    # so half of the time is enough. Presolve could take any time, and removes next to nothing from these programs.
    model = _translate(program, deadline=started + seconds / 2 if interior else math.inf)
    if model is None:
        return None
    parameters = mathopt.SolveParameters(
        time_limit=timedelta(seconds=max(0.01, seconds - (time.monotonic() - started))),
        lp_algorithm=mathopt.LPAlgorithm.BARRIER if interior else mathopt.LPAlgorithm.DUAL_SIMPLEX,
        presolve=mathopt.Emphasis.OFF if interior else None,
    )
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters)
    if result.termination.reason != mathopt.TerminationReason.OPTIMAL:
        return None
    variables = list(model.variables())
    values, costs = result.variable_values(variables), result.reduced_costs(variables)
    return Relaxation(result.objective_value(), np.array(values), np.abs(costs))


def _translate(program: Program, deadline: float) -> mathopt.Model | None:
    """None if it is not done by the deadline."""
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(len(program)))
    proto.variables.lower_bounds.extend(program.lower)
    proto.variables.upper_bounds.extend(program.upper)
    proto.variables.integers.extend([False] * len(program))
    proto.objective.maximize = True
    proto.objective.linear_coefficients.ids.extend(sorted(program.objective))
    proto.objective.linear_coefficients.values.extend(weight for _, weight in sorted(program.objective.items()))
    proto.linear_constraints.ids.extend(range(len(program.rows)))
    proto.linear_constraints.lower_bounds.extend(lower for _, lower, _ in program.rows)
    proto.linear_constraints.upper_bounds.extend(upper for _, _, upper in program.rows)
    matrix = proto.linear_constraint_matrix
    for row, (terms, _, _) in enumerate(program.rows):
        if time.monotonic() > deadline:
            return None
        columns = sorted(terms)
        matrix.row_ids.extend([row] * len(columns))
        matrix.column_ids.extend(columns)
        matrix.coefficients.extend([terms[column] for column in columns])
    model = mathopt.Model.from_model_proto(proto)
    return None if time.monotonic() > deadline else model
