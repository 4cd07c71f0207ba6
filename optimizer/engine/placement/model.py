"""The placement model: x[c] = 1 when the bundle of candidate c takes c's time and room."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from optimizer.engine.placement._rule_rows import Places, RuleRows
from optimizer.engine.placement._share_rows import add_shares
from optimizer.engine.placement.options import Family, Options
from optimizer.engine.program import Program, Terms, ones
from optimizer.schedule.aims import Aim, Aims
from optimizer.schedule.policies import count_prime
from optimizer.schedule.timetable import Enrolment, Seating, list_placements
from optimizer.term._rule_kinds import as_meeting
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.school import NO_ROOM
from optimizer.term.settings import Settings


class Candidate(NamedTuple):
    """With a room of None, a candidate stands for any room that is open to the bundle then."""

    bundle: Bundle
    time: MeetingTime
    room: str | None


class PlacementModel:
    """Chooses among candidates, none of which may clash with `fixed`. Variable i is candidate i.

    Unless the options are `plain`, each candidate must name its room. A `relaxed` model has no students, and no rules
    but those that keep bundles apart.
    """

    def __init__(
        self,
        options: Options,
        aims: Aims,
        settings: Settings,
        candidates: Sequence[Candidate],
        fixed: Seating,
        *,
        relaxed: bool = False,
    ) -> None:
        self.options, self.aims, self.settings = options, aims, settings
        self.candidates, self.fixed = candidates, fixed
        self.program = Program()
        self.x = [(self.program.variable(0, 1), candidate) for candidate in candidates]
        self.terms: list[Terms] = [{} for _ in Aim]
        for variable, candidate in self.x:
            for aim, gain in enumerate(aims.gains(*candidate)):
                if gain:
                    self.terms[aim][variable] = gain
        for add in (
            place_each_once,
            forbid_clashes,
            leave_enough_rooms,
            cap_prime_time,
            raise_lowest_department,
            count_teaching_days,
        ):
            add(self)
        self._rule_rows = None if relaxed or options.plain else _add_rules_and_students(self)

    def maximize(self, weights: Sequence[float]) -> None:
        """Take one weight for each aim. Those at the end may be left out."""
        objective: Terms = defaultdict(int)
        for weight, terms in zip(weights, self.terms, strict=False):
            for variable, gain in terms.items() if weight else ():
                objective[variable] += weight * gain
        self.program.objective = dict(objective)

    def maximize_in_order(self) -> bool:
        """Weigh each aim above everything that the later ones can add up to.

        Returns False if the last aims had to be dropped to keep the objective inside 64 bits.
        """
        order = Aim.in_order()
        reach = [self._reach(self.terms[aim]) + 1 for aim in order]
        for counted in range(len(Aim), 0, -1):
            weights = {aim: math.prod(reach[rank + 1 : counted]) for rank, aim in enumerate(order[:counted])}
            self.maximize([weights.get(aim, 0) for aim in Aim])
            if sum(abs(weight) * self.program.upper[v] for v, weight in self.program.objective.items()) < 2**61:
                break
        return counted == len(Aim)

    def _reach(self, terms: Terms) -> int:
        """By how much the terms can differ between two solutions."""
        best: dict[Bundle | int, float] = defaultdict(int)
        for variable, gain in terms.items():
            owner = self.candidates[variable].bundle if variable < len(self.candidates) else variable
            best[owner] = max(best[owner], abs(gain) * self.program.upper[variable])
        return int(sum(best.values()))

    def chosen(self, values: Sequence[float]) -> list[Candidate]:
        return [candidate for x, candidate in self.x if values[x] > 0.5]

    def enrolments(self, values: Sequence[float]) -> list[Enrolment]:
        return self._rule_rows.enrolments(values) if self._rule_rows else []


def place_each_once(model: PlacementModel) -> None:
    by_bundle = defaultdict(list)
    for x, candidate in model.x:
        by_bundle[candidate.bundle].append(x)
    for bundle, variables in by_bundle.items():
        model.program.at_most_one(variables)
        if bundle in model.options._must_place:
            model.program.at_least(ones(variables), 1)


def forbid_clashes(model: PlacementModel) -> None:
    """At each moment, a room serves one bundle. So does an instructor, and any other rule that keeps bundles apart."""
    problem = model.options.problem
    bundles = {candidate.bundle for candidate in model.candidates}
    apart = {bundle: [tie for tie in problem.ties.of(bundle) if tie.keeps_apart] for bundle in bundles}
    users: dict[object, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for x, (bundle, time, room) in model.x:
        for resource in (*problem.campus.spaces[room or NO_ROOM], *apart[bundle]):
            at = users[resource]
            for moment in model.options.moments[time, bundle.part]:
                at[moment].append(x)
    for at in users.values():
        written: list[set[int]] = []
        for variables in sorted(at.values(), key=len, reverse=True):
            rivals = len({model.candidates[x].bundle for x in variables}) > 1
            if rivals and not any(row.issuperset(variables) for row in written):
                written.append(set(variables))
                model.program.at_most_one(variables)


def leave_enough_rooms(model: PlacementModel) -> None:
    """Candidates with no room take one of some kind, and no kind is overdrawn at any moment.

    Rooms of a kind are interchangeable. In each period the bundles that need at least s seats must not
    outnumber the rooms drawn that have s seats. This holds for every real seating, so it gives a bound.
    """
    program, options = model.program, model.options
    needs: dict[tuple[Family, MeetingTime, Part], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for x, (bundle, time, room) in model.x:
        if room is None and options.rooms(bundle, time)[-1].name != NO_ROOM:
            needs[options.family(bundle), time, bundle.part][options.rooms(bundle, time)[0].capacity].append(x)
    if not needs:
        return
    uses = defaultdict(list)
    for index, key in enumerate(needs):
        for open_room in options.open_rooms(*key):
            uses[open_room].append(index)
    kinds: dict[tuple[int, tuple[int, ...]], int] = {}
    kind_of = {room.name: kinds.setdefault((room.capacity, tuple(use)), len(kinds)) for room, use in uses.items()}
    supply = Counter(kind_of.values())
    drawn: dict[tuple[int, int], list[int]] = defaultdict(list)
    for (family, time, part), by_seats in needs.items():
        by_capacity: dict[int, dict[int, None]] = defaultdict(dict)
        for open_room in options.open_rooms(family, time, part):
            if open_room.capacity >= min(by_seats):
                by_capacity[open_room.capacity][kind_of[open_room.name]] = None
        larger: Terms = {}
        most = sum(map(len, by_seats.values()))
        for capacity in sorted(by_capacity, reverse=True):
            for kind in by_capacity[capacity]:
                draw = program.variable(0, min(most, supply[kind]))
                larger[draw] = 1
                for moment in options.moments[time, part]:
                    drawn[kind, moment].append(draw)
            if capacity in by_seats:
                larger = {program.total(larger | dict.fromkeys(by_seats[capacity], -1), 0, most): 1}
        program.upper[next(iter(larger))] = 0
    for x, (bundle, time, room) in model.x:
        if room in kind_of:
            for moment in options.moments[time, bundle.part]:
                drawn[kind_of[room], moment].append(x)
    for (kind, _), variables in drawn.items():
        program.at_most(ones(variables), supply[kind])


def _add_rules_and_students(model: PlacementModel) -> RuleRows:
    options, problem = model.options, model.options.problem
    free: dict[Bundle, Places] = defaultdict(dict)
    for x, (bundle, time, room) in model.x:
        free[bundle].setdefault(as_meeting(time, bundle.part, room or NO_ROOM), []).append(x)
    rows = RuleRows(model.program, model.terms, model.aims, dict(free), options.obstacles | model.fixed)
    for tie in dict.fromkeys(tie for bundle in free for tie in problem.ties.of(bundle)):
        rows.add_tie(tie)
    rows.add_students()
    return rows


def cap_prime_time(model: PlacementModel) -> None:
    settings, problem = model.settings, model.options.problem
    if settings.prime_share is None:
        return
    taken = count_prime(problem, list_placements(model.options.obstacles | model.fixed), settings)
    prime: dict[str, Terms] = defaultdict(lambda: defaultdict(int))
    for x, (bundle, time, _) in model.x:
        if time.overlaps(settings.prime_time):
            for section in bundle.sections:
                prime[section.department][x] += 1
    for department, terms in prime.items():
        cap = settings.prime_cap(problem.section_counts[department]) or 0
        model.program.at_most(terms, max(0, cap - taken[department]))


def raise_lowest_department(model: PlacementModel) -> None:
    """The rows that make one variable at most `Aims.lowest`."""
    aims = model.aims
    if not aims.lowest_weight or not aims._shares.whole:
        return
    points: dict[str, Terms] = defaultdict(lambda: defaultdict(int))
    best: dict[tuple[str, str], int] = defaultdict(int)
    for x, (bundle, time, _) in model.x:
        for section in aims._counted(bundle):
            if weight := section.time_weight(time):
                points[section.department][x] += weight
                best[section.department, section.name] = max(weight, best[section.department, section.name])
    settled = aims.department_points((bundle, slot.time) for bundle, slot in model.fixed.items())
    most = settled.copy()
    for (department, _), weight in best.items():
        most[department] += weight
    lowest = add_shares(model.program, aims._shares, points, settled, most)
    model.terms[Aim.TIMES][lowest] = aims.lowest_weight


def count_teaching_days(model: PlacementModel) -> None:
    """An instructor is off on a day only if none of their bundles meets on it."""
    if not model.aims.few_days:
        return
    taught = {(key, day) for b, slot in model.fixed.items() for key in b.instructors for day in slot.time.days}
    meets: dict[tuple[str, int], dict[Bundle, list[int]]] = defaultdict(lambda: defaultdict(list))
    for x, (bundle, time, _) in model.x:
        for key in bundle.instructors:
            for day in time.days:
                if (key, day) not in taught:
                    meets[key, day][bundle].append(x)
    for by_bundle in meets.values():
        off = model.program.variable(0, 1)
        model.terms[Aim.FEW_DAYS][off] = 1
        for variables in by_bundle.values():
            model.program.at_most_one([off, *variables])
