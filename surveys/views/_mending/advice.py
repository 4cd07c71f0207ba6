"""Turn findings into what `_concerns.html` shows to one person: only pages and buttons that are theirs to use."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import msgspec
from django.urls import reverse
from django.utils.http import urlencode

from optimizer.schedule._checks.alone import suitable_rooms
from optimizer.schedule.outlook import _Cause, _Finding
from optimizer.term.problem import Problem
from optimizer.term.relations import Relation
from optimizer.term.school import MAX_CHOICES, Section
from optimizer.wording import listed
from surveys.access import SignedInRequest
from surveys.domain._mending.changes import Admit, Edit, Soften, Unblock
from surveys.domain._mending.offers import Ledger
from surveys.domain._mending.suggesting import Way, find_idle_rules, suggest_ways
from surveys.models import BlockedTime, Survey, Term

T = TypeVar("T")

MOST_SHOWN = 100
MOST_BUTTONS = 6


class Link(NamedTuple):
    label: str
    url: str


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
        self._term, self._problem, self._survey = term, problem, survey
        self._ledger, self._back = Ledger(request.user, term), back or request.path

    def advise(self, findings: list[_Finding]) -> Advised:
        return Advised([self._advise_on(finding) for finding in findings[:MOST_SHOWN]], len(findings), self._back)

    def _advise_on(self, finding: _Finding) -> Advice:
        ways = suggest_ways(self._problem, finding, self._survey.department.code if self._survey else None)
        buttons, others = [], []
        for way in ways:
            offer = self._ledger.offer(way)
            others += offer.refusals
            if offer.steps and not offer.refusals:
                buttons.append(Button(_label(way, finding), msgspec.json.encode(offer.steps).decode()))
        links = []
        for section in self._list_sections(finding):
            refusals = self._ledger.refuse({section.department}, f"change {section.label}")
            others += refusals
            if not refusals:
                links.append(self._link_section(section, finding, ways))
        links += self._link_causes(finding, ways)
        for page, deed in self._list_lacks(finding):
            others += self._ledger.refuse(set(), deed)
            if self._ledger.is_dean:
                links.append(self._link(_capitalise(deed), reverse(page, args=[self._term.pk])))
        return Advice(*finding.concern, _once(buttons)[:MOST_BUTTONS], _once(links), _once(others))

    def _list_sections(self, finding: _Finding) -> list[Section]:
        sections = [section for bundle in finding.bundles for section in bundle.sections]
        if finding.cause in (_Cause.LOST_TIME, _Cause.LOST_ROOM):
            return [section for section in sections if section.name in finding.concern.sections]
        return sections

    def _link(self, label: str, path: str, anchor: str = "") -> Link:
        url = f"{path}?{urlencode({'next': self._back})}"
        return Link(label, f"{url}#{anchor}" if anchor else url)

    def _link_section(self, section: Section, finding: _Finding, ways: list[Way]) -> Link:
        path = reverse("section", args=[self._ledger.section_ids.get(section.name, 0)])
        field = _find_field(section, finding, ways)
        return self._link(f"Edit {section.label}", path, field and f"id_{field}")

    def _link_causes(self, finding: _Finding, ways: list[Way]) -> Iterator[Link]:
        rules = list(find_idle_rules(self._problem, finding))
        for change in (change for way in ways for change in way):
            if isinstance(change, Unblock):
                yield from filter(None, map(self._link_block, self._ledger.blocks[change.block]))
            elif isinstance(change, Soften):
                rules.append(change.rule)
            elif isinstance(change, Admit) and self._ledger.is_dean:
                path = reverse("room", args=[self._ledger.room_ids.get(change.room.name, 0)])
                yield self._link(f"Edit {change.room.name}", path, "id_owners")
        for rule in rules:
            yield from self._link_rule(rule)

    def _link_block(self, row: BlockedTime) -> Link | None:
        """A department's page has the blocks that it entered. Others are for their owners to see to."""
        label, anchor = f"See the block on {row.subject}", f"block-{row.pk}"
        if self._ledger.is_dean:
            return self._link(label, reverse("blocked", args=[self._term.pk]), anchor)
        if row.owner and row.owner.code in self._ledger.codes:
            return self._link(label, reverse("survey-blocked", args=[self._term.pk, row.owner_id]), anchor)
        return None

    def _link_rule(self, relation: Relation) -> Iterator[Link]:
        for row in self._ledger.rules[relation]:
            if self._ledger.is_dean:
                path = reverse("rules", args=[self._term.pk])
            elif row.owner and row.owner.code in self._ledger.codes:
                path = reverse("survey-rules", args=[self._term.pk, row.owner_id])
            else:
                continue
            query = urlencode({"rule": str(row.pk), "next": self._back})
            yield Link(f"See the rule “{row.kind}”", f"{path}?{query}#rule-{row.pk}")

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
    edits = (change for way in ways for change in way if isinstance(change, Edit) and change.section == section)
    field = next((field for edit in edits for field in edit.cells), "")
    return "format" if field == "meetings" else field


def _label(way: Way, finding: _Finding) -> str:
    words = _capitalise(listed(dict.fromkeys(change.words for change in way)))
    first = way[0]
    if len(finding.bundles) > 1 and isinstance(first, Edit):
        return f"{words} for {first.section.label}"
    if isinstance(first, Soften) and finding.cause is _Cause.CONTRADICTION and first.rule.sections:
        return f"{words} for {listed(first.rule.sections)}"
    return words


def _capitalise(words: str) -> str:
    return words[:1].upper() + words[1:]


def _once(items: list[T]) -> list[T]:
    return list(dict.fromkeys(items))
