"""Approve restrictions, withdraw an approval, and give a reason. An approval is no change to the term's input."""

from collections.abc import Mapping, Sequence

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.wording import counted
from surveys.access import codes_of, is_dean
from surveys.domain._restrictions.listing import Restriction, list_by_department, stamp_of
from surveys.domain._restrictions.marks import read_reason
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.revisions import begin_change, lock_term
from surveys.domain.submissions import require_open
from surveys.errors import StaleError
from surveys.models import BlockedTime, Section, Survey

_MOST_LINES_IN_NOTICE = 20


def _lock_and_list(survey: Survey) -> list[Restriction]:
    return list_by_department(lock_term(survey.term)).get(survey.department.code, [])


def _find(survey: Survey, restrictions: Sequence[Restriction], restriction_id: str) -> Restriction:
    for restriction in restrictions:
        if restriction.id == restriction_id:
            return restriction
    raise StaleError(f"{survey.department} has changed or removed that restriction since you looked.")


@transaction.atomic
def set_approval(actor: User, survey: Survey, restriction_id: str, *, approved: bool) -> str:
    """Says what was done."""
    restriction = _find(survey, _lock_and_list(survey), restriction_id)
    if restriction.approved == approved:
        return f"That was {'approved' if approved else 'unapproved'} already."
    return _decide(actor, survey, [restriction], approved=approved)


@transaction.atomic
def approve_all(actor: User, survey: Survey, seen: str) -> str:
    """`seen` is the stamp of what the dean looked at. Says what was done."""
    waiting = [restriction for restriction in _lock_and_list(survey) if not restriction.approved]
    if not waiting:
        raise InvalidInputError(f"No restriction of {survey.department} waits for approval.")
    if seen != stamp_of(waiting):
        raise StaleError(f"The restrictions of {survey.department} have changed since you looked. Check them again.")
    return _decide(actor, survey, waiting, approved=True)


def _decide(actor: User, survey: Survey, restrictions: Sequence[Restriction], *, approved: bool) -> str:
    for restriction in restrictions:
        _store(restriction, approved=approved)
    verb = "Approved" if approved else "Withdrew the approval of"
    what = f"{verb} {counted(len(restrictions), 'restriction')} of {survey.department}"
    lines = [restriction.text for restriction in restrictions]
    record(actor, survey.term, what, after="; ".join(lines))
    if (more := len(lines) - _MOST_LINES_IN_NOTICE) > 0:
        lines[_MOST_LINES_IN_NOTICE:] = [f"And {more} more."]
    path = reverse("survey-restrictions", args=[survey.term_id, survey.department_id])
    notify(coordinators_of([survey.department.code]), f"{survey.term}: {what}", "\n".join(lines), path)
    return f"{what}. That counts from the next run."


def _store(restriction: Restriction, *, approved: bool) -> None:
    row = restriction.row
    if isinstance(row, Section):
        others = set(row.unapproved) - {restriction.key}
        row.unapproved = sorted(others if approved else others | {restriction.key})
        row.save(update_fields=["unapproved"])
    else:
        row.approved = approved
        row.save(update_fields=["approved"])


@transaction.atomic
def give_reasons(actor: User, survey: Survey, typed: Mapping[str, object]) -> None:
    """By the restrictions' ids. A section has one reason, so those that are given for it at once are joined."""
    restrictions = _lock_and_list(survey)
    by_row: dict[object, tuple[Restriction, list[str]]] = {}
    for restriction_id, cell in typed.items():
        restriction = _find(survey, restrictions, restriction_id)
        by_row.setdefault(restriction.row, (restriction, []))[1].append(read_reason({"reason": cell}))
    for restriction, reasons in by_row.values():
        joined = "; ".join(dict.fromkeys(filter(None, reasons)))
        _store_reason(actor, survey, restriction, read_reason({"reason": joined}))


def _store_reason(actor: User, survey: Survey, restriction: Restriction, reason: str) -> None:
    row = restriction.row
    if not is_dean(actor) and not restriction.is_owned_by(codes_of(actor)):
        raise PermissionDenied("A dean entered this, so only a dean can change its reason.")
    if reason == row.reason:
        return
    if isinstance(row, BlockedTime):
        # A block's reason is part of the term's input.
        require_open(actor, survey)
        begin_change(survey.term)
    record(actor, survey.term, f"Gave a reason for {restriction.text}", row.reason, reason)
    row.reason = reason
    row.save(update_fields=["reason"])
