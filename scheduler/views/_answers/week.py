"""The grid of half hours that an instructor paints."""

from collections.abc import Sequence
from typing import NamedTuple

from optimizer.term.clock import DAY_NAMES, MeetingTime
from surveys.domain._answers.hours import STEP, Week, cell_at, windows_of


class Cell(NamedTuple):
    number: int
    time: MeetingTime
    mark: str


class Row(NamedTuple):
    """`hour` is None in the second half of one."""

    hour: int | None
    cells: list[Cell]


def draw_week(times: Sequence[MeetingTime], preferred: frozenset[int], cannot: frozenset[int]) -> dict[str, object]:
    """It takes in whatever was painted while the term had other hours, so that this can be erased."""
    painted = windows_of(preferred | cannot)
    usual = Week.around(times)
    week = Week.around([MeetingTime(usual.days, usual.start, usual.end), *painted])
    marks = dict.fromkeys(preferred, "preferred") | dict.fromkeys(cannot, "cannot")

    def draw_cell(day: int, start: int) -> Cell:
        number = cell_at(day, start)
        return Cell(number, MeetingTime((day,), start, start + STEP), marks.get(number, ""))

    rows = []
    for start in range(week.start, week.end, STEP):
        hour, minute = divmod(start, 60)
        rows.append(Row(None if minute else hour, [draw_cell(day, start) for day in week.days]))
    return {"days": [DAY_NAMES[day] for day in week.days], "rows": rows}
