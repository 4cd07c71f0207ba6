"""Turn a term's options and aims into the annealer's arrays."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from optimizer.engine.placement._annealing.kernel import arrays
from optimizer.engine.placement._annealing.kernel.arrays import NONE, Array, Term
from optimizer.engine.placement._annealing.lists import Lists
from optimizer.engine.placement._annealing.room_tables import RoomTables
from optimizer.engine.placement._annealing.rule_tables import RuleTables
from optimizer.engine.placement._annealing.student_tables import StudentTables
from optimizer.engine.placement.options import Family, Options
from optimizer.schedule.aims import Aim, Aims
from optimizer.term._rule_kinds import as_meeting
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.school import MAX_CHOICES, Section
from optimizer.term.settings import Settings

# A favoured department's time point is worth this much more, which is too little to do more than settle a tie.
FAVOUR_PRICE = 0.03
# Leaving out a section that must be placed costs as much as so many others.
PROTECTION = 50


class Tables:
    """`term` has the arrays, and the rest says what their numbers stand for.

    The last section and the last option stand for none, so that NONE finds them.
    """

    def __init__(self, options: Options, aims: Aims, settings: Settings, prices: Sequence[float]) -> None:
        self.options, self.aims, self.settings = options, aims, settings
        problem = self.problem = options.problem
        self.prices = prices
        self.fixed = options.obstacles | options.pinned
        self.bundles = [*options.times, *self.fixed]
        self.number = {bundle: number for number, bundle in enumerate(self.bundles)}
        self.department_number = {name: number for number, name in enumerate(problem.departments)}
        self.periods = list(dict.fromkeys([*options.moments, *((s.time, s.part) for s in self.fixed.values())]))
        self._period_number = {period: number for number, period in enumerate(self.periods)}
        self._times = list(dict.fromkeys(time for time, _ in self.periods))
        self._lists = Lists()
        self.rooms = RoomTables(options, aims, prices[Aim.ROOMS], self._lists)
        self._columns: dict[tuple[Family, object, Part], Array] = {}
        self._draw = np.random.default_rng(settings.seed)
        self.students = StudentTables(problem, self.number, aims.clash_weight * self.prices[Aim.TIMES], self.prices)
        self.term = self._build()

    def _build(self) -> Term:
        sections = np.zeros(len(self.bundles) + 1, arrays.SECTION)
        rules = RuleTables(self.aims, self.prices, self.number, self._times, self._lists)
        rules.fill(sections)
        self.students.fill(sections)
        widest = max(map(len, self.problem.times_by_format.values()), default=1)
        option_at = np.full((len(sections), widest), NONE, np.int32)
        room_costs = np.zeros((len(sections), len(self.rooms.number)))
        options, points = self._list_options(sections, option_at, room_costs)
        self.departments = self._list_departments()
        return Term(
            sections=sections,
            options=options,
            periods=self._list_periods(),
            rooms=self.rooms.list_kin(),
            edges=rules.edges,
            limits=rules.limits,
            lists=self._lists.to_array(),
            movable=len(self.options.times),
            option_at=option_at,
            points=points,
            room_sets=self.rooms.list_sets(),
            room_costs=room_costs,
            gaps=rules.gaps,
            fails=rules.fails,
            travel=self.rooms.list_travel(),
            students=self.students.arrays,
        )

    def _list_options(self, sections: Array, option_at: Array, room_costs: Array) -> tuple[Array, Array]:
        shares = max((len(bundle.sections) for bundle in self.bundles), default=1)
        total = sum(map(len, self.options.times.values())) + len(self.fixed)
        options, points = np.zeros(total + 1, arrays.OPTION), np.zeros((total + 1, shares), np.int8)
        options[NONE]["period"] = len(self.periods)
        first = 0
        for number, bundle in enumerate(self.bundles):
            section = sections[number]
            if bundle in self.fixed:
                its, its_points, saved = self._fixed_option(bundle)
            else:
                its, its_points, saved = self._free_options(bundle)
                option_at[number, its["place"]] = np.arange(first, first + len(its))
                section["movable"] = True
                saved += self.rooms.describe(bundle, section, room_costs[number])
                saved += self._describe_home(bundle, section, option_at[number])
            options[first : first + len(its)] = its
            counts = [member in self.aims._counted(bundle) for member in self._order_members(bundle)]
            points[first : first + len(its), : len(bundle.sections)] = its_points * counts
            section["first_option"], section["end_option"] = first, first + len(its)
            sections_lost = len(bundle.sections) + PROTECTION * (bundle in self.options._must_place)
            section["unplaced_cost"] = saved + self.prices[Aim.PLACED] * sections_lost
            section["format"] = bundle.format.meetings * 10_000 + bundle.format.minutes
            departments = sorted(self.department_number[member.department] for member in bundle.sections)
            section["first_department"], section["end_department"] = self._lists.add(departments)
            first += len(its)
        return options, points

    def _order_members(self, bundle: Bundle) -> list[Section]:
        return sorted(bundle.sections, key=lambda member: self.department_number[member.department])

    def _points(self, bundle: Bundle, places: dict[MeetingTime, int]) -> Array:
        """For each time, a column for each section, in the order of their departments."""
        points = np.zeros((len(places), len(bundle.sections)), np.int8)
        for column, member in enumerate(self._order_members(bundle)):
            for rank, choice in reversed(list(enumerate(member.times))):
                asked = [places[time] for time in self.problem.times_for(choice, bundle.format) if time in places]
                points[asked, column] = MAX_CHOICES - rank
        return points

    def _fixed_option(self, bundle: Bundle) -> tuple[Array, Array, float]:
        slot = self.fixed[bundle]
        option = np.zeros(1, arrays.OPTION)
        option["period"] = self._period_number[slot.time, slot.part]
        option["in_prime_time"] = self._in_prime_time(slot.time)
        gains = self.aims.gains(bundle, slot.time, slot.room)
        saved = sum(self.prices[aim] * gains[aim] for aim in Aim if aim is not Aim.PLACED)
        return option, self._points(bundle, {slot.time: 0}), saved

    def _free_options(self, bundle: Bundle) -> tuple[Array, Array, float]:
        """Cheapest first, with their points, and the worth of the best, from which the costs count."""
        problem, prices = self.problem, self.prices
        places = self._places(bundle)
        points = self._points(bundle, places)
        worth = points.sum(axis=1) + prices[Aim.NEAR] * np.array(self.aims.nearness.row(bundle))
        for column, member in enumerate(self._order_members(bundle)):
            if member.department in self.aims._favoured:
                worth = worth + FAVOUR_PRICE * points[:, column]
        if (before := self.aims.earlier.get(bundle)) and before.time in places:
            worth[places[before.time]] += prices[Aim.SAME_TIME] * len(bundle.sections)
        times = self.options.times[bundle]
        whole = len(times) == len(problem.times_of(bundle.format))
        chosen = np.arange(len(times)) if whole else np.array([places[time] for time in times])
        chosen = chosen[np.lexsort((self._draw.random(len(chosen)), -worth[chosen]))]
        options = self._describe_times(bundle, chosen)
        best = float(worth[chosen[0]])
        options["cost"] = best - worth[chosen]
        return options, points[chosen], best

    def _places(self, bundle: Bundle) -> dict[MeetingTime, int]:
        return self.aims.nearness.places[bundle.format]

    def _describe_times(self, bundle: Bundle, chosen: Array) -> Array:
        """Bundles of one family, format and part share the work."""
        family, times = self.options.family(bundle), self.problem.times_of(bundle.format)
        key = family, bundle.format, bundle.part
        if key not in self._columns:
            self._columns[key] = np.zeros(len(times), arrays.OPTION)
            self._columns[key]["place"] = NONE
        known = self._columns[key]
        for place in chosen[known["place"][chosen] == NONE].tolist():
            time = times[place]
            room_set = self.rooms.find_set(family, time, bundle.part)
            known[place] = 0.0, self._period_number[time, bundle.part], room_set, place, self._in_prime_time(time)
        described: Array = known[chosen]
        return described

    def _in_prime_time(self, time: MeetingTime) -> bool:
        return self.settings.prime_share is not None and time.overlaps(self.settings.prime_time)

    def _describe_home(self, bundle: Bundle, section: np.void, option_at: Array) -> float:
        """Returns the worth of staying there."""
        before = self.aims.earlier.get(bundle)
        if not before or not self.options.offers(bundle, before.time, before.room):
            return 0.0
        section["home_option"] = option_at[self._places(bundle)[before.time]]
        section["home_room"] = self.rooms.number[before.room]
        section["moving_cost"] = self.prices[Aim.KEPT] * len(bundle.sections)
        return float(section["moving_cost"])

    def find_option(self, bundle: Bundle, time: MeetingTime) -> int:
        number = self.number[bundle]
        if bundle in self.fixed:
            return int(self.term.sections[number]["first_option"])
        return int(self.term.option_at[number, self._places(bundle)[time]])

    def _list_departments(self) -> Array:
        """With nothing placed."""
        members = defaultdict(list)
        for number, bundle in enumerate(self.bundles):
            for name in bundle.departments:
                members[name].append(number)
        departments = np.zeros(len(self.department_number), arrays.DEPARTMENT)
        for name, department in zip(self.department_number, departments, strict=True):
            department["first_member"], department["end_member"] = self._lists.add(members[name])
            department["prime_cap"] = self.settings.prime_cap(self.problem.section_counts[name]) or 0
        return departments

    def _list_periods(self) -> Array:
        time_number = {time: number for number, time in enumerate(self._times)}
        periods = []
        for time, part in self.periods:
            moments, at = self._lists.add(self.options.moments.get((time, part), ())), as_meeting(time, part)
            periods.append((*moments, time_number[time], at.days, at.start, at.end, at.weeks))
        return np.array([*periods, (0,) * 7], arrays.PERIOD)
