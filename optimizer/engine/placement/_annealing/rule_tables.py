"""Turn ties into edges and limits. A rule on the times of a pair becomes a table, made by the rule's own test."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from optimizer.engine.placement._annealing.kernel import arrays
from optimizer.engine.placement._annealing.kernel.arrays import REQUIRED, Array
from optimizer.engine.placement._annealing.lists import Lists
from optimizer.schedule.aims import Aim, Aims
from optimizer.term import _rule_kinds as kinds
from optimizer.term._rule_kinds import Kind, Meeting, as_meeting
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Period

_COUNTS = {kinds.MOST_DAYS: arrays.DAYS, kinds.MOST_MINUTES: arrays.LONG_DAYS, kinds.BACK_TO_BACK: arrays.BREAKS}
# The gap between two periods that never share a date.
_NEVER = np.iinfo(np.int16).max

# The other section, how the edge is tested, and its amount.
Test = tuple[int, int, int]


class RuleTables:
    def __init__(
        self, aims: Aims, prices: Sequence[float], number: Mapping[Bundle, int], periods: list[Period], lists: Lists
    ) -> None:
        self._number, self._lists = number, lists
        self._required: dict[int, dict[Test, float]] = defaultdict(dict)
        self._wished: dict[int, dict[Test, float]] = defaultdict(lambda: defaultdict(float))
        self._limits_of: dict[int, list[int]] = defaultdict(list)
        self._limits: list[tuple[float, int, int, int, int]] = []
        self._tables: dict[tuple[Kind, int, bool], int] = {}
        for tie in aims.problem.ties.all:
            self._add_tie(tie, REQUIRED if tie.required else prices[Aim.TIMES] * aims.wish_weights[tie])
        for tie in aims.problem.ties.of_resource.values() if aims.few_days else ():
            if tie.instructor:
                self._add_limit(tie, arrays.DAYS, 0, prices[Aim.FEW_DAYS])
        columns = np.array([as_meeting(*period)[:-1] for period in periods], np.int64).reshape(-1, 5).T
        self.meetings = _as_arrays(*columns)
        down = _as_arrays(*columns[:, :, np.newaxis])
        self.gaps = self._find_gaps(down, self.meetings)
        self.fails = self._find_fails(down, self.meetings)
        self.limits = np.array(self._limits, arrays.LIMIT)
        self.edges = np.zeros(0, arrays.EDGE)

    def _add_tie(self, tie: Tie, weight: float) -> None:
        if not tie.by_pairs:
            self._add_limit(tie, _COUNTS[tie.kind], tie.amount, weight)
            return
        forward, backward = self._choose_test(tie, backward=False), self._choose_test(tie, backward=True)
        for one, other in combinations(self._members(tie), 2):
            for section, test in ((one, (other, *forward)), (other, (one, *backward))):
                if tie.required:
                    self._required[section][test] = REQUIRED
                else:
                    self._wished[section][test] += weight

    def _members(self, tie: Tie) -> list[int]:
        return [self._number[member] for member in tie.members if member in self._number]

    def _choose_test(self, tie: Tie, *, backward: bool) -> tuple[int, int]:
        if tie.travel:
            return arrays.BY_TRAVEL, 0
        if tie.kind is kinds.SAME_ROOM:
            return arrays.BY_ROOM, 0
        if tie.kind.pair_test is kinds.leave_gap:
            return arrays.BY_GAP, tie.amount
        table = tie.kind, tie.amount, backward and tie.kind is kinds.IN_ORDER
        return arrays.BY_TABLE, self._tables.setdefault(table, len(self._tables))

    def _add_limit(self, tie: Tie, counts: int, amount: int, weight: float) -> None:
        members = self._members(tie)
        for member in members:
            self._limits_of[member].append(len(self._limits))
        self._limits.append((weight, *self._lists.add(members), counts, amount))

    def _find_gaps(self, one: Any, other: Any) -> Array:
        minutes = np.maximum(one.start - other.end, other.start - one.end)
        gaps = np.where(kinds.share_no_date(one, other), _NEVER, minutes).astype(np.int16)
        return np.pad(gaps, (0, 1), constant_values=_NEVER)

    def _find_fails(self, one: Meeting, other: Meeting) -> Array:
        size = len(self.gaps) if self._tables else 1
        fails = np.zeros((size, size, len(self._tables) // 8 + 1), np.uint8)
        for (kind, amount, backward), bit in self._tables.items():
            assert kind.pair_test
            holds = kind.pair_test(other, one, amount) if backward else kind.pair_test(one, other, amount)
            fails[:-1, :-1, bit // 8] |= np.logical_not(holds).astype(np.uint8) << bit % 8
        return fails

    def fill(self, sections: Array) -> None:
        """Say where each section's edges and limits are."""
        edges: list[tuple[float, int, int, int]] = []
        for number in sorted({*self._required, *self._wished, *self._limits_of}):
            section, limits = sections[number], self._limits_of[number]
            required, wished = self._required[number], self._wished[number]
            section["first_edge"] = len(edges)
            section["first_wish"] = len(edges) + len(required)
            edges += [(weight, *test) for test, weight in (*required.items(), *wished.items())]
            section["end_edge"] = len(edges)
            section["first_limit"], section["end_limit"] = self._lists.add(limits)
            section["shares_room"] = any(test == arrays.BY_ROOM for _, test, _ in (*required, *wished))
            section["has_penalties"] = bool(wished) or any(self._limits[limit][0] != REQUIRED for limit in limits)
        self.edges = np.array(edges, arrays.EDGE)


def _as_arrays(*columns: Any) -> Meeting:
    days, start, end, weeks, first = columns
    small = (column.astype(np.int32) for column in (days, start, end))
    return Meeting._make([*small, weeks, first, ""])
