"""Solve a job by the right method, then check and measure the result without the solver."""

from optimizer.engine import _term_runs
from optimizer.engine._verifying import verify
from optimizer.engine.allocation._stages import allocate, as_allocations
from optimizer.engine.search import Search
from optimizer.schedule.figures import measure
from optimizer.schedule.job import Job, Result, Status
from optimizer.schedule.policies import check_caps, check_demand
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import (
    Timetable,
)
from optimizer.term.problem import Problem
from optimizer.term.settings import Method


def solve(job: Job, search: Search | None = None) -> Result:
    """Raises NoAllocationError if a stated demand cannot be met. `search` lets another thread watch or stop it."""
    search = search or Search(job.settings.time_limit)
    if not job.problem.sections:
        return _allocate_only(job, search)
    if job.earlier is None and job.settings.method == Method.DEPARTMENTS_FIRST:
        return _term_runs.solve_departments_first(job, search)
    if job.earlier is None:
        return _term_runs.solve_sections_first(job, search)
    if job.department is not None:
        return _term_runs.place_one_department(job, job.earlier, search)
    if job.keep_placed:
        return _term_runs.hold_later_round(job, job.earlier, search)
    return _term_runs.repair(job, job.earlier, search)


def _allocate_only(job: Job, search: Search) -> Result:
    problem, settings = job.problem, job.settings
    with search.reserving(min(0.15, search.remaining / 10)):
        allocator, complete, _ = allocate(problem, settings, search)
    timetable = Timetable.of(as_allocations(allocator.best))
    held = timetable.allocations
    verify([*find_broken_rules(problem, timetable), *check_demand(problem, held), *check_caps(problem, held, settings)])
    figures = measure(problem, timetable, settings)
    optimal = complete and allocator.proven
    bound = figures.report_objective if optimal else allocator.bound if complete else _best_of_every_slot(problem)
    status: Status = "optimal" if optimal else "feasible"
    return Result(
        status, figures.report_objective, bound, search.elapsed, timetable, figures, history=(*search.history,)
    )


def _best_of_every_slot(problem: Problem) -> float:
    rooms, times = problem.room_named, problem.times
    return sum(max(problem.score(name, room, time) for name in problem.scores) for room in rooms for time in times)
