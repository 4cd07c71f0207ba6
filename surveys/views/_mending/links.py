"""A link to the page on which a thing is changed, or None for someone who may not change it."""

from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.urls import reverse

from optimizer.term.relations import Relation
from optimizer.term.school import Block
from surveys.domain._mending.rights import Rights
from surveys.domain._mending.rows import TermRows
from surveys.models import BlockedTime, Rule, Term


class Link(NamedTuple):
    text: str
    url: str


class Linker:
    """Saving on any of those pages leads `back`."""

    def __init__(self, user: User, term: Term, back: str) -> None:
        self._term, self._back = term, back
        self.rows = TermRows(term)
        self.rights = Rights(user, self.rows)

    def to_section(self, name: str, label: str, field: str = "") -> Link | None:
        if name not in self.rows.section_ids or not self.rights.may_act_for(self.rows.section_departments[name]):
            return None
        path = reverse("section", args=[self.rows.section_ids[name]])
        return self._link(f"Edit {label}", path, field and f"id_{field}")

    def to_room(self, name: str, field: str = "") -> Link | None:
        if not self.rights.is_dean or name not in self.rows.room_ids:
            return None
        path = reverse("room", args=[self.rows.room_ids[name]])
        return self._link(f"Edit the room {name}", path, field and f"id_{field}")

    def to_set_up(self, text: str, page: str) -> Link | None:
        return self._link(text, reverse(page, args=[self._term.pk])) if self.rights.is_dean else None

    def to_block(self, block: Block) -> Link | None:
        for row in self.rows.blocks[block]:
            if path := self._find_list("blocked", "survey-blocked", row):
                return self._link(f"The block on {block.name}", path, f"block-{row.pk}")
        return None

    def to_rule(self, relation: Relation) -> Link | None:
        for row in self.rows.rules[relation]:
            if path := self._find_list("rules", "survey-rules", row):
                return self._link(f"The rule “{row.kind}”", path, f"rule-{row.pk}", rule=str(row.pk))
        return None

    def _find_list(self, of_term: str, of_department: str, row: BlockedTime | Rule) -> str:
        """A department's page has the rows that it entered. Others are for their owners to see to."""
        if self.rights.is_dean:
            return reverse(of_term, args=[self._term.pk])
        if row.owner and self.rights.may_act_for(row.owner.code):
            return reverse(of_department, args=[self._term.pk, row.owner_id])
        return ""

    def _link(self, text: str, path: str, anchor: str = "", **query: str) -> Link:
        url = f"{path}?{urlencode(query | {'next': self._back})}"
        return Link(text, f"{url}#{anchor}" if anchor else url)
