"""Before any solve: where demand presses on supply, and what cannot work."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from time import monotonic
from typing import NamedTuple

from optimizer.schedule._checks import alone
from optimizer.schedule._reasons.contradictions import find_contradictions
from optimizer.schedule._reasons.notes import find_notes
from optimizer.schedule.explanations import explain_impossible
from optimizer.schedule.rules import Board, check_room
from optimizer.term._restrictions import Restrictions
from optimizer.term._weeks import from_bits
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part, Period, TimeChoice, TimeSet
from optimizer.term.problem import Problem
from optimizer.term.school import Group, Section
from optimizer.wording import listed

MOST_STEPS = 5_000
# What a page that is opened all the time may spend on that search.
_SECONDS_FOR_A_PAGE = 0.1


class Pressure(NamedTuple):
    """First choices against rooms, for one size class at one moment."""

    asked: int
    rooms: int

    @property
    def ratio(self) -> float:
        return self.asked / max(self.rooms, 0.5)


class Concern(NamedTuple):
    """An `impossible` one leaves a section unplaced. The others cost a section its choices."""

    sections: tuple[str, ...]
    message: str
    impossible: bool


class _Cause(Enum):
    NOWHERE = auto()
    LOST_TIME = auto()
    LOST_ROOM = auto()
    TOO_FEW_RANKED = auto()
    TOO_FEW_OPEN = auto()
    CONTRADICTION = auto()
    IDLE_RULE = auto()
    RISKY_TIMES = auto()
    RISKY_ROOMS = auto()
    RISKY_TIES = auto()


class _Finding(NamedTuple):
    """A concern with what it takes to mend it. `time` or `room` is the choice that is lost.

    A risk has the `unapproved` restrictions that it is put down to.
    """

    concern: Concern
    cause: _Cause
    bundles: tuple[Bundle, ...]
    time: TimeChoice | TimeSet | None = None
    room: str = ""
    unapproved: Restrictions | None = None


class Contest:
    """How hard each size class is pressed at each hour, going by first choices."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rooms: dict[str, list[str]] = defaultdict(list)
        for room, size_class in problem.room_class.items():
            self._rooms[size_class].append(room)
        closures = [block for block in problem.blocks if block.kind == "room"]
        self._blocked = {room for block in closures for room in problem.campus.kin.get(block.name, ())}
        parts = {bundle.part for bundle in problem.bundles} | {block.weeks for block in closures}
        weeks = (Part.in_weeks([week]) for week in from_bits(problem.term_weeks))
        # One week stands for all those in which the same sections meet and the same blocks hold.
        self._weeks = list({frozenset(filter(week.overlaps, parts)): week for week in weeks}.values())
        asked: dict[str, Counter[Period]] = defaultdict(Counter)
        for bundle in (bundle for bundle in problem.bundles if bundle.needs_room):
            first = next((section.times[0] for section in bundle.sections if section.times), None)
            if wanted := first and problem.times_for(first, bundle.format):
                # A choice with no days could be any of several times, and is counted at the least asked for.
                counts = asked[problem.size_class_of(bundle.seats)]
                counts[min(((time, bundle.part) for time in wanted), key=counts.__getitem__)] += 1
        self._asked = asked

    def during(self, size_class: str, time: MeetingTime) -> Pressure:
        """At the busiest moment of some hours."""
        rivals = [(other, part, n) for (other, part), n in self._asked[size_class].items() if other.overlaps(time)]
        rooms = self._rooms[size_class]
        blocks = [self._problem.blocks_on("room", room, time) for room in rooms if room in self._blocked]
        pressures = []
        for week in self._weeks:
            asked = _count_at_once([(other, n) for other, part, n in rivals if part.overlaps(week)], time)
            closed = sum(any(block.weeks.overlaps(week) for block in on_room) for on_room in blocks)
            pressures.append(Pressure(asked, len(rooms) - closed))
        return max(pressures, key=lambda pressure: pressure.ratio)


def _count_at_once(asked: list[tuple[MeetingTime, int]], hours: MeetingTime) -> int:
    minutes = {max(time.start, hours.start) for time, _ in asked}
    moments = ((day, minute) for day in hours.days for minute in minutes)
    counts = (sum(n for time, n in asked if day in time.days and time.start <= at < time.end) for day, at in moments)
    return max(counts, default=0)


def count_supply(problem: Problem, group: Group) -> int:
    """How many slots of a group could be held at once, if no other format used its rooms."""
    times, supply = sorted(problem.times_of(group.format), key=lambda time: time.end), 0
    spaces = problem.campus.spaces
    rooms = (room for room, size_class in problem.room_class.items() if size_class == group.size_class)
    taken: dict[str, list[MeetingTime]] = defaultdict(list)
    # A room's parts hold more at once than the whole does.
    for room in sorted(rooms, key=lambda room: len(spaces[room])):
        for time in times:
            clashes = any(time.overlaps(other) for space in spaces[room] for other in taken[space])
            if not clashes and not problem.blocks_on("room", room, time):
                supply += 1
                for space in spaces[room]:
                    taken[space].append(time)
    return supply


def find_concerns(problem: Problem, department: str | None = None, *, seconds: float = math.inf) -> list[Concern]:
    """Impossible ones first. With a department, nothing is drawn from any other's sections.

    The search for rules that contradict each other takes the likeliest first, and ends after `seconds`.
    """
    return [finding.concern for finding in _list_findings(problem, department, seconds=seconds)]


def _list_findings(problem: Problem, department: str | None = None, *, seconds: float = math.inf) -> list[_Finding]:
    bundles = [bundle for bundle in problem.bundles if department is None or department in bundle.departments]
    findings, users, open_times = [], defaultdict(list), {}
    for bundle in bundles:
        if impossible := explain_impossible(problem, bundle):
            message = f"{bundle.label}: {' '.join(impossible)}"
            findings.append(_about([bundle], message, _Cause.NOWHERE, impossible=True))
            continue
        open_times[bundle] = list(alone.open_times(problem, bundle))
        own = [section for section in bundle.sections if department in (None, section.department)]
        findings += _check_times(problem, bundle, own, open_times[bundle])
        findings += _check_rooms(problem, bundle, own)
        for kind, key in bundle.resources:
            users[kind, key].append(bundle)
    for (kind, key), sharing in users.items():
        if len(sharing) < 2:
            continue
        labels, first = listed(bundle.label for bundle in sharing), sharing[0]
        who = f"{first.instructors[key]} teaches" if kind == "instructor" else f"The group {first.groups[key]} has"
        asked = {b: _asked_for(problem, b, open_times[b]) or open_times[b] for b in sharing}
        if _can_stagger(asked):
            continue
        if _can_stagger({bundle: open_times[bundle] for bundle in sharing}):
            message = f"{who} {labels}, which cannot all have a time that they ask for. Rank more times."
            findings.append(_about(sharing, message, _Cause.TOO_FEW_RANKED))
        else:
            message = f"{who} {labels}, and the times open to them cannot keep them apart. Rule out fewer times."
            findings.append(_about(sharing, message, _Cause.TOO_FEW_OPEN, impossible=True))
    findings += _check_rules(problem, bundles, seconds)
    return sorted(findings, key=lambda finding: not finding.concern.impossible)


def _about(bundles: Sequence[Bundle], message: str, cause: _Cause, *, impossible: bool = False) -> _Finding:
    return _Finding(Concern(_names(bundles), message, impossible), cause, tuple(bundles))


def _check_rules(problem: Problem, bundles: list[Bundle], seconds: float) -> Iterator[_Finding]:
    until = monotonic() + seconds
    contradictions = find_contradictions(problem, bundles, lambda: monotonic() < until, among_them=True)
    for found in dict.fromkeys(contradictions.values()):
        yield _about(found.bundles, f"{found.reason} {found.remedy}", _Cause.CONTRADICTION, impossible=True)
    for bundle, note in dict.fromkeys(find_notes(problem)):
        if bundle in bundles:
            yield _about([bundle], note, _Cause.IDLE_RULE)


def _asked_for(problem: Problem, bundle: Bundle, times: list[MeetingTime]) -> list[MeetingTime]:
    choices = (choice for section in bundle.sections for choice in section.times)
    allowed = set(times)
    return [time for choice in choices for time in problem.times_for(choice, bundle.format) if time in allowed]


def _names(bundles: Iterable[Bundle]) -> tuple[str, ...]:
    return tuple(section.name for bundle in bundles for section in bundle.sections)


def _check_times(
    problem: Problem, bundle: Bundle, own: list[Section], open_times: list[MeetingTime]
) -> Iterator[_Finding]:
    """A choice that cross-listed sections share is lost once."""
    for choice in dict.fromkeys(choice for section in own for choice in section.times):
        wanted = problem.times_for(choice, bundle.format)
        if any(time in open_times for time in wanted):
            continue
        asking = [section for section in own if choice in section.times]
        who = " + ".join(section.label for section in asking)
        why = next((fault.message for time in wanted for fault in Board(problem).check_time(bundle, time)), "")
        message = f"{who} asks for {choice.brief}, which it cannot take. {why}"
        concern = Concern(tuple(section.name for section in asking), message, False)
        yield _Finding(concern, _Cause.LOST_TIME, (bundle,), time=choice)


def _check_rooms(problem: Problem, bundle: Bundle, own: list[Section]) -> Iterator[_Finding]:
    for room in dict.fromkeys(room for section in own for room in section.rooms):
        if broken := next(check_room(problem, bundle, problem.room_named[room]), None):
            asking = tuple(section.name for section in own if room in section.rooms)
            concern = Concern(asking, f"{broken.message} Choose another room.", False)
            yield _Finding(concern, _Cause.LOST_ROOM, (bundle,), room=room)


def _can_stagger(choices: dict[Bundle, list[MeetingTime]]) -> bool:
    """Whether each bundle can take one of its times with no overlap. A search that runs long says yes."""
    ordered = sorted(choices.items(), key=lambda item: len(item[1]))
    stack: list[tuple[Period, ...]] = [()]
    for _ in range(MOST_STEPS // len(ordered)):
        if not stack:
            return False
        taken = stack.pop()
        if len(taken) == len(ordered):
            return True
        bundle, times = ordered[len(taken)]
        free = (t for t in times if not any(t.overlaps(other) and bundle.part.overlaps(part) for other, part in taken))
        stack += [(*taken, (time, bundle.part)) for time in free]
    return True
