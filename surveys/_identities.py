"""The identity of a room or a section: its id, or that of the removed one whose place it has taken."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet

from optimizer.schedule._renaming import are_other_courses
from optimizer.wording import name_key
from surveys.models import Removal, Room, Section, Term

Kind = type[Room] | type[Section]


def identify(term: Term, kind: Kind, ids: dict[str, int]) -> dict[str, int]:
    """From each row's own id, by its name."""
    inherited = dict(_removals(term, kind).values_list("successor", "identity"))
    return {name: inherited.get(pk, pk) for name, pk in ids.items()}


def find_last_names(term: Term, kind: Kind) -> dict[int, str]:
    """The name under which each that is gone was removed."""
    return dict(_removals(term, kind).filter(successor=None).values_list("identity", "name"))


def note_removal(term: Term, row: Room | Section) -> None:
    """Call before the row is deleted."""
    earlier = _removals(term, type(row)).filter(successor=row.pk).first()
    identity = earlier.identity if earlier else row.pk
    if earlier:
        earlier.delete()
    Removal.objects.create(
        term=term, department=_department_of(row), identity=identity, name=row.name, course=_course_of(row)
    )


def note_additions(term: Term, rows: Iterable[Room] | Iterable[Section]) -> None:
    """Call once the rows are saved."""
    waiting = defaultdict(list)
    for removal in term.removals.filter(successor=None).order_by("-pk"):
        waiting[removal.department, name_key(removal.name)].append(removal)
    for row in rows if waiting else ():
        alike = waiting[_department_of(row), name_key(row.name)]
        if gone := next((gone for gone in alike if not are_other_courses(gone.course, _course_of(row))), None):
            gone.successor = row.pk
            gone.save(update_fields=["successor"])


def _removals(term: Term, kind: Kind) -> QuerySet[Removal]:
    return term.removals.filter(department="") if kind is Room else term.removals.exclude(department="")


def _course_of(row: Room | Section) -> str:
    return row.course if isinstance(row, Section) else ""


def _department_of(row: Room | Section) -> str:
    return row.department.code if isinstance(row, Section) else ""
