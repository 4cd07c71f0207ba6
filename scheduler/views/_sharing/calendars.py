"""The addresses of live calendars: the page that hands them out, and what a calendar program fetches."""

from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from scheduler.domain._sharing import feeds
from scheduler.domain._sharing.feeds import Kind
from scheduler.domain._sharing.finding import find
from scheduler.domain.versions import number_in_force
from scheduler.downloads import _write_live_calendar
from scheduler.exports._registry import EXPORTS
from scheduler.exports.flat import _write_table
from scheduler.models import Feed
from surveys.access import PLANNERS, POST, SignedInRequest, allow, codes_of, get_term, is_dean
from surveys.downloads import download
from surveys.models import Term
from surveys.views._public import public
from surveys.views.pages import page_of

ROWS_PER_PAGE = 50


class Row(NamedTuple):
    name: str
    feed: Feed | None

    @property
    def address(self) -> str:
        return feeds.address_of(self.feed) if self.feed else ""


def _read_kind(query: QueryDict) -> Kind:
    return next((kind for kind in Kind if kind == query.get("kind")), Kind.DEPARTMENT)


def _list_own(user: User, term: Term, kind: Kind) -> list[str]:
    return feeds.list_topics(term, kind, None if is_dean(user) else codes_of(user))


def _require_own(user: User, term: Term, kind: Kind, name: str) -> None:
    if not is_dean(user) and name not in _list_own(user, term, kind):
        raise PermissionDenied("A coordinator looks after the calendars of their own department and its instructors.")


def _list_rows(user: User, term: Term, kind: Kind) -> list[Row]:
    """A dean also sees the addresses of those who have left the term, and so can revoke them."""
    names = set(_list_own(user, term, kind))
    rows = [Row(name, feed) for name, feed in feeds.list_feeds(term, kind) if name in names or is_dean(user)]
    without = names.difference(row.name for row in rows)
    rows += [Row(name, None) for name in without]
    return sorted(rows, key=lambda row: row.name.casefold())


@allow(PLANNERS)
def overview(request: SignedInRequest, term_id: int) -> HttpResponse:
    term, kind, query = get_term(term_id), _read_kind(request.GET), request.GET.get("q", "").strip()
    rows = _list_rows(request.user, term, kind)
    if query:
        rows = find(query, rows, lambda row: [row.name])
    context = {
        "term": term,
        "kind": kind,
        "kinds": list(Kind) if is_dean(request.user) else [Kind.DEPARTMENT, Kind.INSTRUCTOR],
        "query": query,
        "page": page_of(request, rows, ROWS_PER_PAGE),
        "published": number_in_force(term),
    }
    return render(request, "scheduler/sharing/calendars.html", context)


def _return_to_list(request: HttpRequest, term: Term, kind: Kind, message: str) -> HttpResponse:
    messages.success(request, message)
    place = {"kind": kind, "q": request.POST.get("q", ""), "page": request.POST.get("back", "1")}
    return redirect(f"{reverse('calendars', args=[term.pk])}?{urlencode(place)}")


@allow(PLANNERS, POST)
def make(request: SignedInRequest, term_id: int) -> HttpResponse:
    term, kind, name = get_term(term_id), _read_kind(request.POST), request.POST.get("name", "")
    _require_own(request.user, term, kind, name)
    feeds.make_feeds(request.user, term, kind, [name])
    return _return_to_list(request, term, kind, f"{name} has an address. Anyone who has it can read that calendar.")


@allow(PLANNERS, POST)
def download_all(request: SignedInRequest, term_id: int) -> HttpResponse:
    term, kind = get_term(term_id), _read_kind(request.POST)
    made = feeds.make_feeds(request.user, term, kind, _list_own(request.user, term, kind))
    rows = [[name, feeds.address_of(feed)] for name, feed in made.items()]
    table = _write_table([kind.capitalize(), "Calendar address"], rows)
    return download(table, f"{term}, calendars of {kind}s.csv", EXPORTS["csv"].content_type)


@allow(PLANNERS, POST)
def revoke(request: SignedInRequest, feed_id: int) -> HttpResponse:
    feed = get_object_or_404(Feed, pk=feed_id)
    topic = feeds.topic_of(feed)
    _require_own(request.user, feed.term, topic.kind, topic.name)
    feeds.revoke_feed(request.user, feed, topic)
    return _return_to_list(request, feed.term, topic.kind, "That address no longer works. You can make a new one.")


@public()
def follow(request: HttpRequest, token: str) -> HttpResponse:
    feed = get_object_or_404(Feed.objects.select_related("term", "department"), token=token)
    topic = feeds.topic_of(feed)
    return download(_write_live_calendar(feed.term, topic), f"{feed.term}.ics", EXPORTS["ics"].content_type)
