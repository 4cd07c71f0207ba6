"""What each section got and why, the reports, and a department's page on its fair share."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from optimizer.schedule.explanations import explain_miss
from optimizer.schedule.review import Review
from scheduler.access import get_schedule
from scheduler.domain import runs
from scheduler.domain._published import show_schedule
from scheduler.domain.actions import Action
from scheduler.domain.publishing import edit_published
from scheduler.domain.versions import find_published, number_in_force, require_published
from scheduler.exports._room_changes import list_room_changes
from scheduler.exports._room_use import measure_use
from scheduler.exports.flat import Line, list_lines
from scheduler.models import Schedule
from scheduler.views._fairness.shares import describe_share
from scheduler.views._pending import describe_pending
from scheduler.views._remedies.fixes import Fixes
from scheduler.views.drawing import reports
from scheduler.views.grid import schedule_context
from surveys.access import (
    DEANS,
    EVERYONE,
    PLANNERS,
    POST,
    SignedInRequest,
    allow,
    get_survey,
    is_dean,
    require_department,
)
from surveys.views._stale import require_same_names
from surveys.views.pages import done, page_of

LINES_PER_PAGE = 120


def _lines(request: SignedInRequest, schedule: Schedule, review: Review, departments: list[str]) -> dict[str, Any]:
    """Sections with no place come first."""
    lines = sorted(list_lines(review, departments), key=lambda line: not line.is_unplaced)
    if request.GET.get("missed"):
        lines = [line for line in lines if line.is_unplaced or line.time_rank not in ("", "1st")]
    page, fixes = page_of(request, lines, LINES_PER_PAGE), Fixes(request, schedule.term, schedule, review)
    unplaced = {line.section.name: review.unplaced[line.section.name] for line in page if line.is_unplaced}
    fix_of = {name: fixes.for_unplaced(entry) for name, entry in unplaced.items()}

    def why(line: Line) -> list[str]:
        if entry := unplaced.get(line.section.name):
            fix = fix_of[line.section.name]
            if fix.advice and not fix.own_slot and not is_dean(request.user):
                return [entry.reason, f"Ask to switch, or ask a dean, who can do this: {fix.advice}"]
            return [entry.reason, fix.advice]
        return explain_miss(review.openings, line.section) if line.slot else []

    return {
        "page": page,
        "lines": [(line, why(line)) for line in page],
        "fixes": fix_of,
        "changeable": _find_changeable(schedule, page),
        "room_changes": list_room_changes(review, departments),
    }


def _find_changeable(schedule: Schedule, lines: Iterable[Line]) -> dict[str, int]:
    """In the version in force, the ids of those sections that the term still has."""
    if not schedule.number or schedule.number != number_in_force(schedule.term):
        return {}
    rows = schedule.term.sections.values_list("name", "department__code", "pk")
    ours = {(line.section.name, line.section.department) for line in lines}
    return {name: pk for name, code, pk in rows.filter(name__in=[name for name, _ in ours]) if (name, code) in ours}


@allow(DEANS)
def section_list(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    context = schedule_context(request, get_schedule(request.user, schedule_id))
    departments = [code for code in context["mine"] if request.GET.get("department", "") in ("", code)]
    context |= _lines(request, context["schedule"], context["review"], departments)
    return render(request, "scheduler/list.html", context)


@allow(PLANNERS)
def results(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    term, code, schedule = survey.term, survey.department.code, find_published(survey.term)
    if schedule is None:
        return render(request, "scheduler/unpublished.html", {"term": term, "survey": survey})
    review = show_schedule(schedule)
    context = describe_pending(request, term, {code}) | {
        "term": term,
        "survey": survey,
        "schedule": schedule,
        "tally": review.figures.departments.get(code),
        "spares": [spare.slot for spare in review.spares if spare.department == code],
        "with_sections": bool(review.problem.sections),
    }
    return render(request, "scheduler/results.html", context | _lines(request, schedule, review, [code]))


@allow(PLANNERS, POST)
def place_automatically(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    return redirect("run", runs.launch_placing(request.user, get_survey(request.user, term_id, department_id)).pk)


@allow(PLANNERS, POST)
def release(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    require_same_names(request, survey.term)
    action = Action.parse(request.POST.dict() | {"action": "take", "department": survey.department.code})
    version = edit_published(request.user, require_published(survey.term), action)
    return done(request, f"{version.name}.", "results", term_id, department_id)


@allow(EVERYONE)
def charts(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    context = schedule_context(request, get_schedule(request.user, schedule_id))
    review: Review = context["review"]
    figures, prime = review.figures, reports.share_prime_time(review.figures)
    buildings = measure_use(review)
    context |= {
        "buildings": buildings,
        "hours_top": max((room.hours for building in buildings for room in building.rooms), default=0) or 1,
        "figures": figures,
        "prime": prime,
        "prime_top": max((share for shares in prime.values() for share in shares), default=0) or 1,
        "score_top": max((tally.mean_score or 0 for tally in figures.departments.values()), default=0) or 1,
        "room_use": reports.map_room_use(review),
        "seat_fill": reports.count_seat_fill(review),
    }
    return render(request, "scheduler/reports.html", context)


@allow(PLANNERS)
def fair_share(request: SignedInRequest, schedule_id: int, code: str) -> HttpResponse:
    require_department(request.user, code)
    context = schedule_context(request, get_schedule(request.user, schedule_id))
    review: Review = context["review"]
    if code not in review.problem.departments:
        raise Http404
    figures, lines = review.figures, [line for line in list_lines(review, [code]) if line.section.has_set_time]
    ranks = Counter(line.time_rank if line.slot else "none" for line in lines)
    missed = [line for line in lines if line.time_rank == "other"]
    context |= {
        "unplaced": [line.section for line in lines if not line.slot],
        "code": code,
        "figures": figures,
        "tally": figures.departments[code],
        "prime": reports.share_prime_time(figures)[code],
        "ranks": ranks,
        "missed": [(line, explain_miss(review.openings, line.section)[0]) for line in missed[:4]],
        "settings": review.settings,
    }
    context |= describe_share(context["schedule"], review, code)
    return render(request, "scheduler/fair_share.html", context)
