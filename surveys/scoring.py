"""The report's survey algorithm: ranked rooms and times become each department's scores."""

import random
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from msgspec import Struct

from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, ScoreTable, Section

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
    settings = settings or ScoreSettings()
    gains = {department: _Gains() for department in problem.departments}
    class_sizes = Counter(problem.room_class.values())
    for section in sorted(problem.sections, key=lambda section: section.name):
        _add_section(gains[section.department], problem, section, class_sizes, settings)
    for (department, room, time), terms in (history or {}).items():
        gains[department].by_room[room, time.label] += settings.history_weight * terms
    scores = {
        department: _divide(gained, problem, settings.epsilon, problem.section_counts[department])
        for department, gained in gains.items()
        if problem.section_counts[department]
    }
    return problem.with_scores(scores)


def _add_section(
    gains: _Gains, problem: Problem, section: Section, class_sizes: Counter[str], settings: ScoreSettings
) -> None:
    size_class = problem.size_class_of(problem.bundle_of[section.name].seats)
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
