"""The report's survey algorithm: ranked rooms and times become each department's scores."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from msgspec import Struct

from optimizer.term.clock import MeetingTime
from optimizer.term.problem import LIMITS, Problem
from optimizer.term.school import MAX_CHOICES, Room, ScoreTable, Section, SizeClass

DECIMALS = 6

# For a department, a room and a meeting time: the number of past terms in which it used that slot.
History = Mapping[tuple[str, str, MeetingTime], int]


class ScoreSettings(Struct, frozen=True):
    """With a `draw_seed`, a section that names no room draws three, in place of the draw's expected value."""

    epsilon: float = 0.1
    beta: float = 1.0
    history_weight: float = 1.0
    draw_seed: int | None = None


@dataclass
class _Gains:
    """A cell gains its size class's entry plus its room's. Keys end with a meeting time's label."""

    by_class: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))
    by_room: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))


def with_scores(problem: Problem, settings: ScoreSettings | None = None, history: History | None = None) -> Problem:
    """The problem with every department's score table. Blocked times are set to 0 by `Problem.score`."""
    return _score_each(problem, settings or ScoreSettings(), history or {}, _Stripped(problem), _score.__wrapped__)


def _with_cached_scores(problem: Problem, settings: ScoreSettings, history: History) -> Problem:
    """For a stored term, where a change to the survey leaves all departments but one as they were."""
    return _score_each(problem, settings, history, _strip(problem.rooms, problem.times, problem.size_classes), _score)


def _score_each(
    problem: Problem, settings: ScoreSettings, history: History, campus: "_Stripped", score: Callable[..., ScoreTable]
) -> Problem:
    sections, used = defaultdict(list), defaultdict(list)
    for section in sorted(problem.sections, key=lambda section: section.name):
        size_class = problem.size_class_of(problem.bundle_of[section.name].seats)
        sections[section.department].append((section, size_class))
    for (department, room, time), terms in history.items():
        used[department].append((room, time, terms))
    scores = {
        department: score(campus, tuple(sections[department]), tuple(used[department]), count, settings)
        for department in problem.departments
        if (count := problem.section_counts[department])
    }
    return problem.with_scores(scores)


@dataclass(frozen=True, eq=False)
class _Stripped:
    """A problem of which only the rooms and times count. It is hashed by identity, which is quick."""

    problem: Problem


@lru_cache(maxsize=4)
def _strip(rooms: tuple[Room, ...], times: tuple[MeetingTime, ...], size_classes: tuple[SizeClass, ...]) -> _Stripped:
    owners = {owner for room in rooms for owner in room.owners}
    return _Stripped(Problem(tuple(owners), rooms, times, size_classes=size_classes))


@lru_cache(maxsize=LIMITS["departments"])
def _score(
    campus: _Stripped,
    sections: tuple[tuple[Section, str], ...],
    used: tuple[tuple[str, MeetingTime, int], ...],
    count: int,
    settings: ScoreSettings,
) -> ScoreTable:
    """Each section comes with its size class."""
    gains, problem = _Gains(), campus.problem
    class_sizes = Counter(problem.room_class.values())
    for section, size_class in sections:
        _add_section(gains, problem, section, size_class, class_sizes, settings)
    for room, time, terms in used:
        gains.by_room[room, time.label] += settings.history_weight * terms
    return _divide(gains, problem, settings.epsilon, count)


def _add_section(
    gains: _Gains,
    problem: Problem,
    section: Section,
    size_class: str,
    class_sizes: Counter[str],
    settings: ScoreSettings,
) -> None:
    named = section.rooms
    if not named and section.times and settings.draw_seed is not None:
        peers = sorted(room for room, band in problem.room_class.items() if band == size_class)
        draw = random.Random(f"{settings.draw_seed}/{section.name}")
        named = tuple(draw.sample(peers, min(MAX_CHOICES, len(peers))))
    asked = dict.fromkeys(time for choice in section.times for time in problem.times_for(choice, section.format))
    for time in asked if section.times else problem.times_of(section.format):
        weight = section.time_weight(time)
        gains.by_class[size_class, time.label] += weight
        if not named and weight:
            gains.by_class[size_class, time.label] += _expected_draw(weight, class_sizes[size_class], settings.beta)
        for rank, room in enumerate(named):
            from_class = weight if problem.room_class[room] == size_class else 0
            gains.by_room[room, time.label] += (MAX_CHOICES - rank) * (weight or 1) + settings.beta - from_class


def _expected_draw(time_weight: int, rooms: int, beta: float) -> float:
    """What one of `rooms` gains on average, beyond the time weight, when up to three are drawn."""
    drawn = range(min(MAX_CHOICES, rooms))
    return sum(((MAX_CHOICES - rank - 1) * time_weight + beta) / rooms for rank in drawn)


def _divide(gains: _Gains, problem: Problem, epsilon: float, sections: int) -> ScoreTable:
    def score(gain: float) -> float:
        # Rounding must not turn a small score into 0, which forbids the slot.
        return max(round((epsilon + gain) / sections, DECIMALS), 10**-DECIMALS)

    by_class: dict[str, dict[str, float]] = defaultdict(dict)
    by_room: dict[str, dict[str, float]] = defaultdict(dict)
    for (size_class, label), gain in gains.by_class.items():
        by_class[size_class][label] = score(gain)
    for (room, label), gain in gains.by_room.items():
        by_room[room][label] = score(gain + gains.by_class.get((problem.room_class[room], label), 0))
    return ScoreTable(score(0), dict(by_class), dict(by_room))
