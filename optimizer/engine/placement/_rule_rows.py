"""The placement model's rows for rules and students. Pairs are judged by the rules' own tests."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import combinations, permutations, product

from optimizer.engine.placement.options import Options
from optimizer.engine.program import Program, Terms, ones
from optimizer.schedule._students.clashes import can_attend_both
from optimizer.schedule.aims import Aim, Aims
from optimizer.schedule.timetable import Enrolment, Seating
from optimizer.term._rule_kinds import (
    BACK_TO_BACK,
    MOST_DAYS,
    MOST_MINUTES,
    SAME_ROOM,
    Meeting,
    as_meeting,
    follows,
    leave_gap,
)
from optimizer.term._ties import Tie
from optimizer.term._weeks import LAST_WEEK
from optimizer.term.bundles import Bundle
from optimizer.term.clock import EVERY_DAY

# A model is given no more timetables of students than this.
MOST_TIMETABLES = 5_000
TERMS_PER_TIMETABLE, SECONDS_PER_TERM = 30, 2e-6

# For each meeting that a bundle could have, the variables that give it that one.
Places = dict[Meeting, list[int]]
# Some variables of one bundle and some of another, where any one of each would break a rule.
Conflict = list[int]


def _time_alone(meeting: Meeting) -> Meeting:
    return meeting._replace(room="")


def _room_alone(meeting: Meeting) -> Meeting:
    return Meeting(0, 0, 0, 0, 0, meeting.room)


def _flatten(places: Places) -> list[int]:
    return [x for variables in places.values() for x in variables]


def _pair_off(ours: Places, theirs: Places, holds: Callable[[Meeting, Meeting], bool]) -> list[Conflict]:
    by_rivals: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for meeting, variables in ours.items():
        if rivals := tuple(x for at, others in theirs.items() if not holds(meeting, at) for x in others):
            by_rivals[rivals] += variables
    return [[*variables, *rivals] for rivals, variables in by_rivals.items()]


class RuleRows:
    """A bundle that stays where it is takes part through a variable that is always 1."""

    def __init__(
        self, program: Program, terms: list[Terms], aims: Aims, free: Mapping[Bundle, Places], fixed: Seating
    ) -> None:
        self._program, self._terms, self._aims = program, terms, aims
        self._free, self._fixed = free, fixed
        self._places = dict(free)
        self._grouped = cache(self._group)
        self._enrolled: dict[int, tuple[str, tuple[str, ...]]] = {}

    def _places_of(self, bundle: Bundle) -> Places:
        if bundle not in self._places:
            self._places[bundle] = {}
            if slot := self._fixed.get(bundle):
                self._places[bundle][as_meeting(slot.time, slot.part, slot.room)] = [self._program.variable(1, 1)]
        return self._places[bundle]

    def _group(self, bundle: Bundle, key: Callable[[Meeting], Meeting]) -> dict[Meeting, Places]:
        groups: dict[Meeting, Places] = defaultdict(dict)
        for meeting, variables in self._places_of(bundle).items():
            groups[key(meeting)][meeting] = variables
        return groups

    def _where(self, bundle: Bundle, test: Callable[[Meeting], object] = bool) -> list[int]:
        return [x for meeting, variables in self._places_of(bundle).items() if test(meeting) for x in variables]

    def add_tie(self, tie: Tie) -> None:
        if tie.by_pairs:
            for one, other in combinations(tie.members, 2):
                self._add_pair(tie, one, other)
            return
        count = {MOST_DAYS: self._count_days, MOST_MINUTES: self._count_long_days, BACK_TO_BACK: self._count_breaks}
        terms, allowed = count[tie.kind](tie)
        if not tie.required:
            terms[self._penalty(self._aims.wish_weights[tie], tie.most_breaches)] = -1
        self._program.at_most(terms, allowed)

    def _add_pair(self, tie: Tie, one: Bundle, other: Bundle) -> None:
        moving = (one in self._free) + (other in self._free)
        if not moving or (moving == 2 and tie.keeps_apart and not tie.amount and not tie.travel):
            # The model's rows for each moment keep those two apart.
            return
        key = _room_alone if tie.kind is SAME_ROOM else _time_alone
        conflicts = self._find_conflicts(one, other, lambda a, b: tie.holds(one, a, other, b), key)
        if tie.travel:
            conflicts += self._find_too_far(one, other)
        broken = {self._penalty(self._aims.wish_weights[tie], 1): -1} if conflicts and not tie.required else {}
        for conflict in conflicts:
            self._program.at_most(ones(conflict) | broken, 1)

    def _find_conflicts(
        self,
        one: Bundle,
        other: Bundle,
        holds: Callable[[Meeting, Meeting], bool],
        key: Callable[[Meeting], Meeting] = _time_alone,
    ) -> list[Conflict]:
        """`key` keeps of a meeting only what the test looks at, so that it runs once for many candidates."""
        ours, theirs = ({at: _flatten(its) for at, its in self._grouped(b, key).items()} for b in (one, other))
        return _pair_off(ours, theirs, holds)

    def _find_too_far(self, one: Bundle, other: Bundle) -> list[Conflict]:
        """Where the two do not overlap, but their rooms are farther apart than their times."""
        problem, conflicts = self._aims.problem, []
        theirs = self._grouped(other, _time_alone)
        for time, ours in self._grouped(one, _time_alone).items():
            tight = (at for at in theirs if not leave_gap(time, at, problem.campus.longest_travel))
            close = {meeting: xs for at in tight if leave_gap(time, at, 0) for meeting, xs in theirs[at].items()}
            conflicts += _pair_off(ours, close, partial(can_attend_both, problem))
        return conflicts

    def _penalty(self, weight: int, most: int) -> int:
        variable = self._program.variable(0, most)
        self._terms[Aim.TIMES][variable] = -weight
        return variable

    def _count_days(self, tie: Tie) -> tuple[Terms, int]:
        """Like the other counts: some terms, and how large their sum can be with no breach."""
        used = [self._program.variable(0, 1) for _ in EVERY_DAY]
        for member, day in product(tie.members, EVERY_DAY):
            if on_day := self._where(member, partial(_is_on, day)):
                self._program.at_most(ones(on_day) | {used[day]: -1}, 0)
        return ones(used), tie.amount

    def _count_long_days(self, tie: Tie) -> tuple[Terms, int]:
        too_long = [self._program.variable(0, 1) for _ in EVERY_DAY]
        weeks = range(1, LAST_WEEK + 1)
        together = dict.fromkeys(tuple(m for m in tie.members if m.part.bits >> week & 1) for week in weeks)
        for members, day in product(together, EVERY_DAY):
            minutes: Terms = {x: m.format.minutes for m in members for x in self._where(m, partial(_is_on, day))}
            if minutes and (excess := sum(member.format.minutes for member in members) - tie.amount) > 0:
                self._program.at_most(minutes | {too_long[day]: -excess}, tie.amount)
        return ones(too_long), 0

    def _count_breaks(self, tie: Tie) -> tuple[Terms, int]:
        """The runs are the placed members less the links between them. Each has one link in and one out at most."""
        runs = ones(x for member in tie.members for x in self._where(member))
        links: dict[tuple[str, Bundle], list[int]] = defaultdict(list)
        for first, second in permutations(tie.members, 2):
            link = self._program.variable(0, 1)
            runs[link] = -1
            links["out", first].append(link)
            links["in", second].append(link)
            for conflict in self._find_conflicts(first, second, partial(follows, minutes=tie.amount)):
                self._program.at_most(ones([*conflict, link]), 2)
        for (_, member), its_links in links.items():
            self._program.at_most(ones(its_links) | dict.fromkeys(self._where(member), -1), 0)
        return runs, 1

    def add_students(self) -> None:
        """A whole number of each group's students takes each combination of sections."""
        program, problem = self._program, self._aims.problem
        taking: dict[str, list[int]] = defaultdict(list)
        sharing: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for group in problem.students:
            counts = []
            for ways in product(*(need.ways for need in problem.needs[group.name])):
                sections = tuple(sorted(name for way in ways for name in way))
                counts.append(count := program.variable(0, group.students))
                self._enrolled[count] = group.name, sections
                self._terms[Aim.SEATED][count] = len(sections)
                for name in sections:
                    taking[name].append(count)
                for pair in combinations(sections, 2):
                    sharing[pair].append(count)
            program.rows.append((ones(counts), group.students, group.students))
        most = {name: self._add_seats(name, counts) for name, counts in taking.items()}
        for (one, other), counts in sharing.items() if self._aims.clash_weight else ():
            self._add_clashes(problem.bundle_of[one], problem.bundle_of[other], counts, min(most[one], most[other]))

    def _add_seats(self, name: str, counts: list[int]) -> int:
        """Returns the most students that the section could have."""
        problem = self._aims.problem
        groups = {self._enrolled[count][0]: int(self._program.upper[count]) for count in counts}
        seats = min(problem.section_named[name].seats, sum(groups.values()))
        self._program.at_most(ones(counts) | dict.fromkeys(self._where(problem.bundle_of[name]), -seats), 0)
        return seats

    def _add_clashes(self, one: Bundle, other: Bundle, shared: Iterable[int], most: int) -> None:
        if one is other:
            return
        conflicts = self._find_conflicts(one, other, partial(leave_gap, minutes=0))
        if self._aims.problem.campus.has_travel:
            conflicts += self._find_too_far(one, other)
        if conflicts:
            clashing = self._program.variable(0, 1)
            for conflict in conflicts:
                self._program.at_most(ones(conflict) | {clashing: -1}, 1)
            clashes = self._penalty(self._aims.clash_weight, most)
            self._program.at_most(ones(shared) | {clashing: most, clashes: -1}, most)

    def enrolments(self, values: Sequence[float]) -> list[Enrolment]:
        chosen = ((round(values[count]), *what) for count, what in self._enrolled.items())
        return [Enrolment(group, students, sections) for students, group, sections in chosen if students]


def _is_on(day: int, meeting: Meeting) -> bool:
    return bool(meeting.days >> day & 1)


def seconds_to_write(options: Options) -> float:
    """About how long these rows would take for the whole term. That cannot be interrupted."""
    problem = options.problem
    timetables = sum(math.prod(len(need.ways) for need in needs) for needs in problem.needs.values())
    if options.plain or timetables > MOST_TIMETABLES:
        return 0 if options.plain else math.inf
    groups = [tie.members for tie in problem.ties.all if not tie.keeps_apart or tie.amount or tie.travel]
    for needs in dict.fromkeys(map(tuple, problem.needs.values())):
        groups.append(tuple(problem.bundle_of[name] for need in needs for name in need.names))
    places = {b: sum(len(options.rooms(b, time)) for time in times) for b, times in options.times.items()}
    pairs = {frozenset(pair) for group in groups for pair in combinations(places.keys() & set(group), 2)}
    terms = TERMS_PER_TIMETABLE * timetables
    for one, other in pairs:
        terms += len(options.times[one]) * len(options.times[other]) + places[one] + places[other]
        if problem.campus.has_travel:
            terms += places[one] * places[other] // max(len(options.times[one]), len(options.times[other]))
    return SECONDS_PER_TERM * terms
