"""Choose how a week goes on paper: drawn if that fits on a page, or else listed, in the largest type that does."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scheduler.views._paper.drawn import Drawing, draw_week
from scheduler.views._paper.listed import Column, Listing, Style
from scheduler.views._paper.measuring import LEAST_SIZE, LINE_HEIGHT, PAGE_WIDTH, count_lines
from scheduler.views._paper.weeks import Week

_DRAWN_SIZES = (10, 9, 8)
_LISTED_SIZES = (11, 10, 9, 8, 7.5, LEAST_SIZE)
_SIZES_ON_SEVERAL_PAGES = (8, 7.5)
_COLUMNS = (1, 2, 3)
_NOTES_SIZE, _NOTES_GAP, _TITLES_GAP = 9, 8, 7


class Page(NamedTuple):
    """Under a drawing, the columns have only the week's notes. `titles` are the courses', if the list has none."""

    drawing: Drawing | None = None
    listing: Listing | None = None
    columns: Sequence[Column] = ()
    titles: Sequence[tuple[str, str]] = ()


def lay_out(week: Week, term_days: Sequence[int], height: float) -> list[Page]:
    if not week.meetings and not week.notes:
        return [Page()]
    page = _draw(week, term_days, height) or _list_on_one_page(week, height) or _list_with_titles_apart(week, height)
    return [page] if page else _list_on_several_pages(week, height)


def _draw(week: Week, term_days: Sequence[int], height: float) -> Page | None:
    if not week.meetings:
        return None
    for size in _DRAWN_SIZES:
        notes = Listing(replace(week, meetings=[]), Style(min(size, _NOTES_SIZE), columns=1, hours_beside=False))
        left = height - (notes.height + _NOTES_GAP if week.notes else 0)
        if drawing := draw_week(week.meetings, term_days, size, left):
            return Page(drawing, notes, notes.fill_pages(height)[0]) if week.notes else Page(drawing)
    return None


def _list_on_one_page(week: Week, height: float, titles: Sequence[tuple[str, str]] = ()) -> Page | None:
    for size in _LISTED_SIZES:
        left = height - _measure_titles(titles, size)
        if len(week.meetings) * size > max(_COLUMNS) * left:
            continue
        for listing in _list_styles(week, size):
            if listing.count_pages(left) == 1:
                return Page(None, listing, listing.fill_pages(left)[0], titles)
    return None


def _list_with_titles_apart(week: Week, height: float) -> Page | None:
    """A course has many sections, so its title takes far less room if it is given once, under the list."""
    titles_of = defaultdict(set)
    for entry in week.meetings:
        titles_of[entry.course].add(entry.title)
    shared = {
        course: min(titles) for course, titles in titles_of.items() if course and len(titles) == 1 and all(titles)
    }
    if not shared:
        return None
    meetings = [replace(entry, is_title_apart=entry.course in shared) for entry in week.meetings]
    return _list_on_one_page(replace(week, meetings=meetings), height, sorted(shared.items()))


def _measure_titles(titles: Sequence[tuple[str, str]], size: float) -> float:
    if not titles:
        return 0
    runs = [run for course, title in titles for run in ((course, True), (f"{title} ·", False))]
    return _TITLES_GAP + count_lines(PAGE_WIDTH, size, runs) * size * LINE_HEIGHT


def _list_on_several_pages(week: Week, height: float) -> list[Page]:
    listings = (listing for size in _SIZES_ON_SEVERAL_PAGES for listing in _list_styles(week, size))
    listing = min(listings, key=lambda listing: listing.count_pages(height))
    return [Page(None, listing, columns) for columns in listing.fill_pages(height)]


def _list_styles(week: Week, size: float) -> list[Listing]:
    """The plainest first."""
    styles = (Style(size, columns, hours_beside) for columns in _COLUMNS for hours_beside in (True, False))
    listings = (Listing(week, style) for style in styles)
    return [listing for listing in listings if listing.is_legible]
