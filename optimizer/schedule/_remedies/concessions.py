"""What would have to be given up for a bundle to take a time or a room. `words` start a sentence, in lower case."""

from collections.abc import Iterator
from dataclasses import dataclass

from optimizer.schedule._remedies.new_times import list_asked_times
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import NO_ROOM, Block, Room, Section
from optimizer.wording import listed, name_key


@dataclass(frozen=True)
class SetField:
    """`field` is an attribute of the optimizer's `Section`."""

    words: str
    section: str
    field: str
    value: object


@dataclass(frozen=True)
class LeaveGroup:
    words: str
    section: str
    group: str


@dataclass(frozen=True)
class LiftBlock:
    words: str
    block: Block


@dataclass(frozen=True)
class AddOwner:
    words: str
    room: str
    department: str


@dataclass(frozen=True)
class AddTimes:
    words: str
    times: tuple[MeetingTime, ...]


@dataclass(frozen=True)
class MakeWish:
    words: str
    relation: Relation


@dataclass(frozen=True)
class Unpin:
    words: str
    section: str


@dataclass(frozen=True)
class TakeOff:
    words: str
    section: str


Concession = SetField | LeaveGroup | LiftBlock | AddOwner | AddTimes | MakeWish | Unpin | TakeOff


def kind_of(concession: Concession) -> str:
    return concession.field if isinstance(concession, SetField) else type(concession).__name__


def concede_time(problem: Problem, bundle: Bundle, time: MeetingTime) -> Iterator[Concession]:
    if not problem.has_place(NO_ROOM, time):
        yield _add_time(problem, time)
    for section in bundle.sections:
        name = section.name
        is_reshaped = section.format != time.format
        if is_reshaped:
            yield SetField(f"make {section.label} meet {time.format}", name, "format", time.format)
        if in_the_way := [hours for hours in section.not_at if hours.overlaps(time)]:
            kept = tuple(hours for hours in section.not_at if hours not in in_the_way)
            what = _own(bundle, section, f"“Not at” {listed(hours.brief for hours in in_the_way)}")
            yield SetField(f"drop {what}", name, "not_at", kept)
        if section.only_at and (is_reshaped or not section.only_at.matches(time)):
            yield SetField(f"drop {_own(bundle, section, '“Only at”')}", name, "only_at", None)
    yield from (lift(block) for block in problem.blocks_of(bundle) if block.time.overlaps(time))


def _add_time(problem: Problem, time: MeetingTime) -> AddTimes:
    """Once a format has any time, a choice that is not one of them is dropped. So all that are asked for come too."""
    asked = [] if problem.times_of(time.format) else list_asked_times(problem, time.format)
    times = tuple(dict.fromkeys([time, *asked]))
    noun = "meeting time" if len(times) == 1 else "meeting times"
    return AddTimes(f"add the {noun} {listed(map(str, times), 3)}", times)


def concede_room(problem: Problem, bundle: Bundle, room: Room) -> Iterator[Concession]:
    if room.name == NO_ROOM:
        return
    if room.capacity < bundle.seats:
        yield from _lower_seats(bundle, room.capacity)
    has = problem.room_features[room.name]
    for section in bundle.sections:
        if missing := [feature for feature in section.features if name_key(feature) not in has]:
            kept = tuple(feature for feature in section.features if feature not in missing)
            whose = f" for {section.label}" if len(bundle.sections) > 1 else ""
            yield SetField(f"do without {listed(missing)}{whose}", section.name, "features", kept)
        if section.only_in and room.name not in problem.only_in[section.name]:
            words = f"add {room.name} to {_own(bundle, section, '“Only in”')}"
            yield SetField(words, section.name, "only_in", (*section.only_in, room.name))
    if room.owners and bundle.departments.isdisjoint(room.owners):
        yield AddOwner(f"let {bundle.department} use {room.name}", room.name, bundle.department)


def _lower_seats(bundle: Bundle, capacity: int) -> Iterator[SetField]:
    """Cross-listed sections lose seats in proportion, and the largest takes what rounding leaves."""
    seats = [section.seats * capacity // bundle.seats for section in bundle.sections]
    seats[0] += capacity - sum(seats)
    for section, fewer in zip(bundle.sections, seats, strict=True):
        if fewer != section.seats:
            yield SetField(f"lower {_own(bundle, section, 'seats')} to {fewer}", section.name, "seats", fewer)


def concede_tie(bundle: Bundle, tie: Tie) -> list[Concession]:
    """Empty for an instructor's, since Fairslot cannot choose another."""
    if tie.relation:
        whose = " for every instructor" if tie.relation.instructor == EVERY_INSTRUCTOR else ""
        return [MakeWish(f"make the rule “{tie.kind.name}” a wish{whose}", tie.relation)]
    if not tie.resource or tie.resource[0] != "group":
        return []
    return [
        LeaveGroup(f"take {section.label} out of the group {group}", section.name, group)
        for section in bundle.sections
        for group in section.no_overlap
        if name_key(group) == tie.resource[1]
    ]


def lift(block: Block) -> LiftBlock:
    return LiftBlock(f"lift the block on {block.name} ({block.when})", block)


def unpin(bundle: Bundle) -> Unpin:
    return Unpin(f"unpin {bundle.label}", bundle.name)


def take_off(bundle: Bundle) -> TakeOff:
    return TakeOff(f"take {bundle.label} off the schedule", bundle.name)


def _own(bundle: Bundle, section: Section, thing: str) -> str:
    return f"its {thing}" if len(bundle.sections) == 1 else f"the {thing} of {section.label}"
