"""Give a section another instructor after publishing. It stays where it is, so they must be free for it."""

from collections.abc import Container, Iterable, Mapping

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.schedule._checks.alone import listed_times
from optimizer.schedule._strictest.reducing import replace_sections
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Timetable, find_seating
from optimizer.term import school
from optimizer.term.problem import Problem
from optimizer.wording import listed
from scheduler.domain._amending.publishing import (
    combine_with_term,
    find_published_sections,
    lock_section,
    publish_amended,
    survey_of,
    tell_of_change,
)
from scheduler.domain._proposals import withdraw_stale
from scheduler.domain._published import InForce
from scheduler.models import Schedule
from surveys.access import codes_of
from surveys.domain.sections import change_section, read_section
from surveys.domain.term_data import load_unscored
from surveys.errors import FieldError, StaleError
from surveys.models import Section, Term
from surveys.reading._people.lists import PEOPLE_FIELDS


@transaction.atomic
def change_instructor(actor: User, section: Section, version: int, cells: Mapping[str, str]) -> Schedule | None:
    """`cells` has `instructor`, `of_record` or both. Returns the new version, or None if none was needed."""
    term, in_force, row = lock_section(actor, section)
    rows = [row, *find_taught_alike(in_force, row, codes_of(actor))]
    published = find_published_sections(in_force, rows)
    was_seen, before = row.version == version, read_section(row)
    earlier = [read_section(each) for each in rows]
    for each in rows:
        change_section(actor, survey_of(term, each), each, cells, each.version, late=True)
    after = read_section(row)
    if not was_seen and after != before:
        raise StaleError(f"Someone else changed {row} in the meantime.")
    people = {PEOPLE_FIELDS[field]: getattr(after, PEOPLE_FIELDS[field]) for field in cells}
    changed = {name: structs.replace(old, **people) for name, old in published.items()}
    replaced = _describe_replaced(published, earlier, after, cells)
    if changed == published:
        if replaced:
            tell_of_change(actor, term, (), f"{row} keeps its published instructor", "", for_deans=replaced)
        withdraw_stale(term)
        return None
    data, timetable = in_force.version.data, in_force.version.review.timetable
    new_rules = set(load_unscored(term).relations).difference(in_force.current.problem.relations)
    data = structs.replace(data, problem=replace_sections(data.problem, changed, sorted(new_rules, key=repr)))
    _require_free(combine_with_term(data.problem, term), timetable, row.name, published)
    amended = publish_amended(actor, term, in_force, data, timetable, f"Changed the instructor of {row}")
    _tell(actor, term, data.problem, after, replaced)
    return amended


def list_unpublished_people(published: school.Section, now: school.Section) -> dict[str, str]:
    """What is pending, in words, by field."""
    lines = {}
    for field, attribute in PEOPLE_FIELDS.items():
        old, new = getattr(published, attribute), getattr(now, attribute)
        if old != new:
            role = "instructor" if field == "instructor" else "instructor of record"
            lines[field] = f"{role} {listed(old) or 'nobody'} → {listed(new) or 'nobody'}"
    return lines


def _describe_replaced(
    published: Mapping[str, school.Section],
    earlier: Iterable[school.Section],
    after: school.Section,
    fields: Container[str],
) -> str:
    sentences = []
    for section in (section for section in earlier if section.name in published):
        for field, line in list_unpublished_people(published[section.name], section).items():
            if field in fields and field in list_unpublished_people(section, after):
                sentences.append(f"This replaces a change to {section.label} that was not published yet: {line}.")
    return " ".join(sentences)


def find_taught_alike(in_force: InForce, row: Section, codes: Container[str]) -> list[Section]:
    """Its cross-listed partners in these departments that name the same instructors. They are one class."""
    bundle = in_force.review.problem.bundle_of.get(row.name)
    names = [section.name for section in bundle.sections] if bundle else []
    partners = Section.objects.filter(term=row.term_id, name__in=names).exclude(pk=row.pk).select_related("department")
    return [other for other in partners if other.department.code in codes and other.instructor == row.instructor]


def _require_free(after: Problem, timetable: Timetable, name: str, published: Mapping[str, school.Section]) -> None:
    """What would be broken there without the new instructors is not their fault."""
    known = _list_faults(_without_newcomers(after, published), timetable, name)
    causes = [message for message in _list_faults(after, timetable, name) if message not in known]
    if not causes:
        return
    bundle, board = after.bundle_of[name], Board(after, find_seating(after, timetable))
    now = board.remove(bundle).time
    times = (time for time in listed_times(after, bundle) if time != now and not any(board.check_time(bundle, time)))
    way_out = "Choose someone else."
    if free := listed((time.label for time in times), 3):
        way_out = f"Choose someone else, or first ask to switch to a time when they are free: {free}."
    raise FieldError({"instructor": f"{' '.join(causes[:3])} {way_out}"})


def _without_newcomers(problem: Problem, published: Mapping[str, school.Section]) -> Problem:
    changed = {}
    for name in published.keys() & problem.section_named.keys():
        section = problem.section_named[name]
        staying = tuple(person for person in section.instructors if person in published[name].instructors)
        changed[name] = structs.replace(section, instructors=staying)
    return replace_sections(problem, changed, ())


def _list_faults(problem: Problem, timetable: Timetable, name: str) -> list[str]:
    seating, bundle = find_seating(problem, timetable), problem.bundle_of.get(name)
    if bundle is None or bundle not in seating:
        return []
    slot = seating.pop(bundle)
    return list(dict.fromkeys(fault.message for fault in Board(problem, seating).check_together({bundle: slot})))


def _tell(actor: User, term: Term, problem: Problem, section: school.Section, replaced: str) -> None:
    bundle = problem.bundle_of.get(section.name)
    departments = bundle.departments if bundle else {section.department}
    text = f"It is now taught by {listed(section._named) or 'nobody yet'}. Its time and room are as they were."
    tell_of_change(actor, term, departments, f"{section.label} has a new instructor", text, for_deans=replaced)
