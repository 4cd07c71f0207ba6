"""Place sections so that a department's unapproved restrictions cost no other department anything.

The slots are first shared out without them. The sections that then break one look for other places, for which the rest
may move only where they are no worse off. Each department that has lost by this then rearranges its own, and last of
all anyone may move up into a slot that is left empty.
"""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from msgspec import structs

from optimizer.engine.placement._plan import place
from optimizer.engine.placement._settling import find_clashing, settle
from optimizer.engine.placement.greedy import seat_greedily
from optimizer.engine.placement.incumbent import Incumbent, bound_without_rivals
from optimizer.engine.placement.options import Options
from optimizer.engine.placement.polish import polish
from optimizer.engine.search import Search
from optimizer.schedule._students.enrolling import enrol
from optimizer.schedule.aims import Aims, Value
from optimizer.schedule.job import Job
from optimizer.schedule.rules import Board, Rule
from optimizer.schedule.timetable import Enrolment, Seating, Slot
from optimizer.term._restrictions import Restrictions, count_classes_once, find_cause, list_restrictions, without
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES
from optimizer.term.settings import Settings

# The share of the time for all that follows the first search, and the share of that for rehousing.
MENDING_SHARE, REHOUSING_SHARE = 0.13, 0.4
# The same where rules or students need the annealer, which does nothing with a fraction of a second.
ANNEALED_MENDING_SHARE, ANNEALED_REHOUSING_SHARE = 0.4, 0.75
# Of the time that is left after rehousing, for moving up.
LAST_SHARE = 0.35


@dataclass(frozen=True)
class Scope:
    """What a search may move. `before` is the seating of a re-solve, and the rest is as `Options` has it."""

    before: Seating = field(default_factory=dict)
    fixed: Seating = field(default_factory=dict)
    leave_out: Collection[Bundle] = ()
    obstacles: Seating = field(default_factory=dict)
    enrolments: tuple[Enrolment, ...] = ()

    def make_options(self, problem: Problem, seed: int) -> Options:
        return Options(problem, seed, self.fixed, leave_out=self.leave_out, obstacles=self.obstacles)

    def translate(self, problem: Problem) -> "Scope":
        before, fixed, obstacles = (_translate(each, problem) for each in (self.before, self.fixed, self.obstacles))
        leave_out = {problem.bundle_of[bundle.name] for bundle in self.leave_out}
        return Scope(before, fixed, leave_out, obstacles, self.enrolments)


class Placed(NamedTuple):
    """`ousted` has, for each department, the bundles that its restrictions kept from their place, with that place."""

    seating: Seating
    enrolments: tuple[Enrolment, ...]
    value: Value
    bound: Value
    ousted: dict[str, Seating]


def relax(job: Job) -> Problem:
    """The term as its slots are shared out. It is the job's own unless some restriction is at its department's cost."""
    restrictions = _find_unapproved(job)
    return without(job.problem, restrictions) if restrictions else job.problem


def _find_unapproved(job: Job) -> Restrictions:
    if not job.settings.own_cost:
        return Restrictions()
    return list_restrictions(job.problem) if job.unapproved is None else job.unapproved


def place_sections(job: Job, aims: Aims, scope: Scope, search: Search) -> Placed:
    problem, settings = job.problem, job.settings
    counted = count_classes_once(problem) if settings.own_cost else problem
    if counted is problem:
        return _place(job, aims, scope, search)
    bound, inner = bound_without_rivals(scope.make_options(problem, settings.seed), aims), scope.translate(counted)
    placed = _place(structs.replace(job, problem=counted), Aims(counted, settings, inner.before), inner, search)
    seating = _translate(placed.seating, problem)
    ousted = {department: _translate(were, problem) for department, were in placed.ousted.items()}
    value = aims.value(seating, placed.enrolments, scope.obstacles)
    search.report(aims.objective(value), aims.objective(bound))
    return Placed(seating, placed.enrolments, value, bound, ousted)


def _place(job: Job, aims: Aims, scope: Scope, search: Search) -> Placed:
    problem, settings, unapproved = job.problem, job.settings, _find_unapproved(job)
    whole = scope.make_options(problem, settings.seed)
    if not unapproved:
        return _as_placed(place(whole, aims, settings, search, scope.before, None, scope.enrolments))
    bound = bound_without_rivals(whole, aims)
    share = MENDING_SHARE if whole.plain else ANNEALED_MENDING_SHARE
    with search.reserving(share * search.remaining):
        first = _share_out(without(problem, unapproved), settings, scope, search)
    mending = _Mending(job, aims, scope, search, _translate(first.seating, problem), first.enrolments, unapproved)
    if not mending.ousted and not first.is_within(settings.gap):
        # The restrictions are in nobody's way, so the time that was kept for them goes back to the search.
        return _as_placed(place(whole, aims, settings, search, mending.seating, None, first.enrolments))
    with search._muting():
        mending.run(REHOUSING_SHARE if whole.plain else ANNEALED_REHOUSING_SHARE)
    enrolments = enrol(problem, scope.obstacles | mending.seating, mending.enrolments)
    value = aims.value(mending.seating, enrolments, scope.obstacles)
    search.report(aims.objective(value), aims.objective(bound))
    return Placed(mending.seating, enrolments, value, bound, mending.group_by_cause())


def _share_out(relaxed: Problem, settings: Settings, scope: Scope, search: Search) -> Incumbent:
    free = scope.translate(relaxed)
    aims, options = Aims(relaxed, settings, free.before), free.make_options(relaxed, settings.seed)
    return place(options, aims, settings, search, free.before, None, free.enrolments)


def _as_placed(best: Incumbent) -> Placed:
    return Placed(best.seating, best.enrolments, best.value, best.bound, {})


def _translate(seating: Seating, problem: Problem) -> Seating:
    bundles = ((problem.bundle_of[bundle.name], slot) for bundle, slot in seating.items())
    return {bundle: Slot(slot.room, slot.time, bundle.part) for bundle, slot in bundles}


class _Mending:
    def __init__(
        self,
        job: Job,
        aims: Aims,
        scope: Scope,
        search: Search,
        shared: Seating,
        enrolments: tuple[Enrolment, ...],
        unapproved: Restrictions,
    ) -> None:
        self._problem, self._settings, self._aims = job.problem, job.settings, aims
        self._scope, self._search, self.enrolments = scope, search, enrolments
        self._unapproved = unapproved
        self.seating = self._keep_sound(shared)
        self.ousted = {bundle: slot for bundle, slot in shared.items() if bundle not in self.seating}

    def _keep_sound(self, shared: Seating) -> Seating:
        """Of two that break a rule together, the one with the restriction gives way, or else that with less to lose."""
        board, scope = Board(self._problem, self._scope.obstacles), self._scope
        board.excuse_breaches()
        joined = {limit.section for limit in self._unapproved.limits if limit.field == "no_overlap"}

        def rank(bundle: Bundle) -> tuple[bool, bool, int, str]:
            has_joined = any(section.name in joined for section in bundle.sections)
            return bundle not in scope.fixed, has_joined, -bundle.time_points(shared[bundle].time), bundle.name

        for bundle in sorted(shared, key=rank):
            if all(fault.rule is Rule.BACK_TO_BACK for fault in board.check(bundle, shared[bundle])):
                board.add(bundle, shared[bundle])
        while fault := next(board.check_runs([bundle for bundle in board.seating if bundle in shared]), None):
            members = (self._problem.bundle_of[name] for name in fault.sections)
            board.remove(next(member for member in members if member in shared))
        return {bundle: slot for bundle, slot in board.seating.items() if bundle in shared}

    def group_by_cause(self) -> dict[str, Seating]:
        groups: dict[str, Seating] = {}
        for bundle, slot in self.ousted.items():
            groups.setdefault(find_cause(self._problem, self._unapproved, bundle, slot.time), {})[bundle] = slot
        return groups

    def run(self, rehousing_share: float) -> None:
        if not self.ousted:
            return
        self._search.begin("Fitting in restrictions")
        with self._search.reserving((1 - rehousing_share) * self._search.remaining):
            self._let_move(lambda bundle, slot: not _has_its_room(bundle, slot))
        with self._search.reserving(LAST_SHARE * self._search.remaining):
            self._take_turns()
        if not self._aims.earlier:
            self._let_move(self._may_move_up, self.ousted)
        if self._problem.students or self._problem.ties.wishes:
            self._settle()

    def _settle(self) -> None:
        """A search that was short of time leaves clashes. Only the ousted may give up a time to end one."""

        def may_take(bundle: Bundle, time: MeetingTime) -> bool:
            return bundle in self.ousted or _is_no_worse(self._aims, bundle, self.seating[bundle].time, time)

        problem, whole = self._problem, self._scope.obstacles | self.seating
        enrolments = enrol(problem, whole, self.enrolments)
        troubled = dict.fromkeys([*self.ousted, *find_clashing(problem, whole, enrolments)])
        movable = [bundle for bundle in troubled if bundle in self.seating and bundle not in self._scope.fixed]
        whole = settle(problem, self._settings, whole, enrolments, movable, may_take, self._has_time)
        self.seating = {bundle: whole[bundle] for bundle in self.seating}

    def _has_time(self) -> bool:
        return self._search.remaining > 0

    def _take_turns(self) -> None:
        losers = self._list_losers()
        for done, department in enumerate(losers):
            if not self._search.remaining:
                break
            with self._search.reserving(self._search.remaining * (1 - 1 / (len(losers) - done))):
                self._rearrange(department)

    def _may_move_up(self, bundle: Bundle, slot: Slot) -> bool:
        """Into a slot that a restriction has left empty. Restricted ones stay, or they could take another's room."""
        is_let_down = any(section.times and section.time_weight(slot.time) < MAX_CHOICES for section in bundle.sections)
        return is_let_down and bundle not in self.ousted

    def _let_move(self, may_move: Callable[[Bundle, Slot], bool], leave_out: Collection[Bundle] = ()) -> None:
        """Whoever moves is no worse off for it."""
        staying = {bundle: slot for bundle, slot in self.seating.items() if not may_move(bundle, slot)}
        options = self._make_options(staying, leave_out)
        for bundle, slot in self.seating.items():
            options._protect(bundle, partial(_is_no_worse, self._aims, bundle, slot.time))
        best = self._improve(options)
        if self.seating.keys() <= best.seating.keys():
            self.seating, self.enrolments = best.seating, best.enrolments

    def _make_options(self, staying: Seating, leave_out: Collection[Bundle]) -> Options:
        scope = replace(self._scope, fixed=self._scope.fixed | staying, leave_out={*self._scope.leave_out, *leave_out})
        return scope.make_options(self._problem, self._settings.seed)

    def _improve(self, options: Options) -> Incumbent:
        """A plain term is only polished, as there is no time to load the annealer."""
        aims, settings, search = self._aims, self._settings, self._search
        if not options.plain:
            return place(options, aims, settings, search, self.seating, None, self.enrolments)
        best = Incumbent(options, aims, search, seat_greedily(options, aims, settings, self.seating))
        polish(options, aims, settings, search, best)
        return best

    def _list_losers(self) -> list[str]:
        """Those with sections unplaced first, and then those that have lost the most points."""
        unplaced, lost = Counter[str](), Counter[str]()
        for bundle, slot in self.ousted.items():
            now = self.seating.get(bundle)
            unplaced[bundle.department] += now is None
            lost[bundle.department] += bundle.time_points(slot.time) - (bundle.time_points(now.time) if now else 0)
        losers = (name for name in sorted(lost) if unplaced[name] or lost[name] > 0)
        return sorted(losers, key=lambda name: (-unplaced[name], -lost[name]))

    def _rearrange(self, department: str) -> None:
        def is_movable(bundle: Bundle) -> bool:
            return bundle.department == department and (len(bundle.departments) == 1 or bundle not in self.seating)

        others = [bundle for bundle in self._problem.bundles if not is_movable(bundle)]
        staying = {bundle: self.seating[bundle] for bundle in others if bundle in self.seating}
        best = self._improve(self._make_options(staying, others))
        is_whole = staying.keys() <= best.seating.keys() and len(best.seating) >= len(self.seating)
        if is_whole:
            self.seating, self.enrolments = best.seating, best.enrolments


def _has_its_room(bundle: Bundle, slot: Slot) -> bool:
    return any(slot.room in section.rooms for section in bundle.sections)


def _is_no_worse(aims: Aims, bundle: Bundle, old: MeetingTime, new: MeetingTime) -> bool:
    keeps_points = all(section.time_weight(new) >= section.time_weight(old) for section in bundle.sections)
    return keeps_points and aims.nearness.at(bundle, new) >= aims.nearness.at(bundle, old)
