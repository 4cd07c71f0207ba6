"""Merge blocks, travel, rules and students into a term."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence

from msgspec import structs

from optimizer._people import people_among, person_key
from optimizer.term import school
from optimizer.term._calendar import Closure
from optimizer.term.problem import Problem, check_size
from optimizer.term.relations import Relation
from optimizer.wording import counted, name_key
from surveys.domain._buildings import read_rooms
from surveys.domain._programmes import check_totals, describe_enrolments, fill_programme, programme_cells
from surveys.domain._ties.loading import to_relation
from surveys.domain._ties.rules import fill_rule, subject_of
from surveys.domain.blocks import _describe_when, store_block
from surveys.domain.people import find_departments
from surveys.domain.term_data import _to_block_or_closure
from surveys.models import Programme, Rule, Term, Travel
from surveys.reading._term_parts.enrolments import is_from_enrolments
from surveys.reading._term_parts.places import name_places

# Counts one item, from its label and its cells before and after, and says whether it has to be saved.
Compare = Callable[[str, Mapping[str, object] | None, Mapping[str, object]], bool]


def merge_travel(term: Term, trips: Iterable[school.Travel], compare: Compare) -> None:
    places, new = name_places(list(read_rooms(term).values())), []
    known = {frozenset((row.origin, row.destination)): row for row in term.travel.all()}
    for trip in trips:
        origin, destination = places.find(trip.origin), places.find(trip.destination)
        ends = frozenset((origin, destination))
        before = {"minutes": known[ends].minutes} if ends in known else None
        row = known.setdefault(ends, Travel(term=term, origin=origin, destination=destination))
        if compare(f"Travel {row}", before, {"minutes": trip.minutes}):
            row.minutes = trip.minutes
            if row.pk:
                row.save()
            else:
                new.append(row)
    Travel.objects.bulk_create(new, batch_size=500)


def merge_rules(term: Term, relations: Sequence[Relation], compare: Compare, given: Container[str] | None) -> None:
    """A rule has no name. One with another amount or weight, and otherwise the same, is taken for that one changed."""
    ids = dict(term.sections.values_list("name", "pk"))
    names, spelling = {pk: name for name, pk in ids.items()}, {name_key(name): name for name in ids}
    waiting: dict[object, list[Rule]] = defaultdict(list)
    for row in term.rules.all():
        waiting[subject_of(to_relation(row, names))].append(row)
    spelt = [structs.replace(r, sections=tuple(spelling[name_key(name)] for name in r.sections)) for r in relations]
    unmatched, new = [], []
    for relation in spelt:
        alike = waiting[subject_of(relation)]
        if same := next((row for row in alike if _terms(row) == _terms(relation)), None):
            alike.remove(same)
            compare("", {}, {})
        else:
            unmatched.append(relation)
    for relation in unmatched:
        alike, label = waiting[subject_of(relation)], f"Rule: {relation.sentence()}"
        if not alike:
            compare(label, None, {})
            new.append(fill_rule(Rule(term=term), relation, ids))
            continue
        row = alike.pop(0)
        kept = {field: value for field, value in _terms(row).items() if given is not None and field not in given}
        if compare(label, _terms(row), _terms(relation) | kept):
            row.approved = True
            fill_rule(row, structs.replace(relation, **kept), ids).save()
    Rule.objects.bulk_create(new, batch_size=500)
    check_size("rules", term.rules.count())


def _terms(rule: Rule | Relation) -> dict[str, object]:
    return {"amount": rule.amount, "weight": rule.weight}


def merge_programmes(term: Term, groups: Sequence[school.StudentGroup], compare: Compare) -> None:
    offered = set(map(name_key, term.sections.exclude(meetings=0).values_list("course", flat=True)))
    if enrolments := _find_other_enrolments(term, groups, offered):
        replace_enrolments(term, enrolments, compare)
    replaced = {group.name for group in enrolments}
    known, new = {name_key(row.name): row for row in term.programmes.all()}, []
    for group in (group for group in groups if group.name not in replaced):
        stored = known.get(name_key(group.name))
        if stored:
            # No workbook has the courses that the term does not offer just now.
            read = set(map(name_key, group.courses))
            kept = [course for course in stored.courses if name_key(course) in read or name_key(course) not in offered]
            added = [course for course in group.courses if name_key(course) not in map(name_key, kept)]
            group = structs.replace(group, courses=(*kept, *added))
        before = programme_cells(stored) if stored else None
        row = stored or Programme(term=term, name=group.name, from_enrolments=is_from_enrolments(group))
        fill_programme(row, structs.replace(group, name=row.name))
        if compare(f"Programme {row}", before, programme_cells(row)):
            if stored:
                row.save()
            else:
                new.append(row)
    Programme.objects.bulk_create(new, batch_size=500)
    check_totals(term)


def _find_other_enrolments(
    term: Term, groups: Sequence[school.StudentGroup], offered: Container[str]
) -> list[school.StudentGroup]:
    """A workbook's groups from enrolments, if the term has some that it does not know of."""
    entered = set(map(name_key, term.programmes.filter(from_enrolments=False).values_list("name", flat=True)))
    read = [group for group in groups if is_from_enrolments(group) and name_key(group.name) not in entered]
    names = {group.name for group in read}
    for row in term.programmes.filter(from_enrolments=True):
        if row.name not in names and any(name_key(course) in offered for course in row.courses):
            return read
    return []


def replace_enrolments(term: Term, groups: Sequence[school.StudentGroup], compare: Compare) -> None:
    """No student is known from one file to the next, so to merge would count them twice."""
    stored = term.programmes.filter(from_enrolments=True)
    if [(row.students, tuple(row.courses)) for row in stored] == [(group.students, group.courses) for group in groups]:
        compare("", {}, {})
        return
    before = describe_enrolments(term)
    stored.delete()
    taken = set(map(name_key, term.programmes.values_list("name", flat=True)))
    rows = [fill_programme(Programme(term=term, from_enrolments=True), group) for group in groups]
    for row in rows:
        while name_key(row.name) in taken:
            row.name += "+"
    Programme.objects.bulk_create(rows, batch_size=500)
    check_totals(term)
    seats = counted(sum(group.students * len(group.courses) for group in groups), "enrolment")
    after = f"{describe_enrolments(term)}, with {seats}"
    if before:
        compare("The imported enrolments are replaced", {"students": before}, {"students": after})
    else:
        compare(after, None, {})


def merge_blocks(term: Term, problem: Problem, compare: Compare, *, reasons: bool) -> None:
    rooms = {name_key(room.name): room.name for room in term.rooms.all()}
    codes = {name_key(code): department.code for code, department in find_departments(problem.departments).items()}
    people = people_among(term.blocks.values_list("instructor", flat=True))
    spelling = {"room": rooms, "department": codes, "instructor": people}
    stored = {_to_block_or_closure(row): row for row in term.blocks.select_related("room", "department")}
    if problem.calendar:
        stored |= {entry.within(problem.calendar): row for entry, row in stored.items() if isinstance(entry, Closure)}
    blocked = set(stored)
    if not reasons:
        blocked = {structs.replace(block, reason="") for block in blocked}
    entries: list[tuple[str, school.Block | Closure]] = []
    for block in problem.blocks:
        key = person_key if block.kind == "instructor" else name_key
        name = spelling[block.kind].get(key(block.name), block.name)
        entries.append((f"Blocked time of {name}, {_describe_when(block)}", structs.replace(block, name=name)))
    for closure in problem.closures:
        name = rooms[name_key(closure.room)]
        entries.append((f"Closing of {name}, {closure.when}", structs.replace(closure, room=name)))
    # A closure whose reason alone is new is the same one, unless the file has the old reason too.
    read = {entry for _, entry in entries}
    reworded = {structs.replace(entry, reason=""): row for entry, row in stored.items() if entry not in read}
    for label, entry in entries:
        row = reworded.pop(structs.replace(entry, reason=""), None) if entry not in blocked else None
        if row and row.dates:
            compare(label, {"reason": row.reason}, {"reason": entry.reason})
            row.reason = entry.reason
            row.save(update_fields=["reason"])
        elif compare(label, {} if entry in blocked else None, {}):
            store_block(term, entry)
        blocked.add(entry)
