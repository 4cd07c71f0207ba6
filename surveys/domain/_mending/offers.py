"""Which stored rows a change is about, and whether someone may make it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from django.contrib.auth.models import User
from msgspec import structs

from optimizer.term.relations import Relation
from optimizer.term.school import Block
from surveys.access import codes_of, is_dean
from surveys.domain._instructors.sharing import Employers, find_employers
from surveys.domain._mending.changes import AddTime, Admit, Change, Edit, Soften, Unblock
from surveys.domain._mending.steps import AddTimes, AdmitToRoom, EditSection, LiftBlock, SoftenRule, Step
from surveys.domain._ties.loading import to_relation
from surveys.domain.blocks import _find_lifters
from surveys.domain.term_data import _for_each_person, to_block
from surveys.models import BlockedTime, Rule, Term
from surveys.reading._people.lists import load_subjects
from surveys.reading.records import section_cells


class Offer(NamedTuple):
    """A way to mend something. If this person may not take it, `refusals` say who may."""

    steps: list[Step]
    refusals: list[str]


def _join_edits(way: Sequence[Change]) -> list[Change]:
    """A section is saved once, since it may not pass its checks with only some of the changes."""
    edits: dict[str, Edit] = {}
    for edit in (change for change in way if isinstance(change, Edit)):
        earlier = edits.get(edit.section.name, edit)
        edits[edit.section.name] = edit._replace(cells=earlier.cells | edit.cells)
    return [*edits.values(), *(change for change in way if not isinstance(change, Edit))]


class Ledger:
    """A term's rows by what the optimizer calls them. Each table is read once, however many concerns there are."""

    def __init__(self, user: User, term: Term) -> None:
        self.term, self.is_dean = term, is_dean(user)
        self._user = user

    @cached_property
    def codes(self) -> set[str]:
        return codes_of(self._user)

    @cached_property
    def section_ids(self) -> dict[str, int]:
        return dict(self.term.sections.values_list("name", "pk"))

    @cached_property
    def room_ids(self) -> dict[str, int]:
        return dict(self.term.rooms.values_list("name", "pk"))

    @cached_property
    def blocks(self) -> dict[Block, list[BlockedTime]]:
        rows = defaultdict(list)
        for row in self.term.blocks.filter(dates="").select_related("room", "department", "owner"):
            for block in _for_each_person(to_block(row)):
                rows[block].append(row)
        return rows

    @cached_property
    def rules(self) -> dict[Relation, list[Rule]]:
        names, rows = {pk: name for name, pk in self.section_ids.items()}, defaultdict(list)
        for row in self.term.rules.filter(weight=None).select_related("owner"):
            relation = to_relation(row, names)
            for name in {row.instructor, *load_subjects(row.instructor)}:
                rows[structs.replace(relation, instructor=name)].append(row)
        return rows

    @cached_property
    def _open_codes(self) -> set[str]:
        surveys = self.term.surveys.select_related("department")
        return {survey.department.code for survey in surveys if survey.is_open} & self.codes

    @cached_property
    def _employers(self) -> Employers:
        return find_employers(self.term)

    def refuse(self, owners: set[str], deed: str) -> list[str]:
        """Nothing if this person may do what is for these departments or a dean to do. Otherwise, who can."""
        if self.is_dean or owners & self._open_codes:
            return []
        if owners & self.codes:
            return ["The survey has closed. A dean can reopen it, or make the change."]
        who = " or ".join([*sorted(owners), "a dean"]) if owners else "A dean"
        return [f"{who} can {deed}."]

    def offer(self, way: Sequence[Change]) -> Offer:
        """A refusal leaves out the details, which may be another department's own business."""
        offer = Offer([], [])
        for change in _join_edits(way):
            self._add(change, offer)
        if times := [change.time for change in way if isinstance(change, AddTime)]:
            offer.steps.append(AddTimes(times))
            offer.refusals.extend(self.refuse(set(), "add meeting times"))
        return offer

    def _add(self, change: Change, offer: Offer) -> None:
        match change:
            case Edit(section=section, cells=cells):
                stored = section_cells(section)
                # Either side may state a cross-listing, so a section's own cell says too little to compare.
                was = {field: str(stored.get(field, "")) for field in cells if field != "meets_with"}
                offer.steps.append(EditSection(self.section_ids.get(section.name, 0), cells, was))
                offer.refusals.extend(self.refuse({section.department}, f"change {section.label}"))
            case Unblock(block=block):
                for row in self.blocks[block]:
                    lifters = set() if self.is_dean else _find_lifters(row, self._employers)
                    offer.steps.append(LiftBlock(row.pk))
                    offer.refusals.extend(self.refuse(lifters, f"lift the block on {block.name}"))
            case Soften(rule=relation):
                for rule in self.rules[relation]:
                    owners = {rule.owner.code} if rule.owner else set()
                    offer.steps.append(SoftenRule(rule.pk))
                    offer.refusals.extend(self.refuse(owners, f"change the rule “{rule.kind}”"))
            case Admit(room=room, department=department):
                offer.steps.append(AdmitToRoom(self.room_ids.get(room.name, 0), department))
                offer.refusals.extend(self.refuse(set(), change.words))
