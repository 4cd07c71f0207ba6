"""How a schedule treats students and wishes, and the week of one programme."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from optimizer.schedule.review import Review
from scheduler.access import get_schedule
from scheduler.exports._demands import with_own_wishes
from scheduler.views._remedies.fixes import Fixes
from scheduler.views.drawing.timeline import Timeline
from scheduler.views.grid import schedule_context
from surveys.access import PLANNERS, SignedInRequest, allow
from surveys.views.pages import page_of

PROGRAMMES_PER_PAGE = 40
MOST_WISHES = 500


@allow(PLANNERS)
def report(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    context = schedule_context(request, get_schedule(request.user, schedule_id))
    review: Review = context["review"]
    fixes = Fixes(request, context["term"], context["schedule"], review)
    if "programme" in request.GET:
        week = _draw_week(review, context["colours"], request.GET["programme"])
        return render(request, "scheduler/programme.html", context | week | {"fix": fixes.for_fate(week["fate"])})
    figures, page = with_own_wishes(review, context["mine"]), page_of(request, review.fates, PROGRAMMES_PER_PAGE)
    context |= {
        "figures": figures,
        "page": page,
        "fates": [(fate, fixes.for_fate(fate)) for fate in page],
        "blocked": sum(bool(fate.obstacle) for fate in review.fates),
    }
    if students := figures.students:
        topics = fixes.topics
        context["pairs"] = [(pair, fixes.for_topics(topics.of_courses(pair.courses))) for pair in students.worst_pairs]
        context["shortages"] = [(each, fixes.for_topics(topics.of_shortage(each))) for each in students.shortages]
    if figures.wishes:
        context["wishes"] = [(wish, fixes.for_wish(wish)) for wish in figures.wishes.broken[:MOST_WISHES]]
    return render(request, "scheduler/students.html", context)


def _draw_week(review: Review, colours: dict[str, int], name: str) -> dict[str, Any]:
    fate = next((fate for fate in review.fates if fate.group.name == name), None)
    if fate is None:
        raise Http404
    bundles = {review.problem.bundle_of[section] for need in review.problem.needs[name] for section in need.names}
    timeline = Timeline(review, colours)
    shown = [occupant for occupant in timeline.occupants if occupant.bundle in bundles]
    return {"fate": fate, "timeline": timeline, "rows": timeline.by_day(shown, [], with_room=True)}
