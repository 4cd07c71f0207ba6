"""Choose how a week goes on paper: drawn if that fits on a page, or else listed, in the largest type that does."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scheduler.views._paper.drawn import Drawing, draw_week
from scheduler.views._paper.listed import Column, Listing, Style
from scheduler.views._paper.measuring import LEAST_SIZE
from scheduler.views._paper.weeks import Week

_DRAWN_SIZES = (11, 10, 9, 8, 7.5)
_LISTED_SIZES = (11, 10, 9, 8, 7.5, LEAST_SIZE)
_SIZE_ON_SEVERAL_PAGES = 8
_NOTES_SIZE, _NOTES_GAP = 9, 8


class Page(NamedTuple):
    """Under a drawing, the columns have only the week's notes."""

    drawing: Drawing | None = None
    listing: Listing | None = None
    columns: Sequence[Column] = ()


def lay_out(week: Week, term_days: Sequence[int], height: float) -> list[Page]:
    if not week.meetings and not week.notes:
        return [Page()]
    if week.meetings and (page := _draw(week, term_days, height)):
        return [page]
    listing = _choose_listing(week, height)
    return [Page(None, listing, columns) for columns in listing.fill_pages(height)]


def _draw(week: Week, term_days: Sequence[int], height: float) -> Page | None:
    for size in _DRAWN_SIZES:
        notes = Listing(replace(week, meetings=[]), Style(min(size, _NOTES_SIZE), columns=1, hours_beside=False))
        left = height - (notes.height + _NOTES_GAP if week.notes else 0)
        if drawing := draw_week(week.meetings, term_days, size, left):
            return Page(drawing, notes, notes.fill_pages(height)[0]) if week.notes else Page(drawing)
    return None


def _choose_listing(week: Week, height: float) -> Listing:
    for size in _LISTED_SIZES:
        could_fit = len(week.meetings) * size <= 3 * height
        for listing in _list_styles(week, size) if could_fit else ():
            if listing.count_pages(height) == 1:
                return listing
    return min(_list_styles(week, _SIZE_ON_SEVERAL_PAGES), key=lambda listing: listing.count_pages(height))


def _list_styles(week: Week, size: float) -> list[Listing]:
    """The plainest first."""
    styles = (Style(size, columns, hours_beside) for columns in (1, 2, 3) for hours_beside in (True, False))
    listings = (Listing(week, style) for style in styles)
    return [listing for listing in listings if listing.is_legible]
