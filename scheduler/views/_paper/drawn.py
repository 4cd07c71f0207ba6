"""A week drawn as a calendar: days across, hours down, and a box for each meeting."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optimizer.term.clock import DAY_NAMES
from scheduler.views._paper.measuring import PAGE_WIDTH, measure, measure_height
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
    """It covers the steps from `first` up to `last`, in one of the `lanes` that it shares with those beside it."""

    entry: Entry
    first: int
    last: int
    lane: int = 0
    lanes: int = 1


class Drawing(NamedTuple):
    """`step` is the least height of five minutes. An hour grows where its text needs that."""

    size: float
    step: float
    hours: list[str]
    days: list[tuple[str, list[Box]]]


def draw_week(meetings: Sequence[Entry], term_days: Sequence[int], size: float, height: float) -> Drawing | None:
    """None if it does not fit in this height with type of this size."""
    times = [entry.time for entry in meetings if entry.time]
    opens = min(_USUAL_OPENING, *(time.start // 60 for time in times))
    closes = max(_USUAL_CLOSING, *(-(-time.end // 60) for time in times))
    days = sorted({day for day in term_days if day < _SATURDAY} | {day for time in times for day in time.days})
    columns = [(DAY_NAMES[day], list(_share_out(_make_boxes(meetings, day, opens)))) for day in days]
    needs = [0.0] * (closes - opens) * _STEPS_IN_HOUR
    for box in (box for _, boxes in columns for box in boxes):
        width = (PAGE_WIDTH - _AXIS_WIDTH) / len(days) / box.lanes - _BOX_SIDES
        if not _is_wide_enough(box.entry, width, size):
            return None
        need = _measure_box(box.entry, width, size) / (box.last - box.first)
        for index in range(box.first, box.last):
            needs[index] = max(needs[index], need)
    for step in _STEP_HEIGHTS:
        if _DAY_HEADING + sum(max(step, need) for need in needs) <= height:
            return Drawing(size, step, [label_hour(hour) for hour in range(opens, closes)], columns)
    return None


def _make_boxes(meetings: Sequence[Entry], day: int, opens: int) -> list[Box]:
    boxes = []
    for entry in meetings:
        if entry.time and day in entry.time.days:
            first = (entry.time.start - opens * 60) // _STEP_MINUTES
            last = (entry.time.end - opens * 60) // _STEP_MINUTES
            boxes.append(Box(entry, first, max(last, first + 1)))
    return sorted(boxes, key=lambda box: (box.first, box.last))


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


def _is_wide_enough(entry: Entry, width: float, size: float) -> bool:
    """A name or a title that is broken inside its words is not legible."""
    words = [measure(word, bold=True) for word in entry.name.split()]
    words += map(measure, f"{entry.title} {entry.people} {entry.room} 00:00-".split())
    return max(words) * size <= width


def _measure_box(entry: Entry, width: float, size: float) -> float:
    bold = sum(measure_height(width, size, bold=text) for text in (entry.name, entry.room))
    texts = (entry.hours, entry.title, entry.remark, entry.people)
    return _BOX_ENDS + bold + sum(measure_height(width, size, plain=text) for text in texts)
