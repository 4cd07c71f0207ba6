"""The change log's page, and its search."""

import re

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from optimizer.term.clock import clock_label
from surveys.access import DEANS, SignedInRequest, allow, get_term
from surveys.models import LogEntry, Term
from surveys.reading.times import parse_clock
from surveys.views.pages import page_of

_TWELVE_HOURS = re.compile(r"(?<![\d:-])(1[0-2]|[1-9])(:[0-5]\d)? ?[ap]m\b", re.IGNORECASE)


def _as_stored(time: re.Match[str]) -> str:
    """The log has its times on a 24-hour clock, however it shows them."""
    return clock_label(parse_clock(time[0]))


def search_log(term: Term | None, query: str) -> QuerySet[LogEntry]:
    """A term's entries or, with none, the school's, that have every word of the query."""
    entries = LogEntry.objects.filter(term=term)
    for word in _TWELVE_HOURS.sub(_as_stored, query).split()[:10]:
        entries = entries.filter(
            Q(who__iexact=word) | Q(what__icontains=word) | Q(before__icontains=word) | Q(after__icontains=word)
        )
    return entries


@allow(DEANS)
def change_log(request: SignedInRequest, term_id: int | None = None) -> HttpResponse:
    term, query = get_term(term_id) if term_id is not None else None, request.GET.get("q", "").strip()
    return render(
        request,
        "surveys/log.html",
        {"term": term, "query": query, "page": page_of(request, search_log(term, query), 100)},
    )
