"""A week as a list by meeting time, in columns. It holds several times as much as a drawn one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from optimizer.term.clock import days_label
from scheduler.views._paper.measuring import LEAST_SIZE, LINE_HEIGHT, PAGE_WIDTH, measure, measure_height
from scheduler.views._paper.weeks import Entry, Week

# In points.
_GUTTER = 10
_HEADING_EXTRA = 2
# In multiples of the size of the type.
_LEAST_COURSE_WIDTH, _CELL_GAP = 8, 0.5


class Style(NamedTuple):
    """Hours that stand beside each meeting take width, and hours in the headings take lines."""

    size: float
    columns: int
    hours_beside: bool


class Widths(NamedTuple):
    """A column that nothing uses has none."""

    hours: float
    course: float
    people: float
    room: float

    def count_used(self) -> int:
        return sum(width > 0 for width in self)


class Row(NamedTuple):
    heading: str
    entry: Entry
    height: float


class Group(NamedTuple):
    heading: str
    entries: list[Entry]
    is_continued: bool


Column = list[Group]


class Listing:
    """A week in one style."""

    def __init__(self, week: Week, style: Style) -> None:
        self.style = style
        headed = _put_under_headings(week.meetings, week.notes, hours_beside=style.hours_beside)
        self.widths = _share_width([entry for _, entry in headed], style)
        self.is_legible = self.widths.course >= _LEAST_COURSE_WIDTH * style.size
        self._heading_height = style.size * LINE_HEIGHT + _HEADING_EXTRA
        self._rows = [Row(heading, entry, self._measure(entry)) for heading, entry in headed if self.is_legible]

    @property
    def height(self) -> float:
        """If it were all in one column."""
        headings = 1 + len({row.heading for row in self._rows})
        return headings * self._heading_height + sum(row.height for row in self._rows)

    def count_pages(self, height: float) -> int:
        return math.ceil(len(self._fill_columns(height)) / self.style.columns)

    def fill_pages(self, height: float) -> list[list[Column]]:
        """The columns of a single page end level."""
        across = self.style.columns
        columns = self._fill_columns(height)
        if len(columns) <= across:
            shorter = map(self._fill_columns, range(int(self.height / across), int(height), 4))
            columns = next((level for level in shorter if len(level) <= across), columns)
        return [columns[first : first + across] for first in range(0, len(columns), across)]

    def _fill_columns(self, height: float) -> list[Column]:
        columns: list[Column] = []
        left, heading = 0.0, ""
        for row in self._rows:
            is_new = row.heading != heading
            starts_column = not columns or row.height + (self._heading_height if is_new else 0) > left
            if starts_column:
                columns.append([])
                left = height - self._heading_height
            if starts_column or is_new:
                columns[-1].append(Group(row.heading, [], is_continued=not is_new))
                left -= self._heading_height
            columns[-1][-1].entries.append(row.entry)
            left, heading = left - row.height, row.heading
        return columns

    def _measure(self, entry: Entry) -> float:
        size, widths = self.style.size, self.widths
        gap = _CELL_GAP * size
        heights = [measure_height(widths.course - gap, size, bold=entry.name, plain=_after_name(entry))]
        for text, width in ((entry.people, widths.people), (entry.room, widths.room)):
            if text:
                heights.append(measure_height(width - gap, size, plain=text))
        # Larger type gets more air.
        return max(heights) + (size - LEAST_SIZE) / 2


def _after_name(entry: Entry) -> str:
    return entry.remark if entry.is_title_apart else f"{entry.title} {entry.remark}"


def _put_under_headings(
    meetings: Sequence[Entry], notes: Mapping[str, Sequence[Entry]], *, hours_beside: bool
) -> list[tuple[str, Entry]]:
    """Mon/Wed and its like come first, and then each single day."""
    timed = [(entry.time, entry) for entry in meetings if entry.time]
    timed.sort(key=lambda pair: (len(pair[0].days) == 1, pair[0]))
    headed = []
    for time, entry in timed:
        days = days_label(time.days)
        headed.append((days if hours_beside else f"{days} {entry.hours}", entry))
    return headed + [(heading, entry) for heading, entries in notes.items() for entry in entries]


def _share_width(entries: Sequence[Entry], style: Style) -> Widths:
    whole = (PAGE_WIDTH - _GUTTER * (style.columns - 1)) / style.columns
    hours = _fit((entry.hours for entry in entries if style.hours_beside), "Hours", style.size, whole, share=1)
    room = _fit((entry.room for entry in entries), "Room", style.size, whole * 0.25)
    # Long names may have whatever the courses do not need.
    courses = sorted(measure(entry.name, bold=True) + measure(f" {_after_name(entry)}") for entry in entries) or [0]
    unneeded = whole - hours - room - max(_LEAST_COURSE_WIDTH, courses[len(courses) * 3 // 4] + 1) * style.size
    people = _fit((entry.people for entry in entries), "Instructor", style.size, max(whole * 0.3, int(unneeded)))
    return Widths(hours, whole - hours - people - room, people, room)


def _fit(texts: Iterable[str], heading: str, size: float, most: float, share: float = 0.9) -> float:
    """Wide enough for a share of the texts on one line, and for every word."""
    used = list(filter(None, texts))
    if not used:
        return 0
    widths = sorted(map(measure, used))
    words = map(measure, chain.from_iterable(text.split() for text in set(used)))
    widest = max(widths[math.ceil(len(widths) * share) - 1], measure(heading), *words)
    return min(most, math.ceil((widest + _CELL_GAP) * size))
