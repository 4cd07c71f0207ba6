"""Times as the school reads them. Everything is stored, logged and exported on a 24-hour clock, and only shown so."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache

from django.http import HttpRequest, HttpResponse

from surveys.models import Preferences
from surveys.writing._twelve_hours import half_of_day, to_twelve_hours

_ask_the_school: ContextVar[Callable[[], bool]] = ContextVar("uses_twelve_hours", default=lambda: False)


class ClockMiddleware:
    """The school's choice is read once for a request, and only by one that shows a time or a page."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        earlier = _ask_the_school.set(cache(lambda: Preferences.load().twelve_hours))
        try:
            return self.get_response(request)
        finally:
            _ask_the_school.reset(earlier)


def uses_twelve_hours() -> bool:
    return _ask_the_school.get()()


def on_the_clock(text: object) -> str:
    """A time, or a sentence with times in it, on the school's clock."""
    return to_twelve_hours(str(text)) if uses_twelve_hours() else str(text)


def label_hour(hour: int) -> str:
    """For the axis of a grid: `14:00` or `2 pm`."""
    return f"{hour % 12 or 12} {half_of_day(hour)}" if uses_twelve_hours() else f"{hour:02}:00"
