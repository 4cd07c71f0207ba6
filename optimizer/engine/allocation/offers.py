"""The slots that the allocation model chooses among, and a quick way to share them out."""

import heapq
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from optimizer.engine.allocation._free_slots import find_free_times
from optimizer.engine.allocation.model import Brief, Offer
from optimizer.engine.lottery import lottery
from optimizer.schedule.timetable import Allocation
from optimizer.term.clock import MeetingTime
from optimizer.term.school import Group


def list_offers(brief: Brief, taken: Iterable[Allocation], most: int) -> tuple[list[Offer], bool]:
    """Every free slot that a department scores and may have, and whether the list is complete.

    Beyond about `most`, each department gets a shortlist for each group: half its best, half at random.
    """
    problem, settings = brief.problem, brief.settings
    free_times, draw = find_free_times(problem, taken), random.Random(settings.seed)
    free: dict[Group, list[tuple[str, MeetingTime]]] = defaultdict(list)
    wanted = {group for (_, group), cap in brief.caps.items() if cap}
    for room in sorted(problem.room_named, key=lambda name: lottery(settings.seed, name)):
        for time in free_times[room]:
            group = problem.group_of(room, time)
            if settings.omega is None or group in wanted:
                free[group].append((room, time))
    keys = [
        (department, group)
        for department in sorted(problem.scores, key=lambda name: lottery(settings.seed, name))
        for group in sorted(free)
        if settings.omega is None or brief.caps.get((settings.cap_owner(department), group))
    ]
    complete = sum(len(free[group]) for _, group in keys) <= most
    need = {key: 2 + max(problem.demand[key], brief.demand[key]) for key in keys}
    each = max(2, most // max(1, sum(need.values())))
    offers: list[Offer] = []
    has_owners = any(room.owners for room in problem.rooms)
    for department, group in keys:
        slots = [slot for slot in free[group] if problem.may_hold(department, slot[0])] if has_owners else free[group]
        share = len(slots) if complete else each * need[department, group]
        scored = [
            Offer(department, room, time, group, score)
            for room, time in draw.sample(slots, min(len(slots), 4 * share))
            if (score := problem.score(department, room, time))
        ]
        best = heapq.nlargest(share // 2, scored, key=lambda offer: offer.score)
        offers += list(dict.fromkeys(best + scored))[:share]
    return offers, complete


def allocate_greedily(brief: Brief, offers: Sequence[Offer]) -> list[Offer]:
    """Meet demand by turns, longest formats first. Then the worst-off department picks, while that pays."""
    settings, sections = brief.settings, brief.problem.section_counts
    queues: dict[tuple[str, Group | None], list[Offer]] = defaultdict(list)
    for offer in sorted(offers, key=lambda offer: offer.score):
        queues[offer.department, offer.group].append(offer)
        queues[offer.department, None].append(offer)
    busy: set[tuple[str, int]] = set()
    held: Counter[tuple[str, Group]] = Counter()
    totals = {
        name: float(brief.totals.get(name, 0)) for name in sorted(sections, key=lambda n: lottery(settings.seed, n))
    }
    chosen: list[Offer] = []

    def pick(department: str, group: Group | None) -> bool:
        queue = queues[department, group]
        while queue:
            offer = queue.pop()
            moments = brief.occupies(offer)
            pool = settings.cap_owner(department), offer.group
            if busy.isdisjoint(moments) and held[pool] < brief.caps.get(pool, len(offers)):
                busy.update(moments)
                held[pool] += 1
                totals[department] += offer.score
                chosen.append(offer)
                return True
        return False

    def objective() -> float:
        means = [total / sections[name] for name, total in totals.items()] or [0]
        return sum(totals.values()) - settings.fairness_weight * (max(means) - min(means))

    turns = [
        (-group.format.meetings, -group.format.minutes, turn / needed, lottery(settings.seed, name), name, group)
        for (name, group), needed in brief.demand.items()
        for turn in range(needed)
    ]
    for *_, name, group in sorted(turns):
        pick(name, group)
    best, picking = (objective(), len(chosen)), list(totals)
    while picking:
        name = min(picking, key=lambda name: totals[name] / sections[name])
        if pick(name, None):
            best = max(best, (objective(), len(chosen)))
        else:
            picking.remove(name)
    return chosen[: best[1]]
