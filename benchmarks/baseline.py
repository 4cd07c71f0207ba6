"""The report's model, row for row, on SCIP, against Fairslot: the time that each takes to reach SCIP's best."""

import itertools
import time
from collections import defaultdict
from datetime import timedelta
from typing import Any

from ortools.math_opt.python import mathopt

from benchmarks.engine import SCORES
from benchmarks.report import begin_table, require, row
from benchmarks.solving import solve, workbook
from optimizer.term.problem import Problem
from optimizer.term.settings import Settings
from surveys.reading.reader import read_workbook

SCIP_SECONDS = 60
LEAST_RATIO = 10


def build(problem: Problem, settings: Settings) -> mathopt.Model:
    """One row for each of the report's, with its pairwise conflicts between a single day and a pair of days."""
    model, departments = mathopt.Model(), problem.departments
    slots = list(itertools.product(problem.room_named, problem.times))
    x = {(d, *slot): model.add_binary_variable() for d in departments for slot in slots}
    upper, lower = model.add_variable(lb=0), model.add_variable(lb=0)
    totals = {d: mathopt.fast_sum(problem.score(d, *slot) * x[d, *slot] for slot in slots) for d in departments}
    model.maximize(mathopt.fast_sum(totals.values()) - settings.fairness_weight * (upper - lower))
    for department, sections in problem.section_counts.items():
        model.add_linear_constraint(upper >= totals[department] / sections)
        model.add_linear_constraint(lower <= totals[department] / sections)
    by_group = defaultdict(list)
    for slot in slots:
        model.add_linear_constraint(mathopt.fast_sum(x[d, *slot] for d in departments) <= 1)
        by_group[problem.group_of(*slot)].append(slot)
    for group, members in by_group.items():
        held = {d: mathopt.fast_sum(x[d, *slot] for slot in members) for d in departments}
        for department in departments:
            model.add_linear_constraint(held[department] >= problem.demand[department, group])
        cap = settings.cap(sum(problem.demand[d, group] for d in departments))
        model.add_linear_constraint(mathopt.fast_sum(held.values()) <= cap)
    for key, variable in x.items():
        variable.upper_bound = float(problem.score(*key) > 0)
    conflicts = [(a, b) for a, b in itertools.combinations(problem.times, 2) if a.overlaps(b)]
    for room, (a, b), first, second in itertools.product(problem.room_named, conflicts, departments, departments):
        model.add_linear_constraint(x[first, room, a] + x[second, room, b] <= 1)
    return model


def run_scip(model: mathopt.Model) -> tuple[float, float]:
    """SCIP's best objective, and when it found it. Building the model is not counted against it."""
    found: list[tuple[float, float]] = []
    weights = {term.variable: term.coefficient for term in model.objective.linear_terms()}

    def note(event: Any) -> mathopt.CallbackResult:
        found.append(
            (
                round(sum(weights.get(v, 0) * value for v, value in event.solution.items()), 6),
                started - time.monotonic(),
            )
        )
        return mathopt.CallbackResult()

    started = time.monotonic()
    mathopt.solve(
        model,
        mathopt.SolverType.GSCIP,
        params=mathopt.SolveParameters(time_limit=timedelta(seconds=SCIP_SECONDS)),
        callback_reg=mathopt.CallbackRegistration(events={mathopt.Event.MIP_SOLUTION}),
        cb=note,
    )
    objective, earliness = max(found)
    return objective, -earliness


def main() -> None:
    begin_table(
        "Against the report's model on SCIP",
        "Input",
        f"SCIP's best in {SCIP_SECONDS} s",
        "SCIP found it at",
        "Fairslot reached it at",
        "Ratio",
    )
    for name in SCORES:
        objective, scip_seconds = run_scip(build(read_workbook(workbook(name).read_bytes()).problem, Settings()))
        history = solve(name, 10)["history"]
        seconds = next((at for at, value in history if value >= objective - 1e-6), float("inf"))
        row(
            f"`{name}`",
            f"{objective:.3f}",
            f"{scip_seconds:.1f} s",
            f"{seconds:.1f} s",
            f"{scip_seconds / seconds:.1f}",
        )
        require(scip_seconds / seconds >= LEAST_RATIO, f"{name}: {LEAST_RATIO} times as fast as SCIP")
