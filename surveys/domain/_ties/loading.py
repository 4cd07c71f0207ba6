"""Stored rules and programmes as the optimizer has them. What the term does not offer is left out, but stays stored."""

from collections.abc import Iterable, Iterator, Mapping

from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import Section, StudentGroup
from optimizer.wording import name_key
from surveys.models import Rule, Term


def to_relation(row: Rule, names: Mapping[int, str]) -> Relation:
    return Relation(row.kind, tuple(names[pk] for pk in row.sections), row.instructor, row.amount, row.weight)


def load_rules(term: Term, sections: Mapping[int, Section]) -> Iterator[Relation]:
    names = {pk: section.name for pk, section in sections.items()}
    teaching = {name_key(name) for section in sections.values() for name in section.instructors}
    for row in term.rules.all():
        if row.instructor in ("", EVERY_INSTRUCTOR) or name_key(row.instructor) in teaching:
            yield to_relation(row, names)


def load_programmes(term: Term, sections: Iterable[Section]) -> Iterator[StudentGroup]:
    offered = {name_key(section.course): section.course for section in sections}
    for name, students, courses in term.programmes.values_list("name", "students", "courses"):
        if taken := tuple(offered[key] for key in map(name_key, courses) if key in offered):
            yield StudentGroup(name, students, taken)
