"""Buildings, the travel between them, and whatever names a room or a building when that changes."""

from collections.abc import Iterable, Mapping

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.wording import counted, listed, name_key
from surveys.domain.log import record
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import to_room
from surveys.errors import FieldError
from surveys.models import Room, Section, Term, Travel
from surveys.reading._section_fields import split_stored
from surveys.reading._term_parts.places import name_places, name_rooms, parse_building, why_ambiguous
from surveys.reading._term_parts.rooms import parse_travel
from surveys.reading.records import Cells, Fields
from surveys.reading.values import join_list

# The rooms of a term, or of the school's list, by id.
Rooms = Mapping[int, school.Room]


def read_rooms(term: Term | None) -> Rooms:
    return {row.pk: to_room(row) for row in Room.objects.filter(term=term)}


def follow_places(actor: User | None, term: Term | None, before: Rooms) -> None:
    """Call once rooms have changed. Parts, travel and each “Only in” follow new names, and lose what is gone."""
    after = read_rooms(term)
    names = _find_new_names(before, after)
    if not names:
        return
    for room in Room.objects.filter(term=term).exclude(parts=""):
        Room.objects.filter(pk=room.pk).update(parts=join_list(_follow(split_stored(room.parts), names)))
    if term:
        _follow_in_sections(actor, term, names)
        _follow_in_travel(actor, term, names)


def _find_new_names(before: Rooms, after: Rooms) -> dict[str, str]:
    """Empty for one that is gone. A building that has lost its last room becomes whatever that room is in now."""
    names = {old.name: after[pk].name if pk in after else "" for pk, old in before.items()}
    remaining = {name for room in after.values() for name in (room.name, room.building)}
    for pk, old in before.items():
        if old.building not in remaining | {""} and not names.get(old.building):
            names[old.building] = (after[pk].building or after[pk].name) if pk in after else ""
    return {old: new for old, new in names.items() if old != new}


def _follow(places: Iterable[str], names: Mapping[str, str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (names.get(place, place) for place in places))))


def _follow_in_sections(actor: User | None, term: Term, names: Mapping[str, str]) -> None:
    changed, stranded = [], []
    for row in term.sections.exclude(only_in=""):
        had, kept = row.only_in, _follow(split_stored(row.only_in), names)
        if not kept:
            stranded.append(str(row))
        elif join_list(kept) != had:
            row.only_in, row.version = join_list(kept), row.version + 1
            changed.append(row)
            if len(kept) < len(split_stored(had)):
                record(actor, term, f"Dropped a place from the “Only in” of {row}", had, row.only_in)
    if stranded:
        raise InvalidInputError(
            f"{listed(stranded)} may meet nowhere else. Change the “Only in” first, or block the room."
        )
    Section.objects.bulk_update(changed, ["only_in", "version"], batch_size=200)


def _follow_in_travel(actor: User | None, term: Term, names: Mapping[str, str]) -> None:
    """Where two entries come to have the same ends, the one that had them first stays."""
    trips = sorted(term.travel.all(), key=lambda trip: trip.origin in names or trip.destination in names)
    seen = set()
    for trip in trips:
        ends = names.get(trip.origin, trip.origin), names.get(trip.destination, trip.destination)
        merged = ends[0] == ends[1] and trip.origin != trip.destination
        if not all(ends) or merged or frozenset(ends) in seen:
            record(actor, term, f"Dropped the travel {trip}", before=counted(trip.minutes, "minute"))
            trip.delete()
        elif ends != (trip.origin, trip.destination):
            Travel.objects.filter(pk=trip.pk).update(origin=ends[0], destination=ends[1])
        seen.add(frozenset(ends))


def spell_building(name: str, rooms: Iterable[school.Room]) -> str:
    return next((room.building for room in rooms if name_key(room.building) == name_key(name)), name)


@transaction.atomic
def put_in_building(actor: User, term: Term, building: object, names: Iterable[str]) -> str:
    """This names a building, or renames it if these are all of its rooms."""
    begin_change(term)
    before, fields = read_rooms(term), Fields({"building": building})
    rooms = name_rooms(list(before.values())).find_each(names)
    name = fields.read("building", parse_building, "")
    if not name:
        fields.errors.setdefault("building", "Give the building's name.")
    if not rooms:
        fields.errors["rooms"] = "Tick at least one room."
    fields.finish()
    name = spell_building(name, (room for room in before.values() if room.name not in rooms))
    term.rooms.filter(name__in=rooms).update(building=name)
    if refusal := why_ambiguous(list(read_rooms(term).values()), name):
        raise FieldError({"building": refusal})
    follow_places(actor, term, before)
    record(actor, term, f"Put {counted(len(rooms), 'room')} in {name}", after=join_list(rooms))
    return name


@transaction.atomic
def set_travel(actor: User, term: Term, cells: Cells) -> Travel:
    """It replaces any entry for the same two ends."""
    begin_change(term)
    trip = parse_travel(cells, name_places(list(read_rooms(term).values())))
    ends = {trip.origin, trip.destination}
    stored = next((row for row in term.travel.all() if {row.origin, row.destination} == ends), None)
    before = counted(stored.minutes, "minute") if stored else ""
    row = stored or Travel(term=term, origin=trip.origin, destination=trip.destination)
    row.minutes = trip.minutes
    row.save()
    record(actor, term, f"Set the travel {row}", before, counted(row.minutes, "minute"))
    return row


@transaction.atomic
def delete_travel(actor: User, row: Travel) -> None:
    begin_change(row.term)
    record(actor, row.term, f"Removed the travel {row}", before=counted(row.minutes, "minute"))
    row.delete()
