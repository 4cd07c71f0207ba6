"""Why a bundle could not be placed even in an empty school. Each answer is a reason and a remedy."""

from collections.abc import Iterable

from optimizer.schedule._checks.alone import is_listed, listed_times
from optimizer.schedule.rules import Board, BrokenRule, Rule, check_room, room_suits
from optimizer.schedule.timetable import Slot
from optimizer.term._campus import NOWHERE
from optimizer.term._rule_kinds import as_meeting
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room
from optimizer.wording import listed

Answer = tuple[str, str]


def explain_nowhere(problem: Problem, bundle: Bundle) -> Answer:
    """For a bundle that fits nowhere."""
    if len({section.format for section in bundle.sections}) > 1:
        formats = listed(f"{section.label} meets {section.format}" for section in bundle.sections)
        return f"Its cross-listed sections differ: {formats}.", "Give them one format."
    rooms = [room for room in (*problem.rooms, NOWHERE) if room_suits(problem, bundle, room)]
    if not rooms:
        return _explain_size(problem, bundle) or _explain_format(problem, bundle) or _explain_rooms(problem, bundle)
    simple = _explain_format(problem, bundle) or _explain_only_at(problem, bundle) or _explain_limit(problem, bundle)
    return simple or _explain_slots(problem, bundle, rooms)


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


def _explain_format(problem: Problem, bundle: Bundle) -> Answer | None:
    wanted = bundle.format
    if problem.times_of(wanted):
        return None
    nearest = min(
        problem.times_by_format,
        key=lambda f: (abs(f.meetings - wanted.meetings), abs(f.minutes - wanted.minutes)),
        default=None,
    )
    remedy = "Add such a meeting time" + (f", or make it meet {nearest}." if nearest else ".")
    return f"The term has no meeting time that is {wanted}.", remedy


def _explain_rooms(problem: Problem, bundle: Bundle) -> Answer:
    faults = {room: list(check_room(problem, bundle, room)) for room in problem.rooms}

    def nearest(rooms: Iterable[Room]) -> Room:
        return min(rooms, key=lambda room: (len(faults[room]), abs(room.capacity - bundle.seats)))

    equipped = [room for room in faults if not any(f.rule in (Rule.SEATS, Rule.FEATURES) for f in faults[room])]
    if not equipped:
        room = nearest(faults)
        reason = f"No room has {bundle.seats} seats and {listed(bundle.features.values())}."
    elif owned := [room for room in equipped if is_listed(problem, bundle, room)]:
        room = nearest(owned)
        reason = f"Every room that would suit it belongs to others. {faults[room][0].message}"
    else:
        closest = nearest(room for room in faults if is_listed(problem, bundle, room))
        room = nearest(equipped)
        reason = f"No room in its “Only in” suits it. {faults[closest][0].message}"
    return reason, describe_remedy(faults[room], f"use {room.name}")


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


def _explain_slots(problem: Problem, bundle: Bundle, rooms: list[Room]) -> Answer:
    empty = Board(problem)

    def count_faults(time: MeetingTime) -> tuple[int, int, Slot]:
        blocks = {room.name: len(problem.blocks_on("room", room.name, time, bundle.part)) for room in rooms}
        room = min(blocks, key=blocks.__getitem__)
        faults = blocks[room] + len(list(empty.check_time(bundle, time)))
        return faults, -bundle.time_points(time), Slot(room, time, bundle.part)

    *_, slot = min(map(count_faults, listed_times(problem, bundle)), key=lambda counted: counted[:2])
    broken = list(empty.check(bundle, slot))
    return f"Every slot that would suit it is ruled out. {broken[0].message}", describe_remedy(broken, f"use {slot}")


def describe_remedy(broken: Iterable[BrokenRule], aim: str) -> str:
    steps = listed(dict.fromkeys(fault.remedy for fault in broken))
    return f"{steps[:1].upper()}{steps[1:]} to {aim}."
