"""A published version has one truth: its own snapshot and timetable. Only its names follow the term.

What may be done to the version in force, and what such a change publishes, is worked out here too.
"""

import uuid
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache

from django.db.models import F
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule._renaming import Renaming, find_namesakes, find_renamed
from optimizer.schedule._strictest import combine, extend, find_unmovable
from optimizer.schedule.changes import Change, check_change
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.wording import listed
from scheduler.domain.snapshots import freeze, open_schedule, thaw
from scheduler.domain.versions import require_published
from scheduler.models import RequestStatus, Schedule, Snapshot, to_json
from surveys._identities import find_last_names
from surveys.domain._instructors.spelling import find_respelt
from surveys.domain.term_data import TermData, load_term
from surveys.models import Room, Section, Term
from surveys.reading._term_parts.dates import calendar_of


def renaming_since(snapshot: uuid.UUID, term: Term) -> Renaming:
    if snapshot == term.revision:
        return Renaming({})
    then, now = thaw(snapshot), load_term(term, scored=False)
    namesakes = find_namesakes(then.problem, now.problem)
    return Renaming(
        find_renamed(then.room_ids, now.room_ids, find_last_names(term, Room)),
        find_renamed(then.section_ids, now.section_ids, find_last_names(term, Section), namesakes),
        find_respelt(then.problem, now.problem),
    )


@dataclass(frozen=True)
class Version:
    """A published version under the names that its rooms, sections and instructors have now."""

    data: TermData
    review: Review


def open_version(schedule: Schedule, term: Term) -> Version:
    return _open_version(schedule, schedule.snapshot_id, schedule.timetable_json, term, term.revision)


@lru_cache(maxsize=6)
def _open_version(schedule: Schedule, snapshot: uuid.UUID, timetable: str, term: Term, revision: object) -> Version:
    """`timetable` and `revision` are here to be part of the cache's key."""
    data, review, renaming = thaw(snapshot), open_schedule(schedule), renaming_since(snapshot, term)
    if not renaming:
        return Version(data, review)
    data = TermData(
        renaming.problem(data.problem),
        {renaming.room(name): pk for name, pk in data.room_ids.items()},
        {renaming.section(name): pk for name, pk in data.section_ids.items()},
    )
    return Version(data, Review(data.problem, renaming.timetable(review.timetable), review.settings, settled=True))


def show_schedule(schedule: Schedule) -> Review:
    """A draft or a version, as every page, export and reply has it."""
    if not schedule.number:
        return open_schedule(schedule)
    review, details = open_version(schedule, schedule.term).review, schedule.term.details
    if not review.problem.closures or not details.starts_on:
        return review
    # The term's dates show at once in every version, and with them which meetings a closed room displaces.
    calendar = calendar_of(review.problem, details)
    if calendar == review.problem.calendar:
        return review
    return Review(structs.replace(review.problem, calendar=calendar), review.timetable, review.settings)


def store_snapshot(term: Term, data: TermData, *known: uuid.UUID) -> uuid.UUID:
    """The id of a snapshot of `data`: one of those `known` if it is the same, or else a new one."""
    if same := next((snapshot for snapshot in known if thaw(snapshot) == data), None):
        return same
    return Snapshot.objects.create(revision=uuid.uuid4(), term=term, data=to_json(data)).pk


@dataclass(frozen=True)
class InForce:
    """The version in force beside the term as it is now. A change is made in `review`, under the rules of both."""

    schedule: Schedule
    version: Version
    current: TermData

    @cached_property
    def unmovable(self) -> set[str]:
        return find_unmovable(self.version.data.problem, self.current.problem)

    @cached_property
    def review(self) -> Review:
        published = self.version.review
        if published.problem == self.current.problem:
            return published
        problem = combine(published.problem, self.current.problem, self.unmovable)
        return Review(problem, published.timetable, published.settings)

    @property
    def room_ids(self) -> dict[str, int]:
        return self.version.data.room_ids | self.current.room_ids

    def why_unmovable(self, bundle: Bundle) -> str:
        if self.unmovable.isdisjoint(section.name for section in bundle.sections):
            return ""
        for section in bundle.sections:
            if section.name not in self.current.section_ids:
                return f"{section.label} has been removed from the term. Its slot stays until a dean publishes that."
        return (
            f"{bundle.label} has a new format, weeks, place, department or cross-listing. "
            "It cannot move until a dean publishes that."
        )

    def why_not_alone(self, bundle: Bundle, codes: Collection[str]) -> str:
        """What keeps someone who speaks for these departments from moving a bundle without asking anyone."""
        if others := sorted(bundle.departments.difference(codes)):
            return f"{bundle.label} is cross-listed, so {listed(others)} must agree to move it. Ask to switch."
        return self.why_unmovable(bundle)

    def require_movable(self, *sections: str | None) -> None:
        for name in sections:
            bundle = self.review.problem.bundle_of.get(name or "")
            if bundle and (reason := self.why_unmovable(bundle)):
                raise InvalidInputError(reason)

    def freeze_rules(self, term: Term) -> uuid.UUID:
        """A snapshot of `review`'s problem, for a run. The caller has locked the term."""
        if self.review.problem == self.current.problem:
            return freeze(term)
        return store_snapshot(term, self._with_ids(self.review.problem))

    def data_after(self, term: Term, after: Timetable) -> TermData:
        """What the next version is published against: this one's snapshot, and only what the change itself needs."""
        published, before = self.version.data.problem, self.version.review.timetable
        change = Change.between(before, after)
        self.require_movable(*(placement.section for placement in change.removed.placements + change.added.placements))
        for placement in change.added.placements:
            if not self.current.problem.has_place(placement.room, placement.time):
                raise InvalidInputError(f"{placement.room} on {placement.time} is no longer a slot of this term.")
        problem = extend(published, self.current.problem, change.added, self._find_resized(term))
        if broken := next(check_change(problem, before, after), None):
            raise InvalidInputError(f"{broken.message} That holds until a dean publishes the changes to the term.")
        return self.version.data if problem is published else self._with_ids(problem)

    def _find_resized(self, term: Term) -> set[str]:
        """The sections whose present seats came with a request to switch, and so belong to its change."""
        asked = term.switch_requests.exclude(status=RequestStatus.WITHDRAWN).filter(new_seats=F("section__seats"))
        return set(asked.values_list("section__name", flat=True))

    def _with_ids(self, problem: Problem) -> TermData:
        sections = self.version.data.section_ids | self.current.section_ids
        named = {section.name for section in problem.every_section}
        return TermData(
            problem,
            {name: pk for name, pk in self.room_ids.items() if name in problem.room_named},
            {name: pk for name, pk in sections.items() if name in named},
        )


def open_in_force(term: Term) -> InForce:
    schedule = require_published(term)
    return _open_in_force(schedule, schedule.snapshot_id, schedule.timetable_json, term, term.revision)


@lru_cache(maxsize=4)
def _open_in_force(schedule: Schedule, snapshot: uuid.UUID, timetable: str, term: Term, revision: object) -> InForce:
    """All but `schedule` and `term` are here to be part of the cache's key."""
    return InForce(schedule, open_version(schedule, term), load_term(term))
