"""The things that a reason or a broken rule is about, so that a page can lead to each."""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from optimizer.schedule._checks.alone import suitable_rooms
from optimizer.schedule._checks.faults import BrokenRule, Rule, describe_block, describe_owners
from optimizer.schedule._students.figures import Shortage
from optimizer.schedule._wishes import BrokenWish
from optimizer.schedule.explanations import _describe_restrictions
from optimizer.schedule.job import Cause, Unplaced
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Allocation
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block
from optimizer.term.settings import Method
from optimizer.wording import name_key

MOST_OF_A_KIND = 3


class About(Enum):
    SECTION = auto()
    CARD = auto()
    COURSE = auto()
    SLOT = auto()
    ROOM = auto()
    BLOCK = auto()
    RULE = auto()
    ROOMS = auto()
    TIMES = auto()
    TRAVEL = auto()
    RESTRICTIONS = auto()
    SETTINGS = auto()


class Topic(NamedTuple):
    """`name` is a section's, a course's, a room's or a department's, and `label` is a section's."""

    about: About
    name: str = ""
    label: str = ""
    item: Allocation | Block | Relation | None = None


class Topics:
    def __init__(self, review: Review) -> None:
        self._review, self._problem = review, review.problem

    def of_unplaced(self, entry: Unplaced) -> list[Topic]:
        problem, bundle = self._problem, self._problem.bundle_of[entry.section]
        text = f"{entry.reason} {entry.remedy}"
        rivals = [problem.bundle_of[name] for name in entry.lost_to if name in problem.bundle_of]
        own_ties = [tie for tie in problem.ties.of(bundle) if tie.required]
        their_ties = (tie for rival in rivals for tie in problem.ties.of(rival) if tie.relation)
        named_ties = [tie for tie in their_ties if tie.sentence in text]
        topics = [*_forms(bundle), *_cards([bundle]), *_cards(rivals), *self._blocks_in(text)]
        topics += _rules(own_ties + named_ties)
        topics += self._find_set_up(bundle, entry.cause, text)
        if entry.cause is Cause.LOST and any(tie.travel for tie in own_ties):
            topics.append(Topic(About.TRAVEL))
        return list(dict.fromkeys(topics))

    def _find_set_up(self, bundle: Bundle, cause: Cause, text: str) -> Iterator[Topic]:
        problem, settings = self._problem, self._review.settings
        owned = (room for room in problem.rooms if room.owners and describe_owners(room, "").message in text)
        if room := next(owned, None):
            yield Topic(About.ROOM, room.name)
        elif not suitable_rooms(problem, bundle):
            yield Topic(About.ROOMS)
        if cause is Cause.LOST or not problem.times_of(bundle.format):
            yield Topic(About.TIMES)
        if cause is Cause.LOST and settings.own_cost and _describe_restrictions(problem, bundle):
            yield Topic(About.RESTRICTIONS, bundle.department)
        if cause is Cause.PRIME_TIME or (cause is Cause.NO_SLOT and settings.method == Method.DEPARTMENTS_FIRST):
            yield Topic(About.SETTINGS)

    def of_fault(self, fault: BrokenRule) -> list[Topic]:
        bundles = self._find_bundles(fault.sections)
        seats = [self._review.seating[bundle] for bundle in bundles[:1] if bundle in self._review.seating]
        topics = [*_cards(bundles), *self.of_slots(fault)]
        first = self._find_bundles(topic.name for topic in topics if topic.about is About.CARD)[:1]
        topics += [form for bundle in first for form in _forms(bundle)]
        match fault.rule:
            case Rule.SEATS | Rule.FEATURES | Rule.OWNER:
                topics += [Topic(About.ROOM, slot.room) for slot in (*seats, *fault.slots) if slot.room != NO_ROOM]
            case Rule.BLOCKED:
                topics += self._blocks_in(fault.message)
            case Rule.RELATION | Rule.BACK_TO_BACK:
                topics += _rules(tie for tie in self._problem.ties.of(bundles[0]) if tie.sentence in fault.message)
            case Rule.TRAVEL:
                topics.append(Topic(About.TRAVEL))
            case Rule.UNKNOWN | Rule.FORMAT:
                topics.append(Topic(About.TIMES))
        return list(dict.fromkeys(topics))

    def of_wish(self, wish: BrokenWish) -> list[Topic]:
        bundles = self._find_bundles(wish.sections)
        ties = (tie for tie in self._problem.ties.of(bundles[0]) if f"{tie.sentence}." == wish.message)
        return [*_cards(bundles), *_rules(ties)]

    def of_shortage(self, shortage: Shortage) -> list[Topic]:
        """A section that has no place is the first thing to mend, and else the seats of those that have one."""
        if shortage.unplaced:
            return _cards(self._find_bundles(shortage.unplaced))
        sections = (s for s in self._problem.sections if name_key(s.course) == name_key(shortage.course))
        lacking = [section for section in sections if not shortage.kinds or section.kind in shortage.kinds]
        return [Topic(About.SECTION, section.name, section.label) for section in lacking[:MOST_OF_A_KIND]]

    def of_courses(self, courses: Iterable[str]) -> list[Topic]:
        return [Topic(About.COURSE, course) for course in courses]

    def of_meeting_as_one(self, bundle: Bundle) -> list[Topic]:
        """For a rule that would keep cross-listed sections from each other."""
        names = {section.name for section in bundle.sections}
        rules = [rule for rule in self._problem.relations if len(names.intersection(rule.sections)) > 1]
        return [*_forms(bundle), *(Topic(About.RULE, item=rule) for rule in rules[:MOST_OF_A_KIND])]

    def _find_bundles(self, names: Iterable[str]) -> list[Bundle]:
        return [self._problem.bundle_of[name] for name in names if name in self._problem.bundle_of]

    def of_slots(self, fault: BrokenRule) -> Iterator[Topic]:
        for slot in fault.slots:
            yield from self._in_slot.get((slot.room, slot.time), ())

    @cached_property
    def _in_slot(self) -> dict[object, list[Topic]]:
        found: dict[object, list[Topic]] = {}
        for bundle, slot in self._review.seating.items():
            found.setdefault((slot.room, slot.time), []).extend(_cards([bundle]))
        for spare in self._review.spares:
            found.setdefault((spare.slot.room, spare.slot.time), []).append(Topic(About.SLOT, item=spare))
        return found

    def _blocks_in(self, text: str) -> list[Topic]:
        text = text.casefold()
        named = [block for block, phrases in self._block_phrases if any(phrase in text for phrase in phrases)]
        return [Topic(About.BLOCK, item=block) for block in named[:MOST_OF_A_KIND]]

    @cached_property
    def _block_phrases(self) -> list[tuple[Block, list[str]]]:
        """The ways in which a sentence names each block."""
        described = []
        for block in self._problem.blocks:
            fault = describe_block(block)
            phrases = fault.message, fault.remedy, f"{block.name} is blocked on {block.when}"
            described.append((block, [phrase.casefold() for phrase in phrases]))
        return described


def _forms(bundle: Bundle) -> list[Topic]:
    return [Topic(About.SECTION, section.name, section.label) for section in bundle.sections]


def _cards(bundles: list[Bundle]) -> list[Topic]:
    return [Topic(About.CARD, bundle.name, bundle.label) for bundle in bundles[:MOST_OF_A_KIND]]


def _rules(ties: Iterable[Tie]) -> list[Topic]:
    relations = list(dict.fromkeys(tie.relation for tie in ties if tie.relation))
    return [Topic(About.RULE, item=relation) for relation in relations[:MOST_OF_A_KIND]]
