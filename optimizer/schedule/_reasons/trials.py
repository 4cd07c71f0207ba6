"""Whether a few bundles could all be placed in an empty school. A small search answers, within a number of steps."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.term._rule_kinds import (
    BACK_TO_BACK,
    IN_ORDER,
    SAME_ROOM,
    Meeting,
    as_meeting,
    leave_gap,
)
from optimizer.term._ties import Tie
from optimizer.term._weeks import from_bits
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem

# A step is one test of two meetings. These take about as long as so many steps.
STEPS_TO_SET_UP, STEPS_TO_CHOOSE, STEPS_TO_COUNT = 30, 4, 15
# A trial looks at the clock this often.
STEPS_BETWEEN_LOOKS = 10_000

# A pair test, its amount, and whether it takes the two meetings the other way round.
Test = tuple[Callable[[Meeting, Meeting, int], bool], int, bool]
Placed = dict[Bundle, Meeting]


@dataclass(frozen=True)
class Trial:
    """Only these ties hold. Bundles in `at_any_time` and `in_any_room` are freed from their own restrictions."""

    bundles: tuple[Bundle, ...]
    ties: tuple[Tie, ...]
    at_any_time: frozenset[Bundle] = frozenset()
    in_any_room: frozenset[Bundle] = frozenset()


class _OutOfStepsError(Exception):
    pass


class _Times:
    """The meetings that are open to a bundle. Bundles that are alike share one, and with it what has been tested."""

    def __init__(self, times: tuple[MeetingTime, ...], part: Part) -> None:
        self.time_of = {as_meeting(time, part): time for time in times}
        self.meetings = list(self.time_of)
        self.passing: dict[tuple[tuple[Test, ...], Meeting], int] = {}


class Judge:
    """`steps` counts the work of all its trials. A long one ends early once `has_time` fails."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.steps, self._last_step = problem, 0, 0
        self.has_time: Callable[[], bool] = lambda: True
        self._next_look = 0
        self._shared_times = cache(_Times)
        self.times = cache(self._find_times)
        self.rooms = cache(self._find_rooms)

    def is_impossible(self, trial: Trial, most_steps: int) -> bool | None:
        """None if the steps ran out before it could tell."""
        self._last_step = self.steps + most_steps
        self._next_look = self.steps + min(most_steps, STEPS_BETWEEN_LOOKS)
        try:
            return not _Search(self, trial).succeeds()
        except _OutOfStepsError:
            return None

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._next_look:
            if self.steps > self._last_step or not self.has_time():
                raise _OutOfStepsError
            self._next_look = min(self._last_step, self.steps + STEPS_BETWEEN_LOOKS)

    def _find_times(self, bundle: Bundle, freed: bool) -> _Times:
        times = self.problem.times_of(bundle.format) if freed else open_times(self.problem, bundle)
        return self._shared_times(tuple(times), bundle.part)

    def _find_rooms(self, bundle: Bundle, freed: bool) -> list[str]:
        rooms = suitable_rooms(self.problem, bundle) + (self.problem.rooms_by_size if freed else [])
        return list(dict.fromkeys(room.name for room in rooms))


class _Search:
    """Times are chosen first, under all that holds in any room, and then rooms for those times."""

    def __init__(self, judge: Judge, trial: Trial) -> None:
        judge.spend(STEPS_TO_SET_UP * len(trial.bundles))
        self._judge, self._trial, self._problem = judge, trial, judge.problem
        self._times = {bundle: judge.times(bundle, bundle in trial.at_any_time) for bundle in trial.bundles}
        self._rooms = {bundle: judge.rooms(bundle, bundle in trial.in_any_room) for bundle in trial.bundles}
        self._tests: dict[Bundle, dict[Bundle, tuple[Test, ...]]] = {bundle: {} for bundle in trial.bundles}
        self._room_ties: dict[tuple[Bundle, Bundle], list[Tie]] = defaultdict(list)
        self._limits: dict[Bundle, list[tuple[Tie, list[Bundle]]]] = defaultdict(list)
        for tie in trial.ties:
            self._bind(tie, tie.among(trial.bundles))
        self._keep_one_room_apart()

    def _bind(self, tie: Tie, members: list[Bundle]) -> None:
        if tie.kind is BACK_TO_BACK and len(members) < len(tie.members):
            # A member that is left out of the trial might be the one that joins the others.
            return
        if not tie.by_pairs:
            for member in members:
                self._limits[member].append((tie, members))
        for one, other in combinations(members, 2):
            self._judge.spend(STEPS_TO_CHOOSE)
            if tie.needs_rooms:
                self._room_ties[one, other].append(tie)
                self._room_ties[other, one].append(tie)
            if tie.kind is SAME_ROOM:
                self._share_rooms(one, other)
            elif tie.kind is BACK_TO_BACK:
                self._link(one, other, _have_equal_days)
            elif tie.kind.pair_test:
                self._link(one, other, tie.kind.pair_test, tie.amount, ordered=tie.kind is IN_ORDER)

    def _link(
        self,
        one: Bundle,
        other: Bundle,
        test: Callable[[Meeting, Meeting, int], bool],
        amount: int = 0,
        ordered: bool = False,
    ) -> None:
        self._tests[one][other] = (*self._tests[one].get(other, ()), (test, amount, False))
        self._tests[other][one] = (*self._tests[other].get(one, ()), (test, amount, ordered))

    def _share_rooms(self, one: Bundle, other: Bundle) -> None:
        theirs = set(self._rooms[other])
        shared = self._rooms[one] = self._rooms[other] = [room for room in self._rooms[one] if room in theirs]
        if all(self._problem.campus.spaces[room] for room in shared):
            self._link(one, other, leave_gap)

    def _keep_one_room_apart(self) -> None:
        confined = [(bundle, rooms[0]) for bundle, rooms in self._rooms.items() if len(rooms) == 1]
        for (one, here), (other, there) in combinations(confined, 2):
            if self._problem.campus.share_space(here, there):
                self._link(one, other, leave_gap)

    def succeeds(self) -> bool:
        if not all(self._rooms.values()):
            return False
        everything = {bundle: (1 << len(times.meetings)) - 1 for bundle, times in self._times.items()}
        return self._guess() or self._choose_times({}, everything)

    def _guess(self) -> bool:
        """Most trials are easy, so first give each bundle the first time that suits those before it."""
        placed: Placed = {}
        for bundle in sorted(self._times, key=lambda bundle: len(self._times[bundle].meetings)):
            before = [(self._tests[other][bundle], placed[other]) for other in self._tests[bundle] if other in placed]
            for at in self._times[bundle].meetings:
                self._judge.spend(2 + len(before))
                if all(_passes(*earlier, at) for earlier in before) and self._keeps_limits(bundle, at, placed):
                    placed[bundle] = at
                    break
            else:
                return False
        return self._find_rooms(placed)

    def _choose_times(self, placed: Placed, left: dict[Bundle, int]) -> bool:
        """`left` has, as bits, the meetings that each waiting bundle could still take."""
        if not left:
            return self._find_rooms(placed)
        bundle = min(left, key=lambda bundle: left[bundle].bit_count())
        for index in from_bits(left[bundle]):
            at = self._times[bundle].meetings[index]
            self._judge.spend(STEPS_TO_CHOOSE * len(left))
            rest = {
                other: bits & self._beside(bundle, at, other) for other, bits in left.items() if other is not bundle
            }
            sound = all(rest.values()) and self._keeps_limits(bundle, at, placed)
            if sound and self._choose_times(placed | {bundle: at}, rest):
                return True
        return False

    def _beside(self, bundle: Bundle, at: Meeting, other: Bundle) -> int:
        """As bits, the other's meetings that go with this one."""
        tests, times = self._tests[bundle].get(other), self._times[other]
        if not tests:
            return -1
        if (tests, at) not in times.passing:
            self._judge.spend(len(times.meetings))
            passing = (1 << index for index, theirs in enumerate(times.meetings) if _passes(tests, at, theirs))
            times.passing[tests, at] = sum(passing)
        return times.passing[tests, at]

    def _keeps_limits(self, bundle: Bundle, at: Meeting, placed: Placed) -> bool:
        for tie, members in self._limits.get(bundle, ()):
            self._judge.spend(STEPS_TO_COUNT)
            met = {member: placed[member] for member in members if member in placed} | {bundle: at}
            if (tie.kind is not BACK_TO_BACK or len(met) == len(members)) and tie.breaches(met):
                return False
        return True

    def _find_rooms(self, placed: Placed) -> bool:
        return self._choose_rooms({}, sorted(placed.items(), key=lambda item: len(self._rooms[item[0]])))

    def _choose_rooms(self, housed: Placed, waiting: list[tuple[Bundle, Meeting]]) -> bool:
        if not waiting:
            return True
        (bundle, at), *rest = waiting
        for here in self._in_open_rooms(bundle, at):
            self._judge.spend(STEPS_TO_CHOOSE + 2 * len(housed))
            sound = all(self._can_stand(bundle, here, *neighbour) for neighbour in housed.items())
            if sound and self._choose_rooms(housed | {bundle: here}, rest):
                return True
        return False

    def _in_open_rooms(self, bundle: Bundle, at: Meeting) -> Iterator[Meeting]:
        time, freed = self._times[bundle].time_of[at], bundle in self._trial.in_any_room
        for room in self._rooms[bundle]:
            self._judge.spend(STEPS_TO_CHOOSE)
            if freed or not self._problem.blocks_on("room", room, time, bundle.part):
                yield as_meeting(time, bundle.part, room)

    def _can_stand(self, bundle: Bundle, here: Meeting, other: Bundle, there: Meeting) -> bool:
        if self._problem.campus.share_space(here.room, there.room) and not leave_gap(here, there, 0):
            return False
        return all(tie.holds(bundle, here, other, there) for tie in self._room_ties.get((bundle, other), ()))


def _have_equal_days(one: Meeting, other: Meeting, _: int) -> bool:
    """What any two members of a run have in common."""
    return one.days == other.days


def _passes(tests: Iterable[Test], ours: Meeting, theirs: Meeting) -> bool:
    # This is the innermost loop, and a generator would double its time.
    for test, amount, turned in tests:  # noqa: SIM110
        if not (test(theirs, ours, amount) if turned else test(ours, theirs, amount)):
            return False
    return True
