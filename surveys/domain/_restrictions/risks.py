"""Where a department's unapproved restrictions are likely to cost it, going by everyone's first choices."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import product

from msgspec import structs

from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.schedule.outlook import Concern, Contest, Pressure, _asked_for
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
    unapproved, code = load_unapproved(survey.term), survey.department.code
    own = tuple(block for block, owner in zip(unapproved.blocks, unapproved.block_owners, strict=True) if owner == code)
    unapproved = structs.replace(unapproved, blocks=own, block_owners=())
    if not unapproved:
        return []
    problem = load_unscored(survey.term)
    judge, risks = _Judge(problem, without(problem, unapproved)), []
    for bundle in (bundle for bundle in problem.bundles if code in bundle.departments):
        if risk := judge.describe_risk(bundle):
            names = tuple(section.name for section in bundle.sections)
            risks.append(Concern(names, f"{bundle.label}: unapproved restrictions {risk}.", False))
    return risks


class _Judge:
    """`free` is the term without what is unapproved."""

    def __init__(self, problem: Problem, free: Problem) -> None:
        self._problem, self._free = problem, free
        self._pressure: Callable[[str, MeetingTime], Pressure] = cache(Contest(problem).during)
        self._wanting: dict[str, list[Bundle]] = defaultdict(list)
        for bundle in problem.bundles:
            for room in {section.rooms[0] for section in bundle.sections if section.rooms}:
                self._wanting[room].append(bundle)

    def describe_risk(self, bundle: Bundle) -> str:
        """Empty if there is none."""
        times = list(open_times(self._problem, bundle))
        could = list(open_times(self._free, self._freed(bundle)))
        return self._of_times(bundle, times, could) or self._of_rooms(bundle, times) or self._of_ties(bundle, times)

    def _freed(self, bundle: Bundle) -> Bundle:
        return self._free.bundle_of[bundle.name]

    def _is_oversubscribed(self, size_class: str, time: MeetingTime) -> bool:
        return self._pressure(size_class, time).ratio > 1

    def _of_times(self, bundle: Bundle, times: list[MeetingTime], could: list[MeetingTime]) -> str:
        if len(times) == len(could):
            return ""
        if not times:
            return "leave it no time at all"
        for choice in (choice for section in bundle.sections for choice in section.times):
            wanted = set(self._problem.times_for(choice, bundle.format))
            if wanted.isdisjoint(times) and not wanted.isdisjoint(could):
                return f"rule out {choice.brief}, which it ranked"
        size_class = self._problem.size_class_of(bundle.seats)
        if bundle.needs_room and all(self._is_oversubscribed(size_class, time) for time in times):
            return "leave it only hours at which more sections ask than fit, so it may get no place"
        return ""

    def _of_rooms(self, bundle: Bundle, times: list[MeetingTime]) -> str:
        rooms = [room.name for room in suitable_rooms(self._problem, bundle)]
        could = suitable_rooms(self._free, self._freed(bundle))
        if could and not rooms:
            return "leave it no room at all"
        if not times or NO_ROOM in rooms or not rooms or 2 * len(rooms) > len(could):
            return ""
        wanted = _asked_for(self._problem, bundle, times) or times
        if all(self._are_in_demand(rooms, time, bundle) for time in wanted):
            return f"leave it only {listed(rooms, 3)}, which others are likely to win at the times that it wants"
        return ""

    def _are_in_demand(self, rooms: list[str], time: MeetingTime, bundle: Bundle) -> bool:
        if all(self._is_oversubscribed(self._problem.room_class[room], time) for room in rooms):
            return True
        rivals = [other for room in rooms for other in self._wanting[room] if other.department != bundle.department]
        return sum(self._asks_first_for(other, time) for other in rivals) >= len(rooms)

    def _asks_first_for(self, bundle: Bundle, time: MeetingTime) -> bool:
        firsts = (section.times[0] for section in bundle.sections if section.times)
        return any(time.overlaps(asked) for first in firsts for asked in self._problem.times_for(first, bundle.format))

    def _of_ties(self, bundle: Bundle, times: list[MeetingTime]) -> str:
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
                return f"keep it and {other.label} from both having a time that they ranked"
        return ""


def _can_meet(problem: Problem, first: Bundle, second: Bundle, pairs: list[tuple[MeetingTime, MeetingTime]]) -> bool:
    ties = [tie for tie in problem.ties.of(first) if tie.required and tie.by_pairs and second in tie.members]
    meetings = ((as_meeting(one, first.part), as_meeting(other, second.part)) for one, other in pairs)
    return any(all(tie.holds(first, one, second, other) for tie in ties) for one, other in meetings)
