"""Addresses that need no account. They are throttled, and every wrong one gets the same answer."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from django.conf import settings
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string
from django.utils.cache import add_never_cache_headers
from rest_framework.throttling import SimpleRateThrottle

from surveys.access import GET, View, allow
from surveys.models import Term

MISSES = "20/minute"
CALLS = "120/minute"


class _Limit(SimpleRateThrottle):
    """Counted in each web process, as the API's calls are."""

    def __init__(self, rate: str, key: str) -> None:
        self.rate, self._key = rate, key
        super().__init__()

    def get_cache_key(self, request: Any, view: Any) -> str:
        return self._key

    def is_passed(self) -> bool:
        return not self.allow_request(cast("Any", None), cast("Any", None))


def list_public_terms() -> QuerySet[Term]:
    return Term.objects.filter(public=True, schedules__number=1)


def public(methods: tuple[str, ...] = GET, rate: str = CALLS) -> Callable[[View], View]:
    """The view raises Http404 for an address that is guessed, expired or revoked.

    A whole campus may share one network address, and so do a calendar service's fetchers. So a caller's misses never
    shut an address that works: each of those has a limit of its own.
    """

    def decorate(view: View) -> View:
        def throttled(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            response = _answer(partial(view, request, **arguments), request, rate)
            response["X-Robots-Tag"] = "noindex"
            add_never_cache_headers(response)
            return response

        return allow(None, methods)(cast("View", throttled))

    return decorate


def _answer(view: Callable[[], HttpResponseBase], request: HttpRequest, rate: str) -> HttpResponseBase:
    caller = _identify_caller(request)
    calls = _Limit(rate, f"calls:{hash((caller, request.path))}")
    if calls.is_passed():
        return _refuse(calls)
    try:
        return view()
    except Http404:
        # Or a guesser's keys would push every other count out of the cache.
        calls.cache.delete(calls.key)
        misses = _Limit(MISSES, f"misses:{hash(caller)}")
        if misses.is_passed():
            return _refuse(misses)
        return HttpResponse(render_to_string("public/missing.html"), status=404)


def _identify_caller(request: HttpRequest) -> str:
    """An https site is behind a proxy, which adds the caller at the end of X-Forwarded-For."""
    forwarded: str = request.headers.get("X-Forwarded-For", "") if settings.SITE_URL.startswith("https:") else ""
    return forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", "")


def _refuse(limit: _Limit) -> HttpResponse:
    seconds = int(limit.wait() or 60) + 1
    return HttpResponse(render_to_string("public/throttled.html"), status=429, headers={"Retry-After": seconds})
