"""Rooms that have joined the school's list since a term was made, or that it describes otherwise."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.wording import listed, name_key
from surveys.domain._buildings import follow_places, read_rooms, spell_building
from surveys.domain._starting.room_names import find_alike
from surveys.domain.facilities import fill_room, room_cells
from surveys.domain.log import describe_difference, record
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import _require_sound
from surveys.imports.storing import Outcome, merge_rooms
from surveys.models import Term
from surveys.reading._term_parts.places import why_ambiguous


class Difference(NamedTuple):
    """A room of a term, as it is and as the school's list would have it."""

    pk: int
    ours: school.Room
    listed: school.Room


def find_missing_rooms(term: Term) -> list[school.Room]:
    """One that the term clearly has under another name is not missing, and has that name as a part of another."""
    rooms, of_list = read_rooms(term).values(), {name_key(room.name): room for room in read_rooms(None).values()}
    own_names = {theirs: ours for ours, theirs in _find_listed_names(rooms, of_list).items()}
    present = {name_key(name) for name in (*(room.name for room in rooms), *own_names)}
    missing = (room for key, room in of_list.items() if key not in present)
    return [structs.replace(room, parts=tuple(own_names.get(part, part) for part in room.parts)) for room in missing]


@transaction.atomic
def add_school_rooms(actor: User, term: Term, names: Iterable[str]) -> list[str]:
    """A room that is made of others brings them along."""
    begin_change(term)
    missing = {room.name: room for room in find_missing_rooms(term)}
    wanted = [name for name in dict.fromkeys(names) if name in missing]
    if not wanted:
        raise InvalidInputError("Tick at least one room that the term does not have yet.")
    for name in wanted:
        wanted += [part for part in missing[name].parts if part in missing and part not in wanted]
    merge_rooms(term, [missing[name] for name in wanted], Outcome())
    _require_sound(term)
    record(actor, term, "Added rooms from the school's list", after=listed(wanted, 20))
    return wanted


def find_differing_rooms(term: Term) -> list[Difference]:
    """In seats, features or building, or in name where a room is clearly the list's under another."""
    rooms, of_list = read_rooms(term), {name_key(room.name): room for room in read_rooms(None).values()}
    renamed = _find_listed_names(rooms.values(), of_list)
    lists_features = any(room.features for room in of_list.values())
    differences = []
    for pk, room in rooms.items():
        name = renamed.get(room.name, room.name)
        if theirs := of_list.get(name_key(name)):
            # What the list does not say is no difference.
            features = theirs.features if lists_features and {*theirs.features} != {*room.features} else room.features
            building = spell_building(theirs.building, rooms.values()) if theirs.building else room.building
            taken = structs.replace(room, name=name, capacity=theirs.capacity, features=features, building=building)
            if taken != room:
                differences.append(Difference(pk, room, taken))
    return differences


def _find_listed_names(rooms: Collection[school.Room], of_list: Mapping[str, school.Room]) -> dict[str, str]:
    """For rooms that the list has under another name. No two get the same, and none gets one that is in use."""
    in_use, names = {name_key(room.name) for room in rooms}, {}
    unlisted = (room.name for room in rooms if name_key(room.name) not in of_list)
    for name, (alike, is_clear) in find_alike(unlisted, of_list.values(), ()).items():
        if is_clear and name_key(alike[0]) not in in_use:
            names[name] = alike[0]
            in_use.add(name_key(alike[0]))
    return names


@transaction.atomic
def take_from_list(actor: User, term: Term, names: Iterable[str]) -> list[str]:
    """Parts and owners stay the term's own."""
    begin_change(term)
    before, rows, wanted = read_rooms(term), term.rooms.in_bulk(), set(names)
    differences = [each for each in find_differing_rooms(term) if each.ours.name in wanted]
    if not differences:
        raise InvalidInputError("Tick at least one room that differs from the school's list.")
    for pk, ours, taken in differences:
        fill_room(rows[pk], taken).save()
        change = describe_difference(room_cells(ours), room_cells(taken))
        record(actor, term, f"Changed room {taken.name} to match the school's list", *change)
    after = list(read_rooms(term).values())
    for place in {name for each in differences for name in (each.listed.name, each.listed.building)}:
        if refusal := why_ambiguous(after, place):
            raise InvalidInputError(refusal)
    follow_places(actor, term, before)
    if any(each.ours.name != each.listed.name for each in differences):
        term.revise_calendars()
    return [each.listed.name for each in differences]
