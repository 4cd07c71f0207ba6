"""The best seating found so far, and how far from the best possible it can be."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from optimizer.engine.placement.options import Options
from optimizer.engine.search import Search
from optimizer.schedule._students.enrolling import count_seatable, enrol
from optimizer.schedule.aims import Aim, Aims, Value
from optimizer.schedule.timetable import Enrolment, Seating


class Incumbent:
    """It only improves. `bound` is a value that no seating within the options comes before, aim by aim.

    `working` is the seating that is being polished. Where the options are only part of the problem,
    progress is reported against `shown_bound`.
    """

    def __init__(
        self,
        options: Options,
        aims: Aims,
        search: Search,
        seating: Seating,
        shown_bound: Value | None = None,
        enrolments: Iterable[Enrolment] = (),
    ) -> None:
        self._aims, self._search, self._shown_bound = aims, search, shown_bound
        self._obstacles, self._must_place = options.obstacles, options._must_place & seating.keys()
        self.seating = seating
        self.value, self.enrolments = self._judge(seating, enrolments)
        self.working: Seating = seating
        self._working_value: Value = self.value
        self._ceiling = self.bound = bound_without_rivals(options, aims)
        self._report()

    @property
    def proven(self) -> bool:
        return self.value >= self.bound

    @property
    def gap(self) -> float:
        return self._aims.distance(self.value, self.bound)

    def is_within(self, gap: float) -> bool:
        return self.proven or 0 < self.gap <= gap

    def offer(self, seating: Seating, enrolments: Iterable[Enrolment] | None = None) -> None:
        """An equally good seating is taken too, so that the search can cross a plateau.

        Without `enrolments`, students stay where they are as far as they can.
        """
        if self._must_place <= seating.keys():
            self._take(seating, *self._judge(seating, self.enrolments if enrolments is None else enrolments))

    def _judge(self, seating: Seating, enrolments: Iterable[Enrolment]) -> tuple[Value, tuple[Enrolment, ...]]:
        completed = enrol(self._aims.problem, self._obstacles | seating, enrolments)
        return self._aims.value(seating, completed, self._obstacles), completed

    def work_on(self, seating: Seating) -> None:
        """Polish this one from now on if it is better, or better but for a few sections still to be placed."""
        if not self._must_place <= seating.keys():
            return
        value, enrolments = self._judge(seating, self.enrolments)
        if_all_placed = Aims.ranked((self._working_value[Aim.PLACED], *value[1:]))
        promising = value[Aim.PLACED] >= 0.99 * self.value[Aim.PLACED] and if_all_placed > self._working_value
        self._take(seating, value, enrolments)
        if promising:
            self.working, self._working_value = seating, value

    def return_to_best(self) -> None:
        self.working, self._working_value = self.seating, self.value

    def _take(self, seating: Seating, value: Value, enrolments: tuple[Enrolment, ...]) -> None:
        if value >= self._working_value:
            self.working, self._working_value = seating, value
        if value >= self.value:
            self.seating, self.value, self.enrolments = seating, value, enrolments
            self._report()

    def bound_by(self, weights: Sequence[float], most: float) -> None:
        """Use the knowledge that no seating's weighted sum of aims exceeds `most`."""
        most += 1e-9 * abs(most) + 1e-6
        bound = list(self._ceiling)
        for aim in Aim.in_order():
            if aim < len(weights) and weights[aim]:
                bound[aim] = min(bound[aim], math.floor(most / weights[aim]))
                most -= weights[aim] * bound[aim]
            if aim is Aim.NEAR and self.value[aim] < bound[aim]:
                # The objective leaves this aim out, so what would follow from reaching its bound must not be shown.
                break
        self._ceiling = (bound[Aim.PLACED], *self._ceiling[1:])
        self.bound = max(self.value, min(self.bound, Aims.ranked(bound)))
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
        wanted = options.wanted(bundle) or times[:1]
        time = max(wanted, key=bundle.time_points)
        family = options.family_rooms(options.family(bundle))
        rooms = {room for section in bundle.sections for room in section.rooms}
        rooms.add(family[bisect_left(family, bundle.seats, key=lambda room: room.capacity)].name)
        rooms.add(family[-1].name)
        gains = [aims.gains(bundle, time, room) for room in rooms]
        if (before := aims.earlier.get(bundle)) and before.time in times:
            stays = options.offers(bundle, before.time, before.room)
            gains.append(aims.gains(bundle, before.time, before.room if stays else None))
        most = list(map(max, zip(*gains, strict=True)))
        if len(bundle.sections) > 1 or not bundle.time_points(time):
            most[Aim.NEAR] = max(aims._near(bundle, other) for other in times)
        best.append(tuple(most))
        for section in aims._counted(bundle):
            points[section.department] += max(map(section.time_weight, wanted))
    bound = [sum(column) for column in zip(*best, strict=True)] or [0] * len(Aim)
    bound[Aim.TIMES] += aims.lowest_weight * aims.lowest(points) + aims.most_penalty
    bound[Aim.FEW_DAYS] = aims.tops[Aim.FEW_DAYS]
    bound[Aim.SEATED] = count_seatable(aims.problem, [*options.obstacles, *options.pinned, *options.times])
    return Aims.ranked(bound)
