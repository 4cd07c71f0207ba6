"""A term's rooms and meeting times."""

from collections.abc import Iterable
from itertools import zip_longest

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import check_size
from optimizer.wording import counted, listed, name_key
from surveys._identities import note_additions, note_removal
from surveys.domain._buildings import follow_places, read_rooms, spell_building
from surveys.domain.log import describe_difference, record
from surveys.domain.people import enrol
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import catalogue_of, to_room
from surveys.errors import FieldError
from surveys.models import Department, Room, Section, Term, TermTime, Weekly
from surveys.presets import PRESETS
from surveys.reading._term_parts.places import name_rooms, why_ambiguous
from surveys.reading._term_parts.rooms import contains_itself, find_owners
from surveys.reading._term_parts.time_sets import load_choice, load_time_set
from surveys.reading.records import TIME_FIELDS, Cells, Fields, parse_room, parse_time
from surveys.reading.values import join_list, quoted


def room_cells(room: school.Room) -> dict[str, object]:
    rare = {"building": room.building, "parts": join_list(room.parts), "owners": join_list(room.owners)}
    cells: dict[str, object] = {"room": room.name, "capacity": room.capacity, "features": join_list(room.features)}
    return cells | {field: text for field, text in rare.items() if text}


def fill_room(row: Room, room: school.Room) -> Room:
    row.name, row.capacity, row.features = room.name, room.capacity, join_list(room.features)
    row.building, row.parts, row.owners = room.building, join_list(room.parts), list(room.owners)
    return row


def _link_room(room: school.Room, others: list[school.Room], old: school.Room | None) -> school.Room:
    """With its building, its parts and its owners spelt as they are known. `others` still call it by its `old` name."""
    fields = Fields({})
    names = name_rooms([*others, room])
    parts = fields.read("parts", lambda _: tuple(dict.fromkeys(names.find_each(room.parts))), tuple[str, ...]())
    departments = dict(Department.objects.values_list("code", "name"))
    owners = tuple(find_owners(room, departments))
    if unknown := [owner for owner in owners if owner not in departments]:
        fields.errors["owners"] = f"{quoted(unknown[0])} is not a department. Add it under People first."
    linked = structs.replace(room, building=spell_building(room.building, others), parts=parts, owners=owners)
    for field, name, was in (("room", room.name, old and old.name), ("building", room.building, old and old.building)):
        if name != was and (refusal := why_ambiguous([*others, linked], name)):
            fields.errors[field] = refusal
    old_name = old.name if old else ""
    parts_of = {other.name: [room.name if p == old_name else p for p in other.parts] for other in others}
    if contains_itself(linked, parts_of | {room.name: list(parts)}):
        fields.errors["parts"] = f"{room.name} would be a part of itself. Name only the smaller rooms in it."
    fields.finish()
    return linked


@transaction.atomic
def save_room(actor: User, term: Term | None, cells: Cells, row: Room | None = None) -> Room:
    """Add a room to a term or to the school's list, or change the fields given of `row`."""
    begin_change(term)
    rooms = read_rooms(term)
    old = rooms.get(row.pk, to_room(row)) if row else None
    before = room_cells(old) if old else {}
    room = parse_room({**before, **cells})
    others = [other for pk, other in rooms.items() if not row or pk != row.pk]
    if twin := next((other.name for other in others if name_key(other.name) == name_key(room.name)), None):
        raise FieldError({"room": f"There is already a room named {twin}."})
    check_size("rooms", len(others) + 1)
    room = _link_room(room, others, old)
    saved = fill_room(row or Room(term=term), room)
    saved.save()
    follow_places(actor, term, rooms)
    if term:
        enrol(term, Department.objects.filter(code__in=room.owners))
    if term and not row:
        note_additions(term, [saved])
    if term and before and before["room"] != room.name:
        term.revise_calendars()
    record(
        actor, term, f"{'Changed' if row else 'Added'} room {room.name}", *describe_difference(before, room_cells(room))
    )
    return saved


@transaction.atomic
def delete_room(actor: User, room: Room) -> None:
    begin_change(room.term)
    record(actor, room.term, f"Removed room {room}", before=counted(room.capacity, "seat"))
    if room.term:
        note_removal(room.term, room)
    rooms = read_rooms(room.term)
    Room.objects.filter(pk=room.pk).delete()
    follow_places(actor, room.term, rooms)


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
def _add_times(actor: User, term: Term, times: Iterable[MeetingTime]) -> None:
    """Together, so that no choice is dropped for want of a time that comes later in the list."""
    begin_change(term)
    for row in store_times(term, times):
        record(actor, term, "Added a meeting time", after=row.time.label)
    drop_orphaned_choices(actor, term)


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
    TermTime.objects.filter(pk=row.pk).delete()
    if stranded := _find_stranded(row):
        raise InvalidInputError(f"{listed(stranded)} may meet at no other time. Change the “Only at” first.")
    return drop_orphaned_choices(actor, row.term)


def _find_stranded(gone: TermTime) -> list[str]:
    format, catalogue = gone.time.format, catalogue_of(gone.term)
    alike = gone.term.sections.filter(meetings=format.meetings, minutes=format.minutes)
    only_at = ((row, load_time_set(row.only_at)) for row in alike)
    return [
        str(row) for row, times in only_at if times and times.matches(gone.time) and not catalogue.offers(times, format)
    ]


def drop_orphaned_choices(actor: User | None, term: Term) -> int:
    """A choice must be a meeting time of the section's format, if the term has any."""
    catalogue, changed = catalogue_of(term), []
    for section in term.sections.all():
        before = [text for field in TIME_FIELDS if (text := getattr(section, field))]
        kept = [
            text for text in before if catalogue.offers(load_choice(text), Format(section.meetings, section.minutes))
        ]
        if kept != before:
            for field, text in zip_longest(TIME_FIELDS, kept, fillvalue=""):
                setattr(section, field, text)
            section.version += 1
            changed.append(section)
            record(actor, term, f"Dropped a time choice of {section}", join_list(before), join_list(kept))
    Section.objects.bulk_update(changed, [*TIME_FIELDS, "version"], batch_size=200)
    return len(changed)
