"""The ways to mend each kind of concern. A way is a list of concessions that are made together."""

from collections.abc import Iterator, Sequence

from optimizer.schedule._checks.alone import suitable_rooms
from optimizer.schedule._reasons.notes import find_notes_on
from optimizer.schedule._reasons.nowhere import find_nearest_format, find_nearest_room, find_nearest_slot
from optimizer.schedule._remedies import concessions
from optimizer.schedule._remedies.concessions import Concession, EditField, MakeWish, Unblock
from optimizer.schedule._remedies.new_times import propose_times
from optimizer.schedule.outlook import _Cause, _Finding
from optimizer.term._restrictions import Restrictions, list_limits
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from optimizer.term.relations import Relation

Way = Sequence[Concession]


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
            ways.append([concessions.clear_choice(section, "rooms", finding.room) for section in asking])
        case _Cause.TOO_FEW_OPEN | _Cause.RISKY_TIMES:
            ways += _widen_times(problem, finding)
        case _Cause.CONTRADICTION:
            ties = (tie for each in finding.bundles for tie in problem.ties.of(each))
            named = (tie for tie in ties if tie.sentence in finding.concern.message)
            ways += [[wish] for wish in concessions.make_wishes(named)]
        case _Cause.IDLE_RULE:
            ways.append(concessions.part_sections(bundle, department))
        case _Cause.RISKY_ROOMS:
            ways += _widen_rooms(bundle)
        case _Cause.RISKY_TIES:
            ways += _untie(problem, *finding.bundles)
    if finding.unapproved and finding.cause is not _Cause.LOST_TIME:
        ways = [way for way in ways if any(_lifts(concession, finding.unapproved) for concession in way)]
    return [[*way, *_clear_dead_only_at(problem, way)] for way in ways if way]


def _clear_dead_only_at(problem: Problem, way: Way) -> Iterator[Concession]:
    """A section cannot be saved while its “Only at” has none of the term's meeting times."""
    edits = [each for each in way if isinstance(each, EditField)]
    cleared = {edit.section for edit in edits if edit.field == "only_at"}
    for section in dict.fromkeys(edit.section for edit in edits if edit.section not in cleared):
        times = problem.times_of(section.format)
        if section.only_at and times and not any(map(section.only_at.matches, times)):
            yield concessions.clear_only_at(problem.bundle_of[section.name], section)


def find_idle_rules(problem: Problem, finding: _Finding) -> Iterator[Relation]:
    """The rules that a note is about, for links to them."""
    if finding.cause is _Cause.IDLE_RULE:
        for rule in problem.relations:
            if any(note == finding.concern.message for _, note in find_notes_on(problem, rule)):
                yield rule


def _find_a_place(problem: Problem, bundle: Bundle, department: str | None) -> Iterator[Way]:
    """The room, the format and the slot are those that the concern's own sentence names."""
    formats = dict.fromkeys(section.format for section in bundle.sections)
    if len(formats) > 1:
        yield from (list(concessions.concede_format(bundle, format)) for format in formats)
        yield concessions.part_sections(bundle, department)
        return
    rooms = suitable_rooms(problem, bundle)
    if not rooms and problem.rooms:
        yield from _open_a_room(problem, bundle)
        if len(bundle.sections) > 1:
            yield concessions.part_sections(bundle, department)
    if not problem.times_of(bundle.format):
        if times := propose_times(problem, bundle.format):
            yield [concessions.add_time(problem, times[0])]
        if nearest := find_nearest_format(problem, bundle.format):
            yield list(concessions.concede_format(bundle, nearest))
    elif rooms:
        slot = find_nearest_slot(problem, bundle)
        closures = problem.blocks_on("room", slot.room, slot.time, slot.part)
        yield [*concessions.concede_time(problem, bundle, slot.time), *map(concessions.unblock, closures)]


def _open_a_room(problem: Problem, bundle: Bundle) -> Iterator[Way]:
    """A wider “Only in” needs a dean's approval anew, so a department may rather clear it."""
    way = list(concessions.concede_room(problem, bundle, find_nearest_room(problem, bundle)))
    yield way
    if widened := [each for each in way if isinstance(each, EditField) and each.field == "only_in" and each.value]:
        cleared = [concessions.clear_only_in(bundle, edit.section) for edit in widened]
        yield [*(each for each in way if each not in widened), *cleared]


def _settle_time(problem: Problem, finding: _Finding, department: str | None) -> Iterator[Way]:
    """Give up the choice, or what stands in its way."""
    bundle, choice = finding.bundles[0], finding.time
    assert choice
    asking = (s for s in bundle.sections if choice in s.times and department in (None, s.department))
    yield [concessions.clear_choice(section, "times", choice) for section in asking]
    wanted = problem.times_for(choice, bundle.format)
    yield min((list(concessions.concede_time(problem, bundle, time)) for time in wanted), key=len, default=[])


def _widen_times(problem: Problem, finding: _Finding) -> Iterator[Way]:
    """Each thing that keeps one of the bundles from a time of its format."""
    for bundle in finding.bundles:
        times = problem.times_of(bundle.format)
        for section in bundle.sections:
            ruling_out = (hours for hours in section.not_at if any(map(hours.overlaps, times)))
            yield from ([concessions.allow_hours(bundle, section, [hours])] for hours in ruling_out)
            if section.only_at:
                yield [concessions.clear_only_at(bundle, section)]
        blocks = (block for block in problem.blocks_of(bundle) if any(map(block.time.overlaps, times)))
        yield from ([concessions.unblock(block)] for block in blocks)
        if finding.unapproved:
            yield from ([wish] for wish in concessions.make_wishes(problem.ties.limits_of(bundle)))


def _widen_rooms(bundle: Bundle) -> Iterator[Way]:
    for section in bundle.sections:
        yield from ([concessions.do_without(bundle, section, [feature])] for feature in section.features)
        if section.only_in:
            yield [concessions.clear_only_in(bundle, section)]


def _untie(problem: Problem, bundle: Bundle, other: Bundle) -> Iterator[Way]:
    shared = (tie for tie in problem.ties.of(bundle) if other in tie.members)
    return (concessions.concede_tie(bundle, tie) for tie in shared)


def _lifts(concession: Concession, restrictions: Restrictions) -> bool:
    match concession:
        case EditField(section=section):
            lifted = set(list_limits(section)) - set(list_limits(concession.apply(section)))
            return not lifted.isdisjoint(restrictions.limits)
        case Unblock(block=block):
            return block in restrictions.blocks
        case MakeWish(relation=relation):
            return relation in restrictions.rules
    return False
