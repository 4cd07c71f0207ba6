"""Meet the departments' demand with the allocation model."""

from collections.abc import Iterable
from dataclasses import replace

from optimizer.engine.allocation._reserving import reserve_slots
from optimizer.engine.allocation.allocator import Allocator
from optimizer.engine.allocation.model import Brief, Offer
from optimizer.engine.allocation.offers import allocate_greedily, list_offers
from optimizer.engine.allocation.shortfall import describe_shortfall, reduce_shortfall
from optimizer.engine.search import Search
from optimizer.errors import NoAllocationError
from optimizer.schedule.figures import total_scores
from optimizer.schedule.policies import count_held, pool_counts
from optimizer.schedule.timetable import Allocation, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.term.school import Group
from optimizer.term.settings import Settings

# Public since release 1.0.0. Spares no longer come from this model.
SPARE_OFFERS_PER_SECTION = 6
# The allocation model sees every slot up to the first number, and up to the second if it has the time.
LEAST_OFFERS, MOST_OFFERS, OFFERS_PER_SECOND = 25_000, 250_000, 2_000


def allocate(problem: Problem, settings: Settings, search: Search) -> tuple[Allocator, bool, list[str]]:
    """The solved allocation model, whether it saw every slot, and a line for each group that is short.

    Its `best` includes the slots that were set aside for sections with “Only at” or “Only in”.
    """
    search.begin("Allocating slots to departments")
    with search.reserving(search.remaining / 2):
        seating = reserve_slots(problem, settings.seed, search)
    reserved = [Allocation(problem.holder(bundle, slot.room), slot) for bundle, slot in seating.items()]
    brief = _brief_for_the_rest(problem, settings, seating, reserved)
    offers, complete = list_offers(
        brief, reserved, min(MOST_OFFERS, max(LEAST_OFFERS, int(OFFERS_PER_SECOND * search.remaining)))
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
    allocator.best = [*(_as_offer(problem, held) for held in reserved), *allocator.best]
    return allocator, complete, short


def _brief_for_the_rest(
    problem: Problem, settings: Settings, served: Iterable[Bundle], held: list[Allocation]
) -> Brief:
    """A slot that is set aside uses up the cap of its section's group, and that of its own where the two differ."""
    met = problem.count_demand(served)
    demand = problem.demand - met
    needed, taken = pool_counts(demand, settings), pool_counts(met | count_held(problem, held), settings)
    caps = {key: max(needed[key], cap - taken[key]) for key, cap in _caps(problem, settings).items()}
    return Brief(problem, settings, demand, caps, total_scores(problem, held))


def _as_offer(problem: Problem, held: Allocation) -> Offer:
    department, room, time, part = held.department, held.slot.room, held.slot.time, held.slot.part
    return Offer(
        department, room, time, problem.group_of(room, time), problem.score(department, room, time, part), part
    )


def _caps(problem: Problem, settings: Settings) -> dict[tuple[str, Group], int]:
    demand = pool_counts(problem.demand, settings)
    groups = {Group(band.name, format) for band in problem.size_classes for format in problem.times_by_format}
    keys = sorted((owner, group) for owner in set(map(settings.cap_owner, problem.departments)) for group in groups)
    return {key: cap for key in keys if (cap := settings.cap(demand[key])) is not None}


def as_allocations(offers: Iterable[Offer]) -> list[Allocation]:
    return [Allocation(offer.department, Slot(offer.room, offer.time, offer.part)) for offer in offers]
