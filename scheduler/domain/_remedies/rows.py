"""The stored rows behind the blocks and the rules of a term's `Problem`."""

from collections import defaultdict

from msgspec import structs

from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import Block
from surveys.domain._ties.loading import to_relation
from surveys.domain.term_data import _for_each_person, to_block
from surveys.models import BlockedTime, Rule, Term
from surveys.reading._people.lists import load_subjects


def index_blocks(term: Term) -> dict[Block, list[BlockedTime]]:
    """Two departments may each have entered the same block."""
    rows = defaultdict(list)
    for row in term.blocks.filter(dates="").select_related("room", "department"):
        for block in _for_each_person(to_block(row)):
            rows[block].append(row)
    return dict(rows)


def index_rules(term: Term) -> dict[Relation, list[Rule]]:
    names, rows = dict(term.sections.values_list("pk", "name")), defaultdict(list)
    for row in term.rules.all():
        relation = to_relation(row, names)
        if row.instructor in ("", EVERY_INSTRUCTOR):
            rows[relation].append(row)
            continue
        for name in load_subjects(row.instructor):
            rows[structs.replace(relation, instructor=name)].append(row)
    return dict(rows)
