"""Why a bundle could not be placed even in an empty school. Each answer is a reason and a remedy."""

from collections.abc import Iterable

from optimizer.schedule._checks.alone import is_listed, listed_times, suitable_rooms
from optimizer.schedule.rules import Board, BrokenRule, Rule, check_room
from optimizer.schedule.timetable import Slot
from optimizer.term._rule_kinds import as_meeting
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room
from optimizer.wording import listed

Answer = tuple[str, str]


def explain_nowhere(problem: Problem, bundle: Bundle) -> Answer:
    """For a bundle that fits nowhere."""
    if len({section.format for section in bundle.sections}) > 1:
        formats = listed(f"{section.label} meets {section.format}" for section in bundle.sections)
        return f"Its cross-listed sections differ: {formats}.", "Give them one format."
    if not suitable_rooms(problem, bundle):
        return _explain_size(problem, bundle) or _explain_format(problem, bundle) or _explain_rooms(problem, bundle)
    simple = _explain_format(problem, bundle) or _explain_only_at(problem, bundle) or _explain_limit(problem, bundle)
    return simple or _explain_slots(problem, bundle)


def _explain_size(problem: Problem, bundle: Bundle) -> Answer | None:
    if not problem.rooms:
        return "The term has no rooms.", f"Add a room with {bundle.seats} seats."
    if not any(is_listed(problem, bundle, room) for room in problem.rooms):
        places = listed(_describe_places(section.label, section.only_in) for section in bundle.sections)
        return f"Its cross-listed sections have no place in common: {places}.", "Give them the same “Only in”."
    largest = problem.rooms_by_size[-1]
    if largest.capacity >= bundle.seats:
        return None
    shared = f" for {bundle.label} together" if len(bundle.sections) > 1 else ""
    reason = f"Needs {bundle.seats} seats{shared}; the largest room, {largest.name}, has {largest.capacity}."
    if shared:
        return reason, f"Lower their seats to {largest.capacity} in all, or clear “Meets with” so that they meet apart."
    return reason, f"Lower its seats to {largest.capacity}, or split it."


def _describe_places(label: str, only_in: tuple[str, ...]) -> str:
    if not only_in:
        return f"{label} needs a room"
    if only_in == (NO_ROOM,):
        return f"{label} takes no room"
    return f"{label} may meet only in {listed((place or 'no room' for place in only_in), 3)}"


def find_nearest_format(problem: Problem, wanted: Format) -> Format | None:
    def distance(format: Format) -> tuple[int, int]:
        return abs(format.meetings - wanted.meetings), abs(format.minutes - wanted.minutes)

    return min(problem.times_by_format, key=distance, default=None)


def _explain_format(problem: Problem, bundle: Bundle) -> Answer | None:
    wanted = bundle.format
    if problem.times_of(wanted):
        return None
    nearest = find_nearest_format(problem, wanted)
    remedy = "Add such a meeting time" + (f", or make it meet {nearest}." if nearest else ".")
    return f"The term has no meeting time that is {wanted}.", remedy


def find_nearest_room(problem: Problem, bundle: Bundle) -> Room:
    """For a bundle that no room suits. Seats are given up last, since students are turned away by that."""

    def distance(room: Room) -> tuple[int, ...]:
        faults = list(check_room(problem, bundle, room))
        is_equipped = _is_equipped(faults)
        is_only_owned = is_equipped and is_listed(problem, bundle, room)
        return max(0, bundle.seats - room.capacity), not is_equipped, not is_only_owned, len(faults), room.capacity

    return min(problem.rooms, key=distance)


def _is_equipped(faults: list[BrokenRule]) -> bool:
    return not any(fault.rule in (Rule.SEATS, Rule.FEATURES) for fault in faults)


def _explain_rooms(problem: Problem, bundle: Bundle) -> Answer:
    faults = {room: list(check_room(problem, bundle, room)) for room in problem.rooms}
    nearest = find_nearest_room(problem, bundle)
    if not _is_equipped(faults[nearest]):
        reason = f"No room has {bundle.seats} seats and {listed(bundle.features.values())}."
    elif is_listed(problem, bundle, nearest):
        reason = f"Every room that would suit it belongs to others. {faults[nearest][0].message}"
    else:
        its_own = (room for room in faults if is_listed(problem, bundle, room))
        closest = min(its_own, key=lambda room: (len(faults[room]), abs(room.capacity - bundle.seats)))
        reason = f"No room in its “Only in” suits it. {faults[closest][0].message}"
    return reason, describe_remedy(faults[nearest], f"use {nearest.name}")


def _explain_only_at(problem: Problem, bundle: Bundle) -> Answer | None:
    if any(listed_times(problem, bundle)):
        return None
    kept = [f"{s.label} may meet only at {s.only_at.brief}" for s in bundle.sections if s.only_at]
    fault = "they have no time in common" if len(kept) > 1 else f"no such meeting time is {bundle.format}"
    best = max(problem.times_of(bundle.format), key=bundle.time_points)
    return f"{'; '.join(kept)}, and {fault}.", f"Add a time such as {best} to its “Only at”."


def _explain_limit(problem: Problem, bundle: Bundle) -> Answer | None:
    anytime = as_meeting(problem.times_of(bundle.format)[0], bundle.part)
    for tie in problem.ties.limits_of(bundle):
        if tie.breaches({bundle: anytime}):
            reason = f"It meets {bundle.format}, which by itself is more than a rule allows. {tie.sentence}."
            return reason, f"Raise the amount of the rule “{tie.kind.name}”, or make it a wish."
    return None


def find_nearest_slot(problem: Problem, bundle: Bundle) -> Slot:
    """For a bundle that has rooms and times: the slot with the least in its way, at the time that it wants most."""
    empty, rooms = Board(problem), suitable_rooms(problem, bundle)

    def count_faults(time: MeetingTime) -> tuple[int, int, Slot]:
        blocks = {room.name: len(problem.blocks_on("room", room.name, time, bundle.part)) for room in rooms}
        room = min(blocks, key=blocks.__getitem__)
        faults = blocks[room] + len(list(empty.check_time(bundle, time)))
        return faults, -bundle.time_points(time), Slot(room, time, bundle.part)

    times = list(listed_times(problem, bundle)) or problem.times_of(bundle.format)
    *_, slot = min(map(count_faults, times), key=lambda counted: counted[:2])
    return slot


def _explain_slots(problem: Problem, bundle: Bundle) -> Answer:
    slot = find_nearest_slot(problem, bundle)
    broken = list(Board(problem).check(bundle, slot))
    return f"Every slot that would suit it is ruled out. {broken[0].message}", describe_remedy(broken, f"use {slot}")


def describe_remedy(broken: Iterable[BrokenRule], aim: str) -> str:
    steps = listed(dict.fromkeys(fault.remedy for fault in broken))
    return f"{steps[:1].upper()}{steps[1:]} to {aim}."
