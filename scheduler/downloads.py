"""A schedule or a run's input as a file, for the pages and the API alike."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.utils import timezone

from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from optimizer.term.problem import Problem
from scheduler import _registrar
from scheduler.domain._published import open_version, show_schedule
from scheduler.domain._sharing.feeds import Kind, Topic
from scheduler.domain.runs import frozen_input
from scheduler.domain.versions import find_published
from scheduler.exports._registry import EXPORTS, Subject
from scheduler.exports.calendars import _write_empty_calendar
from scheduler.models import Run, RunKind, Schedule, to_json
from surveys.access import codes_of, is_dean
from surveys.domain.people import colours
from surveys.domain.term_data import load_term
from surveys.downloads import download
from surveys.models import Term


def export_schedule(user: User, schedule: Schedule, file_type: str, query: Mapping[str, str]) -> HttpResponse:
    """`query` may name a department and, for a calendar, a room or an instructor."""
    if file_type not in EXPORTS:
        raise Http404
    export, review = EXPORTS[file_type], show_schedule(schedule)
    departments = _choose_departments(user, review.problem, query.get("department", ""))
    room = query.get("room", "") if export.narrows else ""
    instructor = query.get("instructor", "") if export.narrows else ""
    subject = _make_subject(schedule, review, departments, room, instructor)
    return download(export.write(subject), f"{subject.title}.{file_type}", export.content_type)


def _make_subject(schedule: Schedule, review: Review, departments: list[str], room: str, instructor: str) -> Subject:
    term = schedule.term
    scope = room or instructor or (departments[0] if len(departments) == 1 else "")
    return Subject(
        review,
        term.details,
        title=", ".join(filter(None, (term.name, str(schedule), scope))),
        colours=colours(departments),
        about=_describe(schedule),
        room=room,
        instructor=instructor,
        default_zone=settings.TIME_ZONE,
        sequence=(schedule.number or schedule.version) + term.calendar_revision,
        identify=_identify_events(schedule),
        draft=not schedule.number,
    )


def _write_live_calendar(term: Term, topic: Topic) -> bytes:
    """It is empty until the term has dates and a published schedule, since a program drops an address that fails."""
    title, schedule = f"{topic.name}, {term}", find_published(term)
    if schedule is None or not (term.starts_on and term.ends_on and topic.name):
        return _write_empty_calendar(title)
    review = show_schedule(schedule)
    departments = [topic.name] if topic.kind == Kind.DEPARTMENT else list(review.problem.departments)
    room = topic.name if topic.kind == Kind.ROOM else ""
    instructor = topic.name if topic.kind == Kind.INSTRUCTOR else ""
    subject = _make_subject(schedule, review, departments, room, instructor)
    return EXPORTS["ics"].write(replace(subject, title=title, live=True))


def _export_for_registrar(schedule: Schedule, file_type: str) -> HttpResponse:
    """It has every department's rows and every instructor's id, so it is for deans."""
    if file_type not in _registrar.FILE_TYPES:
        raise Http404
    term = schedule.term
    data = open_version(schedule, term).data if schedule.number else load_term(term)
    content = _registrar.hand_back(term, show_schedule(schedule), data, file_type)
    return download(content, f"{term}, {schedule}, for the registrar.{file_type}", _registrar.FILE_TYPES[file_type])


def _choose_departments(user: User, problem: Problem, asked: str) -> list[str]:
    """A coordinator gets only their own."""
    if asked not in ("", *problem.departments):
        raise Http404
    allowed = problem.departments if is_dean(user) else codes_of(user)
    departments = [code for code in problem.departments if asked in ("", code) and code in allowed]
    if not departments:
        raise PermissionDenied("You can export only your own departments.")
    return departments


def _identify_events(schedule: Schedule) -> Callable[[str], str]:
    """A section is one event in every version, whatever is renamed. A draft's events never replace those."""
    term = schedule.term
    ids = (open_version(schedule, term).data if schedule.number else load_term(term)).section_ids
    scope = term.calendar_key if schedule.number else f"draft {schedule.pk} of {term.calendar_key}"
    return lambda name: f"{scope}/{term.calendar_names.get(str(ids[name]), f'#{ids[name]}')}"


def _describe(schedule: Schedule) -> str:
    status = f"Published {timezone.localdate(schedule.created_at)}" if schedule.number else "A draft, not published"
    generated = " The school is generated." if schedule.term.generated else ""
    return f"{status}. Exported {timezone.localdate()}.{generated}"


def export_input(run: Run) -> HttpResponse:
    if run.kind == RunKind.MATCH:
        raise InvalidInputError("A search for switches cannot be replayed from the command line.")
    return download(to_json(frozen_input(run)).encode(), f"run-{run.pk}-input.json", "application/json")
