"""The banner of changes that are not published yet, and its button."""

from collections.abc import Container
from itertools import islice

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from scheduler.domain._pending import find_pending
from scheduler.domain.runs import launch_repair
from scheduler.domain.versions import require_published
from scheduler.views._remedies.links import Links
from surveys.access import DEANS, POST, SignedInRequest, allow, get_term, is_dean
from surveys.models import Term
from surveys.views.pages import done

MOST_LISTED = 200


def describe_pending(request: SignedInRequest, term: Term, codes: Container[str] = ()) -> dict[str, object]:
    """For scheduler/_pending.html. A department sees only the changes to its own sections."""
    dean = is_dean(request.user)
    pending = find_pending(term) if dean or codes else None
    if pending is None:
        return {}
    if not dean:
        return {"pending": pending, "pending_changes": pending.changes_of(codes)}
    back = request.get_full_path() if request.method == "GET" else reverse("published", args=[term.pk])
    links = Links(request.user, term, pending.schedule_id, back)
    breaks = [(line, links.to(topics)) for line, topics in islice(pending.topics_of_breaks.items(), MOST_LISTED)]
    return {"pending": pending, "pending_changes": pending.changes, "pending_breaks": breaks}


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
