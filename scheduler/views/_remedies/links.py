"""A link to the page on which each thing is changed, for someone who may change it. Saving leads back."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.urls import reverse

from optimizer.schedule._remedies.topics import About, Topic
from optimizer.schedule.timetable import Allocation
from optimizer.term.relations import Relation
from optimizer.term.school import Block
from scheduler.domain._remedies.rows import index_blocks, index_rules
from scheduler.views.drawing.timeline import held_query
from surveys.access import departments_of, is_dean
from surveys.models import BlockedTime, Rule, Term
from surveys.views._demands.rules import RULES_PER_PAGE

_SET_UP = {
    About.ROOMS: ("Rooms", "rooms"),
    About.TIMES: ("Meeting times", "times"),
    About.TRAVEL: ("Travel between buildings", "buildings"),
    About.SETTINGS: ("Solve with other settings", "runs"),
}


class Link(NamedTuple):
    text: str
    url: str


class Links:
    """Each kind of row is read once, and only if a link needs it. With no `schedule_id`, there are no cards."""

    def __init__(self, user: User, term: Term, schedule_id: int | None, back: str) -> None:
        self._user, self._term, self._back = user, term, back
        self._grid = reverse("grid", args=[schedule_id]) if schedule_id else ""
        self._is_dean = is_dean(user)

    def to(self, topics: Iterable[Topic]) -> list[Link]:
        return list(dict.fromkeys(filter(None, map(self._find, topics))))

    def _find(self, topic: Topic) -> Link | None:
        match topic.about, topic.item:
            case About.CARD, _ if self._grid:
                return Link(f"{topic.label} in the grid", f"{self._grid}#{urlencode({'section': topic.name})}")
            case About.COURSE, _ if self._grid:
                return Link(f"{topic.name} in the grid", f"{self._grid}#{urlencode({'find': topic.name})}")
            case About.SLOT, Allocation() as held if self._grid:
                address = f"{self._grid}?day={held.slot.time.days[0]}#{held_query(held)}"
                return Link(f"The slot of {held.department} in the grid", address)
            case About.SECTION, _:
                return self._to_section(topic)
            case About.BLOCK, Block() as block if block in self._blocks:
                return self._to_block(block)
            case About.RULE, Relation() as relation if relation in self._rules:
                return self._to_rule(self._rules[relation][0])
        return self._to_set_up(topic) if self._is_dean else None

    def _to_section(self, topic: Topic) -> Link | None:
        pk, department = self._sections.get(topic.name, (None, None))
        if pk and (self._is_dean or department in self._open):
            return Link(f"Edit {topic.label}", self._address("section", pk))
        return None

    def _to_block(self, block: Block) -> Link | None:
        text = f"The block on {block.name}"
        for row in self._blocks[block]:
            if self._is_dean:
                return Link(text, self._address("blocked", self._term.pk) + f"#block-{row.pk}")
            if row.owner_id in self._open:
                return Link(text, self._address("survey-blocked", self._term.pk, row.owner_id) + f"#block-{row.pk}")
        return None

    def _to_rule(self, row: Rule) -> Link | None:
        text = f"The rule “{row.kind}”"
        if self._is_dean:
            page = self._newest_rules_first[row.pk] // RULES_PER_PAGE + 1
            return Link(text, self._address("rules", self._term.pk) + f"&page={page}#rule-{row.pk}")
        if row.owner_id in self._open:
            return Link(text, self._address("survey-rules", self._term.pk, row.owner_id) + f"#rule-{row.pk}")
        return None

    def _to_set_up(self, topic: Topic) -> Link | None:
        if topic.about in _SET_UP:
            text, page = _SET_UP[topic.about]
            return Link(text, self._address(page, self._term.pk))
        if topic.about is About.ROOM and topic.name in self._rooms:
            return Link(f"Edit the room {topic.name}", self._address("room", self._rooms[topic.name]))
        if topic.about is About.RESTRICTIONS and topic.name in self._departments:
            address = reverse("survey-restrictions", args=[self._term.pk, self._departments[topic.name]])
            return Link(f"The restrictions of {topic.name}", address)
        return None

    def _address(self, page: str, *arguments: object) -> str:
        return f"{reverse(page, args=arguments)}?{urlencode({'next': self._back})}"

    @cached_property
    def _open(self) -> set[int]:
        """The user's departments whose surveys are open."""
        surveys = self._term.surveys.filter(department__in=departments_of(self._user))
        return {survey.department_id for survey in surveys if survey.is_open}

    @cached_property
    def _sections(self) -> dict[str, tuple[int, int]]:
        rows = self._term.sections.order_by().values_list("name", "pk", "department")
        return {name: (pk, department) for name, pk, department in rows}

    @cached_property
    def _rooms(self) -> dict[str, int]:
        return dict(self._term.rooms.values_list("name", "pk"))

    @cached_property
    def _departments(self) -> dict[str, int]:
        return dict(self._term.surveys.values_list("department__code", "department"))

    @cached_property
    def _blocks(self) -> dict[Block, list[BlockedTime]]:
        return index_blocks(self._term)

    @cached_property
    def _rules(self) -> dict[Relation, list[Rule]]:
        return index_rules(self._term)

    @cached_property
    def _newest_rules_first(self) -> dict[int, int]:
        """Each rule's place on the page of rules."""
        return {pk: place for place, pk in enumerate(self._term.rules.order_by("-pk").values_list("pk", flat=True))}
