"""What a dean is offered for a section that has no place, or that breaks a rule."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial

from optimizer.schedule._blame import find_blamed
from optimizer.schedule._remedies.concessions import name_concessions
from optimizer.schedule._remedies.finding import Remedy, find_remedies
from optimizer.schedule.job import Cause
from optimizer.schedule.openings import Openings
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Seating, Slot
from optimizer.term.bundles import Bundle
from scheduler.domain.snapshots import open_as_of_now
from scheduler.models import Schedule
from surveys.domain._mending.rows import TermRows
from surveys.domain._restrictions.listing import Restriction, _digest, list_by_department
from surveys.models import Section, Term


@dataclass(frozen=True)
class Offer:
    """It carries out a `remedy`, or else approves some `restrictions` and solves again."""

    section: str
    button: str
    outcome: str
    remedy: Remedy | None = None
    restrictions: tuple[Restriction, ...] = ()

    @property
    def key(self) -> str:
        """Changes with what the offer does, so that a page that was left open does only what it says."""
        return _digest((self.button, self.outcome, [restriction.id for restriction in self.restrictions]))


class Offers:
    """For a draft, or for a draft that would be made of a version. Either follows the term as it is now."""

    def __init__(self, schedule: Schedule, term: Term) -> None:
        self._schedule, self._term = schedule, term
        self._rows = TermRows(term)

    @cached_property
    def review(self) -> Review:
        return open_as_of_now(self._schedule, self._term)

    def needs_remedy(self, section: str) -> bool:
        bundle = self.review.problem.bundle_of.get(section)
        if bundle is None:
            return False
        return bundle not in self.review.seating or bundle in self._faulty

    def list_for(self, section: str) -> list[Offer]:
        if not self.needs_remedy(section):
            return []
        bundle = self.review.problem.bundle_of[section]
        offers = [self._describe(bundle, remedy) for remedy in _remember(self.review.openings)(bundle)]
        return offers + self._offer_approval(bundle)

    @cached_property
    def _faulty(self) -> set[Bundle]:
        return {bundle for bundles in find_blamed(self.review).values() for bundle in bundles}

    def _describe(self, bundle: Bundle, remedy: Remedy) -> Offer:
        now, slot = self.review.seating.get(bundle), remedy.way[bundle]
        button = name_concessions(remedy.concessions) or _name_moves(bundle, now, remedy.way)
        sentences = [f"It {'keeps' if slot == now else 'gets'} {slot}."]
        sentences += [f"{other.label} moves to {to}." for other, to in remedy.way.items() if other is not bundle]
        return Offer(bundle.name, button, " ".join(sentences), remedy)

    def _offer_approval(self, bundle: Bundle) -> list[Offer]:
        if not self.review.settings.own_cost or bundle in self.review.seating:
            return []
        if self.review.unplaced[bundle.name].cause is not Cause.LOST or not (waiting := self._find_waiting(bundle)):
            return []
        button = f"Approve its restriction{'s' if len(waiting) > 1 else ''} and re-solve"
        outcome = f"{'; '.join(each.text for each in waiting)}. Others then make room, if they can, in a new draft."
        return [Offer(bundle.name, button, outcome, restrictions=waiting)]

    def _find_waiting(self, bundle: Bundle) -> tuple[Restriction, ...]:
        if not self._unapproved:
            return ()
        problem, names = self.review.problem, {section.name for section in bundle.sections}
        rows: set[object] = {row for block in problem.blocks_of(bundle) for row in self._rows.blocks[block]}
        rows |= {row for tie in problem.ties.of(bundle) if tie.relation for row in self._rows.rules[tie.relation]}
        rows |= {each.row for each in self._unapproved if isinstance(each.row, Section) and each.row.name in names}
        return tuple(each for each in self._unapproved if each.row in rows)

    @cached_property
    def _unapproved(self) -> list[Restriction]:
        listings = list_by_department(self._term).values()
        return [restriction for listing in listings for restriction in listing if not restriction.approved]


def _name_moves(bundle: Bundle, now: Slot | None, way: Seating) -> str:
    if now is None:
        return "Fit it in"
    if way[bundle] != now:
        return "Move it"
    if len(way) > 1:
        return "Make way for it"
    return "Give them one slot" if len(bundle.sections) > 1 else "Give it its slot"


@lru_cache(maxsize=2)
def _remember(openings: Openings) -> Callable[[Bundle], list[Remedy]]:
    return cache(partial(find_remedies, openings))
