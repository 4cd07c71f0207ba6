"""The banner of changes that are not published yet, and its button."""

from collections.abc import Container

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from scheduler.domain._pending import find_pending
from scheduler.domain.runs import launch_repair
from scheduler.domain.versions import require_published
from surveys.access import DEANS, POST, SignedInRequest, allow, get_term
from surveys.models import Term
from surveys.views.pages import done


def describe_pending(term: Term, codes: Container[str], *, dean: bool) -> dict[str, object]:
    """For scheduler/_pending.html. A department sees only the changes to its own sections."""
    pending = find_pending(term) if dean or codes else None
    if pending is None:
        return {}
    return {"pending": pending, "pending_changes": pending.changes if dean else pending.changes_of(codes)}


@allow(DEANS, POST)
def repair_and_publish(request: SignedInRequest, term_id: int) -> HttpResponse:
    """It ends on the page that shows what would move, which has the last word."""
    term = get_term(term_id)
    published, pending = require_published(term), find_pending(term)
    if pending is None:
        return done(request, f"{published} has every change already.", "grid", published.pk)
    if not pending.breaks:
        return redirect("publish", published.pk)
    if term.stated_problem:
        return done(
            request, "A term from a score workbook is not repaired. Solve it, and publish that.", "runs", term.pk
        )
    run = launch_repair(request.user, published, only_pending=True)
    return redirect(f"{reverse('run', args=[run.pk])}?then=publish")
