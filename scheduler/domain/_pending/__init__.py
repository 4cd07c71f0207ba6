"""What has changed in a term since the version in force was published, and what publishing it would break."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from optimizer.schedule._blame import find_blamed
from optimizer.schedule._remedies.topics import About, Topic, Topics
from optimizer.schedule.policies import check_demand
from optimizer.schedule.review import Review
from optimizer.term.bundles import Bundle
from scheduler.domain._pending.differences import Difference, list_differences
from scheduler.domain._pending.waiting import Need, find_needs, find_waiting, take_back_needs
from scheduler.domain._published import open_version
from scheduler.domain.snapshots import carry_over
from scheduler.exports._room_changes import compare_room_changes
from scheduler.models import Schedule
from surveys.domain.term_data import load_term, load_unscored
from surveys.models import Term


@dataclass(frozen=True)
class Pending:
    """It keeps only lines and their topics, so that every term's can stay in the cache for the dean's home page."""

    term: Term
    schedule_id: int
    number: int
    needs: tuple[Need, ...] = ()

    @cached_property
    def changes(self) -> list[Difference]:
        then, now = open_version(self._schedule, self.term).data.problem, load_unscored(self.term)
        return list_differences(then, now)

    @property
    def breaks(self) -> list[str]:
        """The sections that would have no place, and the rules that would newly be broken."""
        return list(self.topics_of_breaks)

    @cached_property
    def topics_of_breaks(self) -> dict[str, list[Topic]]:
        published, current = self._open()
        short = {line: list[Topic]() for line in _find_newly_short(published, current)}
        waiting = find_waiting(self.needs, published, current)
        return (
            dict(_find_placeless(published, current, waiting)) | _find_newly_broken(published, current, waiting) | short
        )

    @cached_property
    def waiting(self) -> list[str]:
        """The sections that are left to Switches, and so are not among the `breaks`."""
        return sorted(bundle.label for bundle in find_waiting(self.needs, *self._open())) if self.needs else []

    @cached_property
    def only_waits(self) -> bool:
        """Whether every change came with an open request, and will be published by its switch."""
        if not self.waiting or self.breaks:
            return False
        then, now = open_version(self._schedule, self.term).data.problem, load_unscored(self.term)
        return not list_differences(then, take_back_needs(self.needs, then, now))

    @property
    def room_changes(self) -> int:
        """How many single meetings would get another room, or their own back."""
        return self._single_meetings[0]

    @property
    def roomless(self) -> int:
        """How many of those would have no room at all."""
        return self._single_meetings[1]

    @cached_property
    def _single_meetings(self) -> tuple[int, int]:
        if not load_unscored(self.term).closures:
            return 0, 0
        published, current = self._open()
        new = set(current.relocations) - set(published.relocations)
        return len(compare_room_changes(published, current)), sum(not moved.place for moved in new)

    def _open(self) -> tuple[Review, Review]:
        version, now = open_version(self._schedule, self.term), load_term(self.term, scored=False)
        published = version.review
        return published, Review(now.problem, carry_over(published.timetable, version.data, now), published.settings)

    def changes_of(self, codes: Container[str]) -> list[Difference]:
        return [change for change in self.changes if change.department in codes]

    @property
    def _schedule(self) -> Schedule:
        return Schedule.objects.get(pk=self.schedule_id)


def find_pending(term: Term) -> Pending | None:
    """None if nothing is published, or nothing has changed since. A new name is no change: it shows at once."""
    in_force = term.schedules.exclude(number=None).order_by("-number").values_list("pk", "number", "snapshot").first()
    if in_force is None or in_force[2] == term.revision:
        return None
    pending = _pending_at(term, term.revision, find_needs(term), *in_force)
    return pending if pending.changes else None


@lru_cache(maxsize=64)
def _pending_at(
    term: Term, revision: object, needs: tuple[Need, ...], schedule_id: int, number: int, snapshot: object
) -> Pending:
    """`revision` and `snapshot` are here to be part of the cache's key."""
    return Pending(term, schedule_id, number, needs)


def _find_placeless(published: Review, current: Review, waiting: set[Bundle]) -> Iterator[tuple[str, list[Topic]]]:
    for bundle in current.problem.bundles:
        if bundle in current.seating or bundle in waiting:
            continue
        was, form = published.problem.bundle_of.get(bundle.name), Topic(About.SECTION, bundle.name, bundle.label)
        if was is None:
            yield f"{bundle.label} has no place yet.", [form]
        elif slot := published.seating.get(was):
            yield f"{bundle.label} loses its place in {slot}.", [form, Topic(About.CARD, bundle.name, bundle.label)]


def _find_newly_broken(published: Review, current: Review, waiting: set[Bundle]) -> dict[str, list[Topic]]:
    known = {fault.message for fault in published.broken} if current.broken else set()
    lines: dict[str, list[Topic]] = {}
    topics = Topics(current)
    for fault, bundles in find_blamed(current).items():
        is_left_to_switches = bool(bundles) and waiting.issuperset(bundles)
        if fault.message not in known and not is_left_to_switches:
            about = bundles[0].label if bundles else "A spare" if current.problem.sections else "A slot"
            line = fault.message if about in fault.message else f"{about}: {fault.message}"
            lines.setdefault(line, topics.of_fault(fault))
    return lines


def _find_newly_short(published: Review, current: Review) -> list[str]:
    """Where sections are known, those with no place say this better."""
    if not current.problem.stated_demand:
        return []
    known = set(check_demand(published.problem, published.timetable.allocations))
    return [
        fault.message for fault in check_demand(current.problem, current.timetable.allocations) if fault not in known
    ]
