"""Ask a department whether it means to share a no-overlap group."""

from django.http import HttpResponse
from django.template.loader import render_to_string

from surveys.access import PLANNERS, POST, SignedInRequest, allow, get_survey
from surveys.domain._ties.group_choice import choose_sharing
from surveys.domain._ties.shared_groups import find_shared_groups
from surveys.domain.submissions import can_edit
from surveys.models import Survey
from surveys.views.pages import done


def render_questions(request: SignedInRequest, survey: Survey) -> str:
    """The sheet shows these again after each save, since it is not reloaded."""
    context = {
        "survey": survey,
        "shared_groups": find_shared_groups(survey),
        "editable": can_edit(request.user, survey),
    }
    return render_to_string("surveys/_shared_groups.html", context, request)


@allow(PLANNERS, POST)
def answer(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    said = choose_sharing(request.user, survey, request.POST.get("group", ""), share=request.POST.get("share") == "1")
    return done(request, said, "survey", term_id, department_id)
