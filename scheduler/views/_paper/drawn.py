"""A week drawn as a calendar: days across, hours down, and a box for each meeting."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optimizer.term.clock import DAY_NAMES
from scheduler.views._paper.measuring import LEAST_SIZE, PAGE_WIDTH, measure, measure_height
from scheduler.views._paper.weeks import Entry
from surveys.views._clock import label_hour

_STEP_MINUTES = 5
_STEPS_IN_HOUR = 60 // _STEP_MINUTES
_USUAL_OPENING, _USUAL_CLOSING = 8, 18
_SATURDAY = 5
# In points.
_AXIS_WIDTH, _DAY_HEADING = 34, 20
_BOX_SIDES, _BOX_ENDS = 9, 5
_STEP_HEIGHTS = [tenths / 10 for tenths in range(56, 14, -2)]


class Box(NamedTuple):
    """The meetings of one day that have the same hours, one under the other.

    It covers the steps from `first` up to `last`, in one of the `lanes` that it shares with those beside it.
    """

    entries: list[Entry]
    first: int
    last: int
    lane: int = 0
    lanes: int = 1
    size: float = LEAST_SIZE


class Drawing(NamedTuple):
    """`step` is the least height of five minutes. An hour grows where its text needs that."""

    step: float
    hours: list[str]
    days: list[tuple[str, list[Box]]]


def draw_week(meetings: Sequence[Entry], term_days: Sequence[int], size: float, height: float) -> Drawing | None:
    """None if it does not fit in this height with type of this size."""
    times = [entry.time for entry in meetings if entry.time]
    opens = min(_USUAL_OPENING, *(time.start // 60 for time in times))
    closes = max(_USUAL_CLOSING, *(-(-time.end // 60) for time in times))
    days = sorted({day for day in term_days if day < _SATURDAY} | {day for time in times for day in time.days})
    width = (PAGE_WIDTH - _AXIS_WIDTH) / len(days)
    columns = []
    for day in days:
        boxes = _share_out(_make_boxes(meetings, day, opens))
        columns.append((DAY_NAMES[day], [_fit_type(box, width, size) for box in boxes]))
    needs = [0.0] * (closes - opens) * _STEPS_IN_HOUR
    for box in (box for _, boxes in columns for box in boxes):
        if box.size < LEAST_SIZE:
            return None
        need = _measure_box(box, width) / (box.last - box.first)
        for index in range(box.first, box.last):
            needs[index] = max(needs[index], need)
    for step in _STEP_HEIGHTS:
        if _DAY_HEADING + sum(max(step, need) for need in needs) <= height:
            return Drawing(step, [label_hour(hour) for hour in range(opens, closes)], columns)
    return None


def _make_boxes(meetings: Sequence[Entry], day: int, opens: int) -> list[Box]:
    alike = defaultdict(list)
    for entry in meetings:
        if entry.time and day in entry.time.days:
            first = (entry.time.start - opens * 60) // _STEP_MINUTES
            last = (entry.time.end - opens * 60) // _STEP_MINUTES
            alike[first, max(last, first + 1)].append(entry)
    return [Box(entries, first, last) for (first, last), entries in sorted(alike.items())]


def _share_out(boxes: Sequence[Box]) -> Iterator[Box]:
    """Boxes that overlap stand side by side, and the rest have the whole width of the day."""
    crowd: list[Box] = []
    ends: list[int] = []
    for box in boxes:
        if ends and box.first >= max(ends):
            yield from (member._replace(lanes=len(ends)) for member in crowd)
            crowd, ends = [], []
        lane = next((lane for lane, end in enumerate(ends) if end <= box.first), len(ends))
        ends[lane : lane + 1] = [box.last]
        crowd.append(box._replace(lane=lane))
    yield from (member._replace(lanes=len(ends)) for member in crowd)


def _fit_type(box: Box, width: float, size: float) -> Box:
    """A narrow box takes smaller type, since a title that is broken inside its words is not legible."""
    words = [measure("00:00-")]
    for entry in box.entries:
        words += (measure(word, bold=True) for word in f"{entry.name} {entry.room}".split())
        words += map(measure, f"{entry.title} {entry.remark} {entry.people}".split())
    return box._replace(size=min(size, math.floor(2 * _measure_inside(box, width) / max(words)) / 2))


def _measure_inside(box: Box, day_width: float) -> float:
    return day_width / box.lanes - _BOX_SIDES


def _measure_box(box: Box, day_width: float) -> float:
    width, height = _measure_inside(box, day_width), 0.0
    for entry in box.entries:
        plain = (entry.hours, entry.title, entry.remark, entry.people)
        height += _BOX_ENDS + sum(measure_height(width, box.size, plain=text) for text in plain)
        height += sum(measure_height(width, box.size, bold=text) for text in (entry.name, entry.room))
    return height
