"""Programmes follow a course that gets a new name. A section that joins another course renames nothing."""

from collections import defaultdict
from collections.abc import Container, Mapping

from django.contrib.auth.models import User

from optimizer.wording import counted, name_key
from surveys.domain.log import record
from surveys.models import Programme, Term
from surveys.reading.values import join_list


def follow_courses(actor: User | None, term: Term, moved: Mapping[int, str], added: Container[int] = ()) -> None:
    """Call once all is saved. `moved` has the old course of some sections, and `added` those that came with them."""
    if not moved or not (programmes := list(term.programmes.all())):
        return
    renamed = _find_renamed(term, moved, added)
    # Two courses of the programmes would become one, and no later edit could part them again.
    in_use = {name_key(course) for row in programmes for course in row.courses}.difference(renamed)
    renamed = {old: new for old, new in renamed.items() if name_key(new) not in in_use}
    changed = []
    for row in programmes:
        courses = list(dict.fromkeys(renamed.get(name_key(course), course) for course in row.courses))
        if courses != row.courses:
            row.courses = courses
            changed.append(row)
    Programme.objects.bulk_update(changed, ["courses"], batch_size=200)
    if changed:
        spelling = {name_key(course): course for course in moved.values()}
        before, after = join_list(spelling[old] for old in renamed), join_list(renamed.values())
        record(actor, term, f"Renamed a course in {counted(len(changed), 'programme')}", before, after)


def _find_renamed(term: Term, moved: Mapping[int, str], added: Container[int]) -> dict[str, str]:
    """The new name of each course that has no section left, if that name has only sections that came from it."""
    remaining, went_to, came_from = set(), defaultdict[str, dict[str, str]](dict), defaultdict(set)
    for pk, course, former in term.sections.values_list("pk", "course", "former_course"):
        if pk in moved:
            went_to[name_key(moved[pk])][name_key(course)] = course
        else:
            remaining.add(name_key(course))
        if pk not in added:
            came_from[name_key(course)].add(name_key(moved.get(pk, former)))
    renamed = {}
    for old, courses in went_to.items():
        new, *others = courses.values()
        if new and not others and old not in remaining and came_from[name_key(new)] == {old}:
            renamed[old] = new
    return renamed
