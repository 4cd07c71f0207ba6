"""The links for what a problem is about: to its cards in the grid, and to the pages on which it is changed."""

from collections.abc import Iterable
from functools import cached_property
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.urls import reverse

from optimizer.schedule._remedies.topics import About, Topic
from optimizer.schedule.timetable import Allocation
from optimizer.term.relations import Relation
from optimizer.term.school import Block
from scheduler.views.drawing.timeline import held_query
from surveys.models import Term
from surveys.views._mending.links import Link, Linker

_SET_UP = {
    About.ROOMS: ("Rooms", "rooms"),
    About.TIMES: ("Meeting times", "times"),
    About.TRAVEL: ("Travel between buildings", "buildings"),
    About.SETTINGS: ("Solve with other settings", "runs"),
}


class Links:
    """With no `schedule_id`, there are no cards."""

    def __init__(self, user: User, term: Term, schedule_id: int | None, back: str) -> None:
        self._term, self._linker = term, Linker(user, term, back)
        self._grid = reverse("grid", args=[schedule_id]) if schedule_id else ""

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
                return self._linker.to_section(topic.name, topic.label)
            case About.BLOCK, Block() as block:
                return self._linker.to_block(block)
            case About.RULE, Relation() as relation:
                return self._linker.to_rule(relation)
            case About.ROOM, _:
                return self._linker.to_room(topic.name)
            case About.RESTRICTIONS, _ if self._linker.rights.is_dean and topic.name in self._departments:
                address = reverse("survey-restrictions", args=[self._term.pk, self._departments[topic.name]])
                return Link(f"The restrictions of {topic.name}", address)
        return self._linker.to_set_up(*_SET_UP[topic.about]) if topic.about in _SET_UP else None

    @cached_property
    def _departments(self) -> dict[str, int]:
        return dict(self._term.surveys.values_list("department__code", "department"))
