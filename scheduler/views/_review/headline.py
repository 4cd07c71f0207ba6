"""How a published term turned out, for the home page. All of a schedule's figures would take too long there."""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from optimizer.schedule.review import Review
from optimizer.term.school import MAX_CHOICES


class Headline(NamedTuple):
    """`first_choice` is the share of the sections that ranked a time and got their first, as in `Figures`."""

    sections: int
    placed: int
    slots: int
    first_choice: float | None
    first_choice_of: dict[str, float]


def find_headline(review: Review) -> Headline:
    problem, placed = review.problem, 0
    got_first = defaultdict(list)
    for section in problem.sections:
        slot = review.seating.get(problem.bundle_of[section.name])
        placed += slot is not None
        if section.times:
            got_first[section.department].append(slot is not None and section.time_weight(slot.time) == MAX_CHOICES)
    in_the_school = [got for own in got_first.values() for got in own]
    return Headline(
        sections=sum(problem.section_counts.values()),
        placed=placed,
        slots=len(review.timetable.allocations),
        first_choice=fmean(in_the_school) if in_the_school else None,
        first_choice_of={code: fmean(got_first[code]) for code in sorted(got_first)},
    )
