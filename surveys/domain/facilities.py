"""A term's rooms and meeting times."""

from collections.abc import Iterable
from itertools import zip_longest

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.term import school
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import check_size
from optimizer.wording import counted, listed, name_key
from surveys._identities import note_additions, note_removal
from surveys.domain.log import describe_difference, record
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import catalogue_of, to_room
from surveys.errors import FieldError
from surveys.models import Room, Section, Term, TermTime, Weekly
from surveys.presets import PRESETS
from surveys.reading.records import TIME_FIELDS, Cells, parse_room, parse_time
from surveys.reading.times import parse_choice
from surveys.reading.values import join_list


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
            for field, text in zip_longest(TIME_FIELDS, kept, fillvalue=""):
                setattr(section, field, text)
            section.version += 1
            changed.append(section)
            record(actor, term, f"Dropped a time choice of {section}", join_list(before), join_list(kept))
    Section.objects.bulk_update(changed, [*TIME_FIELDS, "version"], batch_size=200)
    return len(changed)
