"""The ways to mend each kind of concern. A way is a list of changes that are made together."""

from collections import Counter
from collections.abc import Iterator, Sequence

from optimizer.schedule._checks.alone import check_room, listed_times, suitable_rooms
from optimizer.schedule._reasons.notes import find_notes_on
from optimizer.schedule.outlook import _Cause, _Finding
from optimizer.term._restrictions import Restrictions
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MINUTES_IN_DAY, Format, MeetingTime, TimeChoice
from optimizer.term.problem import Problem
from optimizer.term.relations import Relation
from optimizer.term.school import Room
from optimizer.wording import listed, name_key
from surveys.domain._mending import changes
from surveys.domain._mending.changes import AddTime, Change, Edit, Soften, Unblock
from surveys.reading.records import ROOM_FIELDS, TIME_FIELDS

Way = Sequence[Change]


def suggest_ways(problem: Problem, finding: _Finding, department: str | None) -> list[Way]:
    """The likeliest first. `department` is the one that is being advised, if it is not the whole school."""
    bundle, ways = finding.bundles[0], list[Way]()
    match finding.cause:
        case _Cause.NOWHERE:
            ways += _find_a_place(problem, bundle, department)
        case _Cause.LOST_TIME:
            ways += _settle_time(problem, finding, department)
        case _Cause.LOST_ROOM:
            asking = (problem.section_named[name] for name in finding.concern.sections)
            ways.append([changes.clear_choice(s, ROOM_FIELDS, s.rooms, finding.room) for s in asking])
        case _Cause.TOO_FEW_OPEN | _Cause.RISKY_TIMES:
            ways += _widen_times(problem, finding)
        case _Cause.CONTRADICTION:
            ties = (tie for each in finding.bundles for tie in problem.ties.of(each))
            named = (tie for tie in ties if tie.sentence in finding.concern.message)
            ways += [[change] for change in changes.soften(named)]
        case _Cause.IDLE_RULE:
            ways.append(changes.part_sections(bundle, department))
        case _Cause.RISKY_ROOMS:
            ways += _widen_rooms(bundle)
        case _Cause.RISKY_TIES:
            ways += _untie(problem, *finding.bundles)
    if finding.unapproved and finding.cause is not _Cause.LOST_TIME:
        ways = [way for way in ways if _lifts_any(way, finding.unapproved)]
    return [way for way in ways if way]


def find_idle_rules(problem: Problem, finding: _Finding) -> Iterator[Relation]:
    """The rules that a note is about, for links to them."""
    if finding.cause is _Cause.IDLE_RULE:
        for rule in problem.relations:
            if any(note == finding.concern.message for _, note in find_notes_on(problem, rule)):
                yield rule


def _find_a_place(problem: Problem, bundle: Bundle, department: str | None) -> Iterator[Way]:
    formats = dict.fromkeys(section.format for section in bundle.sections)
    if len(formats) > 1:
        yield from (changes.set_format(bundle, format) for format in formats)
        yield changes.part_sections(bundle, department)
        return
    rooms = suitable_rooms(problem, bundle)
    if not rooms and problem.rooms:
        yield list(changes.open_room(problem, bundle, _find_nearest_room(problem, bundle)))
        if len(bundle.sections) > 1:
            yield changes.part_sections(bundle, department)
    if not problem.times_of(bundle.format):
        yield from _find_a_format(problem, bundle)
    elif rooms:
        yield _open_a_slot(problem, bundle, rooms)


def _find_nearest_room(problem: Problem, bundle: Bundle) -> Room:
    """Seats are given up last, since students are turned away by that."""

    def distance(room: Room) -> tuple[int, int, int]:
        return max(0, bundle.seats - room.capacity), len(list(check_room(problem, bundle, room))), room.capacity

    return min(problem.rooms, key=distance)


def _find_a_format(problem: Problem, bundle: Bundle) -> Iterator[Way]:
    wanted = bundle.format

    def distance(format: Format) -> tuple[int, int]:
        return abs(format.meetings - wanted.meetings), abs(format.minutes - wanted.minutes)

    nearest = min(problem.times_by_format, key=distance, default=None)
    alike = problem.times_of(nearest) if nearest and nearest.meetings == wanted.meetings else []
    times = _propose_times(problem, wanted, alike)
    words = f"add the meeting time{'s' if len(times) > 1 else ''} {listed(map(str, times), 2)}"
    yield [AddTime(words, time) for time in times]
    if nearest:
        yield changes.set_format(bundle, nearest)


def _propose_times(problem: Problem, format: Format, alike: list[MeetingTime]) -> list[MeetingTime]:
    """All that sections of the format have ranked, as a choice is dropped once the format has times but not that one.

    If none has ranked any, one time that starts as a like one does.
    """
    usual_days = Counter(time.days for time in alike).most_common(1)[0][0] if alike else ()
    choices = (choice for section in problem.sections if section.format == format for choice in section.times)
    starts: list[TimeChoice] = []
    for choice in choices:
        starts += [choice] if isinstance(choice, TimeChoice) else choice.starts

    def propose(each: list[TimeChoice]) -> Iterator[MeetingTime]:
        for choice in each:
            days, end = choice.days or usual_days, choice.start + format.minutes
            if len(days) == format.meetings and end <= MINUTES_IN_DAY:
                yield MeetingTime(days, choice.start, end)

    like_starts = [TimeChoice(time.days, time.start) for time in alike]
    return sorted(set(propose(starts))) or list(propose(like_starts))[:1]


def _open_a_slot(problem: Problem, bundle: Bundle, rooms: list[Room]) -> Way:
    """The fewest changes that open one, at the time that it wants most."""

    def open_at(time: MeetingTime) -> Way:
        closures = min((problem.blocks_on("room", room.name, time, bundle.part) for room in rooms), key=len)
        return [*changes.open_time(problem, bundle, time), *map(changes.unblock, closures)]

    times = list(listed_times(problem, bundle)) or problem.times_of(bundle.format)
    return min(map(open_at, sorted(times, key=bundle.time_points, reverse=True)), key=len)


def _settle_time(problem: Problem, finding: _Finding, department: str | None) -> Iterator[Way]:
    """Give up the choice, or what stands in its way."""
    bundle, choice = finding.bundles[0], finding.time
    assert choice
    asking = (s for s in bundle.sections if choice in s.times and department in (None, s.department))
    yield [changes.clear_choice(section, TIME_FIELDS, section.times, str(choice)) for section in asking]
    wanted = problem.times_for(choice, bundle.format)
    yield min((list(changes.open_time(problem, bundle, time)) for time in wanted), key=len, default=[])


def _widen_times(problem: Problem, finding: _Finding) -> Iterator[Way]:
    """Each thing that keeps one of the bundles from a time of its format."""
    for bundle in finding.bundles:
        times = problem.times_of(bundle.format)
        for section in bundle.sections:
            ruling_out = (hours for hours in section.not_at if any(map(hours.overlaps, times)))
            yield from ([changes.allow_hours(section, [hours])] for hours in ruling_out)
            if section.only_at:
                yield [changes.clear_only_at(section)]
        blocks = (block for block in problem.blocks_of(bundle) if any(map(block.time.overlaps, times)))
        yield from ([changes.unblock(block)] for block in blocks)
        if finding.unapproved:
            yield from ([change] for change in changes.soften(problem.ties.limits_of(bundle)))


def _widen_rooms(bundle: Bundle) -> Iterator[Way]:
    for section in bundle.sections:
        yield from ([changes.drop_features(section, [feature])] for feature in section.features)
        if section.only_in:
            yield [changes.clear_only_in(section)]


def _untie(problem: Problem, bundle: Bundle, other: Bundle) -> Iterator[Way]:
    for section in bundle.sections:
        shared = (group for group in section.no_overlap if name_key(group) in other.groups)
        yield from ([changes.leave_group(section, group)] for group in shared)
    yield from ([change] for change in changes.soften(tie for tie in problem.ties.of(bundle) if other in tie.members))


def _lifts_any(way: Way, restrictions: Restrictions) -> bool:
    def lifts(change: Change) -> bool:
        if isinstance(change, Edit):
            return any(limit in restrictions.limits for limit in change.limits)
        if isinstance(change, Unblock):
            return change.block in restrictions.blocks
        return isinstance(change, Soften) and change.rule in restrictions.rules

    return any(map(lifts, way))
