"""How good a timetable is, measured without the solver."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from statistics import fmean

from msgspec import Struct

from optimizer.schedule._fairness.alone import find_best_alone
from optimizer.schedule._students.figures import StudentFigures, measure_students
from optimizer.schedule._wishes import WishFigures, measure_wishes
from optimizer.schedule.timetable import Allocation, Timetable, find_seating, find_spares
from optimizer.term.clock import Part
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, NO_ROOM
from optimizer.term.settings import Settings, exact


class Tally(Struct, frozen=True):
    """The figures of one department or of the school. A fraction is None where nobody asked.

    `competing` is the satisfaction of the sections that count for its share, and `alone` is what they could reach with
    the school to themselves. Those take a room, and its own that meet together count once.
    """

    sections: int
    placed: int
    slots: int
    spares: int
    in_prime_time: int
    score: float
    first_choice: float | None
    satisfaction: float | None
    first_room: float | None
    seat_fill: float | None
    alone: float | None = None
    competing: float | None = None

    @property
    def share(self) -> float | None:
        """Of what it could get alone."""
        return min(1.0, self.competing / self.alone) if self.alone and self.competing is not None else None

    @property
    def mean_score(self) -> float | None:
        return self.score / self.sections if self.sections else None

    @property
    def placed_share(self) -> float | None:
        return self.placed / self.sections if self.sections else None


class Figures(Struct, frozen=True, omit_defaults=True):
    """`report_objective` is the allocation model's: the total score less λ(U - L).

    `students` and `wishes` are None in a term that has none.
    """

    school: Tally
    departments: dict[str, Tally]
    report_objective: float
    students: StudentFigures | None = None
    wishes: WishFigures | None = None

    @property
    def _satisfactions(self) -> list[float]:
        return [tally.satisfaction for tally in self.departments.values() if tally.satisfaction is not None]

    @property
    def lowest_department(self) -> float | None:
        return min(self._satisfactions, default=None)

    @property
    def lowest_share(self) -> float | None:
        return min((tally.share for tally in self.departments.values() if tally.share is not None), default=None)

    @property
    def satisfaction_gap(self) -> float | None:
        return max(self._satisfactions) - min(self._satisfactions) if self._satisfactions else None

    @property
    def score_gap(self) -> float:
        """U - L."""
        means = [tally.mean_score for tally in self.departments.values() if tally.mean_score is not None]
        return max(means, default=0) - min(means, default=0)


def total_scores(problem: Problem, allocations: Iterable[Allocation]) -> dict[str, Fraction]:
    """Each department's exact total. A slot held for a share of the term's weeks counts for that share."""
    by_part: dict[tuple[str, Part], Decimal] = defaultdict(Decimal)
    for held in allocations:
        score = problem.score(held.department, held.slot.room, held.slot.time, held.slot.part)
        by_part[held.department, held.slot.part] += Decimal(str(score))
    totals: dict[str, Fraction] = defaultdict(Fraction)
    for (department, part), total in by_part.items():
        totals[department] += Fraction(total) * problem.share_of_term(part)
    return totals


def report_objective(problem: Problem, totals: dict[str, Fraction], settings: Settings) -> Fraction:
    means = [totals.get(name, Fraction()) / count for name, count in problem.section_counts.items()]
    spread = max(means) - min(means) if means else 0
    return sum(totals.values()) - exact(settings.fairness_weight) * spread


def measure(problem: Problem, timetable: Timetable, settings: Settings) -> Figures:
    seating = find_seating(problem, timetable)
    totals, alone = total_scores(problem, timetable.allocations), find_best_alone(problem)
    slots = Counter(held.department for held in timetable.allocations)
    spares = Counter(spare.department for spare in find_spares(problem, timetable, seating))
    sections = defaultdict(list)
    for section in problem.sections:
        sections[section.department].append(section)
    competing = defaultdict(list)
    for bundle in problem.bundles:
        for section in bundle._competing:
            competing[section.department].append(section.time_weight(seating[bundle].time) if bundle in seating else 0)

    def tally(names: Sequence[str]) -> Tally:
        weights, first_rooms, fills, placed, prime = [], [], [], 0, 0
        for section in (section for name in names for section in sections[name]):
            bundle = problem.bundle_of[section.name]
            slot = seating.get(bundle)
            if section.times:
                weights.append(section.time_weight(slot.time) if slot else 0)
            if section.rooms:
                first_rooms.append(slot is not None and slot.room == section.rooms[0])
            if slot and slot.room != NO_ROOM:
                fills.append(bundle.seats / max(1, problem.room_named[slot.room].capacity))
            if slot:
                placed += 1
                prime += slot.time.overlaps(settings.prime_time)
        points = [each for name in names for each in competing[name]]
        return Tally(
            sections=sum(problem.section_counts[name] for name in names),
            placed=placed,
            slots=sum(slots[name] for name in names),
            spares=sum(spares[name] for name in names),
            in_prime_time=prime,
            score=float(sum(totals[name] for name in names)),
            first_choice=weights.count(MAX_CHOICES) / len(weights) if weights else None,
            satisfaction=fmean(weights) / MAX_CHOICES if weights else None,
            first_room=fmean(first_rooms) if first_rooms else None,
            seat_fill=fmean(fills) if fills else None,
            alone=sum(alone.get(name, 0) for name in names) / MAX_CHOICES / len(points) if points else None,
            competing=fmean(points) / MAX_CHOICES if points else None,
        )

    departments = {name: tally([name]) for name in problem.departments}
    return Figures(
        school=tally(problem.departments),
        departments=departments,
        report_objective=float(report_objective(problem, totals, settings)),
        students=measure_students(problem, timetable, seating) if problem.students else None,
        wishes=measure_wishes(problem, seating) if problem.ties.wishes else None,
    )
