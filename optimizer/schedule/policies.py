"""The limits that a run's settings add to the hard rules. They bind the solver; a dean may edit past them."""

from collections import Counter
from collections.abc import Iterable, Iterator

from optimizer.schedule.rules import BrokenRule, Rule
from optimizer.schedule.timetable import Allocation, Placement, Timetable
from optimizer.term.problem import Problem
from optimizer.term.school import Group
from optimizer.term.settings import Settings


def count_held(problem: Problem, allocations: Iterable[Allocation]) -> Counter[tuple[str, Group]]:
    return Counter((held.department, problem.group_of(held.slot.room, held.slot.time)) for held in allocations)


def pool_counts(counts: Counter[tuple[str, Group]], settings: Settings) -> Counter[tuple[str, Group]]:
    """Add departments' counts together where they share one cap."""
    pooled: Counter[tuple[str, Group]] = Counter()
    for (department, group), count in counts.items():
        pooled[settings.cap_owner(department), group] += count
    return pooled


def check_demand(problem: Problem, allocations: Iterable[Allocation]) -> Iterator[BrokenRule]:
    held = count_held(problem, allocations)
    for (department, group), needed in problem.demand.items():
        if (count := held[department, group]) < needed:
            yield BrokenRule(Rule.DEMAND, f"{department}, {problem.group_label(group)}: needs {needed}, holds {count}.")


def check_caps(problem: Problem, allocations: Iterable[Allocation], settings: Settings) -> Iterator[BrokenRule]:
    demand = pool_counts(problem.demand, settings)
    for (owner, group), count in pool_counts(count_held(problem, allocations), settings).items():
        cap = settings.cap(demand[owner, group])
        if cap is not None and count > cap:
            label = problem.group_label(group)
            yield BrokenRule(Rule.CAP, f"{owner or 'The school'}, {label}: holds {count}, over the cap of {cap}.")


def count_prime(problem: Problem, placements: Iterable[Placement], settings: Settings) -> Counter[str]:
    prime = (placement for placement in placements if placement.time.overlaps(settings.prime_time))
    return Counter(problem.section_named[placement.section].department for placement in prime)


def check_prime_time(problem: Problem, timetable: Timetable, settings: Settings) -> Iterator[BrokenRule]:
    """Pins outrank the cap: a department whose pins alone exceed it gets no more prime time than those."""
    pinned = count_prime(problem, (placement for placement in timetable.placements if placement.pinned), settings)
    for department, count in count_prime(problem, timetable.placements, settings).items():
        cap = settings.prime_cap(problem.section_counts[department])
        if cap is not None and count > max(cap, pinned[department]):
            message = f"{department} has {count} sections in prime time, over its cap of {cap}."
            yield BrokenRule(Rule.PRIME_TIME, message)


def check_pins(timetable: Timetable, earlier: Timetable) -> Iterator[BrokenRule]:
    """A pinned section stays where it is. Where that has become impossible, it is left unplaced."""
    pins = {placement.section: placement for placement in earlier.placements if placement.pinned}
    for placement in timetable.placements:
        pin = pins.get(placement.section, placement)
        if (pin.room, pin.time) != (placement.room, placement.time):
            message = f"Section {pin.section} is pinned to {pin.room} on {pin.time}."
            yield BrokenRule(Rule.PIN, message, "unpin it", (pin.section,))
