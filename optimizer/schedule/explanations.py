"""Why a section has no place, or not the one it asked for, and the smallest change that would help."""

from collections.abc import Callable, Iterable

from optimizer.schedule.job import Cause, Unplaced
from optimizer.schedule.openings import Openings
from optimizer.schedule.policies import count_prime
from optimizer.schedule.rules import Board, BrokenRule, Rule, check_room, room_suits
from optimizer.schedule.timetable import Seating, Slot, list_placements
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, Section
from optimizer.term.settings import Settings
from optimizer.wording import counted, listed

Finding = tuple[Cause, str, str, list[Bundle]]


def explain_impossible(problem: Problem, bundle: Bundle) -> tuple[str, str] | None:
    """The reason and the remedy, if the bundle could not be placed even in an empty school."""
    empty, times = Board(problem), problem.times_of(bundle.format)
    suitable = (room for room in reversed(problem.rooms_by_size) if room_suits(problem, bundle, room))
    if any(empty.allows(bundle, Slot(room.name, time, bundle.part)) for room in suitable for time in times):
        return None
    if len({section.format for section in bundle.sections}) > 1:
        formats = listed(f"{section.label} meets {section.format}" for section in bundle.sections)
        return f"Its cross-listed sections differ: {formats}.", "Give them one format."
    if not problem.rooms:
        return "The term has no rooms.", f"Add a room with {bundle.seats} seats."
    largest = problem.rooms_by_size[-1]
    if largest.capacity < bundle.seats:
        shared = f" for {bundle.label} together" if len(bundle.sections) > 1 else ""
        reason = f"Needs {bundle.seats} seats{shared}; the largest room, {largest.name}, has {largest.capacity}."
        if shared:
            return (
                reason,
                f"Lower their seats to {largest.capacity} in all, or clear “Meets with” so that they meet apart.",
            )
        return reason, f"Lower its seats to {largest.capacity}, or split it."
    if not times:
        wanted = bundle.format
        nearest = min(
            problem.times_by_format,
            key=lambda f: (abs(f.meetings - wanted.meetings), abs(f.minutes - wanted.minutes)),
            default=None,
        )
        remedy = "Add such a meeting time" + (f", or make it meet {nearest}." if nearest else ".")
        return f"The term has no meeting time that is {wanted}.", remedy
    rooms = [room for room in problem.rooms if room_suits(problem, bundle, room)]
    if not rooms:
        faults = {room: list(check_room(problem, bundle, room)) for room in problem.rooms}
        room = min(faults, key=lambda room: (len(faults[room]), abs(room.capacity - bundle.seats)))
        reason = f"No room has {bundle.seats} seats and {listed(bundle.features.values())}."
        return reason, _remedy(faults[room], f"use {room.name}")
    slots = (Slot(room.name, time, bundle.part) for time in times for room in rooms)
    slot = min(slots, key=lambda slot: (len(list(empty.check(bundle, slot))), -bundle.time_points(slot.time)))
    broken = list(empty.check(bundle, slot))
    return f"Every slot that would suit it is ruled out. {broken[0].message}", _remedy(broken, f"use {slot}")


def explain_unplaced(
    openings: Openings,
    settings: Settings,
    lost_pins: Seating | None = None,
    has_time: Callable[[], bool] = lambda: True,
) -> list[Unplaced]:
    """One entry for each section with no place. Once `has_time` fails, no more moves are searched for."""
    problem, unplaced = openings.problem, []
    prime = count_prime(problem, list_placements(openings.board.seating), settings)

    def capped(bundle: Bundle, time: MeetingTime) -> bool:
        caps = ((name, settings.prime_cap(problem.section_counts[name])) for name in bundle.departments)
        return time.overlaps(settings.prime_time) and any(cap is not None and prime[name] >= cap for name, cap in caps)

    for bundle in problem.bundles:
        if bundle in openings.board.seating:
            continue
        if impossible := explain_impossible(problem, bundle):
            finding: Finding = (Cause.NOWHERE, *impossible, [])
        elif pin := (lost_pins or {}).get(bundle):
            why = next((broken.message for broken in openings.board.check(bundle, pin)), "That slot is gone.")
            finding = Cause.PINNED, f"It is pinned to {pin}. {why}", "Unpin it and solve again.", []
        else:
            finding = _explain_crowded_out(openings, bundle, capped, has_time())
        cause, reason, remedy, rivals = finding
        lost_to = tuple(rival.name for rival in rivals)
        unplaced += [Unplaced(section.name, cause, reason, remedy, lost_to) for section in bundle.sections]
    return unplaced


def _explain_crowded_out(
    openings: Openings, bundle: Bundle, capped: Callable[[Bundle, MeetingTime], bool], search: bool
) -> Finding:
    if (own := openings.own_free_slot(bundle)) and not capped(bundle, own.time):
        reason = f"{bundle.department} holds a slot that suits it, but it has not been put there."
        return Cause.NOT_PUT, reason, f"Move it to {own}.", []
    possible = []
    for slot, rivals in openings.possible(bundle):
        if not rivals and not capped(bundle, slot.time):
            reason = f"{bundle.department} holds no unused slot that suits it."
            return Cause.NO_SLOT, reason, f"Give it {slot}, where no section meets.", []
        possible.append((slot, rivals))
    if free := [slot for slot, rivals in possible if not rivals]:
        reason = f"The slots still free for it are in prime time, where {bundle.department} has reached its cap."
        return Cause.PRIME_TIME, reason, f"Raise the cap, or give it {free[0]} by hand.", []
    possible.sort(key=lambda item: len(item[1]))
    nearest, in_the_way = possible[0]
    rivals = list(dict.fromkeys(rival for _, rivals in possible[:8] for rival in rivals))
    reason = (
        f"Lost to {listed((rival.label for rival in rivals), 3)}: "
        f"{counted(len(possible), 'slot')} would suit it, and none is free."
    )
    if search and (ways := openings.ways_to_fit(bundle, most=1, chains=False)):
        remedy = describe_way(bundle, ways[0])
    else:
        remedy = _yield_something(openings, bundle) or (
            f"Take {listed(rival.label for rival in in_the_way)} off the schedule to use {nearest}, "
            f"or add a meeting time that is {bundle.format}."
        )
    return Cause.LOST, reason, remedy, rivals


def _yield_something(openings: Openings, bundle: Bundle) -> str | None:
    """The least that the bundle itself could give up to use a room that stands empty."""
    problem, board = openings.problem, openings.board
    by_fit = sorted(problem.rooms, key=lambda room: (room.capacity < bundle.seats, abs(room.capacity - bundle.seats)))
    options = []
    for time in problem.times_of(bundle.format):
        room = next((room for room in by_fit if not openings.occupants(room.name, time, bundle.part)), None)
        if room and 2 * room.capacity >= bundle.seats:
            slot = Slot(room.name, time, bundle.part)
            broken = list(board.check(bundle, slot))
            options.append((len(broken), max(0, bundle.seats - room.capacity), slot, broken))
    if not options:
        return None
    *_, slot, broken = min(options, key=lambda option: option[:3])
    return _remedy(broken, f"use {slot}")


def _remedy(broken: Iterable[BrokenRule], aim: str) -> str:
    steps = listed(dict.fromkeys(fault.remedy for fault in broken))
    return f"{steps[:1].upper()}{steps[1:]} to {aim}."


def describe_way(bundle: Bundle, way: Seating) -> str:
    moves = listed(f"{other.label} to {slot}" for other, slot in way.items() if other is not bundle)
    return f"Move {moves}, and give it {way[bundle]}." if moves else f"Give it {way[bundle]}."


def explain_miss(openings: Openings, section: Section) -> list[str]:
    """What stood between a placed section and its first time, and between it and its first room."""
    problem, board = openings.problem, openings.board
    bundle = problem.bundle_of[section.name]
    slot, reasons = board.seating.get(bundle), []
    if slot is None:
        return []
    if section.times and section.time_weight(slot.time) < MAX_CHOICES:
        wanted = problem.times_for(section.times[0], bundle.format)
        reasons += [_explain_time(openings, bundle, time) for time in wanted] or [
            f"{section.times[0]} is not a meeting time that is {bundle.format}."
        ]
    if section.rooms and slot.room != section.rooms[0]:
        first = Slot(section.rooms[0], slot.time, slot.part)
        reasons.append(next((b.message for b in board.check_slot(bundle, first)), f"No section is in {first} now."))
    return reasons


def _explain_time(openings: Openings, bundle: Bundle, time: MeetingTime) -> str:
    problem = openings.problem
    if broken := next(openings.board.check_time(bundle, time), None):
        return broken.message if broken.rule is not Rule.FORMAT else f"{time} is of another format."
    suitable = (room.name for room in problem.rooms if room_suits(problem, bundle, room))
    rooms = [room for room in suitable if not problem.blocks_on("room", room, time)]
    if not rooms:
        return f"Every room that suits it is blocked on {time}."
    takers = {room: [b for b in openings.occupants(room, time, bundle.part) if b is not bundle] for room in rooms}
    if free := [room for room in rooms if not takers[room]]:
        return f"No section is in {listed(free, 2)} on {time} now, so it could move there."
    ours = sum(any(taker.department == bundle.department for taker in others) for others in takers.values())
    closest = sorted(rooms, key=lambda room: problem.room_named[room].capacity)
    return (
        f"On {time}, the {counted(len(rooms), 'room')} that would suit it went to "
        f"{listed((takers[room][0].label for room in closest), 3)}; {bundle.department} has {ours} of them."
    )
