"""A department asks its instructors, and accepts their answers."""

from collections import Counter
from collections.abc import Mapping

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from optimizer.errors import InvalidInputError
from optimizer.wording import counted
from scheduler.domain.versions import number_in_force
from scheduler.views._answers.asking import read_addresses, run_action
from scheduler.views._answers.cards import draw_card, draw_row, index_published
from surveys.access import FORM, PLANNERS, POST, SignedInRequest, allow, get_survey
from surveys.domain._answers import links
from surveys.domain._answers.accepting import accept_answer, accept_answers, set_answer_aside
from surveys.domain._answers.answering import answers_path
from surveys.domain._answers.planning import Planner, stamp_of
from surveys.domain._answers.roster import Roster, Status
from surveys.domain._mail_server import has_mail_server
from surveys.domain.submissions import can_edit
from surveys.downloads import download
from surveys.errors import FieldError, StaleError
from surveys.models import Survey
from surveys.writing.spreadsheets import XLSX, Book


@allow(PLANNERS, FORM)
def overview(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    if request.method != "POST":
        return _show(request, survey)
    try:
        run_action(request, survey)
    except FieldError as error:
        return _show(request, survey, f"Nothing was done. {error}", error.errors)
    except InvalidInputError as error:
        return _show(request, survey, str(error), status=400)
    except StaleError as error:
        return _show(request, survey, str(error), status=409)
    return redirect(answers_path(survey))


@allow(PLANNERS, POST)
def accept(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    seen = request.POST.get("stamp", "")
    try:
        if "aside" in request.POST:
            said = set_answer_aside(request.user, survey, request.POST.get("aside", ""), seen)
        elif "instructor" in request.POST:
            said = accept_answer(request.user, survey, request.POST.get("instructor", ""), seen)
        else:
            count = accept_answers(request.user, survey, seen)
            said = f"Accepted {counted(count, 'answer')}." if count else "No answer is waiting."
    except StaleError as error:
        return _show(request, survey, str(error), status=409)
    messages.success(request, said)
    return redirect(answers_path(survey))


@allow(PLANNERS)
def download_links(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    """For a mail merge."""
    survey = get_survey(request.user, term_id, department_id)
    rows = [
        (teacher.name, teacher.email, links.link_of(questionnaire), str(questionnaire.last_day), teacher.status.value)
        for teacher in Roster(survey).teachers.values()
        if (questionnaire := teacher.questionnaire) and questionnaire.works
    ]
    book = Book()
    book.table("Links", ("Instructor", "E-mail", "Link", "Last day", "Status"), rows)
    return download(book.to_bytes(), f"{survey.term} {survey.department} links.xlsx", XLSX)


def _show(
    request: SignedInRequest,
    survey: Survey,
    refusal: str = "",
    errors: Mapping[str, str] | None = None,
    status: int = 200,
) -> HttpResponse:
    roster, typed, errors = Roster(survey), read_addresses(request.POST), errors or {}
    teachers = list(roster.teachers.values())
    planner = Planner(roster)
    waiting = planner.plan_waiting()
    settled = [
        planner.plan(teacher, teacher.answered)
        for teacher in teachers
        if teacher.sections and not teacher.is_waiting and teacher.answered
    ]
    published = index_published(survey.term) if waiting or settled else {}
    statuses = Counter(teacher.status for teacher in teachers)
    context = {
        "term": survey.term,
        "survey": survey,
        "refusal": refusal,
        "editable": can_edit(request.user, survey),
        "is_published": bool(number_in_force(survey.term)),
        "has_mail_server": has_mail_server(),
        "rows": [draw_row(teacher, typed, errors) for teacher in teachers],
        "unasked": roster.list_unasked(),
        "tally": [(status.value, statuses[status]) for status in Status if statuses[status]],
        "waiting": [draw_card(plan, roster, published) for plan in waiting],
        "settled": [draw_card(plan, roster, published) for plan in settled],
        "stamp": stamp_of(waiting),
        "to_ask": sum(map(links.is_unasked, teachers)),
        "to_remind": sum(map(links.is_silent, teachers)),
        "to_renew": sum(map(links.is_renewable, teachers)),
        "has_links": any(teacher.has_link for teacher in teachers),
        "deadline": links.find_coming_deadline(survey.term),
        "usual_weeks": links.USUAL_LIFE.days // 7,
        "last_day": request.POST.get("last_day", ""),
        "last_day_error": errors.get("last_day", ""),
    }
    return render(request, "scheduler/answers/department.html", context, status=status)
