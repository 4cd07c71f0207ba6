"""Why a section has no place, or not the one it asked for, and the smallest change that would help."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

from optimizer.schedule._checks.alone import fits_somewhere, is_listed, listed_times, open_times
from optimizer.schedule._reasons.contradictions import Contradiction, find_contradictions
from optimizer.schedule._reasons.nowhere import describe_remedy, explain_nowhere
from optimizer.schedule.job import Cause, Unplaced
from optimizer.schedule.openings import Openings
from optimizer.schedule.policies import count_prime
from optimizer.schedule.rules import Rule, room_suits
from optimizer.schedule.timetable import Seating, Slot, list_placements
from optimizer.term._campus import NOWHERE
from optimizer.term._restrictions import describe_limit, list_limits
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, TimeChoice, TimeSet
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, NO_ROOM, Section
from optimizer.term.settings import Method, Settings
from optimizer.wording import counted, listed

_MOST_SLOTS_JUDGED, _MOST_TIMES_EXPLAINED = 12, 3

Finding = tuple[Cause, str, str, list[Bundle]]


def explain_impossible(problem: Problem, bundle: Bundle) -> tuple[str, str] | None:
    """The reason and the remedy, if the bundle could not be placed even in an empty school."""
    return None if fits_somewhere(problem, bundle) else explain_nowhere(problem, bundle)


def explain_unplaced(
    openings: Openings,
    settings: Settings,
    lost_pins: Seating | None = None,
    has_time: Callable[[], bool] = lambda: True,
) -> list[Unplaced]:
    """One entry for each section with no place. Once `has_time` fails, only the quickest searches are made."""
    problem, unplaced = openings.problem, []
    prime = count_prime(problem, list_placements(openings.board.seating), settings)

    def capped(bundle: Bundle, time: MeetingTime) -> bool:
        caps = ((name, settings.prime_cap(problem.section_counts[name])) for name in bundle.departments)
        return time.overlaps(settings.prime_time) and any(cap is not None and prime[name] >= cap for name, cap in caps)

    waiting = [bundle for bundle in problem.bundles if bundle not in openings.board.seating]
    contradictions = find_contradictions(problem, waiting, has_time)
    for bundle in waiting:
        if impossible := explain_impossible(problem, bundle):
            finding: Finding = (Cause.NOWHERE, *impossible, [])
        elif pin := (lost_pins or {}).get(bundle):
            why = next((broken.message for broken in openings.board.check(bundle, pin)), "That slot is gone.")
            finding = Cause.PINNED, f"It is pinned to {pin}. {why}", "Unpin it and solve again.", []
        else:
            finding = _explain_crowded_out(openings, bundle, capped, contradictions.get(bundle), has_time())
        cause, reason, remedy, rivals = finding
        if cause is Cause.NO_SLOT and settings.method == Method.DEPARTMENTS_FIRST:
            reason += " Departments first hands out rooms of a section's own size class only, and knows no rules."
            remedy += " Or solve with sections first."
        if settings.own_cost and cause is Cause.LOST and (own := _describe_restrictions(problem, bundle)):
            reason += f" It is restricted ({listed(own, 3)})."
            remedy += " Or lift the restriction."
            if teacher := _find_busy_teacher(openings, bundle):
                reason += f" At every time that is left to it, {teacher} teaches another section."
            else:
                reason += " Nobody gives way to that unless a dean has approved it."
                remedy += " If it awaits approval, get that and solve again."
        lost_to = tuple(rival.name for rival in rivals)
        unplaced += [Unplaced(section.name, cause, reason, remedy, lost_to) for section in bundle.sections]
    return unplaced


def _describe_restrictions(problem: Problem, bundle: Bundle) -> list[str]:
    """All that bind a bundle. A block does not if its Only at keeps it from those hours anyway."""
    times = list(listed_times(problem, bundle))
    binding = (block for block in problem.blocks_of(bundle) if any(map(block.time.overlaps, times)))
    limits = [describe_limit(section, limit) for section in bundle.sections for limit in list_limits(section)]
    blocks = [f"{block.name} is blocked on {block.when}" for block in binding]
    rules = [f"the rule “{tie.kind.name}”" for tie in problem.ties.of(bundle) if tie.relation and tie.required]
    return list(dict.fromkeys(limits + blocks + rules))


def _find_busy_teacher(openings: Openings, bundle: Bundle) -> str:
    times = list(open_times(openings.problem, bundle))
    for key, name in bundle.instructors.items():
        if all(openings.board.users(("instructor", key), time, bundle.part) for time in times):
            return name
    return ""


def _explain_crowded_out(
    openings: Openings,
    bundle: Bundle,
    capped: Callable[[Bundle, MeetingTime], bool],
    contradiction: Contradiction | None,
    search: bool,
) -> Finding:
    if (own := openings.own_free_slot(bundle)) and not capped(bundle, own.time):
        reason = f"{bundle.department} holds a slot that suits it, but it has not been put there."
        return Cause.NOT_PUT, reason, f"Move it to {own}.", []
    possible = []
    for slot, rivals in openings.possible(bundle, hasty=_must_hurry(openings.problem, search)):
        if not rivals and not capped(bundle, slot.time):
            if slot.room == NO_ROOM:
                reason = "It needs no room, and a time is free for it, but it has not been put there."
                return Cause.NOT_PUT, reason, f"Move it to {slot}.", []
            reason = f"{bundle.department} holds no unused slot that suits it."
            return Cause.NO_SLOT, reason, f"Give it {slot}, where no section meets.", []
        possible.append((slot, rivals))
    if free := [slot for slot, rivals in possible if not rivals]:
        reason = f"The slots still free for it are in prime time, where {bundle.department} has reached its cap."
        return Cause.PRIME_TIME, reason, f"Raise the cap, or give it {free[0]} by hand.", []
    if contradiction:
        winners = [other for other in contradiction.bundles if other in openings.board.seating]
        return Cause.CONTRADICTION, contradiction.reason, contradiction.remedy, winners
    return _explain_lost(openings, bundle, possible, search)


def _must_hurry(problem: Problem, search: bool) -> bool:
    """Stated rules make each slot slow to judge."""
    return bool(problem.relations) and not search


def _explain_lost(
    openings: Openings, bundle: Bundle, possible: list[tuple[Slot, list[Bundle]]], search: bool
) -> Finding:
    possible.sort(key=lambda item: len(item[1]))
    nearest, in_the_way = possible[0]
    if hurried := _must_hurry(openings.problem, search):
        in_the_way = openings.board.rivals(bundle, nearest)
    rivals = list(dict.fromkeys(rival for _, rivals in possible[:8] for rival in rivals))
    reason = (
        f"Lost to {listed((rival.label for rival in rivals), 3)}: "
        f"{counted(len(possible), 'slot')} would suit it, and none is free."
    )
    if rules := _name_rules(openings, bundle, [slot for slot, _ in possible]):
        reason += f" {rules}"
    if search and (ways := openings.ways_to_fit(bundle, most=1, chains=False)):
        remedy = describe_way(bundle, ways[0])
    else:
        concession = None if hurried else _yield_something(openings, bundle)
        remedy = concession or (
            f"Take {listed(rival.label for rival in in_the_way)} off the schedule to use {nearest}, "
            f"or add a meeting time that is {bundle.format}."
        )
    return Cause.LOST, reason, remedy, rivals


def _name_rules(openings: Openings, bundle: Bundle, slots: Sequence[Slot]) -> str:
    """The stated rules, and the travel, that most often keep a bundle from a room that stands empty."""
    problem, board = openings.problem, openings.board
    if not any(tie.required and (tie.relation or tie.travel) for tie in problem.ties.of(bundle)):
        return ""
    empty = {slot.time: slot for slot in reversed(slots) if not openings.occupants(slot.room, slot.time, slot.part)}
    counts: Counter[Tie] = Counter()
    walks: dict[Tie, str] = {}
    for slot in islice(reversed(empty.values()), _MOST_SLOTS_JUDGED):
        for tie, others in board.broken_ties(bundle, slot.time, slot.room):
            if tie.relation or not board.seating[others[0]].overlaps(slot):
                counts[tie] += 1
                if tie.travel and not board.seating[others[0]].overlaps(slot):
                    walks.setdefault(tie, _describe_walk(problem, slot, board.seating[others[0]]))
    if not counts:
        return ""
    sentences = [f"{tie.sentence}{walks.get(tie, '')}." for tie, _ in counts.most_common(2)]
    where = "At those times" if bundle.takes_no_room else "Where a room is empty"
    return " ".join(
        [f"{where}, {'this rule is' if len(sentences) == 1 else 'these rules are'} in the way.", *sentences]
    )


def _describe_walk(problem: Problem, one: Slot, other: Slot) -> str:
    minutes = counted(problem.campus.travel(one.room, other.room), "minute")
    gap = max(one.time.start - other.time.end, other.time.start - one.time.end)
    return f": {one.room} is {minutes} from {other.room}, and {one.time} would leave {gap}"


def _yield_something(openings: Openings, bundle: Bundle) -> str | None:
    """The least that the bundle itself could give up to use a room that stands empty."""
    problem, board = openings.problem, openings.board
    rooms = [room for room in problem.rooms if not problem.only_in or is_listed(problem, bundle, room)]
    by_fit = sorted(rooms, key=lambda room: (room.capacity < bundle.seats, abs(room.capacity - bundle.seats)))
    if room_suits(problem, bundle, NOWHERE):
        by_fit.insert(0, NOWHERE)
    options = []
    for time in listed_times(problem, bundle):
        room = next((room for room in by_fit if not openings.occupants(room.name, time, bundle.part)), None)
        if room and 2 * room.capacity >= bundle.seats:
            slot = Slot(room.name, time, bundle.part)
            broken = list(board.check(bundle, slot))
            options.append((len(broken), max(0, bundle.seats - room.capacity), slot, broken))
    if not options:
        return None
    *_, slot, broken = min(options, key=lambda option: option[:3])
    return describe_remedy(broken, f"use {slot}")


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
        reasons += _explain_choice(openings, bundle, section.times[0])
    if section.rooms and slot.room != section.rooms[0]:
        first = Slot(section.rooms[0], slot.time, slot.part)
        if broken := next(board.check_slot(bundle, first), None):
            reasons.append(broken.message)
        else:
            cost = openings.effects.of({bundle: first}).harm
            reasons.append(f"No section is in {first} now" + (f", but a move there would {cost}." if cost else "."))
    return reasons


def _explain_choice(openings: Openings, bundle: Bundle, choice: TimeChoice | TimeSet) -> list[str]:
    wanted = openings.problem.times_for(choice, bundle.format)
    if not wanted:
        return [f"{choice.brief} is not a meeting time that is {bundle.format}."]
    if isinstance(choice, TimeSet):
        allowed = set(open_times(openings.problem, bundle))
        free = {slot.time for slot in openings.free_slots(bundle)}
        telling = sorted((time for time in wanted if time in allowed), key=lambda time: time not in free)
        wanted = telling[:_MOST_TIMES_EXPLAINED] or wanted[:1]
        return list(dict.fromkeys(_explain_time(openings, bundle, time) for time in wanted))
    return [_explain_time(openings, bundle, time) for time in wanted]


def _explain_time(openings: Openings, bundle: Bundle, time: MeetingTime) -> str:
    problem = openings.problem
    if broken := next(openings.board.check_time(bundle, time), None):
        return broken.message if broken.rule is not Rule.FORMAT else f"{time} is of another format."
    suitable = (room.name for room in (*problem.rooms, NOWHERE) if room_suits(problem, bundle, room))
    rooms = [room for room in suitable if not problem.blocks_on("room", room, time, bundle.part)]
    if not rooms:
        return f"Every room that suits it is blocked on {time}."
    takers = {room: [b for b in openings.occupants(room, time, bundle.part) if b is not bundle] for room in rooms}
    if empty := [Slot(room, time, bundle.part) for room in rooms if not takers[room]]:
        return _explain_empty(openings, bundle, empty)
    ours = sum(any(taker.department == bundle.department for taker in others) for others in takers.values())
    closest = sorted(rooms, key=lambda room: problem.room_named[room].capacity)
    return (
        f"On {time}, the {counted(len(rooms), 'room')} that would suit it went to "
        f"{listed((takers[room][0].label for room in closest), 3)}; {bundle.department} has {ours} of them."
    )


def _explain_empty(openings: Openings, bundle: Bundle, empty: list[Slot]) -> str:
    """For some slots at one time, in which no section meets."""
    time = empty[0].time
    opponents = openings.board.opponents(bundle, time)
    allowed = [slot for slot in empty if not opponents(slot.room)]
    if not allowed:
        return next(openings.board.check_slot(bundle, empty[0])).message
    costs = {slot.room: openings.effects.of({bundle: slot}).harm for slot in allowed}
    free = [room for room, cost in costs.items() if not cost]
    if not free:
        return f"On {time} it would {costs[allowed[0].room]}."
    if rooms := listed((room for room in free if room != NO_ROOM), 2):
        return f"No section is in {rooms} on {time} now, so it could move there."
    return f"Nothing is in its way on {time} now, so it could move there."
