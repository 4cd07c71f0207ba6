"""What moving some bundles would do to students and to wishes. The students stay divided as they are."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from optimizer.schedule._students.clashes import can_attend_both, count_shared
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.timetable import Enrolment, Seating, Slot
from optimizer.term._rule_kinds import Meeting, as_meeting, leave_gap
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from optimizer.wording import counted, listed

Pair = tuple[Bundle, Bundle]
Meetings = tuple[tuple[Bundle, Meeting], ...]


class Effect(NamedTuple):
    """`added` has the students of each pair that would newly clash, the moved one first.

    `wishes` has the time points that each wish would cost more, or less.
    """

    added: Mapping[Pair, int] = {}
    removed: int = 0
    wishes: Mapping[Tie, float] = {}

    @property
    def clashes(self) -> int:
        return sum(self.added.values()) - self.removed

    def cost(self, student_weight: float) -> float:
        return student_weight * self.clashes + sum(self.wishes.values())

    @property
    def brief(self) -> str:
        words = []
        if self.clashes:
            words.append(f"{'+' if self.clashes > 0 else '−'}{counted(abs(self.clashes), 'clash', 'clashes')}")
        if broken := sum(cost > 0 for cost in self.wishes.values()):
            words.append(f"breaks {counted(broken, 'wish', 'wishes')}")
        if met := sum(cost < 0 for cost in self.wishes.values()):
            words.append(f"meets {counted(met, 'wish', 'wishes')}")
        return ", ".join(words)

    @property
    def harm(self) -> str:
        """To follow "it would". Empty if it would make nothing worse."""
        words = []
        if self.clashes > 0:
            others = dict.fromkeys(other.label for (_, other), _ in Counter(self.added).most_common())
            clashes = counted(self.clashes, "clash", "clashes")
            words.append(f"add {clashes} for students who also take {listed(others, 2)}")
        if sum(self.wishes.values()) > 0:
            words.append(f"break a wish: {max(self.wishes, key=self.wishes.__getitem__).sentence}")
        return ", and ".join(words)


class Effects:
    """A section has hundreds of slots to compare, so whatever is the same in every room is worked out once."""

    def __init__(self, problem: Problem, seating: Seating, enrolments: tuple[Enrolment, ...]) -> None:
        self._problem, self._seating, self._enrolments = problem, seating, enrolments
        self._shared: dict[frozenset[Bundle], dict[Bundle, Counter[Bundle]]] = {}
        self._near = cache(self._find_near)
        self._clashes_now = cache(self._find_clashes)
        self._breaches = cache(self._count_breaches)

    def of(self, moves: Mapping[Bundle, Slot]) -> Effect:
        if not self._problem.students and not self._problem.ties.wishes:
            return Effect()
        then = tuple((bundle, _meeting(slot)) for bundle, slot in moves.items())
        now = tuple((bundle, _meeting(self._seating[bundle])) for bundle in moves if bundle in self._seating)
        arriving = frozenset(bundle for bundle in moves if bundle not in self._seating)
        if arriving not in self._shared:
            self._shared[arriving] = self._share(self._seating | {bundle: moves[bundle] for bundle in arriving})
        before, after = self._clashes_now(now, arriving), self._find_clashes(then, arriving)
        added = {pair: students for pair, students in after.items() if pair not in before}
        removed = sum(students for pair, students in before.items() if pair not in after)
        return Effect(added, removed, self._weigh_wishes(now, then))

    def _share(self, seating: Seating) -> dict[Bundle, Counter[Bundle]]:
        """The students that each two placed bundles have in common."""
        shared: dict[Bundle, Counter[Bundle]] = defaultdict(Counter)
        for pair, students in count_shared(enrol(self._problem, seating, self._enrolments)).items():
            one, other = (self._problem.bundle_of[name] for name in pair)
            if one is not other:
                shared[one][other] += students
                shared[other][one] += students
        return shared

    def _find_near(self, bundle: Bundle, at: Meeting, arriving: frozenset[Bundle]) -> Meetings:
        """Those with its students that meet so close to it that some room would clash."""
        others = (other for other in self._shared[arriving][bundle] if other in self._seating)
        meetings = ((other, _meeting(self._seating[other])) for other in others)
        farthest = self._problem.campus.longest_travel
        return tuple((other, there) for other, there in meetings if not leave_gap(at, there, farthest))

    def _find_clashes(self, moved: Meetings, arriving: frozenset[Bundle]) -> dict[Pair, int]:
        shared, moving, clashes = self._shared[arriving], dict(moved), {}
        for place, (bundle, at) in enumerate(moved):
            staying = (near for near in self._near(bundle, _anywhere(at), arriving) if near[0] not in moving)
            for other, there in (*staying, *moved[place + 1 :]):
                if shared[bundle][other] and not can_attend_both(self._problem, at, there):
                    clashes[bundle, other] = shared[bundle][other]
        return clashes

    def _weigh_wishes(self, now: Meetings, then: Meetings) -> dict[Tie, float]:
        costs = {}
        for tie in dict.fromkeys(tie for bundle, _ in then for tie in self._problem.ties.of(bundle) if tie.weight):
            moved = then if tie.needs_rooms else tuple((bundle, _anywhere(at)) for bundle, at in then)
            if more := self._breaches(tie, moved) - self._breaches(tie, now):
                costs[tie] = more * (tie.weight or 0)
        return costs

    def _count_breaches(self, tie: Tie, moved: Meetings) -> int:
        """Pairs of which neither moves are left out."""
        moving = {bundle: at for bundle, at in moved if bundle in tie.members}
        staying = {b: _meeting(self._seating[b]) for b in tie.members if b in self._seating and b not in moving}
        if not tie.by_pairs:
            return tie.breaches(staying | moving)
        with_others = sum(not tie.holds(*one, *other) for one in moving.items() for other in staying.items())
        return tie.breaches(moving) + with_others


def _meeting(slot: Slot) -> Meeting:
    return as_meeting(slot.time, slot.part, slot.room)


def _anywhere(at: Meeting) -> Meeting:
    return at._replace(room=NO_ROOM)
