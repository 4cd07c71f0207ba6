"""Before any solve: where demand presses on supply, and what cannot work."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from optimizer.schedule.explanations import explain_impossible
from optimizer.schedule.rules import check_room, check_time
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Period
from optimizer.term.problem import Problem
from optimizer.term.school import Group
from optimizer.wording import listed

MOST_STEPS = 5_000


class Pressure(NamedTuple):
    """First choices against rooms, for one size class at one moment."""

    asked: int
    rooms: int

    @property
    def ratio(self) -> float:
        return self.asked / max(self.rooms, 0.5)


class Concern(NamedTuple):
    """An `impossible` one leaves a section unplaced. The others cost a section its choices."""

    sections: tuple[str, ...]
    message: str
    impossible: bool


class Contest:
    """How hard each size class is pressed at each hour, going by first choices."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rooms: dict[str, list[str]] = defaultdict(list)
        for room, size_class in problem.room_class.items():
            self._rooms[size_class].append(room)
        self._blocked = {block.name for block in problem.blocks if block.kind == "room"}
        asked: dict[str, Counter[Period]] = defaultdict(Counter)
        for bundle in problem.bundles:
            first = next((section.times[0] for section in bundle.sections if section.times), None)
            if wanted := first and problem.times_for(first, bundle.format):
                # A choice with no days could be any of several times, and is counted at the least asked for.
                counts = asked[problem.size_class_of(bundle.seats)]
                counts[min(((time, bundle.part) for time in wanted), key=counts.__getitem__)] += 1
        self._asked = asked

    def during(self, size_class: str, time: MeetingTime) -> Pressure:
        """At the busiest moment of some hours."""
        rivals = [
            (other, part.halves, n) for (other, part), n in self._asked[size_class].items() if other.overlaps(time)
        ]
        minutes = {max(other.start, time.start) for other, _, _ in rivals}
        busiest = max(
            (
                sum(
                    n
                    for other, halves, n in rivals
                    if day in other.days and half in halves and other.start <= at < other.end
                )
                for day in time.days
                for half in (1, 2)
                for at in minutes
            ),
            default=0,
        )
        rooms = self._rooms[size_class]
        closed = sum(bool(self._problem.blocks_on("room", room, time)) for room in rooms if room in self._blocked)
        return Pressure(busiest, len(rooms) - closed)


def count_supply(problem: Problem, group: Group) -> int:
    """How many slots of a group could be held at once, if no other format used its rooms."""
    times, supply = sorted(problem.times_of(group.format), key=lambda time: time.end), 0
    for room in (room for room, size_class in problem.room_class.items() if size_class == group.size_class):
        taken: list[MeetingTime] = []
        for time in times:
            if not any(map(time.overlaps, taken)) and not problem.blocks_on("room", room, time):
                taken.append(time)
        supply += len(taken)
    return supply


def find_concerns(problem: Problem, department: str | None = None) -> list[Concern]:
    """Impossible ones first. With a department, nothing is drawn from any other's sections."""
    bundles = [bundle for bundle in problem.bundles if department is None or department in bundle.departments]
    concerns, users, open_times = [], defaultdict(list), {}
    for bundle in bundles:
        if impossible := explain_impossible(problem, bundle):
            concerns.append(Concern(_names([bundle]), f"{bundle.label}: {' '.join(impossible)}", True))
            continue
        times = problem.times_of(bundle.format)
        restricted = problem.blocks_of(bundle) or any(section.not_at for section in bundle.sections)
        open_times[bundle] = [t for t in times if not any(check_time(problem, bundle, t))] if restricted else times
        concerns += _check_choices(problem, bundle, open_times[bundle], department)
        for kind, key in bundle.resources:
            users[kind, key].append(bundle)
    for (kind, key), sharing in users.items():
        if len(sharing) < 2:
            continue
        labels, first = listed(bundle.label for bundle in sharing), sharing[0]
        who = f"{first.instructors[key]} teaches" if kind == "instructor" else f"The group {first.groups[key]} has"
        asked = {b: _asked_for(problem, b, open_times[b]) or open_times[b] for b in sharing}
        if _can_stagger(asked):
            continue
        if _can_stagger({bundle: open_times[bundle] for bundle in sharing}):
            message = f"{who} {labels}, which cannot all have a time that they ask for. Rank more times."
            concerns.append(Concern(_names(sharing), message, False))
        else:
            message = f"{who} {labels}, and the times open to them cannot keep them apart. Rule out fewer times."
            concerns.append(Concern(_names(sharing), message, True))
    return sorted(concerns, key=lambda concern: not concern.impossible)


def _asked_for(problem: Problem, bundle: Bundle, times: list[MeetingTime]) -> list[MeetingTime]:
    choices = (choice for section in bundle.sections for choice in section.times)
    return [time for choice in choices for time in problem.times_for(choice, bundle.format) if time in times]


def _names(bundles: Iterable[Bundle]) -> tuple[str, ...]:
    return tuple(section.name for bundle in bundles for section in bundle.sections)


def _check_choices(
    problem: Problem, bundle: Bundle, open_times: list[MeetingTime], department: str | None
) -> Iterator[Concern]:
    for section in (section for section in bundle.sections if department in (None, section.department)):
        for choice in section.times:
            wanted = problem.times_for(choice, bundle.format)
            if not any(time in open_times for time in wanted):
                why = next((broken.message for time in wanted for broken in check_time(problem, bundle, time)), "")
                yield Concern((section.name,), f"{section.label} asks for {choice}, which it cannot take. {why}", False)
        for room in section.rooms:
            if broken := next(check_room(problem, bundle, problem.room_named[room]), None):
                yield Concern((section.name,), f"{broken.message} Choose another room.", False)


def _can_stagger(choices: dict[Bundle, list[MeetingTime]]) -> bool:
    """Whether each bundle can take one of its times with no overlap. A search that runs long says yes."""
    ordered = sorted(choices.items(), key=lambda item: len(item[1]))
    stack: list[tuple[Period, ...]] = [()]
    for _ in range(MOST_STEPS // len(ordered)):
        if not stack:
            return False
        taken = stack.pop()
        if len(taken) == len(ordered):
            return True
        bundle, times = ordered[len(taken)]
        free = (t for t in times if not any(t.overlaps(other) and bundle.part.overlaps(part) for other, part in taken))
        stack += [(*taken, (time, bundle.part)) for time in free]
    return True
