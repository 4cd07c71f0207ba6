"""A term's rules, or those that bind one department."""

from collections.abc import Iterable

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from optimizer._people import person_key
from optimizer.schedule._reasons.notes import find_notes_on
from optimizer.schedule.outlook import find_concerns
from optimizer.term.problem import Problem
from optimizer.term.relations import EVERY_INSTRUCTOR
from optimizer.wording import counted
from surveys.access import DEANS, FORM, PLANNERS, POST, SignedInRequest, allow, get_survey, get_term, is_dean
from surveys.domain._ties import rules
from surveys.domain._ties.loading import to_relation
from surveys.domain.blocks import _is_for_any
from surveys.domain.submissions import can_edit
from surveys.domain.term_data import load_unscored
from surveys.models import Rule, Survey, Term
from surveys.views._demands.sentences import UNITS, RuleForm
from surveys.views._stale import require_same_names
from surveys.views.forms import submit
from surveys.views.pages import _way_back, done, page_of, posted

RULES_PER_PAGE = 100


@allow(DEANS, FORM)
def of_term(request: SignedInRequest, term_id: int) -> HttpResponse:
    return _page(request, get_term(term_id), None)


@allow(PLANNERS, FORM)
def of_department(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    return _page(request, survey.term, survey)


def _page(request: SignedInRequest, term: Term, survey: Survey | None) -> HttpResponse:
    require_same_names(request, term)
    department, problem = survey.department if survey else None, load_unscored(term)
    sections = [s for s in problem.sections if not department or s.department == department.code]
    initial = (
        {"sections": request.GET.getlist("section")}
        if survey
        else {"instructor": EVERY_INSTRUCTOR, "rule": "most-hours"}
    )
    form = RuleForm(sections, posted(request), initial=initial, for_dean=not survey)
    if added := submit(form, lambda _: rules.add_rules(request.user, term, form.rows(), department)):
        _warn(request, problem, load_unscored(get_term(term.pk)), department.code if department else None)
        sentences = [f"{sentence}." for _, sentence in rules.describe_rules(term, added[:3])]
        return done(request, f"Added {counted(len(added), 'rule')}. {' '.join(sentences)}", request.path)
    rows = (
        rules.rules_of(term, [department])[::-1] if department else term.rules.select_related("owner").order_by("-pk")
    )
    page = _find_page(request, rows)
    editable, dean = can_edit(request.user, survey) if survey else not term.stated_problem, is_dean(request.user)
    doubts = _find_doubts(term, problem, page)
    listed = [
        (row, sentence, doubts[row], editable and (dean or row.owner == department))
        for row, sentence in rules.describe_rules(term, page)
    ]
    context = {"term": term, "survey": survey, "form": form, "page": page, "rules": listed, "editable": editable}
    return render(
        request,
        "surveys/rules.html",
        context | {"units": UNITS, "strong": rules.STRONG_WISH, "way_back": _way_back(request)},
    )


def _find_page(request: SignedInRequest, rows: Iterable[Rule]) -> Page[Rule]:
    """A link to one rule opens the page that has it."""
    if "rule" in request.GET and "page" not in request.GET:
        ids = [str(row.pk) for row in rows]
        if request.GET["rule"] in ids:
            return Paginator(list(rows), RULES_PER_PAGE).page(ids.index(request.GET["rule"]) // RULES_PER_PAGE + 1)
    return page_of(request, rows, RULES_PER_PAGE)


def _find_doubts(term: Term, problem: Problem, rows: Iterable[Rule]) -> dict[Rule, list[str]]:
    """Where each binds less than it says."""
    names, doubts = dict(term.sections.values_list("pk", "name")), {}
    teaching = {EVERY_INSTRUCTOR, *(person_key(name) for s in problem.sections for name in s.instructors)}
    for row in rows:
        if not row.instructor or _is_for_any(row.instructor, teaching):
            doubts[row] = [note for _, note in find_notes_on(problem, to_relation(row, names))]
        else:
            doubts[row] = ["No section has this instructor now, so it binds nobody."]
    return doubts


def _warn(request: SignedInRequest, before: Problem, after: Problem, code: str | None) -> None:
    """A rule that cannot hold is kept, since the other change that it needs may be the next one."""
    impossible = [concern for concern in find_concerns(after, code, seconds=1) if concern.impossible]
    known = set(find_concerns(before, code, seconds=1)) if impossible else set()
    if new := [concern for concern in impossible if concern not in known]:
        messages.warning(request, f"{counted(len(new), 'thing')} now cannot work. {new[0].message}")


@allow(PLANNERS, POST)
def delete(request: SignedInRequest, rule_id: int) -> HttpResponse:
    rule = get_object_or_404(Rule, pk=rule_id)
    rules.delete_rule(request.user, rule)
    department = request.POST.get("department", "")
    if department.isdecimal():
        return done(request, "Removed the rule.", "survey-rules", rule.term_id, department)
    return done(request, "Removed the rule.", "rules", rule.term_id)
