"""What has changed in a term since the version in force was published, and what publishing it would break."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from msgspec import structs

from optimizer.schedule._blame import find_blamed
from optimizer.schedule._strictest import partners_of
from optimizer.schedule.policies import check_demand
from optimizer.schedule.review import Review
from optimizer.term.problem import Problem
from optimizer.term.school import Section
from scheduler.domain._published import open_version
from scheduler.domain.snapshots import carry_over
from scheduler.models import Schedule
from surveys.domain.facilities import room_cells
from surveys.domain.term_data import load_term, load_unscored
from surveys.models import Term
from surveys.reading.columns import ROOMS, SECTIONS, Layout
from surveys.reading.records import section_cells
from surveys.reading.term_details import size_classes_label
from surveys.reading.times import window_label
from surveys.reading.values import join_list


class Difference(NamedTuple):
    """`department` is set for a change to one of its sections."""

    text: str
    department: str = ""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Pending:
    """It keeps only lines of text, so that every term's can stay in the cache for the dean's home page."""

    term: Term
    schedule_id: int
    number: int

    @cached_property
    def changes(self) -> list[Difference]:
        then, now = open_version(self._schedule, self.term).data.problem, load_unscored(self.term)
        return [*_compare_rooms(then, now), *_compare_set_up(then, now), *_compare_sections(then, now)]

    @cached_property
    def breaks(self) -> list[str]:
        """The sections that would have no place, and the rules that would newly be broken."""
        version, now = open_version(self._schedule, self.term), load_term(self.term, scored=False)
        published = version.review
        current = Review(now.problem, carry_over(published.timetable, version.data, now), published.settings)
        return [
            *_find_placeless(published, current),
            *_find_newly_broken(published, current),
            *_find_newly_short(published, current),
        ]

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
    pending = _pending_at(term, term.revision, *in_force)
    return pending if pending.changes else None


@lru_cache(maxsize=64)
def _pending_at(term: Term, revision: object, schedule_id: int, number: int, snapshot: object) -> Pending:
    """`revision` and `snapshot` are here to be part of the cache's key."""
    return Pending(term, schedule_id, number)


def _find_placeless(published: Review, current: Review) -> Iterator[str]:
    for bundle in current.problem.bundles:
        if bundle in current.seating:
            continue
        was = published.problem.bundle_of.get(bundle.name)
        if was is None:
            yield f"{bundle.label} has no place yet."
        elif slot := published.seating.get(was):
            yield f"{bundle.label} loses its place in {slot}."


def _find_newly_broken(published: Review, current: Review) -> list[str]:
    known = {fault.message for fault in published.broken} if current.broken else set()
    lines = []
    for fault, bundles in find_blamed(current).items():
        if fault.message not in known:
            about = bundles[0].label if bundles else "A spare" if current.problem.sections else "A slot"
            lines.append(fault.message if about in fault.message else f"{about}: {fault.message}")
    return list(dict.fromkeys(lines))


def _find_newly_short(published: Review, current: Review) -> list[str]:
    """Where sections are known, those with no place say this better."""
    if not current.problem.stated_demand:
        return []
    known = set(check_demand(published.problem, published.timetable.allocations))
    return [
        fault.message for fault in check_demand(current.problem, current.timetable.allocations) if fault not in known
    ]


def _compare_cells(old: Mapping[str, object], new: Mapping[str, object], layout: Layout) -> str:
    def spell(value: object) -> object:
        return "none" if value == "" else value

    changed = (field for field in new if old[field] != new[field])
    return "; ".join(f"{layout.label(field).lower()} {spell(old[field])} → {spell(new[field])}" for field in changed)


def _compare_rooms(then: Problem, now: Problem) -> Iterator[Difference]:
    for name in sorted(then.room_named.keys() | now.room_named.keys()):
        old, new = then.room_named.get(name), now.room_named.get(name)
        if old is None or new is None:
            yield Difference(f"Room {name} was {'added' if new else 'removed'}.")
        elif old != new:
            yield Difference(
                f"Room {name}: {_compare_cells(room_cells(old), room_cells(new), ROOMS) or 'another size'}."
            )


def _compare_set_up(then: Problem, now: Problem) -> Iterator[Difference]:
    def list_blocks(problem: Problem) -> set[tuple[str, str]]:
        remaining = (block for block in problem.blocks if block.kind != "room" or block.name in now.room_named)
        return {(block.name, window_label(block.time)) for block in remaining}

    were_blocked, are_blocked = list_blocks(then), list_blocks(now)
    for name, when in sorted(were_blocked ^ are_blocked):
        yield Difference(f"{name} is {'now' if (name, when) in are_blocked else 'no longer'} blocked: {when}.")
    for time in sorted(set(then.times) ^ set(now.times)):
        yield Difference(f"The meeting time {time} was {'added' if time in now.times else 'removed'}.")
    for code in sorted(set(then.departments) ^ set(now.departments)):
        yield Difference(f"The department {code} was {'added' if code in now.departments else 'removed'}.")
    if then.size_classes != now.size_classes:
        yield Difference(f"The size classes are now {size_classes_label(now.size_classes)}.")
    if now.stated_demand and (then.stated_demand, then.scores) != (now.stated_demand, now.scores):
        yield Difference("The demand or the scores were imported again.")


def _name(section: Section) -> str:
    return section.label if section.course else f"{section.department} section {section.name}"


def _compare_sections(then: Problem, now: Problem) -> Iterator[Difference]:
    def cells(problem: Problem, section: Section) -> dict[str, object]:
        """Without what only follows from a room, a time or a section that is gone, which has its own line."""
        rooms = tuple(room for room in section.rooms if room in now.room_named)
        times = tuple(choice for choice in section.times if now.times_for(choice, section.format))
        partners = sorted(partners_of(problem, section.name) & then.section_named.keys() & now.section_named.keys())
        return section_cells(structs.replace(section, rooms=rooms, times=times)) | {"meets_with": join_list(partners)}

    for old in then.sections:
        new = now.section_named.get(old.name)
        if new is None:
            yield Difference(f"{_name(old)} was removed.", old.department)
        elif old != new and (changes := _compare_cells(cells(then, old), cells(now, new), SECTIONS)):
            yield Difference(f"{_name(new)}: {changes}.", new.department)
    for new in now.sections:
        if new.name not in then.section_named:
            yield Difference(f"{_name(new)} was added.", new.department)
