"""Store what the reader found, all or nothing. A preview is the same import, rolled back."""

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
from optimizer.term import school
from optimizer.term.clock import Part
from optimizer.wording import counted, listed, name_key
from surveys.access import codes_of, is_dean
from surveys.domain._buildings import read_rooms
from surveys.domain.facilities import drop_orphaned_choices
from surveys.domain.log import record
from surveys.domain.people import enrol, find_departments
from surveys.domain.revisions import begin_change, lock_term, revise_every_term
from surveys.domain.submissions import require_open
from surveys.domain.term_data import _count_first_half, _require_sound, catalogue_of, load_term
from surveys.domain.terms import store_details
from surveys.errors import StaleError
from surveys.imports._demands import replace_enrolments
from surveys.imports.past_terms import merge_holdings, merge_meetings
from surveys.imports.storing import Outcome, merge_problem, merge_rooms, merge_sections
from surveys.models import Department, Room, Term
from surveys.reading._term_parts.enrolments import group_students
from surveys.reading._term_parts.rooms import find_owners, link_rooms
from surveys.reading._term_parts.sections import keep_meeting, link_goes_with
from surveys.reading.reader import KINDS, Reading
from surveys.reading.records import section_cells
from surveys.reading.registrar import NO_ROOM
from surveys.reading.tables import Remark, Table
from surveys.reading.term_details import details_cells, parse_details
from surveys.reading.term_workbook import Workbook, link_sections, read_sections
from surveys.reading.values import parse_text


@dataclass(frozen=True)
class Target:
    """Where a file goes.

    Rooms go to `term`, or with none to the school's list. Enrolments go to `term`. So do sections, and to
    `department` where a row names none. `name` is the term that a workbook makes or updates, or that a past
    timetable is from.
    """

    term: Term | None = None
    department: Department | None = None
    name: str = ""


def require_may_import(actor: User, kind: str) -> None:
    if kind != "sections" and not is_dean(actor):
        raise PermissionDenied(f"This file reads as “{KINDS[kind]}”, which only a dean can import.")


def preview_import(actor: User, reading: Reading, target: Target) -> Outcome:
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
    require_may_import(actor, reading.kind)
    if reading.question:
        raise InvalidInputError(reading.question)
    outcome, name = Outcome(), parse_text(target.name)
    if any(meeting.part not in list(Part) for meeting in reading.meetings):
        raise InvalidInputError("A session is full, first half or second half. The history has no numbered weeks.")
    with transaction.atomic():
        if reading.workbook:
            _import_workbook(reading.workbook.check(), name, outcome)
        elif reading.kind == "sections" and reading.table:
            _import_sections(actor, reading, reading.table, target, outcome)
        elif reading.kind == "rooms" and reading.table:
            _import_rooms(dict(reading.rooms), reading.table, target.term, outcome)
        elif reading.kind == "enrolments":
            _import_enrolments(reading, target.term, outcome)
        else:
            merge_meetings(reading.meetings, name, outcome, reading.table.columns if reading.table else None)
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
        else:
            transaction.set_rollback(True)
    return outcome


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


def _import_rooms(rows: dict[int, school.Room], table: Table, term: Term | None, outcome: Outcome) -> None:
    outcome.term = term
    begin_change(term)
    in_file = {name_key(room.name) for room in rows.values()}
    others = [room for room in read_rooms(term).values() if name_key(room.name) not in in_file]
    linked = dict(zip(rows, link_rooms(table, rows, others), strict=True))
    failed = {remark.row for remark in table.remarks if remark.level == "error"}
    rooms = _keep_known_owners([room for row, room in linked.items() if row not in failed], outcome)
    stored = set(map(name_key, Room.objects.filter(term=term).values_list("name", flat=True)))
    present = stored | {name_key(room.name) for room in rooms}
    rooms = [structs.replace(room, parts=tuple(p for p in room.parts if name_key(p) in present)) for room in rooms]
    merge_rooms(term, rooms, outcome, features="features" in table.columns, given=table.columns)


def _keep_known_owners(rooms: list[school.Room], outcome: Outcome) -> list[school.Room]:
    """A school's own list often has an Owner column that is no restriction, such as “Registrar”."""
    departments = dict(Department.objects.values_list("code", "name"))
    owners = [find_owners(room, departments) for room in rooms]
    if unknown := dict.fromkeys(owner for some in owners for owner in some if owner not in departments):
        message = f"Left out as owners, since they are not departments: {listed(unknown, 8)}."
        outcome.remarks.append(Remark(0, "", message, level="note"))
    known = [tuple(owner for owner in some if owner in departments) for some in owners]
    if owned := [room.name for room, some in zip(rooms, known, strict=True) if some]:
        outcome.remarks.append(
            Remark(0, "", f"Only their owners will be able to use {listed(owned, 8)}.", level="note")
        )
    return [structs.replace(room, owners=some) for room, some in zip(rooms, known, strict=True)]


def _import_enrolments(reading: Reading, term: Term | None, outcome: Outcome) -> None:
    outcome.term = term
    if term is None:
        raise InvalidInputError("Choose the term that these enrolments are for.")
    if not reading.enrolled:
        raise InvalidInputError("No row of the file has both a student and a course.")
    begin_change(term)
    groups, notes = group_students(reading.enrolled, term.sections.exclude(meetings=0).values_list("course", flat=True))
    if not groups:
        raise InvalidInputError(f"{' '.join(notes)} Add the sections first, with their courses.")
    replace_enrolments(term, groups, outcome.compare)
    outcome.remarks += [Remark(0, "", note, level="note") for note in notes]


def _import_sections(actor: User, reading: Reading, table: Table, target: Target, outcome: Outcome) -> None:
    """A column that the file lacks keeps its value in the sections that exist."""
    term = outcome.term = target.term
    if term is None:
        raise InvalidInputError("Choose the term that these sections belong to.")
    if "department" not in table.columns and not target.department:
        raise InvalidInputError("The file has no Department column. Choose the department that it is from.")
    existing = {name_key(section.name): section for section in load_term(lock_term(term)).problem.every_section}
    begin_change(term)
    catalogue, mine = catalogue_of(term), {name_key(code) for code in codes_of(actor)}
    catalogue.notation = reading.notation
    table.remarks = [remark for remark in table.remarks if remark.row <= table.header_row]
    stored = {key: section_cells(section) for key, section in existing.items()}
    rows = {}
    for row, section in read_sections(table, catalogue, target.department.code if target.department else "", stored):
        old = existing.get(name_key(section.name))
        lecture = existing.get(name_key(section.goes_with))
        new_partners = set(map(name_key, section.meets_with)) - set(map(name_key, old.meets_with if old else ()))
        if name_key(section.department) not in mine and not is_dean(actor):
            table.remark(row, "department", f"You do not coordinate {section.department}.")
        elif old and name_key(old.department) != name_key(section.department):
            table.remark(row, "section", f"{old.department} already has a section {old.name}.")
        elif any(name_key(existing[key].department) not in mine for key in new_partners if key in existing):
            table.remark(row, "meets_with", "Only a dean can cross-list sections of two departments.")
        elif lecture and name_key(lecture.department) not in mine and (not old or old.goes_with != lecture.name):
            table.remark(row, "goes_with", "Only a dean can link sections of two departments.")
        else:
            rows[row] = section
    rows = keep_meeting(table, rows, _count_first_half(term))
    sections = link_sections(table, rows, [section.name for section in existing.values() if section.has_set_time])
    sections = _link_labs(table, rows, sections, existing)
    merge_sections(term, sections, outcome)
    _require_sound(term)
    touched = {name_key(section.department) for section in sections}
    for survey in term.surveys.select_related("department", "term"):
        if name_key(survey.department.code) in touched:
            require_open(actor, survey)


def _link_labs(
    table: Table, rows: dict[int, school.Section], sections: list[school.Section], existing: dict[str, school.Section]
) -> list[school.Section]:
    """A row whose “Goes with” is wrong is skipped, and so is one that goes with it."""
    row_of = {section.name: row for row, section in rows.items()}
    while True:
        in_file = {name_key(section.name) for section in sections}
        others = [section for key, section in existing.items() if key not in in_file]
        linked = link_goes_with(table, sections, row_of, others)
        sound = [new for old, new in zip(sections, linked, strict=True) if new.goes_with or not old.goes_with]
        for lost in {s.name for s in sections} - {s.name for s in sound}:
            if all(remark.row != row_of[lost] or remark.level == "note" for remark in table.remarks):
                table.remark(row_of[lost], "goes_with", "The section that it goes with was skipped.")
        if len(sound) == len(sections):
            return sound
        sections = sound


def _find_outside_rooms(reading: Reading) -> list[Remark]:
    ours = {name_key(name) for name in Room.objects.filter(term=None).values_list("name", flat=True)}
    if not ours:
        return [
            Remark(
                0, "", "The school has no list of rooms yet. Import one before starting a term from this.", level="note"
            )
        ]
    used = [(m.row, m.room) for m in reading.meetings if m.time] + [(held.row, held.room) for held in reading.holdings]
    outside = [(row, room) for row, room in used if name_key(room) not in ours | NO_ROOM]
    first_row = {room: row for row, room in reversed(outside)}
    return [
        Remark(
            first_row[room],
            "",
            f"{room} is not in the school's list of rooms, so it stays out of solves ({counted(n, 'row')}).",
            level="note",
        )
        for room, n in Counter(room for _, room in outside).most_common()
    ]
