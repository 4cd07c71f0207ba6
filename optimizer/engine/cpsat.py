"""Solve a program with CP-SAT."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from ortools.sat.python import cp_model

from optimizer.engine.program import Program
from optimizer.engine.search import Search
from optimizer.term.settings import exact


class Effort(Enum):
    """QUICK is one LP-based worker with light presolve. THOROUGH is CP-SAT's full portfolio."""

    QUICK = auto()
    THOROUGH = auto()


@dataclass(frozen=True)
class Solution:
    """`values` is None when nothing was found. `bound` is -inf when the program is infeasible."""

    values: list[float] | None = None
    bound: float = math.inf
    proven: bool = False


def optimize(
    program: Program,
    search: Search,
    seconds: float,
    *,
    effort: Effort,
    seed: int,
    hint: Mapping[int, float] | None = None,
    tolerance: float = 0,
) -> Solution:
    """Search until `seconds` have passed, or the result is within `tolerance` of the best possible."""
    until = search.remaining - seconds
    model, variables = _translate(program)
    weights, scale = _weigh(program)
    model.maximize(cp_model.LinearExpr.weighted_sum([variables[v] for v in program.objective], weights))
    for variable, value in (hint or {}).items():
        model.add_hint(variables[variable], round(value * program.grain[variable]))
    seconds = search.remaining - max(0, until)
    if seconds <= 0:
        return Solution()
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = seconds
    parameters.random_seed = seed % 2**31
    parameters.absolute_gap_limit = tolerance * scale
    parameters.catch_sigint_signal = False
    parameters.max_presolve_iterations = 1
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    if effort is Effort.QUICK:
        parameters.num_workers = 1
        parameters.linearization_level = 2
        parameters.add_lp_constraints_lazily = False
    else:
        # Fewer than 8 workers leave out the subsolvers that finish proofs, however few cores there are.
        parameters.num_workers = 8
    with search.interruptible(solver.stop_search):
        status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejected the model: {model.validate()}")
    if status == cp_model.INFEASIBLE:
        return Solution(bound=-math.inf, proven=True)
    if status == cp_model.UNKNOWN:
        return Solution()
    values = [steps / grain for steps, grain in zip(solver.response_proto.solution, program.grain, strict=True)]
    return Solution(values, solver.best_objective_bound / scale, proven=status == cp_model.OPTIMAL)


def _translate(program: Program) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    """Count each variable in steps of its grain, and scale each row by the finest grain in it."""
    model, grain = cp_model.CpModel(), program.grain
    variables = [
        model.new_int_var(math.floor(lower * steps), math.ceil(upper * steps), "")
        for lower, upper, steps in zip(program.lower, program.upper, grain, strict=True)
    ]
    for terms, lower, upper in program.rows:
        scale = max((grain[variable] for variable in terms), default=1)
        coefficients = [round(value * (scale // grain[variable])) for variable, value in terms.items()]
        model.add_linear_constraint(
            cp_model.LinearExpr.weighted_sum([variables[variable] for variable in terms], coefficients),
            cp_model.INT_MIN if lower == -math.inf else round(lower * scale),
            cp_model.INT_MAX if upper == math.inf else round(upper * scale),
        )
    return model, variables


def _weigh(program: Program) -> tuple[list[int] | list[float], int]:
    """The objective for each step of its variables, and the factor that made those weights whole.

    CP-SAT rounds fractional weights, and loosens its bound to match, so they are the last resort.
    """
    scale = max(program.grain, default=1)
    if scale > 1:
        scale *= math.lcm(*(exact(weight).denominator for weight in program.objective.values()))
    weights = {v: weight * (scale // program.grain[v]) for v, weight in program.objective.items()}
    reach = sum(abs(weight) * program.upper[v] * program.grain[v] for v, weight in weights.items())
    if reach < 2**61 and (scale > 1 or all(weight % 1 == 0 for weight in weights.values())):
        return [round(weight) for weight in weights.values()], scale
    return [float(weight / program.grain[v]) for v, weight in program.objective.items()], 1
