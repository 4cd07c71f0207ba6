"""A department's scores as a heat map of rooms by meeting times."""

from collections import Counter

from django.http import HttpResponse
from django.shortcuts import render

from optimizer.term.clock import Format, clock_label, days_label
from surveys.access import PLANNERS, SignedInRequest, allow, get_survey
from surveys.domain.term_data import load_term
from surveys.views.forms import format_key
from surveys.views.pages import page_of

SHADES = 7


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
    context = {"formats": formats, "chosen": chosen, "headings": headings, "rows": rows, "page": page}
    return render(request, "surveys/scores.html", {"term": survey.term, "survey": survey, **context})
