"""A term's stored rows, by what the optimizer calls them."""

from collections import defaultdict
from functools import cached_property

from msgspec import structs

from optimizer.term.relations import Relation
from optimizer.term.school import Block
from surveys.domain._ties.loading import to_relation
from surveys.domain.term_data import _for_each_person, to_block
from surveys.models import BlockedTime, Rule, Term
from surveys.reading._people.lists import load_subjects


class TermRows:
    """Each table is read at most once, however many problems a page has."""

    def __init__(self, term: Term) -> None:
        self.term = term

    @cached_property
    def section_ids(self) -> dict[str, int]:
        return {name: pk for name, pk, _ in self._sections}

    @cached_property
    def section_departments(self) -> dict[str, str]:
        return {name: code for name, _, code in self._sections}

    @cached_property
    def _sections(self) -> list[tuple[str, int, str]]:
        return list(self.term.sections.order_by().values_list("name", "pk", "department__code"))

    @cached_property
    def room_ids(self) -> dict[str, int]:
        return dict(self.term.rooms.values_list("name", "pk"))

    @cached_property
    def blocks(self) -> defaultdict[Block, list[BlockedTime]]:
        """Two departments may each have entered the same block."""
        rows = defaultdict(list)
        for row in self.term.blocks.filter(dates="").select_related("room", "department", "owner"):
            for block in _for_each_person(to_block(row)):
                rows[block].append(row)
        return rows

    @cached_property
    def rules(self) -> defaultdict[Relation, list[Rule]]:
        names, rows = {pk: name for name, pk in self.section_ids.items()}, defaultdict(list)
        for row in self.term.rules.select_related("owner"):
            relation = to_relation(row, names)
            for name in {row.instructor, *load_subjects(row.instructor)}:
                rows[structs.replace(relation, instructor=name)].append(row)
        return rows
