"""A term's lock, and the revision that tells caches and schedules that it has changed."""

import uuid

from optimizer.errors import InvalidInputError
from surveys.models import Term


def begin_change(term: Term | None) -> None:
    """Call first in a transaction that changes a term's input. Other such changes wait until it ends."""
    if term is None:
        return
    if term.stated_problem:
        raise InvalidInputError(f"{term} comes from a score workbook. Change the workbook and import it again.")
    term.revision = uuid.uuid4()
    Term.objects.filter(pk=term.pk).update(revision=term.revision)


def lock_term(term: Term) -> Term:
    """The term as it is now, held against other changes until the transaction ends."""
    return Term.objects.select_for_update(no_key=True).get(pk=term.pk)


def revise_every_term() -> None:
    """History feeds the scores of every term."""
    for term in Term.objects.filter(stated_problem="").order_by("pk"):
        begin_change(term)
