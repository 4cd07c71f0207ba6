"""The change log's page, and its search."""

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from surveys.access import DEANS, SignedInRequest, allow, get_term
from surveys.models import LogEntry, Term
from surveys.views.pages import page_of


def search_log(term: Term | None, query: str) -> QuerySet[LogEntry]:
    """A term's entries or, with none, the school's, that have every word of the query."""
    entries = LogEntry.objects.filter(term=term)
    for word in query.split()[:10]:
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
