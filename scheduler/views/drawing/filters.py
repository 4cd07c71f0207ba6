"""Filters and small tags, available in every template."""

import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django import template
from django.template.context import RequestContext
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from optimizer.wording import counted
from scheduler._registrar import list_file_types
from scheduler.exports._registry import EXPORTS
from surveys.reading.reader import describe_cell
from surveys.reading.times import window_label
from surveys.views._clock import label_hour, on_the_clock, uses_twelve_hours

register = template.Library()
register.filter("cell", describe_cell)
register.filter("window", window_label)
register.filter("clock", on_the_clock)
register.filter("hour", label_hour)

RANK_STYLES = {"1st": "good", "2nd": "info", "3rd": "", "other": "warn"}


@register.filter
def percent(share: object) -> str:
    return _write_share(share, 0)


@register.filter
def percent1(share: object) -> str:
    return _write_share(share, 1)


def _write_share(share: object, decimals: int) -> str:
    """Nearly all is never rounded to all."""
    if not isinstance(share, int | float):
        return "–"
    nearly_all = 1 - 10 ** -(decimals + 2)
    is_short = share < 1 and not math.isclose(share, 1)
    return f"{min(share, nearly_all) if is_short else share:.{decimals}%}"


@register.filter
def number(value: object, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}" if isinstance(value, int | float) else "–"


@register.filter
def short(value: float | None) -> str:
    """A setting, with no trailing zeros."""
    return "off" if value is None else f"{value:g}"


@register.filter
def moment(at: datetime | None) -> str:
    return on_the_clock(f"{timezone.localtime(at):%d %b %Y, %H:%M}".lstrip("0")) if at else "–"


@register.simple_tag(name="clock_hours")
def _clock_hours() -> int:
    return 12 if uses_twelve_hours() else 24


@register.filter
def lookup(mapping: dict[object, object], key: object) -> object:
    return mapping.get(key, "")


@register.simple_tag
def chip(code: str, colour: int) -> str:
    return format_html('<span class="chip d{}">{}</span>', colour, code)


@register.simple_tag
def rank(label: str) -> str:
    return format_html('<span class="tag {}">{}</span>', RANK_STYLES[label], label) if label else ""


@register.simple_tag(name="cost")
def _cost(points: int | None, unplaced: int | None, *, about: bool = False) -> str:
    if points is None:
        return "not known: the run ran out of time"
    parts = [counted(points, "time point")] if points > 0 else []
    if unplaced and unplaced > 0:
        parts.append(counted(unplaced, "unplaced section"))
    if not parts:
        return "nothing"
    return ("about " if about else "") + " and ".join(parts)


@register.simple_tag
def meter(value: float | None, colour: int | str = "", top: float = 1, text: str = "") -> str:
    """A bar with its figure, so that a chart is also its own table."""
    length = f"{min(1, (value or 0) / top):.1%}"
    return format_html(
        '<span class="meter d{}"><i style="--length:{}"></i><span>{}</span></span>',
        colour,
        length,
        text or percent1(value),
    )


@register.simple_tag(takes_context=True)
def tab(context: RequestContext, label: str, page: str, *arguments: object, also: str = "") -> str:
    """A link that is marked as current on its own page, and on those in `also`."""
    current = "page" if context.get("here") in (page, *also.split()) else "false"
    return format_html('<a href="{}" aria-current="{}">{}</a>', reverse(page, args=arguments), current, label)


@register.simple_tag(takes_context=True)
def post(
    context: RequestContext,
    label: str,
    page: str,
    *arguments: object,
    style: str = "",
    confirm: str = "",
    **fields: Any,
) -> str:
    """A button that posts some fields."""
    values = {"csrfmiddlewaretoken": context["csrf_token"], **fields}
    return format_html(
        '<form method="post" action="{}" class="inline" data-confirm="{}">{}<button class="{}">{}</button></form>',
        reverse(page, args=arguments),
        confirm,
        format_html_join("", '<input type="hidden" name="{}" value="{}">', values.items()),
        style,
        label,
    )


@register.simple_tag(takes_context=True)
def choose(context: RequestContext, name: str, blank: str, options: Iterable[object], id: str = "") -> str:
    """A select that shows the query's present value. One with no `id` has no label beside it, so it labels itself."""
    chosen = context.request.GET.get(name, "")
    pairs = [("", blank)] * bool(blank) + [(str(option), str(option)) for option in options]
    return format_html(
        '<select name="{}" {}="{}">{}</select>',
        name,
        *(("id", id) if id else ("aria-label", name.capitalize())),
        format_html_join(
            "", '<option value="{}"{}>{}</option>', ((v, " selected" * (v == chosen), text) for v, text in pairs)
        ),
    )


@register.inclusion_tag("scheduler/_exports.html", name="exports", takes_context=True)
def _exports(context: RequestContext, page: str, department: str = "") -> dict[str, object]:
    """A button for each export that belongs on a page."""
    offered = {
        ending: export.label
        for ending, export in EXPORTS.items()
        if page in export.pages and (context["with_sections"] or not export.needs_sections)
    }
    schedule = context["schedule"]
    returned = list_file_types(schedule.term) if page == "schedule" and context["is_dean"] else []
    return {
        "offered": offered,
        "needing_dates": [ending for ending in offered if EXPORTS[ending].needs_dates],
        "returned": returned,
        "schedule": schedule,
        "department": department,
        "is_dean": context["is_dean"],
    }
