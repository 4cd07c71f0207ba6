"""Write to the change log."""

from collections.abc import Mapping

from django.contrib.auth.models import User

from surveys.models import LogEntry, Term


def record(actor: User | None, term: Term | None, what: str, before: str = "", after: str = "") -> None:
    LogEntry.objects.create(
        term=term, who=actor.username if actor else "Fairslot", what=what, before=before, after=after
    )


def describe_difference(before: Mapping[str, object], after: Mapping[str, object]) -> tuple[str, str]:
    """The fields that differ, as they were and as they are. A rare one may be missing on either side."""
    changed = [field for field in {**after, **before} if before.get(field) != after.get(field)]

    def spell(values: Mapping[str, object]) -> str:
        words = ((field.replace("_", " "), values.get(field)) for field in changed)
        return "; ".join(f"{word}: {'none' if value in (None, '') else value}" for word, value in words)

    return spell(before) if before else "", spell(after)
