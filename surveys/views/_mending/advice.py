"""Turn findings into what `_concerns.html` shows to one person: only pages and buttons that are theirs to use."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, TypeVar

import msgspec

from optimizer.schedule._checks.alone import suitable_rooms
from optimizer.schedule._remedies.concessions import AddOwner, EditField, MakeWish, Unblock, name_concessions
from optimizer.schedule._remedies.suggesting import Way, find_idle_rules, suggest_ways
from optimizer.schedule.outlook import _Cause, _Finding
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, Section
from optimizer.wording import listed
from surveys.access import SignedInRequest
from surveys.domain._mending.steps import list_steps
from surveys.models import Survey, Term
from surveys.views._mending.links import Link, Linker

T = TypeVar("T")

MOST_SHOWN = 100
MOST_BUTTONS = 6


class Button(NamedTuple):
    label: str
    steps: str


class Advice(NamedTuple):
    """`others` says who can do what this person cannot."""

    sections: tuple[str, ...]
    message: str
    impossible: bool
    buttons: list[Button]
    links: list[Link]
    others: list[str]


@dataclass(frozen=True)
class Advised:
    """The first of `total` findings. Their links and buttons lead back to the page `back`."""

    shown: list[Advice]
    total: int
    back: str

    def __bool__(self) -> bool:
        return self.total > 0


class Adviser:
    """For a department's `survey`, or with none for the whole term."""

    def __init__(
        self, request: SignedInRequest, term: Term, problem: Problem, survey: Survey | None = None, back: str = ""
    ) -> None:
        self._problem, self._survey, self._back = problem, survey, back or request.path
        self._linker = Linker(request.user, term, self._back)

    def advise(self, findings: list[_Finding]) -> Advised:
        return Advised([self._advise_on(finding) for finding in findings[:MOST_SHOWN]], len(findings), self._back)

    def _advise_on(self, finding: _Finding) -> Advice:
        ways = suggest_ways(self._problem, finding, self._survey.department.code if self._survey else None)
        rights, buttons, others = self._linker.rights, [], []
        for way in ways:
            refusals = [refusal for concession in way for refusal in rights.refuse_concession(concession)]
            others += refusals
            if not refusals and (steps := list_steps(self._linker.rows, way)):
                buttons.append(Button(_label(way, finding), msgspec.json.encode(steps).decode()))
        links = []
        for section in self._list_sections(finding):
            others += rights.refuse({section.department}, f"change {section.label}")
            links.append(self._linker.to_section(section.name, section.label, _find_field(section, finding, ways)))
        links += self._link_causes(finding, ways)
        for page, deed in self._list_lacks(finding):
            others += rights.refuse(set(), deed)
            links.append(self._linker.to_set_up(deed.capitalize(), page))
        return Advice(*finding.concern, _once(buttons)[:MOST_BUTTONS], _once(filter(None, links)), _once(others))

    def _list_sections(self, finding: _Finding) -> list[Section]:
        sections = [section for bundle in finding.bundles for section in bundle.sections]
        if finding.cause in (_Cause.LOST_TIME, _Cause.LOST_ROOM):
            return [section for section in sections if section.name in finding.concern.sections]
        return sections

    def _link_causes(self, finding: _Finding, ways: list[Way]) -> Iterator[Link | None]:
        yield from map(self._linker.to_rule, find_idle_rules(self._problem, finding))
        for concession in chain.from_iterable(ways):
            match concession:
                case Unblock():
                    yield self._linker.to_block(concession.block)
                case MakeWish():
                    yield self._linker.to_rule(concession.relation)
                case AddOwner():
                    yield self._linker.to_room(concession.room, "owners")

    def _list_lacks(self, finding: _Finding) -> Iterator[tuple[str, str]]:
        """What set-up could supply: its page, and the deed."""
        bundle = finding.bundles[0]
        if finding.cause is _Cause.NOWHERE and not suitable_rooms(self._problem, bundle):
            yield "rooms", "add a room that suits it"
        if finding.cause is _Cause.TOO_FEW_OPEN or not self._problem.times_of(bundle.format):
            yield "times", "add meeting times"


def _find_field(section: Section, finding: _Finding, ways: list[Way]) -> str:
    """Where in its form to start."""
    if finding.time and finding.time in section.times:
        return f"time_{section.times.index(finding.time) + 1}"
    if finding.room in section.rooms:
        return f"room_{section.rooms.index(finding.room) + 1}"
    if finding.cause is _Cause.TOO_FEW_RANKED:
        return f"time_{min(len(section.times) + 1, MAX_CHOICES)}"
    edits = (each for each in chain.from_iterable(ways) if isinstance(each, EditField) and each.section == section)
    return next((edit.field for edit in edits), "")


def _label(way: Way, finding: _Finding) -> str:
    """Where a concern is about several sections or rules, a button says which it is for."""
    words, first = name_concessions(way), way[0]
    if isinstance(first, EditField) and len(finding.bundles) > 1:
        whose = f" for {first.section.label}"
        return words if words.endswith(whose) else words + whose
    if isinstance(first, MakeWish) and finding.cause is _Cause.CONTRADICTION and first.relation.sections:
        return f"{words} for {listed(first.relation.sections)}"
    return words


def _once(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))
