"""A department's scores: those that stand out, and all as a heat map of rooms by meeting times."""

from collections import Counter
from typing import NamedTuple

from django.http import HttpResponse
from django.shortcuts import render

from optimizer.term.clock import Format, MeetingTime, clock_label, days_label
from optimizer.term.problem import Problem
from optimizer.wording import listed
from surveys.access import PLANNERS, SignedInRequest, allow, get_survey
from surveys.domain.term_data import load_term
from surveys.views.forms import format_key
from surveys.views.pages import page_of

SHADES = 7
_MOST_FAVOURITES = 10


class _Favourite(NamedTuple):
    """A time, the rooms in which it is worth most, and that worth as a share of the best slot's."""

    time: MeetingTime
    rooms: str
    share: float


def _find_favourites(problem: Problem, code: str, times: list[MeetingTime]) -> list[_Favourite]:
    """The times with a slot that is worth more than the least, best first."""
    scores = {time: {room.name: problem.score(code, room.name, time) for room in problem.rooms} for time in times}
    allowed = {score for row in scores.values() for score in row.values() if score}
    least, top, favourites = min(allowed, default=0), max(allowed, default=0), []
    for time, row in scores.items():
        if (best := max(row.values(), default=0)) > least:
            rooms = [room for room, score in row.items() if score == best]
            favourites.append(_Favourite(time, listed(rooms, 3), best / top))
    return sorted(favourites, key=lambda favourite: -favourite.share)[:_MOST_FAVOURITES]


@allow(PLANNERS)
def heat_map(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    """One format at a time, the department's commonest first."""
    survey = get_survey(request.user, term_id, department_id)
    problem, code, needed = load_term(survey.term).problem, survey.department.code, Counter[Format]()
    for (department, group), count in problem.demand.items():
        if department == code and group.format in problem.times_by_format:
            needed[group.format] += count
    formats = {format_key(format): format for format, _ in needed.most_common()}
    chosen = request.GET["format"] if request.GET.get("format") in formats else next(iter(formats), "")
    times, page = problem.times_of(formats[chosen]) if chosen else [], page_of(request, problem.rooms_by_size, 60)
    table = {room: [problem.score(code, room.name, time) for time in times] for room in page}
    top = max((score for row in table.values() for score in row), default=0)
    digits = 3 if top < 0.1 else 0 if all(score % 1 == 0 for row in table.values() for score in row) else 2
    rows = [
        (
            room,
            [
                (f"{score:.{digits if score >= 0.005 else 3}f}", str(round(SHADES * score / top)))
                if score
                else ("×", "x")
                for score in row
            ],
        )
        for room, row in table.items()
    ]
    headings = [(days_label(time.days), clock_label(time.start)) for time in times]
    context: dict[str, object] = {
        "formats": formats,
        "chosen": chosen,
        "headings": headings,
        "rows": rows,
        "page": page,
    }
    favourites = _find_favourites(problem, code, times)
    context |= {"favourites": favourites, "other_times": len(times) - len(favourites)}
    return render(request, "surveys/scores.html", {"term": survey.term, "survey": survey, **context})
