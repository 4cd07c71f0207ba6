"""Where a department's unapproved restrictions are likely to cost it, going by everyone's first choices."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import product

from msgspec import structs

from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.schedule.outlook import Concern, Contest, Pressure, _about, _asked_for, _Cause, _Finding
from optimizer.term._restrictions import without
from optimizer.term._rule_kinds import as_meeting
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from optimizer.wording import listed
from surveys.domain._restrictions.listing import load_unapproved
from surveys.domain.term_data import load_unscored
from surveys.models import Survey


def find_risks(survey: Survey) -> list[Concern]:
    """At most one for a section. Of other departments' sections, only counts are used."""
    return [risk.concern for risk in list_risks(survey)]


def list_risks(survey: Survey) -> list[_Finding]:
    unapproved, code = load_unapproved(survey.term), survey.department.code
    own = tuple(block for block, owner in zip(unapproved.blocks, unapproved.block_owners, strict=True) if owner == code)
    unapproved = structs.replace(unapproved, blocks=own, block_owners=())
    if not unapproved:
        return []
    problem = load_unscored(survey.term)
    judge = _Judge(problem, without(problem, unapproved))
    risks = (judge.find_risk(bundle) for bundle in problem.bundles if code in bundle.departments)
    return [risk._replace(unapproved=unapproved) for risk in risks if risk]


def say_once(concerns: list[_Finding], risks: list[_Finding]) -> tuple[list[_Finding], list[_Finding]]:
    """For a page with both. A section that fits nowhere is past being at risk, and a risk says who pays for a loss."""
    nowhere = {concern.bundles for concern in concerns if concern.cause is _Cause.NOWHERE}
    risks = [risk for risk in risks if risk.bundles not in nowhere]
    lost = {(risk.bundles, risk.time) for risk in risks if risk.time}
    return [concern for concern in concerns if (concern.bundles, concern.time) not in lost], risks


def _warn(bundle: Bundle, effect: str, cause: _Cause) -> _Finding:
    return _about([bundle], f"{bundle.label}: unapproved restrictions {effect}.", cause)


class _Judge:
    """`free` is the term without what is unapproved."""

    def __init__(self, problem: Problem, free: Problem) -> None:
        self._problem, self._free = problem, free
        self._pressure: Callable[[str, MeetingTime], Pressure] = cache(Contest(problem).during)
        self._wanting: dict[str, list[Bundle]] = defaultdict(list)
        for bundle in problem.bundles:
            for room in {section.rooms[0] for section in bundle.sections if section.rooms}:
                self._wanting[room].append(bundle)

    def find_risk(self, bundle: Bundle) -> _Finding | None:
        times = list(open_times(self._problem, bundle))
        could = list(open_times(self._free, self._freed(bundle)))
        return self._of_times(bundle, times, could) or self._of_rooms(bundle, times) or self._of_ties(bundle, times)

    def _freed(self, bundle: Bundle) -> Bundle:
        return self._free.bundle_of[bundle.name]

    def _is_oversubscribed(self, size_class: str, time: MeetingTime) -> bool:
        return self._pressure(size_class, time).ratio > 1

    def _of_times(self, bundle: Bundle, times: list[MeetingTime], could: list[MeetingTime]) -> _Finding | None:
        if len(times) == len(could):
            return None
        if not times:
            return _warn(bundle, "leave it no time at all", _Cause.RISKY_TIMES)
        for choice in (choice for section in bundle.sections for choice in section.times):
            wanted = set(self._problem.times_for(choice, bundle.format))
            if wanted.isdisjoint(times) and not wanted.isdisjoint(could):
                risk = _warn(bundle, f"rule out {choice.brief}, which it ranked", _Cause.LOST_TIME)
                return risk._replace(time=choice)
        size_class = self._problem.size_class_of(bundle.seats)
        if bundle.needs_room and all(self._is_oversubscribed(size_class, time) for time in times):
            effect = "leave it only hours at which more sections ask than fit, so it may get no place"
            return _warn(bundle, effect, _Cause.RISKY_TIMES)
        return None

    def _of_rooms(self, bundle: Bundle, times: list[MeetingTime]) -> _Finding | None:
        rooms = [room.name for room in suitable_rooms(self._problem, bundle)]
        could = suitable_rooms(self._free, self._freed(bundle))
        if could and not rooms:
            return _warn(bundle, "leave it no room at all", _Cause.RISKY_ROOMS)
        if not times or NO_ROOM in rooms or not rooms or 2 * len(rooms) > len(could):
            return None
        wanted = _asked_for(self._problem, bundle, times) or times
        if all(self._are_in_demand(rooms, time, bundle) for time in wanted):
            effect = f"leave it only {listed(rooms, 3)}, which others are likely to win at the times that it wants"
            return _warn(bundle, effect, _Cause.RISKY_ROOMS)
        return None

    def _are_in_demand(self, rooms: list[str], time: MeetingTime, bundle: Bundle) -> bool:
        if all(self._is_oversubscribed(self._problem.room_class[room], time) for room in rooms):
            return True
        rivals = [other for room in rooms for other in self._wanting[room] if other.department != bundle.department]
        return sum(self._asks_first_for(other, time) for other in rivals) >= len(rooms)

    def _asks_first_for(self, bundle: Bundle, time: MeetingTime) -> bool:
        firsts = (section.times[0] for section in bundle.sections if section.times)
        return any(time.overlaps(asked) for first in firsts for asked in self._problem.times_for(first, bundle.format))

    def _of_ties(self, bundle: Bundle, times: list[MeetingTime]) -> _Finding | None:
        """A rule or a group that keeps two sections from both having a time that they ranked."""
        ours = _asked_for(self._problem, bundle, times)
        ties = (tie for tie in self._problem.ties.of(bundle) if tie.required and tie.by_pairs) if ours else ()
        for other in dict.fromkeys(member for tie in ties for member in tie.members if member != bundle):
            if other.department != bundle.department:
                continue
            theirs = _asked_for(self._problem, other, list(open_times(self._problem, other)))
            pairs = list(product(ours, theirs))
            if _can_meet(self._problem, bundle, other, pairs):
                continue
            if _can_meet(self._free, self._freed(bundle), self._freed(other), pairs):
                effect = f"keep it and {other.label} from both having a time that they ranked"
                return _warn(bundle, effect, _Cause.RISKY_TIES)._replace(bundles=(bundle, other))
        return None


def _can_meet(problem: Problem, first: Bundle, second: Bundle, pairs: list[tuple[MeetingTime, MeetingTime]]) -> bool:
    ties = [tie for tie in problem.ties.of(first) if tie.required and tie.by_pairs and second in tie.members]
    meetings = ((as_meeting(one, first.part), as_meeting(other, second.part)) for one, other in pairs)
    return any(all(tie.holds(first, one, second, other) for tie in ties) for one, other in meetings)
