"""Programmes follow a course that gets a new name. A section that joins another course renames nothing."""

from collections import defaultdict
from collections.abc import Container, Mapping

from django.contrib.auth.models import User

from optimizer.wording import counted, name_key
from surveys.domain.log import record
from surveys.models import Programme, Section, Term
from surveys.reading.values import join_list


def follow_courses(actor: User | None, term: Term, moved: Mapping[int, str], added: Container[int] = ()) -> None:
    """Call once all is saved. `moved` has the old course of some sections, and `added` those that came with them."""
    if not moved or not (programmes := list(term.programmes.all())):
        return
    named = {name_key(course): course for row in programmes for course in row.courses}
    leaving = [Section(pk=pk, former_course=old) for pk, old in moved.items() if name_key(old) in named]
    Section.objects.bulk_update(leaving, ["former_course"], batch_size=200)
    renamed = _find_renamed(term, named, moved, added)
    # Two courses of the programmes would become one, and no later edit could part them again.
    while merging := [old for old, new in renamed.items() if name_key(new) in named.keys() - renamed.keys()]:
        del renamed[merging[0]]
    changed = []
    for row in programmes:
        courses = [renamed.get(name_key(course), course) for course in row.courses]
        if courses != row.courses:
            row.courses = courses
            changed.append(row)
    Programme.objects.bulk_update(changed, ["courses"], batch_size=200)
    if changed:
        before, after = join_list(named[old] for old in renamed), join_list(renamed.values())
        record(actor, term, f"Renamed a course in {counted(len(changed), 'programme')}", before, after)


def _find_renamed(term: Term, named: Container[str], moved: Mapping[int, str], added: Container[int]) -> dict[str, str]:
    """The new name of each `named` course whose sections are now under one name, which no others have."""
    went_to, came_from, touched = defaultdict[str, dict[str, str]](dict), defaultdict(set), set()
    for pk, course, former in term.sections.values_list("pk", "course", "former_course"):
        if pk in added and name_key(course) not in named:
            continue
        was = name_key(moved.get(pk, course))
        origin = was if was in named else name_key(former)
        went_to[origin][name_key(course)] = course
        came_from[name_key(course)].add(origin)
        if pk in moved and origin in named:
            touched.add(origin)
    renamed = {}
    for old in sorted(touched):
        # A section that has joined another course has no say.
        own = [course for key, course in went_to[old].items() if came_from[key] == {old} or key == old]
        if len(own) == 1 and own[0] and came_from[name_key(own[0])] == {old}:
            renamed[old] = own[0]
    return renamed
