"""Freeze a term's input, and open a stored schedule against it or against the term as it is now."""

import uuid
from functools import lru_cache

import msgspec
from msgspec import structs

from optimizer.schedule._renaming import Renaming, find_namesakes, match_names
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Allocation, Timetable, find_seating
from optimizer.term.bundles import _find_halves
from optimizer.term.clock import Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings
from scheduler.models import Schedule, Snapshot, to_json
from surveys.domain.term_data import TermData, load_term
from surveys.errors import StaleError
from surveys.models import Term


def freeze(term: Term) -> uuid.UUID:
    """The id of a snapshot of the term, which the caller has locked."""
    if not Snapshot.objects.filter(pk=term.revision).exists():
        Snapshot.objects.create(revision=term.revision, term=term, data=to_json(load_term(term)))
    return term.revision


@lru_cache(maxsize=6)
def thaw(revision: uuid.UUID) -> TermData:
    data = Snapshot.objects.filter(pk=revision).values_list("data", flat=True).first()
    if data is None:
        raise StaleError("Someone changed that schedule a moment ago. Open it again.")
    return msgspec.json.decode(data, type=TermData)


def open_schedule(schedule: Schedule) -> Review:
    """A published version as it was published, down to its names. A draft follows the term's changes."""
    if schedule.number:
        return _open(schedule.snapshot_id, schedule.timetable_json, schedule.settings_json, None, None, settled=True)
    return open_as_of_now(schedule, schedule.term)


def open_as_of_now(schedule: Schedule, term: Term) -> Review:
    current = (None, None) if schedule.snapshot_id == term.revision else (term, term.revision)
    return _open(schedule.snapshot_id, schedule.timetable_json, schedule.settings_json, *current, settled=False)


@lru_cache(maxsize=10)
def _open(
    snapshot: uuid.UUID, timetable_json: str, settings_json: str, term: Term | None, revision: object, *, settled: bool
) -> Review:
    """`revision` is here to be part of the cache's key."""
    then, timetable = thaw(snapshot), msgspec.json.decode(timetable_json, type=Timetable)
    now = load_term(term) if term else then
    settings = msgspec.json.decode(settings_json, type=Settings)
    return Review(now.problem, carry_over(timetable, then, now) if term else timetable, settings, settled)


def carry_over(timetable: Timetable, then: TermData, now: TermData) -> Timetable:
    """Follow renamed rooms and sections, and drop those that are gone."""
    timetable = _follow_halves(timetable, then.problem, now.problem)
    if then.section_ids and _outline(then) == _outline(now):
        return timetable
    # A term from a score workbook has no ids, and its rooms go by name.
    rooms = (
        match_names(then.room_ids, now.room_ids) if now.room_ids else {name: name for name in now.problem.room_named}
    )
    rooms[NO_ROOM] = NO_ROOM
    matched = match_names(then.section_ids, now.section_ids, find_namesakes(then.problem, now.problem))
    sections = {old: new for old, new in matched.items() if new in now.problem.section_named}
    departments = set(now.problem.departments)
    remaining = Timetable.of(
        (held for held in timetable.allocations if held.slot.room in rooms and held.department in departments),
        (p for p in timetable.placements if p.section in sections and p.room in rooms),
        (structs.replace(e, sections=tuple(filter(sections.__contains__, e.sections))) for e in timetable.enrolments),
        (r for r in timetable.relocations if r.section in sections and r.room in rooms),
    )
    return Renaming(rooms, sections).timetable(remaining)


def _outline(data: TermData) -> tuple[object, ...]:
    untimed = [section.name for section in data.problem.untimed]
    return data.room_ids, data.section_ids, data.problem.departments, untimed


def _follow_halves(timetable: Timetable, then: Problem, now: Problem) -> Timetable:
    """A slot that is held for a half stays so when the halves come to divide at another week."""
    if then._weeks_in_first_half == now._weeks_in_first_half:
        return timetable
    halves = dict(zip(_find_halves(then._weeks_in_first_half), _find_halves(now._weeks_in_first_half), strict=True))
    seating = find_seating(then, timetable)
    by_number = {slot for bundle, slot in seating.items() if bundle.sections[0].weeks is not Part.FULL}
    allocations = (
        held
        if held.slot in by_number or held.slot.part not in halves
        else Allocation(held.department, structs.replace(held.slot, part=halves[held.slot.part]))
        for held in timetable.allocations
    )
    return timetable.rearranged(allocations, timetable.placements)
