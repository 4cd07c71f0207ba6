"""Rewrite the days and hours in one set of a file's columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime
from surveys.reading._meetings.sets import ColumnSet, Row
from surveys.reading._meetings.when import DAY_FIELDS, NOT_THAT_DAY, Cells, Hours, Sketch, Spot
from surveys.reading.values import to_text
from surveys.writing._handing_back.cells.clocks import ClockSpelling
from surveys.writing._handing_back.cells.days import Days, DaySpelling
from surveys.writing._handing_back.cells.grid import Grid

# A row, and the hours of each of its meetings in these columns.
Example = tuple[Row, list[Hours | None]]
# What each of a row's meetings that share a spot needs there, by its place.
Shares = dict[Spot, dict[int, object]]


def put_shares(grid: Grid, number: int, columns: Mapping[str, int], shares: Shares, separator: str) -> None:
    """Meetings that shared a value and no longer do are listed in turn."""
    for spot, values in shares.items():
        texts = [to_text(value) for value in values.values()]
        value = next(iter(values.values())) if len(set(texts)) == 1 else separator.join(texts)
        grid.put(number, columns.get(spot.field), value, spot.stretch)


def find_separator(cells: Cells) -> str:
    return "\n" if any("\n" in str(cell) for cell in cells.values()) else "; "


def _mixes_clocks(start: object, end: object) -> bool:
    """As 14-2:50pm does. A file whose sections all start before one o'clock does not show which clock it has."""
    return bool(re.match(r"(1[3-9]|2\d)\b", str(start)) and re.search(r"[ap]\.? ?m?\.?$", str(end), re.IGNORECASE))


class HoursWriter:
    def __init__(self, columns: ColumnSet, examples: Sequence[Example]) -> None:
        self._set, self._examples = columns, examples

    def write(
        self, grid: Grid, number: int, old: Sequence[Hours | None], new: Mapping[int, MeetingTime | None]
    ) -> None:
        """`old` has each of the row's meetings in these columns, and `new` those that change, by their place."""
        picked = self._set.when(grid.before[number])
        cells, sketches = self._set.when.name(picked), self._set.sketch(picked)
        if len(sketches) != len(old):
            grid.doubts[number].update(self._set.columns.values())
            return
        shares: Shares = defaultdict(dict)
        for place, sketch in enumerate(sketches):
            values = {spot: spot.read(cells) for spot in sketch[:3] if isinstance(spot, Spot)}
            if place in new:
                values = self._rewrite(cells, sketch, values, old[place], new[place])
            for spot, value in values.items():
                shares[spot][place] = value
        put_shares(grid, number, self._set.columns, shares, find_separator(cells))
        days = [hours.days if hours else () for hours in (new.get(place, was) for place, was in enumerate(old))]
        if sketches[0].start and sketches[0].start.field in DAY_FIELDS:
            self._move_between_day_columns(grid, number, sketches, days)
        elif days != [hours.days if hours else () for hours in old]:
            self._mark_days(grid, number, days)
        if "minutes" in cells and len(old) == 1 and (time := new.get(0)) and isinstance(cells["minutes"], int | float):
            grid.put(number, self._set.columns["minutes"], time.format.minutes)

    def spell(self, time: MeetingTime) -> tuple[str, str]:
        """The days and the hours, for a person to read."""
        start, end = self._spell_hours(time, "", "")
        return self._days.write(time.days), f"{start}-{end}"

    def _rewrite(
        self, cells: Cells, sketch: Sketch, values: dict[Spot, object], old: Hours | None, new: MeetingTime | None
    ) -> dict[Spot, object]:
        if new is None:
            return self._clear(values)
        if sketch.days and (not old or (old.days and old.days != new.days)):
            values[sketch.days] = self._days.write(new.days)
        if sketch.start and sketch.end and (not old or old[1:] != (new.start, new.end)):
            start, end = self._spell_hours(new, values[sketch.start], values[sketch.end])
            values |= {sketch.start: start, sketch.end: end}
        return values

    def _clear(self, values: dict[Spot, object]) -> dict[Spot, object]:
        """What stands in one cell goes as a whole, with the dash in it."""
        cleared: dict[Spot, object] = {}
        for field in {spot.field for spot in values}:
            stretches = [spot.stretch for spot in values if spot.field == field and spot.stretch]
            if stretches:
                cleared[Spot(field, (min(stretches)[0], max(stretches)[1]))] = "TBA"
            else:
                cleared[Spot(field)] = self._blanks.get(field, "")
        return cleared

    def _spell_hours(self, time: MeetingTime, like_start: object, like_end: object) -> tuple[object, object]:
        starts = self._clocks[0].list_ways(time.start, like_start)
        ends = self._clocks[1].list_ways(time.end, like_end)
        for end, start in product(ends, starts):
            with suppress(InvalidInputError):
                if self._set.habits.read_hours(start, end) == (time.start, time.end) and not _mixes_clocks(start, end):
                    return start, end
        return starts[-1], ends[-1]

    def _mark_days(self, grid: Grid, number: int, days: list[Days]) -> None:
        for day, field in enumerate(DAY_FIELDS):
            marks = [self._marks[field][day in met] for met in days]
            is_uniform = len(set(days)) == 1
            grid.put(number, self._set.columns.get(field), marks[0] if is_uniform else "\n".join(map(to_text, marks)))

    def _move_between_day_columns(self, grid: Grid, number: int, sketches: list[Sketch], days: list[Days]) -> None:
        grid.settle()
        columns = {day: self._set.columns[field] for day, field in enumerate(DAY_FIELDS) if field in self._set.columns}
        texts: dict[int, dict[object, None]] = defaultdict(dict)
        for sketch, met in zip(sketches, days, strict=True):
            for day in met:
                texts[day][grid[number][columns[sketch.marked[0]]]] = None
        for day in {*texts, *(sketch.marked[0] for sketch in sketches)}:
            grid.put(number, columns.get(day), "\n".join(map(str, texts[day])))

    def _list_sketches(self) -> Iterable[tuple[Cells, Sketch, Hours | None]]:
        for row, found in self._examples:
            picked = self._set.when(row)
            for sketch, hours in zip(self._set.sketch(picked), found, strict=False):
                yield self._set.when.name(picked), sketch, hours

    @cached_property
    def _days(self) -> DaySpelling:
        timed = ((cells, sketch.days, hours) for cells, sketch, hours in self._list_sketches())
        examples = (
            (hours.days, str(spot.read(cells))) for cells, spot, hours in timed if spot and hours and hours.days
        )
        return DaySpelling(((days, text.removesuffix(".0")) for days, text in examples), self._set.habits)

    @cached_property
    def _clocks(self) -> tuple[ClockSpelling, ClockSpelling]:
        starts, ends = [], []
        for cells, sketch, hours in self._list_sketches():
            if hours and sketch.start and sketch.end:
                starts.append((hours.start, sketch.start.read(cells)))
                ends.append((hours.end, sketch.end.read(cells)))
        return ClockSpelling(starts), ClockSpelling(ends)

    @cached_property
    def _blanks(self) -> Cells:
        """What the file writes for a meeting with no time."""
        untimed = Counter(self._set.when(row) for row, found in self._examples if not any(found))
        return self._set.when.name(untimed.most_common(1)[0][0]) if untimed else {}

    @cached_property
    def _marks(self) -> dict[str, dict[bool, object]]:
        """For each day's column, what stands for no and for yes."""
        seen: dict[tuple[str, bool], Counter[object]] = defaultdict(Counter)
        for cells, _, hours in self._list_sketches():
            for field in DAY_FIELDS if hours else ():
                if field in cells and "\n" not in str(cell := cells[field]):
                    says_yes = to_text(cell).casefold() not in NOT_THAT_DAY
                    seen[field, says_yes][cell] += 1
                    seen["", says_yes][cell] += 1

        def usual(field: str, says_yes: bool, otherwise: object) -> object:
            counts = seen[field, says_yes] or seen["", says_yes]
            if says_yes and not seen[field, True] and len(counts) > 1:
                return otherwise
            return counts.most_common(1)[0][0] if counts else otherwise

        letters = dict(zip(DAY_FIELDS, "MTWRFSU", strict=True))
        return {field: {False: usual(field, False, ""), True: usual(field, True, letters[field])} for field in letters}
