"""Rooms that have joined the school's list since a term was made."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.wording import listed, name_key
from surveys.domain._buildings import read_rooms
from surveys.domain.log import record
from surveys.domain.revisions import begin_change
from surveys.domain.term_data import _require_sound
from surveys.imports.storing import Outcome, merge_rooms
from surveys.models import Term


def find_missing_rooms(term: Term) -> list[school.Room]:
    present = {name_key(name) for name in term.rooms.values_list("name", flat=True)}
    return [room for room in read_rooms(None).values() if name_key(room.name) not in present]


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
