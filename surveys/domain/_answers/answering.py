"""An instructor sends an answer."""

from datetime import timedelta

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from optimizer.errors import InvalidInputError
from surveys.domain._answers.content import Answer
from surveys.domain._answers.roster import Roster
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, deans, notify
from surveys.models import Notice, Questionnaire, Survey

_QUIET_TIME = timedelta(days=1)


def answers_path(survey: Survey) -> str:
    return reverse("answers", args=[survey.term_id, survey.department_id])


@transaction.atomic
def send_answer(questionnaire: Questionnaire, answer: Answer) -> None:
    """It changes nothing in the survey until the department accepts it."""
    roster = Roster.lock(questionnaire.survey)
    survey, teacher = roster.survey, roster.holder_of(questionnaire)
    if not survey.is_open:
        raise InvalidInputError(f"The survey has closed, so this was not sent. Tell {survey.department} yourself.")
    if not teacher.sections:
        raise InvalidInputError(f"{survey.department} no longer has a section for you, so this was not sent.")
    if teacher.answered == questionnaire and teacher.answer == answer:
        return
    still_linked = Questionnaire.objects.filter(pk=questionnaire.pk, token=questionnaire.token)
    if not still_linked.update(answer=answer.to_json(), answered_at=timezone.now(), is_set_aside=False):
        raise InvalidInputError("This link has just been withdrawn, so this was not sent.")
    record(None, survey.term, f"Received an answer from {teacher.name} for {survey.department}")
    if answer != teacher.accepted:
        _tell_department(survey, teacher.name, is_first=not any(each.is_waiting for each in roster.teachers.values()))


def _tell_department(survey: Survey, name: str, *, is_first: bool) -> None:
    """Once a day, or sooner for someone who has read the last notice and left no answer waiting."""
    path = answers_path(survey)
    recent = Notice.objects.filter(path=path, at__gt=timezone.now() - _QUIET_TIME)
    told = recent.filter(read=False) if is_first else recent
    people = coordinators_of([survey.department.code])
    if not people.exists():
        people = deans()
    subject = f"{survey.term}: instructors of {survey.department} have answered"
    text = f"{name} has sent an answer, and more may have come since. An answer counts once you accept it."
    notify(people.exclude(pk__in=told.values("user")), subject, text, path)
