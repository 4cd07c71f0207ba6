"""Make, send, renew and revoke instructors' links."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from optimizer.errors import InvalidInputError
from surveys.domain._answers.roster import Roster, Status, Teacher
from surveys.domain._mail_server import has_mail_server
from surveys.domain.log import record
from surveys.domain.notices import queue_mail
from surveys.errors import FieldError
from surveys.models import Questionnaire, Survey, Term
from surveys.reading.values import join_list, quoted, to_text
from surveys.writing._dates import name_day

USUAL_LIFE = timedelta(weeks=4)
LONGEST_LIFE = timedelta(days=366)

_LONGEST_ADDRESS = 254
# A second click must not send a second e-mail.
_MAIL_PAUSE = timedelta(minutes=5)


@dataclass
class Sending:
    """The names of those who were given a link, and what became of their e-mails."""

    linked: list[str] = field(default_factory=list)
    mailed: list[str] = field(default_factory=list)
    just_mailed: list[str] = field(default_factory=list)
    unreached: list[str] = field(default_factory=list)


def link_of(questionnaire: Questionnaire) -> str:
    return f"{settings.SITE_URL}{reverse('questionnaire', args=[questionnaire.token])}"


def find_questionnaire(token: str) -> Questionnaire | None:
    """None for a link that is guessed, expired or revoked."""
    found = Questionnaire.objects.select_related("survey__term", "survey__department").filter(token=token).first()
    return found if found and found.works else None


def find_coming_deadline(term: Term) -> date | None:
    return term.deadline if term.survey_open else None


def is_unasked(teacher: Teacher) -> bool:
    return bool(teacher.sections) and teacher.status == Status.NOT_ASKED


def is_silent(teacher: Teacher) -> bool:
    return bool(teacher.sections) and teacher.status == Status.ASKED


def is_renewable(teacher: Teacher) -> bool:
    """A revoked link comes back only when it is asked for by name."""
    return bool(teacher.sections and teacher.questionnaire and teacher.questionnaire.token)


@transaction.atomic
def ask_everyone(actor: User, survey: Survey, last_day: date | None = None) -> Sending:
    """Those who have not been asked yet."""
    return _give_links(actor, Roster.lock(survey), is_unasked, last_day)


@transaction.atomic
def renew_links(actor: User, survey: Survey, last_day: date | None = None) -> Sending:
    return _give_links(actor, Roster.lock(survey), is_renewable, last_day)


@transaction.atomic
def ask_instructor(actor: User, survey: Survey, key: str, last_day: date | None = None) -> Sending:
    """Makes their link, or renews it. One that was revoked is replaced."""
    roster = Roster.lock(survey)
    chosen = roster.get(key)
    if not chosen.sections:
        raise InvalidInputError(f"{chosen.name} no longer has a section of {survey.department} with a set time.")
    return _give_links(actor, roster, lambda teacher: teacher is chosen, last_day)


def _give_links(actor: User, roster: Roster, is_chosen: Callable[[Teacher], bool], last_day: date | None) -> Sending:
    """With no `last_day`, a link lasts as long as the survey, or else some weeks. Then none is cut short."""
    survey, today = roster.survey, timezone.localdate()
    if last_day and not today <= last_day <= today + LONGEST_LIFE:
        raise FieldError({"last_day": "Choose a day from today to a year from now."})
    deadline = find_coming_deadline(survey.term)
    usual_day = deadline or today + USUAL_LIFE
    teachers = list(filter(is_chosen, roster.teachers.values()))
    for teacher in teachers:
        questionnaire = _find_or_start(survey, teacher)
        lasts_longer = questionnaire.works and (questionnaire.last_day or today) > usual_day
        if last_day or not lasts_longer:
            questionnaire.expires_on = last_day or usual_day
            questionnaire.follows_deadline = bool(deadline) and not last_day
        questionnaire.token = questionnaire.token or _make_token()
        questionnaire.save()
    sending = _mail_links(survey, teachers, is_reminder=False)
    sending.linked = [teacher.name for teacher in teachers]
    if teachers:
        record(actor, survey.term, f"Gave links to instructors of {survey.department}", after=join_list(sending.linked))
    return sending


def _make_token() -> str:
    return secrets.token_urlsafe(32)


def _find_or_start(survey: Survey, teacher: Teacher) -> Questionnaire:
    if teacher.questionnaire:
        return teacher.questionnaire
    teacher.questionnaires.append(Questionnaire(survey=survey, instructor=teacher.name))
    return teacher.questionnaires[0]


@transaction.atomic
def remind_instructors(actor: User, survey: Survey) -> Sending:
    """Those whose link works, and who have not answered."""
    roster = Roster.lock(survey)
    if not roster.survey.is_open:
        raise InvalidInputError(f"The survey for {survey.term} has closed, so instructors can no longer answer.")
    sending = _mail_links(roster.survey, list(filter(is_silent, roster.teachers.values())), is_reminder=True)
    if sending.mailed:
        record(actor, survey.term, f"Reminded instructors of {survey.department}", after=join_list(sending.mailed))
    return sending


def _mail_links(survey: Survey, teachers: Sequence[Teacher], *, is_reminder: bool) -> Sending:
    sending, now = Sending(), timezone.now()
    for teacher in teachers:
        questionnaire = _find_or_start(survey, teacher)
        if not has_mail_server() or not teacher.email:
            sending.unreached.append(teacher.name)
        elif questionnaire.mailed_at and now - questionnaire.mailed_at < _MAIL_PAUSE:
            sending.just_mailed.append(teacher.name)
        else:
            subject, body = _write_mail(survey, teacher.name, questionnaire)
            queue_mail(teacher.email, f"Reminder: {subject}" if is_reminder else subject, body)
            questionnaire.email, questionnaire.mailed_at = teacher.email, now
            questionnaire.save(update_fields=["email", "mailed_at"])
            sending.mailed.append(teacher.name)
    return sending


def _write_mail(survey: Survey, name: str, questionnaire: Questionnaire) -> tuple[str, str]:
    department = survey.department.name or survey.department.code
    if survey.is_open:
        subject = f"When can you teach in {survey.term}?"
        request = f"{department} is planning {survey.term}. Please mark the hours that you prefer or cannot do:"
    else:
        subject = f"Your teaching in {survey.term}"
        request = f"Once the schedule of {survey.term} is published, this page has your times, rooms and calendar:"
    assert questionnaire.last_day
    last_day = name_day(questionnaire.last_day)
    closing = f"The link needs no account and is yours alone, so do not pass it on. Its last day is {last_day}."
    return subject, f"Dear {name},\n\n{request}\n\n{link_of(questionnaire)}\n\n{closing}\n"


@transaction.atomic
def revoke_link(actor: User, survey: Survey, key: str) -> str:
    """Their answer stays, and so does what was accepted of it. Returns their name."""
    teacher = Roster.lock(survey).get(key)
    live = [questionnaire.pk for questionnaire in teacher.questionnaires if questionnaire.token]
    if Questionnaire.objects.filter(pk__in=live).update(token=None, mailed_at=None):
        record(actor, survey.term, f"Revoked the link of {teacher.name} in {survey.department}")
    return teacher.name


@transaction.atomic
def store_addresses(actor: User, survey: Survey, typed: Mapping[str, str]) -> list[str]:
    """By the instructors' keys, all or none. An empty one goes back to the address that is known.

    A link that was e-mailed to another address is replaced, since that one may be a stranger's. Returns whose were.
    """
    addresses = {key: to_text(text) for key, text in typed.items()}
    if errors := {key: fault for key, address in addresses.items() if (fault := _why_no_address(address))}:
        raise FieldError(errors)
    roster, replaced = Roster.lock(survey), []
    for key, address in addresses.items():
        teacher = roster.get(key)
        before = teacher.email
        if address == before:
            continue
        questionnaire = _find_or_start(roster.survey, teacher)
        if questionnaire.mailed_at and address.casefold() != before.casefold():
            questionnaire.token, questionnaire.mailed_at = _make_token(), None
            replaced.append(teacher.name)
        questionnaire.email = address
        questionnaire.save()
        record(actor, survey.term, f"Changed the e-mail address of {teacher.name}", before, address)
    return replaced


def _why_no_address(text: str) -> str:
    if len(text) > _LONGEST_ADDRESS:
        return f"{quoted(text)} is longer than {_LONGEST_ADDRESS} characters."
    try:
        if text:
            validate_email(text)
    except ValidationError:
        return f"{quoted(text)} is not an e-mail address."
    return ""
