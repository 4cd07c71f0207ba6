"""The public timetable. A row is built of what is announced, so that a page cannot show anything else."""

from collections import defaultdict
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.schedule.review import Review
from scheduler.exports._room_changes import list_room_changes
from scheduler.exports.flat import Line
from surveys.domain.log import record
from surveys.domain.revisions import lock_term
from surveys.models import Term
from surveys.writing._dates import name_parts


class Entry(NamedTuple):
    department: str
    course: str
    section: str
    kind: str
    title: str
    when: str
    weeks: str
    where: str
    instructors: tuple[str, ...]
    other_rooms: list[str]


@transaction.atomic
def set_public(actor: User, term: Term, public: bool) -> None:
    term = lock_term(term)
    if term.public != public:
        Term.objects.filter(pk=term.pk).update(public=public)
        record(actor, term, f"Turned the public timetable {'on' if public else 'off'}")


def announce(review: Review, lines: list[Line]) -> list[Entry]:
    other_rooms = defaultdict(list)
    for change in list_room_changes(review):
        other_rooms[change.section.name].append(f"{change.day}: {change.place or 'room to be announced'}")
    return [_announce(line, other_rooms[line.section.name]) for line in lines]


def _announce(line: Line, other_rooms: list[str]) -> Entry:
    section = line.section
    without_slot = "To be announced" if section.has_set_time else "No set time"
    return Entry(
        department=section.department,
        course=section.course,
        section=section.name,
        kind=section.kind,
        title=section.title,
        when=line.slot.time.label if line.slot else without_slot,
        weeks=name_parts(section.part, section.weeks),
        where=line.where,
        instructors=tuple(section._named),
        other_rooms=other_rooms,
    )
