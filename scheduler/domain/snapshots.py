"""Freeze a term's input, and open a stored schedule against it or against the term as it is now."""

import uuid
from functools import lru_cache

import msgspec

from optimizer.schedule._renaming import find_namesakes, match_names
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Allocation, Placement, Slot, Timetable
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
        return _open(schedule.snapshot_id, schedule.timetable_json, schedule.settings_json, None, None)
    return open_as_of_now(schedule, schedule.term)


def open_as_of_now(schedule: Schedule, term: Term) -> Review:
    current = (None, None) if schedule.snapshot_id == term.revision else (term, term.revision)
    return _open(schedule.snapshot_id, schedule.timetable_json, schedule.settings_json, *current)


@lru_cache(maxsize=10)
def _open(snapshot: uuid.UUID, timetable_json: str, settings_json: str, term: Term | None, revision: object) -> Review:
    """`revision` is here to be part of the cache's key."""
    then, timetable = thaw(snapshot), msgspec.json.decode(timetable_json, type=Timetable)
    now = load_term(term) if term else then
    settings = msgspec.json.decode(settings_json, type=Settings)
    return Review(now.problem, carry_over(timetable, then, now) if term else timetable, settings)


def carry_over(timetable: Timetable, then: TermData, now: TermData) -> Timetable:
    """Follow renamed rooms and sections, and drop those that are gone."""
    same_names = (then.room_ids, then.section_ids) == (now.room_ids, now.section_ids)
    if same_names and then.section_ids and then.problem.departments == now.problem.departments:
        return timetable
    # A term from a score workbook has no ids, and its rooms go by name.
    rooms = (
        match_names(then.room_ids, now.room_ids) if now.room_ids else {name: name for name in now.problem.room_named}
    )
    sections = match_names(then.section_ids, now.section_ids, find_namesakes(then.problem, now.problem))
    departments = set(now.problem.departments)
    return Timetable.of(
        (
            Allocation(held.department, Slot(rooms[held.slot.room], held.slot.time, held.slot.part))
            for held in timetable.allocations
            if held.slot.room in rooms and held.department in departments
        ),
        (
            Placement(sections[p.section], rooms[p.room], p.time, p.pinned)
            for p in timetable.placements
            if p.section in sections and p.room in rooms
        ),
    )
