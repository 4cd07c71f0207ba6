"""The change log, and the revision that tells caches and schedules that a term has changed."""

import uuid
from collections.abc import Mapping

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from optimizer.errors import InvalidInputError
from surveys.models import LogEntry, Term


def record(actor: User | None, term: Term | None, what: str, before: str = "", after: str = "") -> None:
    LogEntry.objects.create(
        term=term, who=actor.username if actor else "Fairslot", what=what, before=before, after=after
    )


def describe_difference(before: Mapping[str, object], after: Mapping[str, object]) -> tuple[str, str]:
    """The fields that differ, as they were and as they are."""
    changed = [field for field in after if before.get(field) != after[field]]

    def spell(values: Mapping[str, object]) -> str:
        words = ((field.replace("_", " "), values.get(field)) for field in changed)
        return "; ".join(f"{word}: {'none' if value in (None, '') else value}" for word, value in words)

    return spell(before) if before else "", spell(after)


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


def search_log(term: Term | None, query: str) -> QuerySet[LogEntry]:
    """A term's entries or, with none, the school's, that have every word of the query."""
    entries = LogEntry.objects.filter(term=term)
    for word in query.split()[:10]:
        entries = entries.filter(
            Q(who__iexact=word) | Q(what__icontains=word) | Q(before__icontains=word) | Q(after__icontains=word)
        )
    return entries
