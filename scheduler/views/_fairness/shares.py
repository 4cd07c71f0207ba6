"""Each department's share over the terms, and in one schedule."""

from collections.abc import Iterable
from statistics import median

from django.http import HttpResponse
from django.shortcuts import render

from optimizer.schedule.job import _Burden
from optimizer.schedule.review import Review
from scheduler.domain._fairness.costs import measures_costs, read_burdens
from scheduler.domain._fairness.memory import CLEARLY_BELOW, find_standings, list_published_terms
from scheduler.domain.snapshots import thaw
from scheduler.models import Run, Schedule
from surveys.access import DEANS, SignedInRequest, allow
from surveys.models import Department
from surveys.views.pages import page_of

TERMS_PER_PAGE = 6


@allow(DEANS)
def over_terms(request: SignedInRequest) -> HttpResponse:
    page = page_of(request, list_published_terms(), TERMS_PER_PAGE)
    by_term = find_standings(list(page))
    rows = [
        (department, [standings.get(department.code) for standings in by_term.values()])
        for department in Department.objects.all()
    ]
    context = {
        "page": page,
        "terms": list(by_term),
        "rows": [(department, standings) for department, standings in rows if any(standings)],
        "clearly_below": 100 * CLEARLY_BELOW,
    }
    return render(request, "scheduler/fairness/shares.html", context)


def describe_share(schedule: Schedule, review: Review, code: str) -> dict[str, object]:
    """For “Is this fair?”. `solve` is set only if it measured what restrictions cost."""
    figures, in_rooms = review.figures, [bundle for bundle in review.problem.bundles if not bundle.takes_no_room]
    own = sum(bundle.department == code for bundle in in_rooms)
    shares = [tally.share for tally in figures.departments.values() if tally.share is not None]
    solve = schedule.solved_by if measures_costs(schedule.settings) else None
    burdens = read_burdens(solve) if solve else {}
    return {
        "usual_share": median(shares) if shares else None,
        "spares_each": figures.departments[code].spares / max(1, own),
        "school_spares_each": figures.school.spares / max(1, len(in_rooms)),
        "solve": solve,
        "burden": burdens.get(code),
        "bound_by": _find_bound(solve, burdens.values(), code) if solve else [],
    }


def _find_bound(solve: Run, burdens: Iterable[_Burden], code: str) -> list[tuple[str, list[str]]]:
    """Each other department whose restrictions left sections of this one worse off, with those sections."""
    imposing = [burden for burden in burdens if burden.imposed]
    if not imposing:
        return []
    sections = thaw(solve.snapshot_id).problem.sections
    ours = {section.name: section.label for section in sections if section.department == code}
    bound = ((burden.department, [ours[name] for name in burden.imposed if name in ours]) for burden in imposing)
    return [(department, labels) for department, labels in bound if labels]
