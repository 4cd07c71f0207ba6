"""Take cancelled sections out of a published problem, or give some new instructors, and change nothing else."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from msgspec import structs

from optimizer._people import person_key
from optimizer.schedule._strictest.combining import partners_of
from optimizer.term._rule_kinds import MOST_DAYS, MOST_MINUTES
from optimizer.term.problem import Problem
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import Section, StudentGroup
from optimizer.wording import name_key


def remove_sections(problem: Problem, names: Collection[str]) -> Problem:
    """Whatever named them lets go, as it does in a term. Their cross-listed partners stay together."""
    sections = tuple(_let_go(problem, section, names) for section in problem.sections if section.name not in names)
    untimed = (_unlink(section, names) for section in problem.untimed if section.name not in names)
    return structs.replace(
        problem,
        sections=sections,
        untimed=tuple(untimed),
        relations=_keep_binding(_leave_rules(problem.relations, names), sections),
        students=tuple(_keep_offered(problem.students, sections)),
        arrangements=tuple(chosen for chosen in problem.arrangements if chosen.section not in names),
    )


def replace_sections(problem: Problem, changed: Mapping[str, Section], new_rules: Iterable[Relation]) -> Problem:
    """`new_rules` are those of instructors who taught nothing until now."""
    sections = tuple(changed.get(section.name, section) for section in problem.sections)
    added = (rule for rule in new_rules if rule not in problem.relations)
    return structs.replace(
        problem,
        sections=sections,
        untimed=tuple(changed.get(section.name, section) for section in problem.untimed),
        relations=_keep_binding((*problem.relations, *added), sections),
    )


def _let_go(problem: Problem, section: Section, names: Collection[str]) -> Section:
    partners = partners_of(problem, section.name)
    if not partners.isdisjoint(names):
        section = structs.replace(section, meets_with=tuple(sorted(partners.difference(names))))
    return _unlink(section, names)


def _unlink(section: Section, names: Collection[str]) -> Section:
    return structs.replace(section, goes_with="") if section.goes_with in names else section


def _leave_rules(rules: Iterable[Relation], names: Collection[str]) -> Iterator[Relation]:
    for rule in rules:
        left = tuple(name for name in rule.sections if name not in names)
        fewest = 1 if rule.kind in (MOST_DAYS.name, MOST_MINUTES.name) else 2
        if left == rule.sections:
            yield rule
        elif len(left) >= fewest:
            yield structs.replace(rule, sections=left)


def _keep_binding(rules: Iterable[Relation], sections: Sequence[Section]) -> tuple[Relation, ...]:
    """Without those of an instructor who teaches nothing."""
    teaching = {person_key(name) for section in sections for name in section.instructors}
    return tuple(
        rule for rule in rules if rule.instructor in ("", EVERY_INSTRUCTOR) or person_key(rule.instructor) in teaching
    )


def _keep_offered(groups: Iterable[StudentGroup], sections: Sequence[Section]) -> Iterator[StudentGroup]:
    offered = {name_key(section.course): section.course for section in sections}
    for group in groups:
        if courses := tuple(offered[key] for key in map(name_key, group.courses) if key in offered):
            yield structs.replace(group, courses=courses)
