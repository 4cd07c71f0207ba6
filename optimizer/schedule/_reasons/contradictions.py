"""Find required rules that cannot hold together, and name no more of them than it takes.

Only what a trial has proven is reported. The work is bounded, so a contradiction among many sections can go unnamed.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from math import prod
from typing import NamedTuple

from optimizer.schedule._checks.alone import fits_somewhere
from optimizer.schedule._reasons.trials import Judge, Trial
from optimizer.schedule.rules import Board
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from optimizer.wording import listed

MOST_BUNDLES = 24
QUICK_TRIAL, LONG_TRIAL, STEPS_PER_ROUND = 10_000, 200_000, 400_000

# A bundle that is asked about, followed by some that are tied to it.
Circle = tuple[Bundle, ...]


class Contradiction(NamedTuple):
    """Its `bundles` cannot all be placed."""

    bundles: tuple[Bundle, ...]
    reason: str
    remedy: str


def find_contradictions(
    problem: Problem,
    asked: Collection[Bundle],
    has_time: Callable[[], bool] = lambda: True,
    *,
    among_them: bool = False,
) -> dict[Bundle, Contradiction]:
    """One for each asked bundle that is found in any. With `among_them`, no other bundle is drawn in.

    Otherwise few are asked, and their pairs are tried even when `has_time` fails.
    """
    if not asked or not any(tie.required for tie in problem.ties.stated):
        return {}
    inquiry = _Inquiry(problem, asked, among_them)
    inquiry.try_each(inquiry.list_pairs(), LONG_TRIAL, has_time if among_them else lambda: True)
    undecided = inquiry.try_each(inquiry.list_wider(), QUICK_TRIAL, has_time)
    inquiry.try_each(sorted(undecided, key=len), LONG_TRIAL, has_time)
    return {bundle: inquiry.found[bundle] for bundle in asked if bundle in inquiry.found}


class _Inquiry:
    def __init__(self, problem: Problem, asked: Collection[Bundle], among_them: bool) -> None:
        self._problem, self._judge = problem, Judge(problem)
        self._among = set(asked) if among_them else None
        self._takes_part = cache(self._may_take_part)
        self._ties = cache(lambda bundle: [tie for tie in problem.ties.of(bundle) if tie.required])
        if among_them:
            asked = [bundle for bundle in asked if any(map(_is_stated, self._ties(bundle)))]
        self._asked = [bundle for bundle in asked if self._ties(bundle) and self._takes_part(bundle)]
        self._possible: set[frozenset[Bundle]] = set()
        self._impossible: dict[Bundle, list[tuple[Bundle, ...]]] = defaultdict(list)
        self.found: dict[Bundle, Contradiction] = {}

    def _may_take_part(self, bundle: Bundle) -> bool:
        return (self._among is None or bundle in self._among) and fits_somewhere(self._problem, bundle)

    def list_pairs(self) -> Iterator[Circle]:
        """Those likeliest to fail come first, since the steps may not last for all."""
        for chosen in (_binds, _is_stated):
            pairs = [(bundle, other) for bundle in self._asked for other in self._widen((bundle,), chosen)[1:]]
            yield from sorted(pairs, key=lambda pair: prod(len(self._judge.times(b, False).meetings) for b in pair))

    def list_wider(self) -> Iterator[Circle]:
        """Ever wider circles. Rules that merely keep sections apart seldom contradict, so they come later."""
        for bundle in self._asked:
            yield self._widen(self._widen((bundle,), _binds), _binds)
        for bundle in self._asked:
            yield from (self._join((bundle,), [tie]) for tie in self._ties(bundle))
        for bundle in self._asked:
            yield self._widen((bundle,))
        for bundle in self._asked:
            yield self._widen(self._widen((bundle,)))

    def _widen(self, circle: Circle, chosen: Callable[[Tie], bool] | None = None) -> Circle:
        return self._join(circle, filter(chosen, (tie for bundle in circle for tie in self._ties(bundle))))

    def _join(self, circle: Circle, ties: Iterable[Tie]) -> Circle:
        joined = dict.fromkeys(circle)
        for tie in ties:
            joined |= dict.fromkeys(filter(self._takes_part, tie.members[:MOST_BUNDLES]))
            if len(joined) >= MOST_BUNDLES:
                break
        return tuple(islice(joined, MOST_BUNDLES))

    def try_each(self, circles: Iterable[Circle], most_steps: int, has_time: Callable[[], bool]) -> list[Circle]:
        """Returns those that needed more steps."""
        undecided: dict[frozenset[Bundle], Circle] = {}
        last_step, self._judge.has_time = self._judge.steps + STEPS_PER_ROUND, has_time
        for circle in circles:
            if self._judge.steps > last_step or not has_time():
                break
            self._judge.steps += len(circle)
            if frozenset(circle) not in undecided and not self._decide(circle, most_steps):
                undecided[frozenset(circle)] = circle
        return list(undecided.values())

    def _decide(self, circle: Circle, most_steps: int) -> bool:
        while circle[0] not in self.found:
            circle = self._drop_known(circle)
            if len(circle) < 2 or frozenset(circle) in self._possible:
                break
            shared = Counter(tie for bundle in circle for tie in self._ties(bundle))
            trial = Trial(circle, tuple(tie for tie, members in shared.items() if members > 1))
            impossible = any(map(_is_stated, trial.ties)) and self._judge.is_impossible(trial, most_steps)
            if impossible is None:
                return False
            if impossible:
                self._record(self._shrink(trial, most_steps))
            else:
                self._possible.add(frozenset(circle))
        return True

    def _drop_known(self, circle: Circle) -> Circle:
        """Leave out one bundle of each set that is known to be impossible, so that it hides no other."""
        kept = dict.fromkeys(circle)
        for known in (known for bundle in circle for known in self._impossible.get(bundle, ())):
            if all(bundle in kept for bundle in known):
                del kept[next(bundle for bundle in reversed(known) if bundle is not circle[0])]
        return tuple(kept)

    def _shrink(self, trial: Trial, most_steps: int) -> Trial:
        """Do without each bundle, each rule and each restriction in turn, wherever the rest still fails."""

        def lightest(lighter: Trial) -> Trial:
            return lighter if self._judge.is_impossible(lighter, most_steps) else trial

        for bundle in reversed(trial.bundles):
            if len(trial.bundles) > 2:
                trial = lightest(replace(trial, bundles=tuple(b for b in trial.bundles if b is not bundle)))
        trial = replace(trial, ties=tuple(tie for tie in trial.ties if len(tie.among(trial.bundles)) > 1))
        for tie in sorted(trial.ties, key=_is_stated, reverse=True):
            trial = lightest(replace(trial, ties=tuple(other for other in trial.ties if other is not tie)))
        everyone = frozenset(trial.bundles)
        trial = lightest(replace(trial, at_any_time=everyone, in_any_room=everyone))
        for bundle in (bundle for bundle in trial.bundles if bundle not in trial.at_any_time):
            trial = lightest(replace(trial, in_any_room=trial.in_any_room | {bundle}))
            trial = lightest(replace(trial, at_any_time=trial.at_any_time | {bundle}))
        return trial

    def _record(self, trial: Trial) -> None:
        """With no stated rule in it, it is a mere want of times or rooms, which is explained as such."""
        self._impossible[trial.bundles[0]].append(trial.bundles)
        if any(map(_is_stated, trial.ties)):
            contradiction = self._describe(trial)
            for bundle in trial.bundles:
                self.found.setdefault(bundle, contradiction)

    def _describe(self, trial: Trial) -> Contradiction:
        bundles = tuple(sorted(trial.bundles, key=lambda bundle: bundle.label))
        rules = [f"{tie.sentence}." for tie in sorted(trial.ties, key=_is_stated, reverse=True)]
        times = [fact for b in bundles if b not in trial.at_any_time for fact in self._describe_times(b)]
        rooms = [fact for b in bundles if b not in trial.in_any_room for fact in self._describe_rooms(b)]
        facts = list(dict.fromkeys(rules + times + rooms))
        who = f"{listed(bundle.label for bundle in bundles)} cannot {'both' if len(bundles) == 2 else 'all'} be placed"
        why = "these cannot hold together" if len(facts) > 1 else "no times and rooms of the term keep this rule"
        remedy = f"Drop {'one of these rules' if len(rules) > 1 else 'the rule'}, or make it a wish."
        if more := " or ".join(["times"] * bool(times) + ["rooms"] * bool(rooms)):
            remedy += f" Or open more {more} to them."
        return Contradiction(bundles, " ".join([f"{who}, because {why}.", *facts]), remedy)

    def _describe_times(self, bundle: Bundle) -> list[str]:
        empty = Board(self._problem)
        faults = (fault for time in self._problem.times_of(bundle.format) for fault in empty.check_time(bundle, time))
        return list(dict.fromkeys(fault.message for fault in faults))[:3]

    def _describe_rooms(self, bundle: Bundle) -> list[str]:
        rooms = self._judge.rooms(bundle, False)
        if bundle.takes_no_room:
            return [f"{bundle.label} takes no room."]
        if len(set(rooms) - {NO_ROOM}) == len(self._problem.rooms):
            return []
        return [f"{bundle.label} can use only {listed((room or 'no room' for room in rooms), 3)}."]


def _is_stated(tie: Tie) -> bool:
    return tie.relation is not None


def _binds(tie: Tie) -> bool:
    return not tie.keeps_apart
