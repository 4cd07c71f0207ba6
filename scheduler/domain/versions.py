"""Which published version of a term is in force."""

from django.db.models import Max

from optimizer.errors import InvalidInputError
from scheduler.models import Schedule
from surveys.models import Term


def find_published(term: Term) -> Schedule | None:
    return term.schedules.exclude(number=None).order_by("-number").first()


def require_published(term: Term) -> Schedule:
    if published := find_published(term):
        return published
    raise InvalidInputError(f"No schedule of {term} has been published yet.")


def number_in_force(term: Term) -> int:
    """0 until something is published."""
    return term.schedules.aggregate(number=Max("number"))["number"] or 0
