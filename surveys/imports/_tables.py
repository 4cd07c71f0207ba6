"""Import a single table of rooms, enrolments or sections. A bad row is skipped, with its reason."""

from collections import defaultdict

from django.contrib.auth.models import User
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.wording import listed, name_key
from surveys.access import codes_of, is_dean
from surveys.domain._buildings import read_rooms
from surveys.domain._instructors.spelling import follow_ids
from surveys.domain._ties.courses import why_not_theirs
from surveys.domain.revisions import begin_change, lock_term
from surveys.domain.submissions import require_open
from surveys.domain.term_data import _count_first_half, _require_sound, catalogue_of, load_term
from surveys.imports._demands import replace_enrolments
from surveys.imports.storing import Outcome, merge_rooms, merge_sections
from surveys.models import Department, Room, Term
from surveys.reading._term_parts.enrolments import group_students
from surveys.reading._term_parts.rooms import find_owners, link_rooms
from surveys.reading._term_parts.sections import keep_meeting, link_goes_with
from surveys.reading.reader import Reading
from surveys.reading.records import section_cells
from surveys.reading.tables import Remark, Table
from surveys.reading.term_workbook import link_sections, read_sections


def import_rooms(rows: dict[int, school.Room], table: Table, term: Term | None, outcome: Outcome) -> None:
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


def import_enrolments(reading: Reading, term: Term | None, outcome: Outcome) -> None:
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


def import_sections(
    actor: User, reading: Reading, table: Table, term: Term | None, department: Department | None, outcome: Outcome
) -> None:
    """A column that the file lacks keeps its value in the sections that exist."""
    outcome.term = term
    if term is None:
        raise InvalidInputError("Choose the term that these sections belong to.")
    if "department" not in table.columns and not department:
        raise InvalidInputError("The file has no Department column. Choose the department that it is from.")
    existing = {name_key(section.name): section for section in load_term(lock_term(term)).problem.every_section}
    begin_change(term)
    catalogue, mine = catalogue_of(term), {name_key(code) for code in codes_of(actor)}
    catalogue.notation = reading.notation
    table.remarks = [remark for remark in table.remarks if remark.row <= table.header_row]
    stored = {key: section_cells(section) for key, section in existing.items()}
    rows, codes, roles = {}, codes_of(actor), defaultdict(list)
    for other in existing.values():
        roles[name_key(other.course)].append((other.course, other.kind, other.department))
    for row, section in read_sections(table, catalogue, department.code if department else "", stored):
        old = existing.get(name_key(section.name))
        is_new_role = not old or (old.course, old.kind) != (section.course, section.kind)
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
        elif is_new_role and (refusal := why_not_theirs(section, roles[name_key(section.course)], codes)):
            table.remark(row, "kind", refusal)
        else:
            rows[row] = section
    rows = keep_meeting(table, follow_ids(rows, dict(table.rows())), _count_first_half(term))
    sections = link_sections(table, rows, [section.name for section in existing.values() if section.has_set_time])
    sections = _link_labs(table, rows, sections, existing)
    merge_sections(term, sections, outcome, by_dean=is_dean(actor))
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
