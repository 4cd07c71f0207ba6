"""What the sheet says of a survey as a whole. It is asked for again after each edit."""

from django.http import JsonResponse
from django.template.loader import render_to_string

from optimizer.schedule.outlook import _SECONDS_FOR_A_PAGE, _list_findings
from optimizer.term.problem import Problem
from surveys.access import PLANNERS, SignedInRequest, allow, get_survey
from surveys.domain._restrictions.listing import count_unapproved
from surveys.domain.submissions import can_edit, survey_path
from surveys.domain.term_data import load_unscored
from surveys.models import Survey
from surveys.views._mending.advice import Adviser

# With more concerns than this, their list starts closed, so that the sheet is in sight.
MOST_OPEN = 3


def describe_standing(request: SignedInRequest, survey: Survey, problem: Problem) -> dict[str, object]:
    """The banner, and for each section in it the place and the words of its first concern."""
    term, code = survey.term, survey.department.code
    findings = _list_findings(problem, code, seconds=_SECONDS_FOR_A_PAGE)
    flags: dict[str, tuple[int, str]] = {}
    for place, finding in enumerate(findings):
        for name in finding.concern.sections:
            flags.setdefault(name, (place, finding.concern.message))
    context = {
        "term": term,
        "survey": survey,
        "concerns": Adviser(request, term, problem, survey, f"{survey_path(survey)}?mending=1").advise(findings),
        "is_open": len(findings) <= MOST_OPEN or "mending" in request.GET,
        "unranked": sum(section.department == code and not section.times for section in problem.sections),
        "unapproved": count_unapproved(term, survey.department),
        "editable": can_edit(request.user, survey),
    }
    return {"html": render_to_string("surveys/_standing.html", context, request), "flags": list(flags.items())}


@allow(PLANNERS)
def standing(request: SignedInRequest, term_id: int, department_id: int) -> JsonResponse:
    survey = get_survey(request.user, term_id, department_id)
    return JsonResponse(describe_standing(request, survey, load_unscored(survey.term)))
