"""Make, change and remove terms."""

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term._calendar import dates_label
from surveys.domain._files.keeping import drop_unused_files
from surveys.domain.facilities import fill_room
from surveys.domain.log import describe_difference, record
from surveys.domain.revisions import begin_change, lock_term
from surveys.domain.term_data import _require_sound, to_room
from surveys.errors import FieldError
from surveys.models import Department, Room, Survey, Term
from surveys.reading.records import Cells
from surveys.reading.term_details import TermDetails, details_cells, parse_details, size_classes_label

_DATES = ("starts_on", "second_half_on", "ends_on")
_IN_CALENDARS = (*_DATES, "time_zone", "holidays")


def store_details(term: Term, details: TermDetails) -> Term:
    if Term.objects.filter(name__iexact=details.name).exclude(pk=term.pk).exists():
        raise FieldError({"name": f"There is already a term named {details.name}."})
    fields = structs.asdict(details) | structs.asdict(details.scoring)
    fields["size_classes"] = size_classes_label(details.size_classes)
    fields["holidays"] = dates_label(details.holidays)
    del fields["scoring"]
    if any(getattr(term, field) != fields[field] for field in _DATES):
        fields["first_half_weeks"] = None
    if term.pk and any(getattr(term, field) != fields[field] for field in _IN_CALENDARS):
        term.revise_calendars()
    for field, value in fields.items():
        setattr(term, field, value)
    term.save(update_fields=list(fields) if term.pk else None)
    return term


@transaction.atomic
def create_term(actor: User, cells: Cells) -> Term:
    """An empty term, with every department and the school's list of rooms."""
    term = store_details(Term(), parse_details(cells))
    Survey.objects.bulk_create(Survey(term=term, department=department) for department in Department.objects.all())
    Room.objects.bulk_create(fill_room(Room(term=term), to_room(room)) for room in Room.objects.filter(term=None))
    record(actor, term, "Created the term")
    return term


@transaction.atomic
def update_term(actor: User, term: Term, cells: Cells) -> Term:
    """Fields that are left out keep their values."""
    term = lock_term(term)
    before = details_cells(term.details)
    details = parse_details({**before, **cells})
    if details != term.details:
        if not term.stated_problem:
            begin_change(term)
        store_details(term, details)
        try:
            _require_sound(term)
        except InvalidInputError as error:
            raise InvalidInputError(f"These dates were not saved. {error}") from error
        record(actor, term, "Changed the term", *describe_difference(before, details_cells(details)))
    return term


@transaction.atomic
def delete_term(actor: User, term: Term, confirmation: str) -> None:
    if confirmation.strip() != term.name:
        raise FieldError({"confirmation": f"Type the term's name, {term.name}, to delete it."})
    record(actor, None, f"Deleted the term {term}")
    term.delete()
    drop_unused_files()
