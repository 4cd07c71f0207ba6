"""Between a term's rows in the database and the optimizer's immutable `Problem`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import msgspec
from msgspec import Struct, structs

from optimizer.errors import InvalidInputError
from optimizer.term import _calendar, school
from optimizer.term._calendar import Closure, week_of
from optimizer.term._weeks import USUAL_FIRST_HALF
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Format, MeetingTime, Part
from optimizer.term.problem import LIMITS, Problem
from optimizer.wording import name_key
from surveys._identities import identify
from surveys.domain._ties.loading import load_programmes, load_rules
from surveys.models import Arrangement, BlockedTime, PastAllocation, PastMeeting, PastTerm, Room, Section, Term
from surveys.reading._people.lists import load_subjects
from surveys.reading._section_fields import SECTION_FIELDS, split_stored
from surveys.reading._term_parts.date_lists import load_dates
from surveys.reading._term_parts.dates import count_first_half_weeks, with_closures
from surveys.reading._term_parts.time_sets import load_choice
from surveys.reading._term_parts.weeks import parse_weeks
from surveys.reading.records import ROOM_FIELDS, TIME_FIELDS, Catalogue, section_cells
from surveys.scoring import History, _with_cached_scores

TEXT_FIELDS = ("name", "seats", "meetings", "minutes", *TIME_FIELDS, *(field.name for field in SECTION_FIELDS))
ROOM_ID_FIELDS = tuple(f"{field}_id" for field in ROOM_FIELDS)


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
    return structs.replace(data, problem=_with_cached_scores(data.problem, term.details.scoring, history))


@lru_cache(maxsize=6)
def _load_rows(term: Term, revision: object) -> TermData:
    if term.stated_problem:
        return TermData(msgspec.json.decode(term.stated_problem, type=Problem))
    rooms = list(term.rooms.all())
    rows = term.sections.values_list(
        "pk", "department__code", *(f"{field}__name" for field in ROOM_FIELDS), *TEXT_FIELDS
    )
    sections = {row[0]: _read_section(row[1:]) for row in rows}
    return TermData(
        _build_problem(term, [to_room(room) for room in rooms], sections),
        identify(term, Room, {room.name: room.pk for room in rooms}),
        identify(term, Section, {section.name: pk for pk, section in sections.items()}),
    )


@lru_cache(maxsize=LIMITS["sections"])
def _read_section(row: tuple[Any, ...]) -> school.Section:
    """From one revision to the next, nearly every row is as it was."""
    department, *rooms = row[: 1 + len(ROOM_FIELDS)]
    fields = dict(zip(TEXT_FIELDS, row[1 + len(ROOM_FIELDS) :], strict=True))
    fields |= {field: rank for rank, field in enumerate(ROOM_ID_FIELDS)}
    return to_section(fields, department, {rank: name for rank, name in enumerate(rooms) if name})


def _require_sound(term: Term) -> None:
    """Call last in a change that could leave rows which make no problem together. It raises with the cause."""
    problem = _load_rows.__wrapped__(term, None).problem
    for needs in problem.needs.values():
        for need in needs:
            _ = need.ways
    items: tuple[school.Section | school.Block, ...] = (*problem.every_section, *problem.blocks)
    for item in items:
        if refusal := _why_never(term, item):
            raise InvalidInputError(refusal)


def _why_never(term: Term, item: school.Section | school.Block) -> str:
    """Empty unless its weeks leave it none in the term."""
    if item.weeks is Part.FULL:
        return ""
    if term.starts_on and term.ends_on and item.weeks.weeks[0] > (last := week_of(term.ends_on, term.starts_on)):
        what = item.label if isinstance(item, school.Section) else f"the block on {item.name}"
        return f"The weeks of {what} all come after the term, which ends in week {last}."
    if isinstance(item, school.Section):
        try:
            Bundle.of([item], _count_first_half(term))
        except InvalidInputError as error:
            return f"{error} The first half ends with week {_count_first_half(term)}."
    return ""


def _build_problem(term: Term, rooms: list[school.Room], sections: Mapping[int, school.Section]) -> Problem:
    details = term.details
    timed = {pk: section for pk, section in sections.items() if section.has_set_time}
    names = {section.name for section in timed.values()}
    blocked = [_to_block_or_closure(row) for row in term.blocks.select_related("room", "department")]
    blocks = [each for block in blocked if isinstance(block, school.Block) for each in _for_each_person(block)]
    departments = {*term.surveys.values_list("department__code", flat=True)}
    departments.update(section.department for section in sections.values())
    departments.update(owner for room in rooms for owner in room.owners)
    names_weeks = any(item.weeks is not Part.FULL for items in (sections.values(), blocks) for item in items)
    problem = Problem(
        departments=tuple(sorted(departments)),
        rooms=tuple(rooms),
        times=tuple(row.time for row in term.times.all()),
        sections=tuple(
            structs.replace(s, meets_with=tuple(name for name in s.meets_with if name in names)) if s.meets_with else s
            for s in timed.values()
        ),
        blocks=tuple(blocks),
        size_classes=details.size_classes,
        travel=tuple(school.Travel(*trip) for trip in term.travel.values_list("origin", "destination", "minutes")),
        relations=tuple(load_rules(term, timed)),
        students=tuple(load_programmes(term, timed.values())),
        first_half_weeks=_count_first_half(term) if names_weeks else USUAL_FIRST_HALF,
        untimed=tuple(section for pk, section in sections.items() if pk not in timed),
    )
    closures = [closure for closure in blocked if isinstance(closure, Closure) and term.starts_on]
    return with_closures(problem, closures, details, _load_arrangements(term))


def _for_each_person(block: school.Block) -> list[school.Block]:
    if block.kind != "instructor":
        return [block]
    return [structs.replace(block, name=name) for name in load_subjects(block.name)]


def _load_arrangements(term: Term) -> Iterator[_calendar.Arrangement]:
    rows = Arrangement.objects.filter(section__term=term).values_list(
        "section__name", "date", "room__name", "elsewhere"
    )
    for section, day, room, elsewhere in rows:
        yield _calendar.Arrangement(section, day, room or "", elsewhere)


def _count_first_half(term: Term) -> int:
    return term.first_half_weeks or count_first_half_weeks(term.details)


def catalogue_of(term: Term) -> Catalogue:
    return Catalogue(map(to_room, term.rooms.all()), (row.time for row in term.times.all()))


def to_room(room: Room) -> school.Room:
    features, parts = split_stored(room.features), split_stored(room.parts)
    return school.Room(room.name, room.capacity, features, "", room.building, parts, tuple(room.owners))


def to_block(block: BlockedTime) -> school.Block:
    kind: school.BlockKind = "room" if block.room_id else "department" if block.department_id else "instructor"
    return school.Block(kind, block.subject, block.time, block.reason, parse_weeks(block.weeks))


def _to_block_or_closure(row: BlockedTime) -> school.Block | Closure:
    return Closure(row.subject, row.time, load_dates(row.dates), row.reason) if row.dates else to_block(row)


def to_section(row: Mapping[str, Any], department: str, room_names: Mapping[int, str]) -> school.Section:
    """From a section's stored fields, which were checked when they were saved."""
    return school.Section(
        name=row["name"],
        department=department,
        seats=row["seats"],
        format=Format(row["meetings"], row["minutes"]),
        times=tuple(load_choice(row[field]) for field in TIME_FIELDS if row[field]),
        rooms=tuple(room_names[row[field]] for field in ROOM_ID_FIELDS if row[field] in room_names),
        **{field.attribute: field.codec.load(row[field.name]) for field in SECTION_FIELDS},
    )


def fill_section(row: Section, section: school.Section, room_ids: Mapping[str, int]) -> Section:
    cells = section_cells(section) | {"name": section.name}
    for field in TEXT_FIELDS:
        setattr(row, field, cells.get(field, ""))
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
