"""The survey's course: deadline, submitting, reminding, closing and reopening."""

from collections.abc import Iterable
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format

from optimizer.errors import InvalidInputError
from surveys.access import is_dean
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, deans, notify
from surveys.models import Survey, Term


def can_edit(user: User, survey: Survey) -> bool:
    return not survey.term.stated_problem and (is_dean(user) or survey.is_open)


def require_open(actor: User, survey: Survey) -> None:
    if not is_dean(actor) and not survey.is_open:
        raise InvalidInputError(
            f"The survey for {survey.term} has closed. A dean can reopen it for {survey.department}."
        )


def survey_path(survey: Survey) -> str:
    return reverse("survey", args=[survey.term_id, survey.department_id])


@transaction.atomic
def submit_survey(actor: User, survey: Survey) -> None:
    require_open(actor, survey)
    survey.submitted_at, survey.reopened = timezone.now(), False
    survey.save(update_fields=["submitted_at", "reopened"])
    record(actor, survey.term, f"Submitted the survey of {survey.department}")
    if not is_dean(actor):
        notify(
            deans(), f"{survey.department} has submitted for {survey.term}", "", reverse("term", args=[survey.term_id])
        )


@transaction.atomic
def reopen_survey(actor: User, survey: Survey) -> None:
    survey.submitted_at, survey.reopened = None, True
    survey.save(update_fields=["submitted_at", "reopened"])
    record(actor, survey.term, f"Reopened the survey of {survey.department}")
    subject = f"The survey for {survey.term} is open again for {survey.department}"
    notify(coordinators_of([survey.department.code]), subject, "Make your changes, then submit.", survey_path(survey))


@transaction.atomic
def remind(actor: User, surveys: Iterable[Survey]) -> list[str]:
    """Remind those that have not submitted. Returns the departments that had someone to remind."""
    reminded = []
    for survey in surveys:
        people = list(coordinators_of([survey.department.code]))
        if survey.submitted_at or not people:
            continue
        due = f" by {date_format(survey.term.deadline)}" if survey.term.deadline else ""
        text = f"Please rank rooms and times for the sections of {survey.department}, and submit{due}."
        notify(people, f"Reminder: the survey for {survey.term}", text, survey_path(survey))
        survey.reminded_at = timezone.now()
        survey.save(update_fields=["reminded_at"])
        record(actor, survey.term, f"Reminded {survey.department}")
        reminded.append(survey.department.code)
    return reminded


@transaction.atomic
def schedule_survey(actor: User | None, term: Term, deadline: date | None, closed: bool) -> None:
    """Closing it closes it for everyone, also for departments that it had been reopened for."""

    def describe() -> str:
        return "closed" if term.survey_closed else f"open until {term.deadline}" if term.deadline else "open"

    before = describe()
    term.deadline, term.survey_closed = deadline, closed
    term.save(update_fields=["deadline", "survey_closed"])
    if describe() != before:
        record(actor, term, "Changed the survey", before, describe())
    if closed:
        reopened = term.surveys.filter(reopened=True)
        for survey in reopened.select_related("department"):
            record(actor, term, f"Closed the survey of {survey.department}")
        reopened.update(reopened=False)
