"""Solve a job by the right method, then check and measure the result without the solver."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from optimizer.engine.allocation.allocator import Allocator
from optimizer.engine.allocation.model import Brief, Offer
from optimizer.engine.allocation.offers import allocate_greedily, list_offers
from optimizer.engine.allocation.shortfall import describe_shortfall, reduce_shortfall
from optimizer.engine.placement.incumbent import bound_without_rivals
from optimizer.engine.placement.options import Options
from optimizer.engine.placement.steps import place
from optimizer.engine.search import Search
from optimizer.errors import NoAllocationError
from optimizer.schedule.aims import Aims
from optimizer.schedule.explanations import explain_unplaced
from optimizer.schedule.figures import measure, total_scores
from optimizer.schedule.job import Job, Result, Status
from optimizer.schedule.openings import Openings
from optimizer.schedule.policies import check_caps, check_demand, check_pins, check_prime_time, count_held, pool_counts
from optimizer.schedule.rules import BrokenRule, Ledger, check_known, find_broken_rules
from optimizer.schedule.timetable import (
    Allocation,
    Seating,
    Slot,
    Timetable,
    find_pinned,
    find_seating,
    find_spares,
    list_placements,
)
from optimizer.term.problem import Problem
from optimizer.term.school import Group
from optimizer.term.settings import Method, Settings

# The allocation model sees every slot up to the first number, and up to the second if it has the time.
LEAST_OFFERS, MOST_OFFERS, OFFERS_PER_SECOND = 25_000, 250_000, 2_000
SPARE_OFFERS_PER_SECTION = 6


def solve(job: Job, search: Search | None = None) -> Result:
    """Raises NoAllocationError if a stated demand cannot be met. `search` lets another thread watch or stop it."""
    search = search or Search(job.settings.time_limit)
    return _place_sections(job, search) if job.problem.sections else _allocate_only(job, search)


def _allocate_only(job: Job, search: Search) -> Result:
    problem, settings = job.problem, job.settings
    with search.reserving(min(0.15, search.remaining / 10)):
        allocator, complete, _ = _allocate(problem, settings, search)
    timetable = Timetable.of(_as_allocations(allocator.best))
    held = timetable.allocations
    _verify(
        [*find_broken_rules(problem, timetable), *check_demand(problem, held), *check_caps(problem, held, settings)]
    )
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


def _allocate(problem: Problem, settings: Settings, search: Search) -> tuple[Allocator, bool, list[str]]:
    """The solved allocation model, whether it saw every slot, and a line for each group that is short."""
    search.begin("Allocating slots to departments")
    brief = Brief(problem, settings, problem.demand, _caps(problem, settings))
    offers, complete = list_offers(
        brief, (), min(MOST_OFFERS, max(LEAST_OFFERS, int(OFFERS_PER_SECOND * search.remaining)))
    )
    start, short = allocate_greedily(brief, offers), []
    if brief.shortfall(start):
        with search.reserving(search.remaining / 2 if problem.sections else 0):
            start, certain = reduce_shortfall(brief, offers, start, search)
        short = describe_shortfall(brief, start)
        if short and not problem.sections:
            opening = (
                "Demand cannot be met." if certain and complete else "No allocation was found in the time allowed."
            )
            raise NoAllocationError(" ".join([opening, *short]))
        brief = replace(brief, demand=brief.demand - brief.shortfall(start))
    allocator = Allocator(brief, offers, start, search, None if problem.sections or not complete else search.report)
    allocator.run()
    return allocator, complete, short


def _caps(problem: Problem, settings: Settings) -> dict[tuple[str, Group], int]:
    demand = pool_counts(problem.demand, settings)
    groups = {Group(band.name, format) for band in problem.size_classes for format in problem.times_by_format}
    keys = sorted((owner, group) for owner in set(map(settings.cap_owner, problem.departments)) for group in groups)
    return {key: cap for key in keys if (cap := settings.cap(demand[key])) is not None}


def _place_sections(job: Job, search: Search) -> Result:
    problem, settings, earlier = job.problem, job.settings, job.earlier or Timetable()
    before, pins = find_seating(problem, earlier), find_pinned(problem, earlier)
    outside = {bundle for bundle in problem.bundles if job.department not in (None, bundle.department)}
    faulty = {name for fault in find_broken_rules(problem, earlier) for name in fault.sections[:1]}
    staying = pins | outside | {bundle for bundle in before if job.keep_placed and bundle.name not in faulty}
    fixed = {bundle: slot for bundle, slot in before.items() if bundle in staying}
    departments_first = job.earlier is None and settings.method == Method.DEPARTMENTS_FIRST
    with_spares = job.earlier is None and not departments_first
    aims = Aims(problem, settings, None if job.department else before)
    held, notes = list(earlier.allocations) if job.department else None, list[str]()
    closing = min(search.remaining / 4, 0.15 + len(problem.sections) / 2_500)

    with search.reserving(closing):
        if departments_first:
            with search.reserving(0.4 * search.remaining):
                allocator, _, notes = _allocate(problem, settings, search)
            held = _as_allocations(allocator.best)
        spare_seconds = min(search.remaining / 10, 0.4 + len(problem.sections) / 1_000) if with_spares else 0
        with search.reserving(spare_seconds):
            options = Options(problem, settings.seed, fixed, held, leave_out=outside | pins)
            # What one allocation leaves possible says nothing of the others, so bound the whole term instead.
            wider = bound_without_rivals(Options(problem, settings.seed), aims) if departments_first else None
            best = place(options, aims, settings, search, before, wider)
        seating = best.seating | {bundle: slot for bundle, slot in before.items() if bundle in outside}
        if job.department and not faulty and aims.value(before) >= aims.value(seating):
            seating = before
        if held is None:
            held = [Allocation(bundle.department, slot) for bundle, slot in seating.items()]
            with search.reserving(max(0, search.remaining - spare_seconds)):
                held += _add_spares(problem, settings, held, search) if with_spares else _keep_spares(job, held)

    search.begin("Checking")
    timetable = Timetable.of(held, list_placements(seating, pins))
    inherited = set(find_broken_rules(problem, earlier)) if job.department else set()
    _verify(broken for broken in find_broken_rules(problem, timetable) if broken not in inherited)
    _verify(check_pins(timetable, earlier))
    _verify(() if job.department else check_prime_time(problem, timetable, settings))
    figures = measure(problem, timetable, settings)
    lost_pins: Seating = {bundle: slot for bundle, slot in fixed.items() if bundle not in seating}
    unplaced = explain_unplaced(
        Openings(problem, timetable), settings, lost_pins, lambda: search.remaining > closing / 3
    )
    objective, bound = aims.objective(best.value), aims.objective(wider or best.bound)
    status: Status = "optimal" if best.value >= (wider or best.bound) else "feasible"
    return Result(
        status, objective, bound, search.elapsed, timetable, figures, tuple(unplaced), tuple(notes), (*search.history,)
    )


def _add_spares(problem: Problem, settings: Settings, used: list[Allocation], search: Search) -> list[Allocation]:
    """Run the allocation model on the free slots. A group's spares fill what demand and use leave of its cap."""
    search.begin("Adding spare slots")
    taken = pool_counts(problem.demand, settings) | pool_counts(count_held(problem, used), settings)
    caps = {key: max(0, cap - taken[key]) for key, cap in _caps(problem, settings).items()}
    brief = Brief(problem, settings, Counter(), caps, total_scores(problem, used))
    offers, _ = list_offers(brief, used, max(2_000, SPARE_OFFERS_PER_SECTION * len(problem.sections)))
    allocator = Allocator(brief, offers, allocate_greedily(brief, offers), search)
    allocator.run()
    return _as_allocations(allocator.best)


def _keep_spares(job: Job, used: list[Allocation]) -> list[Allocation]:
    """The earlier spares that still stand, and that no section has taken."""
    problem, ledger, kept = job.problem, Ledger(job.problem, used), []
    for spare in find_spares(problem, job.earlier or Timetable()):
        if not any(check_known(problem, spare)) and not any(ledger.check(spare)):
            ledger.add(spare)
            kept.append(spare)
    return kept


def _as_allocations(offers: Iterable[Offer]) -> list[Allocation]:
    return [Allocation(offer.department, Slot(offer.room, offer.time)) for offer in offers]


def _verify(broken: Iterable[BrokenRule]) -> None:
    if messages := [fault.message for fault in broken]:
        raise RuntimeError(f"The solver's result breaks a rule, so it was discarded: {messages[0]}")
