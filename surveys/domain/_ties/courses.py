"""Keep the sections of a course sound together as one of them changes: their kinds, and which goes with which."""

from collections.abc import Container, Iterable, Mapping

from django.contrib.auth.models import User
from django.db.models import F, Q
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term._courses import find_needs, follow
from optimizer.wording import listed, name_key
from surveys.access import codes_of
from surveys.domain.log import record
from surveys.domain.term_data import to_section
from surveys.errors import FieldError
from surveys.models import Section, Term


def follow_lecture(term: Term, old: str, new: str) -> None:
    """It has a new name or, with none, is gone."""
    term.sections.filter(goes_with=old).update(goes_with=new, version=F("version") + 1)


def carry_labs_along(actor: User, term: Term, lecture: school.Section) -> dict[int, str]:
    """Linked sections are of one course, so neither could change it alone. Returns the old course of each."""
    moved = {}
    labs = term.sections.filter(goes_with=lecture.name).exclude(course=lecture.course).select_related("department")
    for lab in list(labs):
        if lab.department.code not in codes_of(actor):
            raise FieldError({"course": f"{lab} of {lab.department} goes with it. A dean can change their course."})
        Section.objects.filter(pk=lab.pk).update(course=lecture.course, version=F("version") + 1)
        record(actor, term, f"Changed the course of {lab}, with its lecture's", lab.course, lecture.course)
        moved[lab.pk] = lab.course
        moved |= carry_labs_along(actor, term, structs.replace(lecture, name=lab.name))
    return moved


def check_course(term: Term, changed: school.Section) -> None:
    """Call once it is saved."""
    if not term.sections.exclude(kind="", goes_with="").exists():
        return
    sections = _read_kin(term, changed)
    labs = [section for section in sections.values() if section.goes_with == changed.name]
    if labs and not changed.has_set_time:
        raise FieldError({"meetings": f"It needs a set time while {listed(s.label for s in labs)} goes with it."})
    if changed.goes_with and not sections[changed.goes_with].has_set_time:
        raise FieldError({"goes_with": f"Section {changed.goes_with} has no set time, so nothing can go with it."})
    try:
        for section in sections.values():
            follow(section, sections)
        timed = [section for section in sections.values() if section.has_set_time]
        for need in find_needs(timed, [school.StudentGroup("", 0, (changed.course,))])[""]:
            _ = need.ways
    except InvalidInputError as error:
        raise FieldError({"goes_with" if changed.goes_with else "kind": str(error)}) from error


def _read_kin(term: Term, changed: school.Section) -> Mapping[str, school.Section]:
    """Those of its course, and the one that it names."""
    courses = term.sections.values_list("course", flat=True)
    spellings = {course for course in courses if name_key(course) == name_key(changed.course)}
    rows = Section.objects.filter(Q(course__in=spellings) | Q(name=changed.goes_with), term=term)
    sections = {row.name: to_section(vars(row), "", {}) for row in rows}
    if (named := sections.get(changed.goes_with)) and name_key(named.course) != name_key(changed.course):
        raise FieldError({"goes_with": f"{changed.label} cannot go with {named.label}, which is of another course."})
    return sections


def why_not_theirs(section: school.Section, others: Iterable[tuple[str, str, str]], codes: Container[str]) -> str:
    """A new kind is one more section for every student of the course, so that is for its own departments to say.

    `others` has the course, the kind and the department of each other section.
    """
    kin = [(kind, code) for course, kind, code in others if course and name_key(course) == name_key(section.course)]
    if not kin or any(code in codes or name_key(kind) == name_key(section.kind) for kind, code in kin):
        return ""
    return f"{section.course} is a course of {kin[0][1]}, with no section of this kind. A dean can add one."
