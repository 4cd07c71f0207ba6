"""Store what the reader found, all or nothing. A preview is the same import, rolled back or never stored."""

import uuid
from collections import Counter
from dataclasses import dataclass

import msgspec
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Part
from optimizer.wording import counted, name_key
from surveys.access import is_dean
from surveys.domain._files.keeping import keep_file
from surveys.domain.facilities import drop_orphaned_choices
from surveys.domain.log import record
from surveys.domain.people import enrol, find_departments
from surveys.domain.revisions import begin_change, lock_term, revise_every_term
from surveys.domain.terms import store_details
from surveys.errors import StaleError
from surveys.imports import _tables
from surveys.imports._staging import forget_students
from surveys.imports._timetables import MeetingMerge
from surveys.imports.past_terms import merge_holdings
from surveys.imports.storing import Outcome, merge_problem
from surveys.models import Department, Room, Term
from surveys.reading._cells.placeholders import is_no_room
from surveys.reading.reader import KINDS, Reading
from surveys.reading.tables import Remark
from surveys.reading.term_details import details_cells, parse_details
from surveys.reading.term_workbook import Workbook
from surveys.reading.values import parse_text


@dataclass(frozen=True)
class Target:
    """Where a file goes.

    Rooms go to `term`, or with none to the school's list. Enrolments go to `term`. So do sections, and to
    `department` where a row names none. `name` is the term that a workbook makes or updates, or that a past
    timetable is from. With `remove_missing`, a timetable's terms lose the sections that it lacks.
    """

    term: Term | None = None
    department: Department | None = None
    name: str = ""
    remove_missing: bool = False


def require_may_import(actor: User, kind: str) -> None:
    if kind != "sections" and not is_dean(actor):
        raise PermissionDenied(f"This file reads as “{KINDS[kind]}”, which only a dean can import.")


def preview_import(actor: User, reading: Reading, target: Target) -> Outcome:
    if reading.kind == "timetable":
        _check_reading(actor, reading)
        outcome = Outcome()
        _compare_timetable(reading, target, outcome)
        outcome.remarks += reading.remarks
        return outcome
    revision = target.term.revision if target.term else uuid.uuid4()
    try:
        with transaction.atomic():
            outcome = apply_import(actor, reading, target)
            transaction.set_rollback(True)
    finally:
        if target.term:
            target.term.revision = revision
    return outcome


def apply_import(actor: User, reading: Reading, target: Target, seen: str = "") -> Outcome:
    """With `seen`, the stamp of a preview, it does exactly what that showed, or nothing."""
    _check_reading(actor, reading)
    outcome, name = Outcome(), parse_text(target.name)
    with transaction.atomic():
        if reading.workbook:
            _import_workbook(reading.workbook.check(), name, outcome)
        elif reading.kind == "sections" and reading.table:
            _tables.import_sections(actor, reading, reading.table, target.term, target.department, outcome)
        elif reading.kind == "rooms" and reading.table:
            _tables.import_rooms(dict(reading.rooms), reading.table, target.term, outcome)
        elif reading.kind == "enrolments":
            _tables.import_enrolments(reading, target.term, outcome)
        elif reading.kind == "timetable":
            _import_timetable(reading, target, outcome)
        else:
            merge_holdings(reading.holdings, name, outcome)
            outcome.remarks += _find_outside_rooms(reading)
            revise_every_term()
        outcome.remarks += reading.remarks
        if seen and seen != outcome.stamp:
            raise StaleError("Someone has changed the same data since the preview, so nothing was imported.")
        if outcome.added or outcome.changed:
            for label, before, after in outcome.differences:
                record(actor, outcome.term, f"An import changed {label}", before, after)
            record(actor, outcome.term, f"Imported {KINDS[reading.kind].lower()}", after=outcome.summary)
        elif reading.kind != "timetable":
            transaction.set_rollback(True)
    return outcome


def _check_reading(actor: User, reading: Reading) -> None:
    require_may_import(actor, reading.kind)
    if reading.question:
        raise InvalidInputError(reading.question)
    if not {meeting.part for meeting in reading.meetings} <= set(Part):
        raise InvalidInputError("A session is full, first half or second half. Give numbered weeks a column, Weeks.")


def _compare_timetable(reading: Reading, target: Target, outcome: Outcome) -> MeetingMerge:
    given = reading.table.columns if reading.table else None
    name = parse_text(target.name)
    merge = MeetingMerge(reading.meetings, name, given, reading.listing, remove_missing=target.remove_missing)
    merge.compare(outcome)
    outcome.remarks += _find_outside_rooms(reading)
    return merge


def _import_timetable(reading: Reading, target: Target, outcome: Outcome) -> None:
    """The file is kept even if it changes no meeting, as it is the one to hand back."""
    merge = _compare_timetable(reading, target, outcome)
    merge.store(keep_file(forget_students(reading.data, reading), reading) if reading.listing else None)
    if outcome.added or outcome.changed:
        revise_every_term()


def _import_workbook(workbook: Workbook, name: str, outcome: Outcome) -> None:
    problem = workbook.problem
    name = name or (workbook.details.name if workbook.details else "")
    if not name:
        raise InvalidInputError("Give the term a name.")
    found = Term.objects.filter(name__iexact=name).first()
    if found and bool(found.stated_problem) != bool(problem.stated_demand):
        raise InvalidInputError(f"{found} is not a term of this workbook's kind. Give the new term another name.")
    term = outcome.term = lock_term(found) if found else Term()
    stored = details_cells(term.details) if found else {"name": name}
    read = details_cells(workbook.details) if workbook.details else {}
    given = workbook.given.get("Term", read)
    details = parse_details(stored | {field: read[field] for field in given if field != "name"})
    if outcome.compare(f"Term {details.name}", stored if found else None, details_cells(details)):
        store_details(term, details)
    departments = find_departments(problem.departments)
    for code, full_name in workbook.department_names.items():
        if full_name and not departments[code].name:
            Department.objects.filter(pk=departments[code].pk).update(name=full_name)
    enrol(term, departments.values())
    if problem.stated_demand:
        codes = {code: department.code for code, department in departments.items()}
        stated = structs.replace(
            problem,
            departments=tuple(codes.values()),
            stated_demand=tuple(structs.replace(d, department=codes[d.department]) for d in problem.stated_demand),
            scores={codes[code]: table for code, table in problem.scores.items()},
        )
        text = msgspec.json.encode(stated).decode()
        if text != term.stated_problem:
            size = f"{counted(len(problem.departments), 'department')} in {counted(len(problem.rooms), 'room')}"
            (outcome.changed if found else outcome.added).append(f"Demand and scores of {size}")
            term.stated_problem, term.revision = text, uuid.uuid4()
            term.save(update_fields=["stated_problem", "revision"])
    else:
        begin_change(term)
        merge_problem(term, problem, outcome, workbook.given or None)
        drop_orphaned_choices(None, term)
    if not found:
        answered = {s.department for s in problem.sections if s.times or s.rooms} | set(problem.scores)
        term.surveys.filter(department__in=[departments[code] for code in answered]).update(submitted_at=timezone.now())


def _find_outside_rooms(reading: Reading) -> list[Remark]:
    ours = {name_key(name) for name in Room.objects.filter(term=None).values_list("name", flat=True)}
    if not ours:
        advice = "Import one, or let a term take its rooms from a timetable."
        return [Remark(0, "", f"The school has no list of rooms yet. {advice}", level="note")]
    used = [(m.row, m.room) for m in reading.meetings if m.time] + [(held.row, held.room) for held in reading.holdings]
    outside = [(row, room) for row, room in used if name_key(room) not in ours and not is_no_room(room)]
    first_row = {room: row for row, room in reversed(outside)}
    return [
        Remark(
            first_row[room],
            "",
            f"{room} is not in the school's list of rooms ({counted(count, 'row')}).",
            level="note",
            topic="Rooms that are not in the school's list. Starting a term asks about them",
        )
        for room, count in Counter(room for _, room in outside).most_common()
    ]
