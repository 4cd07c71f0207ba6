"""Rules that are read otherwise than they are written."""

from collections import defaultdict
from collections.abc import Iterator

from optimizer.term._rule_kinds import KINDS
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.term.relations import Relation
from optimizer.wording import listed


def find_notes(problem: Problem) -> Iterator[tuple[Bundle, str]]:
    for relation in problem.relations:
        if relation.weight is None:
            yield from find_notes_on(problem, relation)


def find_notes_on(problem: Problem, relation: Relation) -> Iterator[tuple[Bundle, str]]:
    """Cross-listed sections are one meeting, which no rule can keep from itself."""
    if not KINDS[relation.kind].separates:
        return
    named = defaultdict(list)
    for name in dict.fromkeys(relation.sections):
        named[problem.bundle_of[name]].append(problem.section_named[name].label)
    for bundle, labels in named.items():
        if len(labels) > 1:
            yield bundle, _describe(labels, relation.kind)


def _describe(labels: list[str], kind: str) -> str:
    return (
        f"{listed(labels)} are cross-listed and meet as one, so the rule “{kind}” does not hold between them. "
        "Leave only one of them in the rule, or clear “Meets with”."
    )


def list_notes(problem: Problem) -> list[str]:
    return list(dict.fromkeys(note for _, note in find_notes(problem)))
