"""Single changes to a term that take something out of a section's way, each with the words for its button."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple

from optimizer.schedule._checks.alone import is_listed
from optimizer.term._restrictions import Limit
from optimizer.term._rule_kinds import as_meeting
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.relations import Relation
from optimizer.term.school import Block, Room, Section
from optimizer.wording import listed, name_key
from surveys.reading.times import window_label
from surveys.reading.values import join_list


class Edit(NamedTuple):
    """`limits` are the restrictions that it lifts."""

    words: str
    section: Section
    cells: dict[str, str]
    limits: tuple[Limit, ...] = ()


class Unblock(NamedTuple):
    words: str
    block: Block


class Soften(NamedTuple):
    words: str
    rule: Relation


class AddTime(NamedTuple):
    words: str
    time: MeetingTime


class Admit(NamedTuple):
    words: str
    room: Room
    department: str


Change = Edit | Unblock | Soften | AddTime | Admit


def clear_choice(section: Section, fields: tuple[str, ...], choices: Iterable[object], lost: str) -> Edit:
    kept = [text for text in map(str, choices) if text != lost]
    return Edit("clear this choice", section, dict(zip_longest(fields, kept, fillvalue="")))


def set_format(bundle: Bundle, format: Format) -> list[Change]:
    words = f"make {'them' if len(bundle.sections) > 1 else 'it'} meet {format}"
    cells = {"meetings": str(format.meetings), "minutes": str(format.minutes)}
    return [Edit(words, section, cells) for section in bundle.sections if section.format != format]


def part_sections(bundle: Bundle, department: str | None) -> list[Change]:
    """A department takes its own sections out of a cross-listing, and leaves the others together."""
    own = [section for section in bundle.sections if department in (None, section.department)]
    return [Edit("clear “Meets with”", section, {"meets_with": ""}) for section in own]


def allow_hours(section: Section, lifted: list[MeetingTime]) -> Edit:
    kept = join_list(window_label(hours) for hours in section.not_at if hours not in lifted)
    limits = tuple(Limit(section.name, "not_at", hours.label) for hours in lifted)
    return Edit(f"allow {listed(map(window_label, lifted))}", section, {"not_at": kept}, limits)


def clear_only_at(section: Section) -> Edit:
    return Edit("clear “Only at”", section, {"only_at": ""}, (Limit(section.name, "only_at"),))


def clear_only_in(section: Section) -> Edit:
    if section.elsewhere:
        return Edit("clear “Online or elsewhere”", section, {"elsewhere": ""})
    return Edit("clear “Only in”", section, {"only_in": ""}, (Limit(section.name, "only_in"),))


def drop_features(section: Section, dropped: list[str]) -> Edit:
    kept = join_list(feature for feature in section.features if feature not in dropped)
    limits = tuple(Limit(section.name, "features", feature) for feature in dropped)
    return Edit(f"do without {listed(dropped)}", section, {"features": kept}, limits)


def leave_group(section: Section, group: str) -> Edit:
    kept = join_list(other for other in section.no_overlap if other != group)
    return Edit(f"leave the group {group}", section, {"no_overlap": kept}, (Limit(section.name, "no_overlap", group),))


def unblock(block: Block) -> Unblock:
    return Unblock(f"unblock {block.name} on {block.when}", block)


def soften(ties: Iterable[Tie]) -> list[Change]:
    rules = dict.fromkeys(tie.relation for tie in ties if tie.required)
    return [Soften(f"make “{rule.kind}” a wish", rule) for rule in rules if rule]


def open_time(problem: Problem, bundle: Bundle, time: MeetingTime) -> Iterator[Change]:
    """All that it takes for a bundle to be allowed a time of its format."""
    for section in bundle.sections:
        if lifted := [hours for hours in section.not_at if hours.overlaps(time)]:
            yield allow_hours(section, lifted)
        if section.only_at and not section.only_at.matches(time):
            yield clear_only_at(section)
    yield from (unblock(block) for block in problem.blocks_of(bundle) if block.time.overlaps(time))
    meeting = {bundle: as_meeting(time, bundle.part)}
    yield from soften(tie for tie in problem.ties.limits_of(bundle) if tie.breaches(meeting))


def open_room(problem: Problem, bundle: Bundle, room: Room) -> Iterator[Change]:
    """All that it takes for a room to suit a bundle. Cross-listed sections give up seats in proportion."""
    for section in bundle.sections:
        if room.capacity < bundle.seats:
            whose = "their seats in all" if len(bundle.sections) > 1 else "its seats"
            seats = _share_seats(bundle, room.capacity)[section.name]
            yield Edit(f"lower {whose} to {room.capacity}", section, {"seats": str(seats)})
        has = problem.room_features[room.name]
        if missing := [feature for feature in section.features if name_key(feature) not in has]:
            yield drop_features(section, missing)
        if not is_listed(problem, Bundle.of([section], problem.first_half_weeks), room):
            yield clear_only_in(section)
    if room.owners and bundle.departments.isdisjoint(room.owners):
        yield Admit(f"let {bundle.department} use {room.name}", room, bundle.department)


def _share_seats(bundle: Bundle, seats: int) -> dict[str, int]:
    shares = {section.name: section.seats * seats // bundle.seats for section in bundle.sections}
    shares[bundle.name] += seats - sum(shares.values())
    return shares
