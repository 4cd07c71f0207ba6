"""What moving one placed bundle would cost in wishes and in students' clashes."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

from optimizer.schedule._students.clashes import can_attend_both, count_shared
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.timetable import Enrolment, Seating, Slot
from optimizer.term._rule_kinds import Meeting, as_meeting
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.wording import counted, listed


class Costs:
    def __init__(self, problem: Problem, seating: Seating, enrolments: Iterable[Enrolment]) -> None:
        self._problem, self._seating, self._enrolments = problem, seating, enrolments

    def describe(self, bundle: Bundle, to: Slot) -> str:
        """What the move would do, to follow "it would". Empty if it would make nothing worse."""
        if not self._problem.students and not self._problem.ties.wishes:
            return ""
        return ", and ".join(filter(None, [self._describe_clashes(bundle, to), self._describe_wishes(bundle, to)]))

    def _describe_wishes(self, bundle: Bundle, to: Slot) -> str:
        wishes = (tie for tie in self._problem.ties.of(bundle) if not tie.required)
        added = {tie: (tie.weight or 0) * self._count_new_breaches(tie, bundle, to) for tie in wishes}
        if sum(added.values()) <= 0:
            return ""
        return f"break a wish: {max(added, key=added.__getitem__).sentence}"

    def _count_new_breaches(self, tie: Tie, bundle: Bundle, to: Slot) -> int:
        now = {member: _meeting(self._seating[member]) for member in tie.members if member in self._seating}
        return tie.breaches(now | {bundle: _meeting(to)}) - tie.breaches(now)

    def _describe_clashes(self, bundle: Bundle, to: Slot) -> str:
        then = self._find_clashes(bundle, to)
        added = then.total() - self._find_clashes(bundle, self._seating[bundle]).total()
        if added <= 0:
            return ""
        others = listed((other.label for other, _ in then.most_common()), 2)
        return f"add {counted(added, 'clash', 'clashes')} for students who also take {others}"

    def _find_clashes(self, bundle: Bundle, slot: Slot) -> Counter[Bundle]:
        at, clashes = _meeting(slot), Counter[Bundle]()
        for other, students in self._shared.get(bundle, {}).items():
            if not can_attend_both(self._problem, at, _meeting(self._seating[other])):
                clashes[other] = students
        return clashes

    @cached_property
    def _shared(self) -> dict[Bundle, Counter[Bundle]]:
        """The students that each two placed bundles have in common, as they are divided now."""
        shared: dict[Bundle, Counter[Bundle]] = defaultdict(Counter)
        for pair, students in count_shared(enrol(self._problem, self._seating, self._enrolments)).items():
            one, other = (self._problem.bundle_of[name] for name in pair)
            if one is not other:
                shared[one][other] += students
                shared[other][one] += students
        return shared


def _meeting(slot: Slot) -> Meeting:
    return as_meeting(slot.time, slot.part, slot.room)
