"""The rules under which a published schedule may change, while the term has moved on since.

A change must be sound as published, and must not run into what is still to be published. So it is made in a problem
that has the stricter of each rule. Both problems call the same rooms and sections by the same names.
"""

from collections.abc import Collection, Mapping
from itertools import combinations

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Timetable
from optimizer.term._campus import NOWHERE, Campus
from optimizer.term._courses import follow
from optimizer.term.bundles import Bundle
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, Part, TimeChoice, TimeSet
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Block, Room, Section, Travel
from optimizer.wording import name_key

_ALWAYS = MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY)
# A section's lists that only rule things out, so that both can hold at once.
_RESTRICTIONS = ("instructors", "features", "not_at", "no_overlap")
# These are taken as they are now. Seats are, so that a section that has shrunk can ask for a smaller room.
_AS_NOW = ("course", "times", "rooms", "seats", "title", "kind", "goes_with")


def partners_of(problem: Problem, name: str) -> set[str]:
    return {section.name for section in problem.bundle_of[name].sections} - {name}


def find_unmovable(published: Problem, current: Problem) -> set[str]:
    """Sections that are gone, or so changed that no slot could suit them both as they were and as they are."""
    unmovable = set()
    for name in published.section_named.keys() | current.section_named.keys():
        old, new = published.section_named.get(name), current.section_named.get(name)
        if new is None:
            sound = False
        elif old is None:
            sound = partners_of(current, name).isdisjoint(published.section_named)
        else:
            sound = _is_alike(old, new) and _can_suit_both(published, current, name)
        if not sound:
            unmovable.add(name)
    return unmovable


def _is_alike(old: Section, new: Section) -> bool:
    """A field that this module does not know how to combine makes the two unlike."""
    if old == new:
        return True
    combined = (*_RESTRICTIONS, *_AS_NOW, "meets_with", "only_at", "only_in")
    return structs.replace(old, **{field: getattr(new, field) for field in combined}) == new


def _can_suit_both(published: Problem, current: Problem, name: str) -> bool:
    return (
        partners_of(published, name) == partners_of(current, name)
        and published.bundle_of[name].part.bits == current.bundle_of[name].part.bits
        and _combine_only_at(published, current, name) != TimeSet()
        and _combine_only_in(published, current, name) is not None
    )


def combine(published: Problem, current: Problem, unmovable: Collection[str]) -> Problem:
    """Every room and section of either. A room that is gone stays, for what it holds, and is closed to the rest."""
    # To close a room closes its parts, so one that is gone is no longer made of any.
    gone = [structs.replace(room, parts=()) for room in published.rooms if room.name not in current.room_named]
    closed = [Block("room", room.name, _ALWAYS, "It has been removed from the term") for room in gone]
    sections = [_combine_section(published, current, old) for old in published.sections]
    for new in current.sections:
        if new.name not in published.section_named:
            sections.append(structs.replace(new, meets_with=()) if new.name in unmovable else new)
    relations = set(current.relations)
    dropped = [relation for relation in published.relations if relation.weight is None and relation not in relations]
    return structs.replace(
        current,
        departments=tuple(sorted({*published.departments, *current.departments})),
        rooms=(*_combine_rooms(published, current), *gone),
        sections=tuple(sections),
        blocks=tuple(dict.fromkeys((*closed, *current.blocks, *published.blocks))),
        scores=published.scores | current.scores,
        travel=(*current.travel, *_find_longer_travel(published, current)),
        relations=(*current.relations, *dropped),
    )


def _combine_rooms(published: Problem, current: Problem) -> list[Room]:
    rooms = [_combine_room(published.room_named.get(room.name), room, current) for room in current.rooms]
    try:
        Campus(rooms, ())
    except InvalidInputError:
        # A whole and its part have changed places.
        return [structs.replace(room, parts=current.room_named[room.name].parts) for room in rooms]
    return rooms


def _combine_room(old: Room | None, new: Room, current: Problem) -> Room:
    """A room that has changed hands altogether goes by its new owners."""
    if old is None or old == new:
        return new
    had = set(map(name_key, old.features))
    return structs.replace(
        new,
        capacity=min(old.capacity, new.capacity),
        features=tuple(feature for feature in new.features if name_key(feature) in had),
        parts=tuple(part for part in dict.fromkeys(new.parts + old.parts) if part in current.room_named),
        owners=tuple(owner for owner in new.owners if owner in old.owners) or new.owners or old.owners,
    )


def _find_longer_travel(published: Problem, current: Problem) -> list[Travel]:
    """Room by room, since such an entry beats any other."""
    if not published.travel or (published.travel, published.rooms) == (current.travel, current.rooms):
        return []
    then, now = published.campus.travel, current.campus.travel
    return [Travel(*ends, then(*ends)) for ends in combinations(published.room_named, 2) if then(*ends) > now(*ends)]


def _combine_section(published: Problem, current: Problem, old: Section) -> Section:
    new = current.section_named.get(old.name)
    as_published = tuple(sorted(published.only_in.get(old.name, ())))
    if new is None:
        return _fix_weeks(structs.replace(old, goes_with="", only_in=as_published), published, current)
    if old == new and not old.only_in:
        return _fix_weeks(old, published, current)
    only_at = _combine_only_at(published, current, old.name)
    only_in = _combine_only_in(published, current, old.name)
    combined = structs.replace(
        old,
        **{field: tuple(dict.fromkeys(getattr(old, field) + getattr(new, field))) for field in _RESTRICTIONS},
        **{field: getattr(new, field) for field in _AS_NOW},
        only_at=old.only_at if only_at == TimeSet() else only_at,
        only_in=as_published if only_in is None else only_in,
    )
    return _fix_weeks(combined, published, current)


def _combine_only_at(published: Problem, current: Problem, name: str) -> TimeSet | None:
    """An empty set if the two have no time in common."""
    old, new = published.section_named[name].only_at, current.section_named[name].only_at
    if old is None or new is None or old == new:
        return new or old
    format = published.section_named[name].format
    times = sorted({*published.times_of(format), *current.times_of(format)})
    return TimeSet(
        tuple(TimeChoice(time.days, time.start) for time in times if old.matches(time) and new.matches(time))
    )


def _combine_only_in(published: Problem, current: Problem, name: str) -> tuple[str, ...] | None:
    """None if the two have no place in common. Rooms are named one by one wherever a building may have changed."""
    old, new = published.only_in.get(name), current.only_in.get(name)
    if old == new:
        return current.section_named[name].only_in
    both = old & new if old and new else (old or new or frozenset()) - {NO_ROOM}
    return tuple(sorted(both)) or None


def _fix_weeks(section: Section, source: Problem, target: Problem) -> Section:
    """Some weeks of a half may be none at all where the halves divide otherwise, so they are named outright."""
    if source.first_half_weeks == target.first_half_weeks or Part.FULL in (section.part, section.weeks):
        return section
    return structs.replace(section, part=Part.FULL, weeks=Bundle.of([section], source.first_half_weeks).part)


def extend(published: Problem, current: Problem, added: Timetable, resized: Collection[str]) -> Problem:
    """The published problem, with as little of the current one as the `added` slots and placements need.

    That is the departments, rooms, times and sections that it lacks, and the seats of a moved section that is among
    those `resized` or that would not fit its room otherwise.
    """
    slots = [(held.slot.room, held.slot.time) for held in added.allocations]
    slots += [(placement.room, placement.time) for placement in added.placements]
    new_rooms = sorted({room for room, _ in slots} - published.room_named.keys() - {NO_ROOM})
    known = {*published.room_named, *new_rooms}
    rooms = published.room_named | {name: _bring_room(current, name, known) for name in new_rooms}
    sections = dict(published.section_named)
    placed = {placement.section for placement in added.placements}
    arriving = {name: current.section_named[name] for name in placed - sections.keys()}
    for placement in added.placements:
        name, now = placement.section, current.section_named[placement.section]
        if name in arriving:
            brought = _bring_section(current, now, known, published.section_named | arriving)
            sections[name] = _fix_weeks(brought, current, published)
        elif name in resized or published.bundle_of[name].seats > rooms.get(placement.room, NOWHERE).capacity:
            sections[name] = structs.replace(sections[name], seats=now.seats)
    departments = {held.department for held in added.allocations} | {s.department for s in sections.values()}
    departments.update(owner for room in rooms.values() for owner in room.owners)
    new_departments = departments.difference(published.departments)
    extended = structs.replace(
        published,
        departments=(*published.departments, *sorted(new_departments)),
        rooms=tuple(rooms.values()),
        times=tuple(dict.fromkeys((*published.times, *(time for _, time in slots)))),
        sections=tuple(sections.values()),
        scores=published.scores | {name: current.scores[name] for name in new_departments & current.scores.keys()},
    )
    # The published one has its indexes built already.
    return published if extended == published else extended


def _bring_room(current: Problem, name: str, known: Collection[str]) -> Room:
    def find_parts(whole: str) -> list[str]:
        parts = current.room_named[whole].parts
        return [found for part in parts for found in ([part] if part in known else find_parts(part))]

    return structs.replace(current.room_named[name], parts=tuple(dict.fromkeys(find_parts(name))))


def _bring_section(current: Problem, now: Section, rooms: Collection[str], sections: Mapping[str, Section]) -> Section:
    """Without its references to what the published problem lacks, or has otherwise."""
    chain = [current.section_named[name] for name in follow(now, current.section_named)]
    still_goes = all(link.name in sections and _role(sections[link.name]) == _role(link) for link in chain)
    return structs.replace(
        now,
        rooms=tuple(room for room in now.rooms if room in rooms),
        only_in=tuple(room for room in sorted(current.only_in.get(now.name, ())) if room in rooms or room == NO_ROOM),
        meets_with=tuple(name for name in now.meets_with if name in sections),
        goes_with=now.goes_with if still_goes else "",
    )


def _role(section: Section) -> tuple[str, str, str]:
    return section.course, section.kind, section.goes_with
