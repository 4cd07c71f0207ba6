"""A department's survey: all its sections on one screen, one section in full, submitting, and its scores."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.text import Truncator
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule.outlook import _list_findings
from optimizer.term import school
from optimizer.wording import counted, listed
from surveys.access import (
    DEANS,
    FORM,
    PLANNERS,
    POST,
    SignedInRequest,
    allow,
    get_section,
    get_survey,
    get_term,
    is_dean,
)
from surveys.domain import sections, submissions
from surveys.domain._answers.roster import count_waiting
from surveys.domain._restrictions.risks import list_risks, say_once
from surveys.domain._ties.cross_listing import find_partners
from surveys.domain._ties.rules import find_rules_about
from surveys.domain.term_data import load_unscored, to_section
from surveys.downloads import download
from surveys.errors import StaleError
from surveys.models import Section, Survey
from surveys.reading._section_fields import SECTION_FIELDS
from surveys.reading.records import section_cells
from surveys.views._clock import on_the_clock
from surveys.views._groups import render_questions
from surveys.views._mending.advice import Adviser
from surveys.views._mending.standing import describe_standing
from surveys.views._stale import only_touched, remember_shown
from surveys.views.choices import describe_choices
from surveys.views.forms import (
    _CHOICE_LABELS,
    SectionForm,
    SurveyForm,
    format_choices,
    format_key,
    submit,
    unpack_format,
)
from surveys.views.pages import _way_back, done, form_page, posted, whole_number
from surveys.writing.spreadsheets import XLSX
from surveys.writing.workbooks import write_sections

# A long value is cut, and not the words around it, such as “of record”.
_LONGEST_IN_BRIEF = 40

BULK_FIELDS = {
    **_CHOICE_LABELS,
    "seats": "Seats",
    "format": "Format",
    **{field.name: field.title for field in SECTION_FIELDS if field.in_bulk},
    "reason": "Reason for restrictions",
}


def _as_typed(section: school.Section) -> school.Section:
    """Without the “no room” that only follows from being elsewhere."""
    return structs.replace(section, only_in=()) if section.elsewhere else section


def _sum_up(section: school.Section) -> str:
    """What is set among the fields that the sheet has no column for."""
    section = _as_typed(section)
    values = ((field, getattr(section, field.attribute)) for field in SECTION_FIELDS if field.brief)
    texts = ((field, on_the_clock(field.codec.write(value))) for field, value in values if value != field.default)
    return ", ".join(field.brief.format(Truncator(text).chars(_LONGEST_IN_BRIEF)) for field, text in texts)


def _values(section: school.Section, row: Section) -> dict[str, object]:
    return {field.name: "" for field in SECTION_FIELDS} | {
        **section_cells(_as_typed(section)),
        "format": format_key(section.format),
        "more": _sum_up(section),
        "reason": row.reason,
        "version": row.version,
        "id": row.pk,
        "url": reverse("section", args=[row.pk]),
    }


def _list_values(survey: Survey, rows: Iterable[Section]) -> list[dict[str, object]]:
    room_names, partners = dict(survey.term.rooms.values_list("pk", "name")), find_partners(survey.term_id)

    def read(row: Section) -> school.Section:
        section = to_section(vars(row), survey.department.code, room_names)
        return structs.replace(section, meets_with=partners.get(row.name, ()))

    return [_values(read(row), row) for row in rows]


@allow(PLANNERS)
def overview(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    term, problem = survey.term, load_unscored(survey.term)
    context = {
        "term": term,
        "survey": survey,
        "rows": _list_values(survey, term.sections.filter(department=survey.department)),
        "standing": describe_standing(request, survey, problem),
        "has_times": bool(problem.times),
        "labels": _CHOICE_LABELS,
        "choices": describe_choices(problem) | {"formats": format_choices(problem)},
        "questions": render_questions(request, survey),
        "bulk_fields": BULK_FIELDS,
        "editable": submissions.can_edit(request.user, survey),
    }
    return render(request, "surveys/survey.html", context)


@allow(PLANNERS, POST)
def save_inline(request: SignedInRequest, section_id: int) -> JsonResponse:
    """Answers with the section as it is stored, whether or not the change was made."""
    survey, row = get_section(request.user, section_id)
    status, error = 200, ""
    try:
        sections.change_section(
            request.user, survey, row, unpack_format(request.POST.dict()), whole_number(request.POST.get("version"))
        )
    except (InvalidInputError, StaleError) as refusal:
        status, error = 409 if isinstance(refusal, StaleError) else 400, str(refusal)
        _, row = get_section(request.user, section_id)
    values = _values(sections.read_section(row), row)
    return JsonResponse(
        {"values": values, "questions": render_questions(request, survey), "error": error}, status=status
    )


@allow(PLANNERS, POST)
def apply_to_selected(request: SignedInRequest, term_id: int, department_id: int) -> JsonResponse:
    survey, field = get_survey(request.user, term_id, department_id), request.POST.get("field", "")
    ids = [whole_number(text) for text in request.POST.getlist("id")]
    try:
        if field not in BULK_FIELDS:
            raise InvalidInputError("Choose what to set.")
        rows = sections.change_sections(
            request.user, survey, ids, unpack_format({field: request.POST.get("value", "")})
        )
    except InvalidInputError as refusal:
        return JsonResponse({"error": str(refusal)}, status=400)
    return JsonResponse(
        {"rows": _list_values(survey, rows), "questions": render_questions(request, survey), "error": ""}
    )


@allow(PLANNERS, FORM)
def add_section(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    problem = load_unscored(survey.term)
    if not problem.times:
        raise InvalidInputError(f"{survey.term} has no meeting times yet. A dean adds them under Set-up.")
    commonest = max(problem.times_by_format, key=lambda f: (sum(s.format == f for s in problem.sections), f.meetings))
    form = SectionForm(problem, posted(request), initial={"format": format_key(commonest)})
    if row := submit(form, lambda data: sections.add_section(request.user, survey, unpack_format(data))):
        return done(
            request, f"Added {row}.", "add-section" if "another" in request.POST else "survey", term_id, department_id
        )
    context = {"term": survey.term, "survey": survey, "form": form, "choices": describe_choices(problem)}
    context |= {"title": "Add a section", "button": "Add section", "another": True}
    context["closed"] = not submissions.can_edit(request.user, survey)
    return render(request, "surveys/section.html", context)


@allow(PLANNERS, FORM)
def edit_section(request: SignedInRequest, section_id: int) -> HttpResponse:
    survey, row = get_section(request.user, section_id)
    if "delete" in request.POST:
        sections.delete_section(request.user, survey, row)
        return done(request, f"Removed {row}.", "survey", row.term_id, row.department_id)
    problem, stored, status = load_unscored(survey.term), _values(sections.read_section(row), row), 200
    form = SectionForm(problem, posted(request), initial=stored)
    # A section can be cross-listed from the other side, or get a reason elsewhere, which leaves its version as it is.
    remember_shown(form, ["meets_with", "reason"])

    def save(data: dict[str, Any]) -> Section:
        cells = unpack_format(only_touched(form))
        return sections.change_section(request.user, survey, row, cells, data["version"] or 0)

    try:
        if submit(form, save):
            return done(request, f"Saved {row}.", "survey", row.term_id, row.department_id)
    except StaleError as error:
        theirs = listed(
            (f"{form[f].label.lower()} is {stored[f] or 'empty'}" for f in form.changed_data if f != "version"), 9
        )
        form, status = SectionForm(problem, request.POST.dict() | {"version": stored["version"]}), 409
        form.add_error(None, f"{error} {f'As stored, {theirs}. ' * bool(theirs)}Save again to keep what you see here.")
    context = {"term": survey.term, "survey": survey, "form": form, "choices": describe_choices(problem)}
    context |= {"way_back": _way_back(request), "closed": not submissions.can_edit(request.user, survey)}
    return render(
        request,
        "surveys/section.html",
        context | {"title": row, "button": "Save", "delete": f"Remove {row}", "delete_warning": _warn_of_ties(row)},
        status=status,
    )


def _warn_of_ties(row: Section) -> str:
    ties = [f"its link to {lab}" for lab in row.term.sections.filter(goes_with=row.name)]
    if rules := find_rules_about(row):
        ties.insert(0, f"its place in {counted(len(rules), 'rule')}")
    return f"Adding it again will not bring back {listed(ties)}." if ties else ""


@allow(PLANNERS, FORM)
def submit_survey(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    """What cannot work, or is likely to cost the department, is shown first. It is no bar to submitting."""
    survey = get_survey(request.user, term_id, department_id)
    problem = load_unscored(survey.term)
    concerns, risks = say_once(_list_findings(problem, survey.department.code), list_risks(survey))
    answers = count_waiting(survey)
    if request.method == "POST" and (not (concerns or risks or answers) or "anyway" in request.POST):
        submissions.submit_survey(request.user, survey)
        return done(request, f"Submitted for {survey.department}. Thank you.", "survey", term_id, department_id)
    adviser = Adviser(request, survey.term, problem, survey)
    context = {
        "term": survey.term,
        "survey": survey,
        "concerns": adviser.advise(concerns),
        "risks": adviser.advise(risks),
        "answers": answers,
        "editable": is_dean(request.user) or survey.is_open,
    }
    return render(request, "surveys/submit.html", context)


@allow(DEANS, POST)
def reopen(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    submissions.reopen_survey(request.user, survey)
    return done(request, f"Reopened for {survey.department}.", "term", term_id)


@allow(DEANS, POST)
def remind(request: SignedInRequest, term_id: int) -> HttpResponse:
    surveys = get_term(term_id).surveys.select_related("term", "department")
    if only := request.POST.get("department"):
        surveys = surveys.filter(department=whole_number(only))
    if reminded := submissions.remind(request.user, surveys):
        return done(request, f"Reminded {listed(reminded, 10)}.", "term", term_id)
    raise InvalidInputError(
        "Nobody was reminded: those departments have submitted, or have no coordinator. See People."
    )


@allow(DEANS, FORM)
def set_deadline(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    form = SurveyForm(posted(request), initial={"deadline": term.deadline, "closed": term.survey_closed})
    if submit(form, lambda data: submissions.schedule_survey(request.user, term, **data)):
        return done(request, f"The survey is {'open' if term.survey_open else 'closed'}.", "term", term_id)
    return form_page(request, form, "The survey's deadline", "Save", term=term)


@allow(PLANNERS)
def export_sections(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    own = (s for s in load_unscored(survey.term).every_section if s.department == survey.department.code)
    return download(write_sections(own), f"{survey.term} {survey.department} sections.xlsx", XLSX)
