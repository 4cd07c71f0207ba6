"""The most time points that each department could get with the school to itself.

Pages show shares, so this is found without a solver: a section takes a better time, and puts out those in its way,
which do the same. It draws nothing and watches no clock, so a term always has the same answer.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.term._rule_kinds import SAME_ROOM, Meeting, as_meeting, leave_gap
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import Room

# How many sections one improvement may put out, how many places it may try, and how many may be tried for each section.
_MOST_PUT_OUT, _TRIES_AT_ONCE, _TRIES_PER_SECTION = 6, 400, 150
_MOST_TIMES, _MOST_ROOMS_CONTESTED = 24, 4


class _Choice(NamedTuple):
    points: int
    time: MeetingTime
    meeting: Meeting


def find_best_alone(problem: Problem) -> dict[str, int]:
    """For each department that asks for times. It is worked out once for a problem."""
    if not problem._best_alone:
        bundles = defaultdict(list)
        for bundle in sorted(problem.bundles, key=lambda bundle: (-bundle.seats, bundle.name)):
            for section in bundle._competing:
                bundles[section.department].append(bundle)
        school = problem.rooms, problem.times, problem.blocks, problem.relations, problem.travel
        known, found = _find_known(school), dict[tuple[str, object], int]()
        for name, own in bundles.items():
            key = name, tuple((bundle.sections, bundle.part) for bundle in own)
            found[key] = known.get(key) or _Alone(problem, name, own).search()
        known.clear()
        known.update(found)
        problem._best_alone.update({name: points for (name, _), points in found.items()})
    return problem._best_alone


@lru_cache(maxsize=6)
def _find_known(school: object) -> dict[tuple[str, object], int]:
    """What was last worked out for these rooms, times and rules. A survey changes one department at a time."""
    return {}


class _Alone:
    """A section at a time that it did not ask for is taken to be in nobody's way."""

    def __init__(self, problem: Problem, department: str, bundles: Sequence[Bundle]) -> None:
        self._problem, self._bundles = problem, bundles
        self._rooms = {bundle: suitable_rooms(problem, bundle) for bundle in bundles}
        self._choices = {bundle: self._list_choices(bundle, department) for bundle in bundles}
        self._ties = {bundle: list(filter(_binds_times, problem.ties.of(bundle))) for bundle in bundles}
        self._seated: dict[Bundle, tuple[_Choice, str]] = {}
        self._in_space: dict[str, dict[Bundle, Meeting]] = defaultdict(dict)
        self._in_tie: dict[Tie, dict[Bundle, Meeting]] = defaultdict(dict)
        self._tries = 0

    def _list_choices(self, bundle: Bundle, department: str) -> list[_Choice]:
        """Best first."""
        own = [section for section in bundle._competing if section.department == department]
        asked = (self._problem.times_for(choice, bundle.format) for section in own for choice in section.times)
        times = sorted({time for found in asked for time in found})
        if self._problem.relations or self._problem.blocks or any(s.not_at or s.only_at for s in bundle.sections):
            times = sorted(set(times).intersection(open_times(self._problem, bundle)))
        choices = [
            _Choice(sum(section.time_weight(time) for section in own), time, as_meeting(time, bundle.part))
            for time in times
            if any(self._list_open_rooms(bundle, time))
        ]
        return sorted(choices, key=lambda choice: -choice.points)[:_MOST_TIMES]

    def _list_open_rooms(self, bundle: Bundle, time: MeetingTime) -> Iterator[Room]:
        for room in self._rooms[bundle]:
            if not (self._problem.blocks and self._problem.blocks_on("room", room.name, time, bundle.part)):
                yield room

    def search(self) -> int:
        hopeful = [bundle for bundle in self._bundles if self._choices[bundle]]
        for bundle in hopeful:
            self._tries = len(self._choices[bundle])
            self._settle([bundle], 1, {bundle}, most_moved=1)
        left, has_gained = _TRIES_PER_SECTION * len(hopeful), True
        while has_gained and left > 0:
            has_gained = False
            for bundle in hopeful:
                if left > 0 and self._points(bundle) < self._choices[bundle][0].points:
                    self._tries = _TRIES_AT_ONCE
                    has_gained |= self._improve(bundle)
                    left -= _TRIES_AT_ONCE - self._tries
        return sum(map(self._points, hopeful))

    def _points(self, bundle: Bundle) -> int:
        return self._seated[bundle][0].points if bundle in self._seated else 0

    def _improve(self, bundle: Bundle) -> bool:
        """Short chains first, as they are the likeliest to gain."""
        needed = self._points(bundle) + 1
        was = self._lift(bundle) if bundle in self._seated else None
        if any(self._settle([bundle], needed, {bundle}, most) for most in (2, 3, 1 + _MOST_PUT_OUT)):
            return True
        if was:
            self._seat(bundle, *was)
        return False

    def _settle(self, waiting: list[Bundle], needed: int, moved: set[Bundle], most_moved: int) -> bool:
        """Seat those that are waiting for so many points. If that fails, everything is as it was."""
        if not waiting:
            return needed <= 0
        bundle, *rest = waiting
        hope = sum(self._choices[other][0].points for other in rest)
        for choice in self._choices[bundle]:
            if choice.points + hope < needed or self._tries <= 0:
                break
            self._tries -= 1
            for room, rivals in self._list_places(bundle, choice):
                if not moved.isdisjoint(rivals) or len(moved) + len(rivals) > most_moved:
                    continue
                lost = sum(map(self._points, rivals))
                were = {rival: self._lift(rival) for rival in rivals}
                self._seat(bundle, choice, room)
                if self._settle([*rivals, *rest], needed - choice.points + lost, {*moved, *rivals}, most_moved):
                    return True
                self._lift(bundle)
                for rival, was in were.items():
                    self._seat(rival, *was)
        return hope >= needed and self._settle(rest, needed, moved, most_moved)

    def _list_places(self, bundle: Bundle, choice: _Choice) -> list[tuple[str, list[Bundle]]]:
        """The smallest room that is free or, with none, a few that are not. Each with all who would have to leave."""
        tied = list(dict.fromkeys(self._find_tied(bundle, choice.meeting)))
        contested = []
        for room in (room.name for room in self._list_open_rooms(bundle, choice.time)):
            spaces = (self._in_space[space] for space in self._problem.campus.spaces[room])
            there = (other for users in spaces for other, at in users.items() if not leave_gap(at, choice.meeting, 0))
            if not (others := [other for other in dict.fromkeys(there) if other not in tied]):
                return [(room, tied)]
            contested.append((room, tied + others))
        contested.sort(key=lambda place: (len(place[1]), place[1][-1].seats))
        return contested[:_MOST_ROOMS_CONTESTED]

    def _find_tied(self, bundle: Bundle, meeting: Meeting) -> Iterator[Bundle]:
        for tie in self._ties[bundle]:
            others = self._in_tie[tie]
            if tie.by_pairs:
                yield from (other for other, at in others.items() if not tie.holds(bundle, meeting, other, at))
                continue
            staying = dict(others)
            while staying and tie.breaches(staying | {bundle: meeting}):
                yield staying.popitem()[0]

    def _seat(self, bundle: Bundle, choice: _Choice, room: str) -> None:
        self._seated[bundle] = choice, room
        for space in self._problem.campus.spaces[room]:
            self._in_space[space][bundle] = choice.meeting
        for tie in self._ties[bundle]:
            self._in_tie[tie][bundle] = choice.meeting

    def _lift(self, bundle: Bundle) -> tuple[_Choice, str]:
        choice, room = self._seated.pop(bundle)
        for space in self._problem.campus.spaces[room]:
            del self._in_space[space][bundle]
        for tie in self._ties[bundle]:
            del self._in_tie[tie][bundle]
        return choice, room


def _binds_times(tie: Tie) -> bool:
    return tie.required and len(tie.members) > 1 and tie.kind is not SAME_ROOM
