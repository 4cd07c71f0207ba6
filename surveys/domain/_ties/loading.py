"""Stored rules and programmes as the optimizer has them. What the term does not offer is left out, but stays stored."""

from collections.abc import Iterable, Iterator, Mapping

from msgspec import structs

from optimizer._people import person_key
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import Section, StudentGroup
from optimizer.wording import name_key
from surveys.models import Rule, Term
from surveys.reading._people.lists import load_subjects


def to_relation(row: Rule, names: Mapping[int, str]) -> Relation:
    return Relation(row.kind, tuple(names[pk] for pk in row.sections), row.instructor, row.amount, row.weight)


def load_rules(term: Term, sections: Mapping[int, Section], rows: Iterable[Rule] | None = None) -> Iterator[Relation]:
    """All the term's, or only some `rows`."""
    names = {pk: section.name for pk, section in sections.items()}
    teaching = {person_key(name) for section in sections.values() for name in section.instructors}
    for row in term.rules.all() if rows is None else rows:
        if row.instructor in ("", EVERY_INSTRUCTOR):
            yield to_relation(row, names)
            continue
        for name in load_subjects(row.instructor):
            if person_key(name) in teaching:
                yield structs.replace(to_relation(row, names), instructor=name)


def load_programmes(term: Term, sections: Iterable[Section]) -> Iterator[StudentGroup]:
    offered = {name_key(section.course): section.course for section in sections}
    for name, students, courses in term.programmes.values_list("name", "students", "courses"):
        if taken := tuple(offered[key] for key in map(name_key, courses) if key in offered):
            yield StudentGroup(name, students, taken)
