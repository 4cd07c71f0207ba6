"""What keeps a bundle from a time or a room even in an empty school, and what is left open to it."""

from collections.abc import Iterable, Iterator

from optimizer.schedule._checks.faults import BrokenRule, Rule, describe_block, describe_owners
from optimizer.term._rule_kinds import as_meeting
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room
from optimizer.wording import listed


def check_time(problem: Problem, bundle: Bundle, time: MeetingTime) -> Iterator[BrokenRule]:
    """What keeps a bundle from a time, whatever else is placed."""
    for section in bundle.sections:
        if section.format != time.format:
            message = f"{section.label} meets {section.format}, and {time} is {time.format}."
            yield BrokenRule(Rule.FORMAT, message, f"make {section.label} meet {time.format}", (section.name,))
        for hours in section.not_at:
            if hours.overlaps(time):
                message = f"{section.label} has ruled out {hours.brief}."
                yield BrokenRule(Rule.RULED_OUT, message, f"let it meet during {hours.brief}", (section.name,))
        if section.only_at and not section.only_at.matches(time):
            message = f"{section.label} may meet only at {section.only_at.brief}."
            yield BrokenRule(Rule.RULED_OUT, message, f"add {time} to its “Only at”", (section.name,))
    for block in problem.blocks_of(bundle):
        if block.time.overlaps(time):
            yield describe_block(block, (bundle.name,))


def is_listed(problem: Problem, bundle: Bundle, room: Room) -> bool:
    """Whether its “Only in” has the room. An empty one has every room, but not no room."""
    for section in bundle.sections:
        has = room.name in problem.only_in[section.name] if section.only_in else room.name != NO_ROOM
        if not has:
            return False
    return True


def room_suits(problem: Problem, bundle: Bundle, room: Room) -> bool:
    if room.name == NO_ROOM:
        return not bundle.needs_room
    if room.capacity < bundle.seats or not problem.room_features[room.name].issuperset(bundle.features):
        return False
    if room.owners and bundle.departments.isdisjoint(room.owners):
        return False
    return not problem.only_in or is_listed(problem, bundle, room)


def check_room(problem: Problem, bundle: Bundle, room: Room) -> Iterator[BrokenRule]:
    """Why `room_suits` says no."""
    if room.name == NO_ROOM:
        for section in bundle.sections:
            if NO_ROOM not in section.only_in:
                remedy = f"put “no room” in the “Only in” of {section.label}"
                yield BrokenRule(Rule.ONLY_IN, f"{section.label} needs a room.", remedy, (section.name,))
        return
    if room.capacity < bundle.seats:
        message = f"{bundle.label} needs {bundle.seats} seats, and {room.name} has {room.capacity}."
        yield BrokenRule(Rule.SEATS, message, f"lower its seats to {room.capacity}", (bundle.name,))
    has = problem.room_features[room.name]
    if missing := listed(name for key, name in bundle.features.items() if key not in has):
        message = f"{bundle.label} needs {missing}, which {room.name} lacks."
        yield BrokenRule(Rule.FEATURES, message, f"do without {missing}", (bundle.name,))
    yield from _check_access(problem, bundle, room)


def _check_access(problem: Problem, bundle: Bundle, room: Room) -> Iterator[BrokenRule]:
    for section in bundle.sections:
        if section.only_in and room.name not in problem.only_in[section.name]:
            places = listed((place for place in section.only_in if place != NO_ROOM), 3)
            message = f"{section.label} may meet only in {places}." if places else f"{section.label} takes no room."
            yield BrokenRule(Rule.ONLY_IN, message, f"add {room.name} to its “Only in”", (section.name,))
    if room.owners and bundle.departments.isdisjoint(room.owners):
        yield describe_owners(room, bundle.department, (bundle.name,))


def suitable_rooms(problem: Problem, bundle: Bundle) -> list[Room]:
    """Smallest first, and last of all no room, if it may do without."""
    owning = problem._owning.intersection(bundle.departments)
    needs = bundle.seats, owning, *bundle.features, *(section.only_in for section in bundle.sections)
    if needs not in problem._suitable:
        problem._suitable[needs] = [room for room in problem.places_by_size if room_suits(problem, bundle, room)]
    return list(problem._suitable[needs])


def listed_times(problem: Problem, bundle: Bundle) -> Iterator[MeetingTime]:
    """The times of its format that its “Only at” has."""
    times: Iterable[MeetingTime] = problem.times_of(bundle.format)
    for section in bundle.sections:
        if section.only_at:
            times = filter(section.only_at.matches, times)
    return iter(times)


def open_times(problem: Problem, bundle: Bundle) -> Iterator[MeetingTime]:
    """The times that pass `check_time`, and at which it exceeds no required limit all by itself."""
    times = listed_times(problem, bundle)
    if len(bundle.sections) > 1 or bundle.sections[0].not_at or problem.blocks_of(bundle):
        times = (time for time in times if not any(check_time(problem, bundle, time)))
    if problem.relations and (limits := problem.ties.limits_of(bundle)):
        return (t for t in times if not any(tie.breaches({bundle: as_meeting(t, bundle.part)}) for tie in limits))
    return times


def fits_somewhere(problem: Problem, bundle: Bundle) -> bool:
    """Every bundle is asked this before a solve, so it tries the largest rooms first and stops at one slot."""
    if not any(open_times(problem, bundle)):
        return False
    rooms = (room.name for room in reversed(problem.places_by_size) if room_suits(problem, bundle, room))
    slots = ((room, time) for room in rooms for time in open_times(problem, bundle))
    return any(not problem.blocks_on("room", room, time, bundle.part) for room, time in slots)
