"""Restrictions: every department's in brief, and one department's in full."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import reverse

from scheduler.domain._fairness.costs import find_costs
from surveys.access import DEANS, PLANNERS, POST, SignedInRequest, allow, codes_of, get_survey, get_term, is_dean
from surveys.domain._restrictions import approving
from surveys.domain._restrictions.listing import Restriction, list_by_department, stamp_of
from surveys.domain._restrictions.risks import list_risks
from surveys.domain.submissions import can_edit
from surveys.domain.term_data import load_unscored
from surveys.models import Survey
from surveys.reading.values import MAX_TEXT
from surveys.views._mending.advice import Adviser
from surveys.views.pages import page_of

ROWS_PER_PAGE = 100
# So many of a department's unapproved restrictions are shown beside its name.
SHOWN_IN_BRIEF = 5


def _sum_up(restrictions: list[Restriction]) -> dict[str, object]:
    waiting = [restriction for restriction in restrictions if not restriction.approved]
    return {
        "waiting": len(waiting),
        "approved": len(restrictions) - len(waiting),
        "first": waiting[:SHOWN_IN_BRIEF],
        "more": max(0, len(waiting) - SHOWN_IN_BRIEF),
        "stamp": stamp_of(waiting),
    }


@allow(DEANS)
def of_term(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    found, costs = list_by_department(term), find_costs(term)
    rows = [
        (survey.department, _sum_up(found[code]), costs.burdens.get(code) if costs else None)
        for survey in term.surveys.select_related("department")
        if (code := survey.department.code) in found
    ]
    rows.sort(key=lambda row: (not row[1]["waiting"], row[2] is None))
    return render(request, "scheduler/fairness/restrictions.html", {"term": term, "rows": rows, "costs": costs})


@allow(PLANNERS)
def of_department(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    code, dean, mine = survey.department.code, is_dean(request.user), codes_of(request.user)
    restrictions = list_by_department(survey.term).get(code, [])
    page = page_of(request, sorted(restrictions, key=lambda restriction: restriction.approved), ROWS_PER_PAGE)
    is_open = can_edit(request.user, survey)

    def may_explain(restriction: Restriction) -> bool:
        is_theirs = not dean and restriction.is_owned_by(mine)
        return is_theirs and not restriction.approved and (is_open or restriction.kind != "block")

    costs = find_costs(survey.term) if dean else None
    context = {
        "term": survey.term,
        "survey": survey,
        "page": page,
        "rows": [(each, each.reason_for(mine, dean=dean), may_explain(each)) for each in page],
        "explaining": any(map(may_explain, page)),
        "summary": _sum_up(restrictions),
        "risks": Adviser(request, survey.term, load_unscored(survey.term), survey).advise(list_risks(survey)),
        "costs": costs,
        "burden": costs.burdens.get(code) if costs else None,
        "longest_reason": MAX_TEXT,
    }
    return render(request, "scheduler/fairness/own_restrictions.html", context)


def _go_back(request: SignedInRequest, survey: Survey, message: str) -> HttpResponse:
    messages.success(request, message)
    if "from_term" in request.POST:
        return HttpResponseRedirect(reverse("restrictions", args=[survey.term_id]))
    path = reverse("survey-restrictions", args=[survey.term_id, survey.department_id])
    page = request.POST.get("back_to", "")
    return HttpResponseRedirect(f"{path}?page={page}" if page.isdecimal() else path)


@allow(DEANS, POST)
def approve(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    """One restriction, or with a stamp all that wait."""
    survey = get_survey(request.user, term_id, department_id)
    if restriction := request.POST.get("restriction"):
        said = approving.set_approval(request.user, survey, restriction, approved="withdraw" not in request.POST)
    else:
        said = approving.approve_all(request.user, survey, request.POST.get("stamp", ""))
    return _go_back(request, survey, said)


@allow(PLANNERS, POST)
def explain(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    fields = request.POST.dict()
    typed = {name.removeprefix("reason-"): text for name, text in fields.items() if name.startswith("reason-")}
    changed = {restriction: text for restriction, text in typed.items() if text != fields.get(f"shown-{restriction}")}
    approving.give_reasons(request.user, survey, changed)
    return _go_back(request, survey, "Saved the reasons.")
