"""A schedule or a run's input as a file, for the pages and the API alike."""

from collections.abc import Mapping

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.utils import timezone

from optimizer.errors import InvalidInputError
from optimizer.wording import name_key
from scheduler.domain.runs import frozen_input
from scheduler.domain.snapshots import open_schedule
from scheduler.exports.calendars import write_calendar
from scheduler.exports.excel import write_excel
from scheduler.exports.flat import list_lines, write_csv
from scheduler.models import Run, RunKind, Schedule, to_json
from surveys.access import codes_of, is_dean
from surveys.domain.people import colours
from surveys.downloads import download
from surveys.writing.spreadsheets import XLSX

FILE_TYPES = {"xlsx": XLSX, "csv": "text/csv; charset=utf-8", "ics": "text/calendar; charset=utf-8"}


def export_schedule(user: User, schedule: Schedule, file_type: str, query: Mapping[str, str]) -> HttpResponse:
    """`query` may name a department and, for a calendar, a room or an instructor."""
    review, term, mine = open_schedule(schedule), schedule.term, codes_of(user)
    department, room, instructor = (query.get(name, "") for name in ("department", "room", "instructor"))
    if file_type not in FILE_TYPES or department not in ("", *review.problem.departments):
        raise Http404
    departments = [
        code for code in review.problem.departments if department in ("", code) and (code in mine or is_dean(user))
    ]
    if not departments:
        raise PermissionDenied("You can export only your own departments.")
    scope = departments[0] if len(departments) == 1 else ""
    title = ", ".join(filter(None, (term.name, str(schedule), (room or instructor) * (file_type == "ics") or scope)))
    if file_type == "xlsx":
        status = f"Published {timezone.localdate(schedule.created_at)}" if schedule.number else "A draft, not published"
        about = f"{status}. Exported {timezone.localdate()}." + " The school is generated." * term.generated
        content = write_excel(review, title, colours(departments), about)
    elif file_type == "csv":
        content = write_csv(review, departments)
    else:
        lines = (
            line
            for line in list_lines(review, departments)
            if line.slot
            and room in ("", line.slot.room)
            and name_key(instructor) in ("", *map(name_key, line.section.instructors))
        )
        content = write_calendar(lines, term.details, title, settings.TIME_ZONE, schedule.number or 0)
    return download(content, f"{title}.{file_type}", FILE_TYPES[file_type])


def export_input(run: Run) -> HttpResponse:
    if run.kind == RunKind.MATCH:
        raise InvalidInputError("A search for switches cannot be replayed from the command line.")
    return download(to_json(frozen_input(run)).encode(), f"run-{run.pk}-input.json", "application/json")
