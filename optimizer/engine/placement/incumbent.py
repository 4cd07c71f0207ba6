"""The best seating found so far, and how far from the best possible it can be."""

import math
from collections.abc import Sequence

from optimizer.engine.placement.options import Options
from optimizer.engine.search import Search
from optimizer.schedule.aims import Aim, Aims, Value
from optimizer.schedule.timetable import Seating


class Incumbent:
    """It only improves. `bound` is a value that no seating within the options comes before, aim by aim.

    `working` is the seating that is being polished. Where the options are only part of the problem,
    progress is reported against `shown_bound`.
    """

    def __init__(
        self, options: Options, aims: Aims, search: Search, seating: Seating, shown_bound: Value | None = None
    ) -> None:
        self._aims, self._search, self._shown_bound = aims, search, shown_bound
        self.seating, self.value = seating, aims.value(seating)
        self.working: Seating = seating
        self._working_value: Value = self.value
        self._ceiling = self.bound = bound_without_rivals(options, aims)
        self._report()

    @property
    def proven(self) -> bool:
        return self.value >= self.bound

    @property
    def gap(self) -> float:
        return self._aims.objective(self.bound) - self._aims.objective(self.value)

    def offer(self, seating: Seating) -> None:
        """An equally good seating is taken too, so that the search can cross a plateau."""
        self._take(seating, self._aims.value(seating))

    def work_on(self, seating: Seating) -> None:
        """Polish this one from now on if it is better, or better but for a few sections still to be placed."""
        value = self._aims.value(seating)
        promising = value[Aim.PLACED] >= 0.99 * self.value[Aim.PLACED] and value[1:] > self._working_value[1:]
        self._take(seating, value)
        if promising:
            self.working, self._working_value = seating, value

    def return_to_best(self) -> None:
        self.working, self._working_value = self.seating, self.value

    def _take(self, seating: Seating, value: Value) -> None:
        if value >= self._working_value:
            self.working, self._working_value = seating, value
        if value >= self.value:
            self.seating, self.value = seating, value
            self._report()

    def bound_by(self, weights: Sequence[float], most: float) -> None:
        """Use the knowledge that no seating's weighted sum of aims exceeds `most`."""
        most += 1e-9 * abs(most) + 1e-6
        bound = []
        for weight, ceiling in zip(weights, self._ceiling, strict=True):
            bound.append(min(ceiling, math.floor(most / weight)) if weight else ceiling)
            most -= weight * bound[-1]
        self._ceiling = (bound[Aim.PLACED], *self._ceiling[1:])
        self.bound = max(self.value, min(self.bound, tuple(bound)))
        self._report()

    def prove(self) -> None:
        self.bound = self.value
        self._report()

    def _report(self) -> None:
        self._search.report(self._aims.objective(self.value), self._aims.objective(self._shown_bound or self.bound))


def bound_without_rivals(options: Options, aims: Aims) -> Value:
    """Each aim's value if every bundle had the school to itself."""
    best = [aims.gains(bundle, slot.time, slot.room) for bundle, slot in options.pinned.items()]
    points = aims.department_points((bundle, slot.time) for bundle, slot in options.pinned.items())
    for bundle, times in options.times.items():
        time = max(times, key=lambda time: bundle.time_points(time))
        rooms = {options.rooms(bundle, time)[0].name for time in times}
        rooms.update(room for section in bundle.sections for room in section.rooms)
        gains = [aims.gains(bundle, time, room) for room in rooms]
        if (before := aims.earlier.get(bundle)) and before.time in times:
            stays = options.offers(bundle, before.time, before.room)
            gains.append(aims.gains(bundle, before.time, before.room if stays else None))
        best.append(tuple(map(max, zip(*gains, strict=True))))
        for section in bundle.sections:
            points[section.department] += max(map(section.time_weight, times))
    bound = [sum(column) for column in zip(*best, strict=True)] or [0] * len(Aim)
    bound[Aim.TIMES] += aims.lowest_weight * aims.lowest(points)
    bound[Aim.FEW_DAYS] = aims.tops[Aim.FEW_DAYS]
    return tuple(bound)
