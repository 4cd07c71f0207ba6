"""Between a term's rows in the database and the optimizer's immutable `Problem`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import msgspec
from msgspec import Struct, structs

from optimizer.term import school
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import Problem
from optimizer.wording import name_key
from surveys._identities import identify
from surveys.models import BlockedTime, PastAllocation, PastMeeting, PastTerm, Room, Section, Term
from surveys.reading._section_fields import SECTION_FIELDS, split_stored
from surveys.reading.records import ROOM_FIELDS, TIME_FIELDS, Catalogue, section_cells
from surveys.reading.times import parse_choice
from surveys.scoring import History, with_scores

TEXT_FIELDS = ("name", "seats", "meetings", "minutes", *TIME_FIELDS, *(field.name for field in SECTION_FIELDS))
ROOM_ID_FIELDS = tuple(f"{field}_id" for field in ROOM_FIELDS)

_choice = lru_cache(maxsize=4096)(parse_choice)


class TermData(Struct, frozen=True):
    """The ids let a schedule follow a room or a section that has been renamed."""

    problem: Problem
    room_ids: dict[str, int] = {}
    section_ids: dict[str, int] = {}


def load_term(term: Term, *, scored: bool = True) -> TermData:
    """Cached until the term's revision changes."""
    return _load_term(term, term.revision) if scored else _load_rows(term, term.revision)


def load_unscored(term: Term) -> Problem:
    """For the survey's own pages, which change the term all the time and show no scores."""
    return load_term(term, scored=False).problem


@lru_cache(maxsize=6)
def _load_term(term: Term, revision: object) -> TermData:
    data = _load_rows(term, revision)
    if term.stated_problem:
        return data
    history = count_history(data.problem, term) if term.history_weight else {}
    return structs.replace(data, problem=with_scores(data.problem, term.details.scoring, history))


@lru_cache(maxsize=6)
def _load_rows(term: Term, revision: object) -> TermData:
    if term.stated_problem:
        return TermData(msgspec.json.decode(term.stated_problem, type=Problem))
    rows = list(term.sections.values("pk", "department__code", *TEXT_FIELDS, *ROOM_ID_FIELDS))
    rooms = list(term.rooms.all())
    room_names, names = {room.pk: room.name for room in rooms}, {row["name"] for row in rows}
    sections = [to_section(row, row["department__code"], room_names) for row in rows]
    taking_part = term.surveys.values_list("department__code", flat=True)
    problem = Problem(
        departments=tuple(sorted({*taking_part, *(section.department for section in sections)})),
        rooms=tuple(map(to_room, rooms)),
        times=tuple(row.time for row in term.times.all()),
        sections=tuple(
            structs.replace(s, meets_with=tuple(name for name in s.meets_with if name in names)) if s.meets_with else s
            for s in sections
        ),
        blocks=tuple(map(to_block, term.blocks.select_related("room", "department"))),
        size_classes=term.details.size_classes,
    )
    return TermData(
        problem,
        identify(term, Room, {room.name: room.pk for room in rooms}),
        identify(term, Section, {row["name"]: row["pk"] for row in rows}),
    )


def catalogue_of(term: Term) -> Catalogue:
    return Catalogue(term.rooms.values_list("name", flat=True), (row.time for row in term.times.all()))


def to_room(room: Room) -> school.Room:
    return school.Room(room.name, room.capacity, split_stored(room.features))


def to_block(block: BlockedTime) -> school.Block:
    kind: school.BlockKind = "room" if block.room_id else "department" if block.department_id else "instructor"
    return school.Block(kind, block.subject, block.time, block.reason)


def to_section(row: Mapping[str, Any], department: str, room_names: Mapping[int, str]) -> school.Section:
    """From a section's stored fields, which were checked when they were saved."""
    return school.Section(
        name=row["name"],
        department=department,
        seats=row["seats"],
        format=Format(row["meetings"], row["minutes"]),
        times=tuple(_choice(row[field]) for field in TIME_FIELDS if row[field]),
        rooms=tuple(room_names[row[field]] for field in ROOM_ID_FIELDS if row[field] in room_names),
        **{field.attribute: field.codec.load(row[field.name]) for field in SECTION_FIELDS},
    )


def fill_section(row: Section, section: school.Section, room_ids: Mapping[str, int]) -> Section:
    cells = section_cells(section) | {"name": section.name}
    for field in TEXT_FIELDS:
        setattr(row, field, cells[field])
    for field, id_field in zip(ROOM_FIELDS, ROOM_ID_FIELDS, strict=True):
        setattr(row, id_field, room_ids.get(str(cells[field])))
    return row


def count_history(problem: Problem, term: Term | None = None) -> History:
    """A past time that the term does not have counts for the one on the same days that it overlaps most.

    A schedule that joined the history after `term` was made is not part of its past.
    """
    later = PastTerm.objects.filter(remembered_at__gt=term.created_at) if term else PastTerm.objects.none()
    departments, rooms = (
        {name_key(name): name for name in names} for names in (problem.departments, problem.room_named)
    )
    fields = ("past_term", "department", "room", "days", "start", "end")
    tables = PastMeeting.objects.exclude(days=""), PastAllocation.objects.all()
    rows = {row for table in tables for row in table.exclude(past_term__in=later).values_list(*fields)}
    nearest = {when: _nearest(problem.times, *when) for when in {row[3:] for row in rows}}
    used = {
        (past_term, departments[name_key(department)], rooms[name_key(room)], time)
        for past_term, department, room, *when in rows
        if name_key(department) in departments and name_key(room) in rooms and (time := nearest[tuple(when)])
    }
    return Counter(entry[1:] for entry in used)


def _nearest(times: Iterable[MeetingTime], days: str, start: int, end: int) -> MeetingTime | None:
    past = MeetingTime(tuple(map(int, days)), start, end)
    same_days = (time for time in times if time.days == past.days and time.overlaps(past))
    return min(same_days, key=lambda time: (abs(time.start - start) + abs(time.end - end), time), default=None)
