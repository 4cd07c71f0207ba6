"""The report's MIP: x[a] = 1 when allocation a is made. Maximise the total score less λ(U - L)."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from optimizer.engine.program import Program, Terms, ones
from optimizer.schedule.figures import report_objective
from optimizer.term.clock import MeetingTime, Part, Period, find_moments
from optimizer.term.problem import Problem
from optimizer.term.school import Group
from optimizer.term.settings import Settings, exact

# CP-SAT counts scores, and U and L, in whole steps. No step is finer than this share of the largest score.
FINEST_STEP = 1e-10


class Offer(NamedTuple):
    """A slot that a department could be given. The model chooses only among slots for the whole term."""

    department: str
    room: str
    time: MeetingTime
    group: Group
    score: float
    part: Part = Part.FULL


@dataclass(frozen=True)
class Brief:
    """What an allocation must meet. A missing cap is no cap. `totals` are the scores of slots already held."""

    problem: Problem
    settings: Settings
    demand: Counter[tuple[str, Group]]
    caps: dict[tuple[str, Group], int]
    totals: dict[str, Fraction] = field(default_factory=dict)

    @cached_property
    def moments(self) -> dict[Period, tuple[int, ...]]:
        return find_moments((time, Part.FULL) for time in self.problem.times)

    def occupies(self, offer: Offer) -> list[tuple[str, int]]:
        """Each undivided room and moment. Two offers clash when they have one in common."""
        moments = self.moments[offer.time, Part.FULL]
        return [(space, moment) for space in self.problem.campus.spaces[offer.room] for moment in moments]

    def value(self, offers: Sequence[Offer]) -> Fraction:
        totals = defaultdict(Fraction, self.totals)
        for (department, score), count in Counter((offer.department, offer.score) for offer in offers).items():
            totals[department] += count * exact(score)
        return report_objective(self.problem, totals, self.settings)

    def shortfall(self, offers: Sequence[Offer]) -> Counter[tuple[str, Group]]:
        return self.demand - Counter((offer.department, offer.group) for offer in offers)


class AllocationModel:
    """Variable i is offer i. `counts` and `totals` are each department's number of slots and total score."""

    def __init__(self, brief: Brief, offers: Sequence[Offer], *, allow_shortfall: bool = False) -> None:
        self.brief, self.offers = brief, offers
        self.program = Program()
        self.x = [(self.program.variable(0, 1), offer) for offer in offers]
        self.short: dict[tuple[str, Group], int] = {}
        if allow_shortfall:
            self.short = {key: self.program.variable(0, needed) for key, needed in brief.demand.items()}
        self.counts: list[int] = []
        self.totals: list[int] = []
        self.rounding = 0.0
        for add in (forbid_clashes, meet_demand, cap_groups, share_shortfall if allow_shortfall else maximize_scores):
            add(self)

    def chosen(self, values: Sequence[float]) -> list[Offer]:
        return [offer for x, offer in self.x if values[x] > 0.5]


def forbid_clashes(model: AllocationModel) -> None:
    users = defaultdict(list)
    for x, offer in model.x:
        for cell in model.brief.occupies(offer):
            users[cell].append(x)
    for variables in dict.fromkeys(map(tuple, users.values())):
        model.program.at_most_one(list(variables))


def meet_demand(model: AllocationModel) -> None:
    held = defaultdict(list, {key: [short] for key, short in model.short.items()})
    for x, offer in model.x:
        held[offer.department, offer.group].append(x)
    for key, needed in model.brief.demand.items():
        model.program.at_least(ones(held[key]), needed)


def cap_groups(model: AllocationModel) -> None:
    held = defaultdict(list)
    for x, offer in model.x:
        held[model.brief.settings.cap_owner(offer.department), offer.group].append(x)
    for key, cap in model.brief.caps.items():
        if len(held[key]) > cap:
            model.program.at_most(ones(held[key]), cap)


def maximize_scores(model: AllocationModel) -> None:
    """L <= total / sections <= U for each department that has sections."""
    program, brief = model.program, model.brief
    sections, weight = brief.problem.section_counts, brief.settings.fairness_weight
    scores: dict[str, Terms] = {name: {} for name in sorted({*sections, *brief.problem.scores})}
    for x, offer in model.x:
        scores[offer.department][x] = offer.score
    amounts = [*map(exact, {offer.score for offer in model.offers}), *brief.totals.values()]
    finest = 10 ** max(0, math.floor(-math.log10(FINEST_STEP * float(max([Fraction(1), *amounts])))))
    grain = min(finest, math.lcm(*(amount.denominator for amount in amounts)))
    mean_grain = grain * min(finest // grain, math.lcm(*sections.values()))
    if any(amount * grain % 1 for amount in amounts):
        model.rounding += (0.5 + weight) * len(brief.problem.rooms) * len(brief.problem.times) / grain
    if mean_grain < grain * math.lcm(*sections.values()):
        model.rounding += 2 * weight / mean_grain
    most = {name: float(brief.totals.get(name, 0)) + sum(terms.values()) + 1 for name, terms in scores.items()}
    highest_mean = max((most[name] / count for name, count in sections.items()), default=0)
    upper, lower = (program.variable(0, highest_mean, mean_grain) for _ in range(2))
    program.objective = {upper: -weight, lower: weight} if sections else {}
    for name, terms in scores.items():
        total = program.total(terms, 0, most[name], float(brief.totals.get(name, 0)), grain)
        program.objective[total] = 1
        model.totals.append(total)
        model.counts.append(program.total(ones(terms), 0, len(terms)))
        if name in sections:
            program.at_least({upper: sections[name], total: -1}, 0)
            program.at_most({lower: sections[name], total: -1}, 0)


def share_shortfall(model: AllocationModel) -> None:
    """Leave the fewest slots short, and then the smallest share of any one department's sections."""
    program, sections = model.program, model.brief.problem.section_counts
    steps = 10 * max(sections.values())
    worst = program.variable(0, steps)
    for name, count in sections.items():
        terms: Terms = {short: steps for (department, _), short in model.short.items() if department == name}
        program.at_most(terms | {worst: -count}, 0)
    program.objective = dict.fromkeys(model.short.values(), -steps - 1) | {worst: -1}
