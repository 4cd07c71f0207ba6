"""Times as the school reads them. Everything is stored, logged and exported on a 24-hour clock, and only shown so."""

import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache

from django.http import HttpRequest, HttpResponse

from surveys.models import Preferences

_TIME = r"([01]\d|2[0-4]):([0-5]\d)"
# Not within a longer code, such as the course 01:10:30, and not where am or pm follows already.
_HOURS = re.compile(rf"(?<![\w:]){_TIME}(?:-{_TIME})?(?!\w|:\d|(?:-\d+:\d\d)? ?[ap]\.?m\b)")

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
    return f"{hour % 12 or 12} {_half_of_day(hour)}" if uses_twelve_hours() else f"{hour:02}:00"


def to_twelve_hours(text: str) -> str:
    """`Mon 14:00-15:50` becomes `Mon 2:00-3:50 pm`, which every field for a time reads back. site.js has the same."""
    return _HOURS.sub(_rewrite, text)


def _rewrite(found: re.Match[str]) -> str:
    start, half = _split(int(found[1]), found[2])
    if found[3] is None:
        return f"{start} {half}"
    end, end_half = _split(int(found[3]), found[4])
    within_a_half = int(found[1]) // 12 == int(found[3]) // 12
    return f"{start}-{end} {end_half}" if within_a_half else f"{start} {half}-{end} {end_half}"


def _split(hour: int, minutes: str) -> tuple[str, str]:
    return f"{hour % 12 or 12}:{minutes}", _half_of_day(hour)


def _half_of_day(hour: int) -> str:
    return "pm" if 12 <= hour < 24 else "am"
