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
from optimizer.term._rule_kinds import Meeting, as_meeting
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part

_COUNTS = {kinds.MOST_DAYS: arrays.DAYS, kinds.MOST_MINUTES: arrays.LONG_DAYS, kinds.BACK_TO_BACK: arrays.BREAKS}
# The gap between two times that share no day.
_NEVER = np.iinfo(np.int16).max

# The other section, how the edge is tested, and its amount.
Test = tuple[int, int, int]


class RuleTables:
    def __init__(
        self, aims: Aims, prices: Sequence[float], number: Mapping[Bundle, int], times: list[MeetingTime], lists: Lists
    ) -> None:
        self._number, self._lists = number, lists
        self._required: dict[int, dict[Test, float]] = defaultdict(dict)
        self._wished: dict[int, dict[Test, float]] = defaultdict(lambda: defaultdict(float))
        self._limits_of: dict[int, list[int]] = defaultdict(list)
        self._limits: list[tuple[float, int, int, int, int]] = []
        self._bits: dict[object, int] = {}
        self._tables: list[Array] = []
        self._times = times
        for tie in aims.problem.ties.all:
            self._add_tie(tie, REQUIRED if tie.required else prices[Aim.TIMES] * aims.wish_weights[tie])
        for tie in aims.problem.ties.of_resource.values() if aims.few_days else ():
            if tie.instructor:
                self._add_limit(tie, arrays.DAYS, 0, prices[Aim.FEW_DAYS])
        one, other = self._as_column(Part.FULL), self._as_row(Part.FULL)
        minutes = np.maximum(one.start - other.end, other.start - one.end)
        self.gaps = np.where(kinds.share_no_date(one, other), _NEVER, minutes).astype(np.int16, order="C")
        self.fails = np.zeros((1, 1, 1), np.uint8)
        if self._tables:
            self.fails = np.packbits(np.stack(self._tables, axis=-1), axis=-1, bitorder="little")
        self.limits = np.array(self._limits, arrays.LIMIT)
        self.edges = np.zeros(0, arrays.EDGE)

    def _add_tie(self, tie: Tie, weight: float) -> None:
        if not tie.by_pairs:
            self._add_limit(tie, _COUNTS[tie.kind], tie.amount, weight)
            return
        members = [member for member in tie.members if member in self._number]
        for first, second in combinations(members, 2):
            for one, other in ((first, second), (second, first)):
                test = self._number[other], *self._choose_test(tie, first.part, second.part, backward=one is second)
                if tie.required:
                    self._required[self._number[one]][test] = REQUIRED
                else:
                    self._wished[self._number[one]][test] += weight

    def _choose_test(self, tie: Tie, first: Part, second: Part, *, backward: bool) -> tuple[int, int]:
        """`first` and `second` are the weeks of two members, in the rule's order."""
        if tie.travel:
            return arrays.BY_TRAVEL, 0
        if tie.kind is kinds.SAME_ROOM:
            return arrays.BY_ROOM, 0
        if tie.kind.pair_test is kinds.leave_gap:
            return arrays.BY_GAP, tie.amount
        # A test asks of weeks only whether any is shared, and which section begins first.
        head_start = (second.bits & -second.bits) - (first.bits & -first.bits)
        key = tie.kind, tie.amount, backward, first.overlaps(second), head_start > 0, head_start < 0
        if key not in self._bits:
            assert tie.kind.pair_test
            holds = tie.kind.pair_test(self._as_column(first), self._as_row(second), tie.amount)
            self._bits[key] = self._number_table(np.logical_not(holds).T if backward else np.logical_not(holds))
        return arrays.BY_TABLE, self._bits[key]

    def _number_table(self, fails: Array) -> int:
        for bit, known in enumerate(self._tables):
            if np.array_equal(known, fails):
                return bit
        self._tables.append(np.ascontiguousarray(fails))
        return len(self._tables) - 1

    def _as_row(self, part: Part) -> Any:
        """One meeting, each of whose fields is an array over all the times."""
        fields = np.array([as_meeting(time, part)[:-1] for time in self._times], np.int64).reshape(-1, 5).T
        return Meeting._make([*fields, ""])

    def _as_column(self, part: Part) -> Any:
        return Meeting._make([*(field[:, np.newaxis] for field in self._as_row(part)[:-1]), ""])

    def _add_limit(self, tie: Tie, counts: int, amount: int, weight: float) -> None:
        members = [self._number[member] for member in tie.members if member in self._number]
        for member in members:
            self._limits_of[member].append(len(self._limits))
        self._limits.append((weight, *self._lists.add(members), counts, amount))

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
