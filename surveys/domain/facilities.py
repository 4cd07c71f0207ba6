"""A term's rooms, meeting times and blocked times."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import check_size
from optimizer.wording import counted, listed, name_key
from surveys.access import departments_of, is_dean
from surveys.domain.log import begin_change, describe_difference, record
from surveys.domain.submissions import require_open
from surveys.domain.term_data import catalogue_of, to_block, to_room
from surveys.errors import FieldError
from surveys.models import BlockedTime, Department, Room, Section, Term, TermTime, Weekly
from surveys.presets import PRESETS
from surveys.reading.records import TIME_FIELDS, Cells, parse_block, parse_room, parse_time
from surveys.reading.times import parse_choice, window_label
from surveys.reading.values import join_list, parse_list


def room_cells(room: school.Room) -> dict[str, object]:
    return {"room": room.name, "capacity": room.capacity, "features": join_list(room.features)}


def fill_room(row: Room, room: school.Room) -> Room:
    row.name, row.capacity, row.features = room.name, room.capacity, join_list(room.features)
    return row


@transaction.atomic
def save_room(actor: User, term: Term | None, cells: Cells, row: Room | None = None) -> Room:
    """Add a room to a term or to the school's list, or change the fields given of `row`."""
    begin_change(term)
    before = room_cells(to_room(row)) if row else {}
    room = parse_room({**before, **cells})
    others = list(Room.objects.filter(term=term).exclude(pk=row.pk if row else 0).values_list("name", flat=True))
    if twin := next((name for name in others if name_key(name) == name_key(room.name)), None):
        raise FieldError({"room": f"There is already a room named {twin}."})
    check_size("rooms", len(others) + 1)
    saved = fill_room(row or Room(term=term), room)
    saved.save()
    record(
        actor, term, f"{'Changed' if row else 'Added'} room {room.name}", *describe_difference(before, room_cells(room))
    )
    return saved


@transaction.atomic
def delete_room(actor: User, room: Room) -> None:
    begin_change(room.term)
    record(actor, room.term, f"Removed room {room}", before=counted(room.capacity, "seat"))
    room.delete()


def store_times(term: Term, times: Iterable[MeetingTime]) -> list[TermTime]:
    """Add those that the term lacks."""
    known = {row.time for row in term.times.all()}
    new = [time for time in dict.fromkeys(times) if time not in known]
    check_size("meeting times", len(known) + len(new))
    return TermTime.objects.bulk_create(TermTime(term=term, **Weekly.fields_of(time)) for time in new)


@transaction.atomic
def add_time(actor: User, term: Term, cells: Cells) -> TermTime:
    begin_change(term)
    time = parse_time(cells)
    if not (added := store_times(term, [time])):
        raise FieldError({"start": f"The term already has {time}."})
    record(actor, term, "Added a meeting time", after=time.label)
    drop_orphaned_choices(actor, term)
    return added[0]


@transaction.atomic
def add_preset(actor: User, term: Term, preset: str) -> int:
    if preset not in PRESETS:
        raise FieldError({"preset": f"Choose one of {listed(PRESETS)}."})
    begin_change(term)
    added = store_times(term, PRESETS[preset][1])
    record(actor, term, f"Added {counted(len(added), 'meeting time')}", after=PRESETS[preset][0])
    drop_orphaned_choices(actor, term)
    return len(added)


@transaction.atomic
def delete_time(actor: User, row: TermTime) -> int:
    """Returns the number of sections that lose a choice."""
    begin_change(row.term)
    record(actor, row.term, "Removed a meeting time", before=row.time.label)
    row.delete()
    return drop_orphaned_choices(actor, row.term)


def drop_orphaned_choices(actor: User | None, term: Term) -> int:
    """A choice must be a meeting time of the section's format, if the term has any."""
    catalogue, changed = catalogue_of(term), []
    for section in term.sections.all():
        before = [text for field in TIME_FIELDS if (text := getattr(section, field))]
        kept = [
            text for text in before if catalogue.offers(parse_choice(text), Format(section.meetings, section.minutes))
        ]
        if kept != before:
            section.time_1, section.time_2, section.time_3, *_ = *kept, "", "", ""
            section.version += 1
            changed.append(section)
            record(actor, term, f"Dropped a time choice of {section}", join_list(before), join_list(kept))
    Section.objects.bulk_update(changed, [*TIME_FIELDS, "version"], batch_size=200)
    return len(changed)


def instructors_of(term: Term, departments: Iterable[Department]) -> dict[str, str]:
    texts = term.sections.filter(department__in=departments).values_list("instructor", flat=True)
    return {name_key(name): name for text in sorted(set(texts)) for name in parse_list(text)}


def blocks_of(term: Term, departments: list[Department]) -> list[BlockedTime]:
    """The blocked times of some departments and of their instructors."""
    ids, instructors = {department.pk for department in departments}, instructors_of(term, departments)
    blocks = term.blocks.select_related("room", "department")
    return [block for block in blocks if block.department_id in ids or name_key(block.instructor) in instructors]


def store_block(term: Term, block: school.Block) -> BlockedTime:
    return BlockedTime.objects.create(
        term=term,
        room=term.rooms.get(name=block.name) if block.kind == "room" else None,
        department=Department.objects.get(code=block.name) if block.kind == "department" else None,
        instructor=block.name if block.kind == "instructor" else "",
        reason=block.reason,
        **Weekly.fields_of(block.time),
    )


@transaction.atomic
def add_block(actor: User, term: Term, cells: Cells) -> BlockedTime:
    begin_change(term)
    block = parse_block(cells, catalogue_of(term))
    if block.kind == "department":
        codes = {name_key(code): code for code in term.surveys.values_list("department__code", flat=True)}
        if name_key(block.name) not in codes:
            raise FieldError({"department": f"{block.name} is not a department of this term."})
        block = structs.replace(block, name=codes[name_key(block.name)])
    _require_say_over(actor, term, block)
    if block in map(to_block, term.blocks.select_related("room", "department")):
        raise InvalidInputError("That time is blocked already.")
    record(actor, term, f"Blocked {block.name}", after=f"{window_label(block.time)} {block.reason}".strip())
    return store_block(term, block)


@transaction.atomic
def delete_block(actor: User, block: BlockedTime) -> None:
    begin_change(block.term)
    _require_say_over(actor, block.term, to_block(block))
    record(actor, block.term, f"Unblocked {block.subject}", before=f"{window_label(block.time)} {block.reason}".strip())
    block.delete()


def _require_say_over(actor: User, term: Term, block: school.Block) -> None:
    """A coordinator speaks for their departments and for those who teach in them, while the survey is open."""
    if is_dean(actor):
        return
    surveys = [
        survey
        for survey in term.surveys.filter(department__in=departments_of(actor))
        if (block.kind, block.name) == ("department", survey.department.code)
        or (block.kind == "instructor" and name_key(block.name) in instructors_of(term, [survey.department]))
    ]
    if not surveys:
        raise PermissionDenied("You can block times only for your own department and its instructors.")
    require_open(actor, max(surveys, key=lambda survey: survey.is_open))
