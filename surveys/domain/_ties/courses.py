"""Keep the sections of a course sound together as one of them changes: their kinds, and which goes with which."""

from collections.abc import Container, Iterable, Mapping

from django.db.models import F, Q

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term._courses import find_needs, follow
from optimizer.wording import listed, name_key
from surveys.domain.term_data import to_section
from surveys.errors import FieldError
from surveys.models import Section, Term


def follow_lecture(term: Term, old: str, new: str) -> None:
    """It has a new name or, with none, is gone."""
    term.sections.filter(goes_with=old).update(goes_with=new, version=F("version") + 1)


def carry_labs_along(term: Term, lecture: school.Section) -> None:
    """Linked sections are of one course, so neither could change it alone."""
    waiting, seen = [lecture.name], set()
    while waiting:
        seen.add(name := waiting.pop())
        labs = term.sections.filter(goes_with=name)
        waiting += set(labs.values_list("name", flat=True)) - seen
        labs.update(course=lecture.course, version=F("version") + 1)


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
