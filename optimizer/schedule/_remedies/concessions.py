"""What can be given up for a section's sake. A concession's `words` are its button's, in lower case."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from msgspec import structs

from optimizer.schedule._remedies.new_times import list_asked_times
from optimizer.term._rule_kinds import as_meeting
from optimizer.term._ties import Tie
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Format, MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from optimizer.term.school import NO_ROOM, Block, Room, Section
from optimizer.wording import listed, name_key


@dataclass(frozen=True)
class Concession:
    words: str

    @property
    def kind(self) -> str:
        return type(self).__name__


@dataclass(frozen=True)
class EditField(Concession):
    """Gives an attribute of the section a new `value`, or else takes the `dropped` items out of it."""

    section: Section
    field: str
    value: object = None
    dropped: tuple[object, ...] = ()

    @property
    def kind(self) -> str:
        return self.field

    def apply(self, section: Section) -> Section:
        if not self.dropped:
            return structs.replace(section, **{self.field: self.value})
        kept = tuple(item for item in getattr(section, self.field) if item not in self.dropped)
        return structs.replace(section, **{self.field: kept})


@dataclass(frozen=True)
class Unblock(Concession):
    block: Block


@dataclass(frozen=True)
class AddOwner(Concession):
    room: str
    department: str


@dataclass(frozen=True)
class AddTimes(Concession):
    times: tuple[MeetingTime, ...]


@dataclass(frozen=True)
class MakeWish(Concession):
    relation: Relation


@dataclass(frozen=True)
class Unpin(Concession):
    section: str


@dataclass(frozen=True)
class TakeOff(Concession):
    section: str


def name_concessions(concessions: Iterable[Concession]) -> str:
    """The label of a button that makes them all."""
    words = dict.fromkeys(concession.words for concession in concessions)
    label = listed(words, len(words))
    return label[:1].upper() + label[1:]


def concede_time(problem: Problem, bundle: Bundle, time: MeetingTime) -> Iterator[Concession]:
    """All that it takes for a bundle to be allowed a time, in an empty school."""
    if not problem.has_place(NO_ROOM, time):
        yield add_time(problem, time)
    yield from concede_format(bundle, time.format)
    for section in bundle.sections:
        if in_the_way := [hours for hours in section.not_at if hours.overlaps(time)]:
            yield allow_hours(bundle, section, in_the_way)
        if section.only_at and section.format == time.format and not section.only_at.matches(time):
            yield clear_only_at(bundle, section)
    yield from (unblock(block) for block in problem.blocks_of(bundle) if block.time.overlaps(time))
    meeting = {bundle: as_meeting(time, bundle.part)}
    yield from make_wishes(tie for tie in problem.ties.limits_of(bundle) if tie.breaches(meeting))


def concede_format(bundle: Bundle, format: Format) -> Iterator[Concession]:
    """An “Only at” goes with the format for which it was written."""
    for section in bundle.sections:
        if section.format != format:
            who = section.label if len(bundle.sections) > 1 else "it"
            yield EditField(f"make {who} meet {format}", section, "format", format)
            if section.only_at:
                yield clear_only_at(bundle, section)


def concede_room(problem: Problem, bundle: Bundle, room: Room) -> Iterator[Concession]:
    """All that it takes for a room to suit a bundle."""
    if room.name == NO_ROOM:
        return
    if room.capacity < bundle.seats:
        yield from _lower_seats(bundle, room.capacity)
    has = problem.room_features[room.name]
    for section in bundle.sections:
        if missing := [feature for feature in section.features if name_key(feature) not in has]:
            yield do_without(bundle, section, missing)
        if section.only_in == (NO_ROOM,):
            yield clear_only_in(bundle, section)
        elif section.only_in and room.name not in problem.only_in[section.name]:
            words = f"add {room.name} to “Only in”{_for(bundle, section)}"
            yield EditField(words, section, "only_in", (*section.only_in, room.name))
    if room.owners and bundle.departments.isdisjoint(room.owners):
        yield AddOwner(f"let {bundle.department} use {room.name}", room.name, bundle.department)


def concede_tie(bundle: Bundle, tie: Tie) -> list[Concession]:
    """Empty for an instructor's, since Fairslot cannot choose another."""
    if not tie.resource:
        return make_wishes([tie])
    return [
        EditField(f"leave the group {group}{_for(bundle, section)}", section, "no_overlap", dropped=(group,))
        for section in bundle.sections
        for group in section.no_overlap
        if tie.resource == ("group", name_key(group))
    ]


def _lower_seats(bundle: Bundle, capacity: int) -> Iterator[EditField]:
    """Cross-listed sections lose seats in proportion, and the largest takes what rounding leaves."""
    seats = [section.seats * capacity // bundle.seats for section in bundle.sections]
    seats[0] += capacity - sum(seats)
    whose = "their seats in all" if len(bundle.sections) > 1 else "its seats"
    for section, fewer in zip(bundle.sections, seats, strict=True):
        if fewer != section.seats:
            yield EditField(f"lower {whose} to {capacity}", section, "seats", fewer)


def add_time(problem: Problem, time: MeetingTime) -> AddTimes:
    """Once a format has any time, a choice that is not one of them is dropped. So all that are asked for come too."""
    asked = [] if problem.times_of(time.format) else list_asked_times(problem, time.format)
    times = tuple(dict.fromkeys([time, *asked]))
    noun = "meeting time" if len(times) == 1 else "meeting times"
    return AddTimes(f"add the {noun} {listed(map(str, times), 3)}", times)


def allow_hours(bundle: Bundle, section: Section, hours: list[MeetingTime]) -> EditField:
    words = f"allow {listed(each._shortest for each in hours)}{_for(bundle, section)}"
    return EditField(words, section, "not_at", dropped=tuple(hours))


def do_without(bundle: Bundle, section: Section, features: list[str]) -> EditField:
    words = f"do without {listed(features)}{_for(bundle, section)}"
    return EditField(words, section, "features", dropped=tuple(features))


def clear_only_at(bundle: Bundle, section: Section) -> EditField:
    return EditField(f"clear “Only at”{_for(bundle, section)}", section, "only_at", None)


def clear_only_in(bundle: Bundle, section: Section) -> EditField:
    if section.elsewhere:
        return EditField(f"clear “Online or elsewhere”{_for(bundle, section)}", section, "elsewhere", "")
    return EditField(f"clear “Only in”{_for(bundle, section)}", section, "only_in", ())


def clear_choice(section: Section, field: str, choice: object) -> EditField:
    return EditField("clear this choice", section, field, dropped=(choice,))


def part_sections(bundle: Bundle, department: str | None) -> list[Concession]:
    """A department takes its own sections out of a cross-listing, and leaves the others together."""
    own = [section for section in bundle.sections if department in (None, section.department)]
    return [EditField("clear “Meets with”", section, "meets_with", ()) for section in own]


def make_wishes(ties: Iterable[Tie]) -> list[Concession]:
    wishes: list[Concession] = []
    for rule in dict.fromkeys(tie.relation for tie in ties if tie.relation and tie.required):
        whose = " for every instructor" if rule.instructor == EVERY_INSTRUCTOR else ""
        wishes.append(MakeWish(f"make “{rule.kind}” a wish{whose}", rule))
    return wishes


def unblock(block: Block) -> Unblock:
    return Unblock(f"unblock {block.name} on {block.when}", block)


def unpin(bundle: Bundle) -> Unpin:
    return Unpin(f"unpin {bundle.label}", bundle.name)


def take_off(bundle: Bundle) -> TakeOff:
    return TakeOff(f"take {bundle.label} off the schedule", bundle.name)


def _for(bundle: Bundle, section: Section) -> str:
    return f" for {section.label}" if len(bundle.sections) > 1 else ""
