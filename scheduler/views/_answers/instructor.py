"""An instructor's own page. It needs no account, and shows nothing of anyone else.

The token in the address is the only credential, so a forged request gains nothing from a cookie. A mail program's own
browser may keep none, which is why these views ask for no CSRF token.
"""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt

from optimizer._people import person_key
from scheduler.domain._sharing.feeds import address_of, find_feed, subscribe
from scheduler.views._answers.cards import index_published
from scheduler.views._answers.form import AnswerForm, read_cells
from scheduler.views._answers.week import draw_week
from surveys.access import FORM, POST
from surveys.domain._answers.answering import send_answer
from surveys.domain._answers.content import Answer
from surveys.domain._answers.links import find_questionnaire
from surveys.domain._answers.planning import Planner
from surveys.domain._answers.roster import Roster, Teacher
from surveys.models import Questionnaire
from surveys.views._public import public
from surveys.views.forms import submit
from surveys.views.pages import posted


def _get_questionnaire(token: str) -> Questionnaire:
    if questionnaire := find_questionnaire(token):
        return questionnaire
    raise Http404


@csrf_exempt
@public(FORM)
def show_questionnaire(request: HttpRequest, token: str) -> HttpResponse:
    questionnaire = _get_questionnaire(token)
    survey, roster = questionnaire.survey, Roster(questionnaire.survey)
    teacher, earlier = roster.holder_of(questionnaire), Answer.load(questionnaire.answer)
    form = AnswerForm(posted(request), roster, teacher, earlier)
    if submit(form, lambda data: send_answer(questionnaire, form.to_answer(data))):
        return redirect("questionnaire", token)
    preferred, cannot = (read_cells(form[name].value() or "") for name in ("preferred", "cannot"))
    lines = index_published(survey.term).get(teacher.key)
    feed = find_feed(survey.term, instructor=teacher.name) if lines else None
    is_accepted = earlier == teacher.accepted
    lifted = Planner(roster).plan(teacher, questionnaire).to_block if is_accepted else []
    context = {
        "term": survey.term,
        "department": survey.department.name or survey.department.code,
        "name": teacher.name,
        "questionnaire": questionnaire,
        "is_accepted": is_accepted,
        "lifted": [time.brief for time in lifted],
        "is_open": survey.is_open,
        "has_sections": bool(teacher.sections),
        "teaches_elsewhere": _teaches_elsewhere(roster, teacher),
        "form": form,
        "week": draw_week(roster.problem.times, preferred, cannot),
        "lines": lines,
        "calendar": address_of(feed) if feed else "",
    }
    return render(request, "public/answer/page.html", context)


@csrf_exempt
@public(POST)
def get_calendar(request: HttpRequest, token: str) -> HttpResponse:
    questionnaire = _get_questionnaire(token)
    term = questionnaire.survey.term
    teacher = Roster(questionnaire.survey).holder_of(questionnaire)
    if teacher.key in index_published(term):
        subscribe(None, term, instructor=teacher.name)
    return redirect("questionnaire", token)


def _teaches_elsewhere(roster: Roster, teacher: Teacher) -> bool:
    code = roster.survey.department.code
    others = (section for section in roster.problem.sections if section.department != code)
    return any(teacher.key in map(person_key, section.instructors) for section in others)
