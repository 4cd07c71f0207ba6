"""The rules under which a published schedule may change, while the term has moved on since.

A change must be sound as published, and must not run into what is still to be published. So it is made in a problem
that has the stricter of each rule. Both problems call the same rooms and sections by the same names.
"""

from collections.abc import Collection

from msgspec import structs

from optimizer.schedule.timetable import Timetable
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import Block, Room, Section
from optimizer.wording import name_key

_ALWAYS = MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY)
# A section's lists that only rule things out, so that both can hold at once.
_RESTRICTIONS = ("instructors", "features", "not_at", "no_overlap")
# These are taken as they are now. Seats are, so that a section that has shrunk can ask for a smaller room.
_AS_NOW = ("course", "times", "rooms", "seats")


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
            sound = _is_alike(old, new) and partners_of(published, name) == partners_of(current, name)
        if not sound:
            unmovable.add(name)
    return unmovable


def _is_alike(old: Section, new: Section) -> bool:
    """A field that this module does not know how to combine makes the two unlike."""
    if old == new:
        return True
    combined = (*_RESTRICTIONS, *_AS_NOW, "meets_with")
    return structs.replace(old, **{field: getattr(new, field) for field in combined}) == new


def combine(published: Problem, current: Problem, unmovable: Collection[str]) -> Problem:
    """Every room and section of either. A room that is gone stays, for what it holds, and is closed to the rest."""
    gone = [room for room in published.rooms if room.name not in current.room_named]
    rooms = [_combine_room(published.room_named.get(room.name), room) for room in current.rooms]
    closed = [Block("room", room.name, _ALWAYS, "It has been removed from the term") for room in gone]
    sections = [_combine_section(old, current.section_named.get(old.name)) for old in published.sections]
    for new in current.sections:
        if new.name not in published.section_named:
            sections.append(structs.replace(new, meets_with=()) if new.name in unmovable else new)
    return structs.replace(
        current,
        departments=tuple(sorted({*published.departments, *current.departments})),
        rooms=(*rooms, *gone),
        sections=tuple(sections),
        blocks=tuple(dict.fromkeys((*closed, *current.blocks, *published.blocks))),
        scores=published.scores | current.scores,
    )


def _combine_room(old: Room | None, new: Room) -> Room:
    if old is None or old == new:
        return new
    had = set(map(name_key, old.features))
    features = tuple(feature for feature in new.features if name_key(feature) in had)
    return structs.replace(new, capacity=min(old.capacity, new.capacity), features=features)


def _combine_section(old: Section, new: Section | None) -> Section:
    if new is None or old == new:
        return old
    both = {field: tuple(dict.fromkeys(getattr(old, field) + getattr(new, field))) for field in _RESTRICTIONS}
    return structs.replace(old, **both, **{field: getattr(new, field) for field in _AS_NOW})


def extend(published: Problem, current: Problem, added: Timetable, resized: Collection[str]) -> Problem:
    """The published problem, with as little of the current one as the `added` slots and placements need.

    That is the departments, rooms, times and sections that it lacks, and the seats of a moved section that is among
    those `resized` or that would not fit its room otherwise.
    """
    slots = [(held.slot.room, held.slot.time) for held in added.allocations]
    slots += [(placement.room, placement.time) for placement in added.placements]
    new_rooms = {room for room, _ in slots} - published.room_named.keys()
    rooms = published.room_named | {name: current.room_named[name] for name in sorted(new_rooms)}
    sections = dict(published.section_named)
    for placement in added.placements:
        name, now = placement.section, current.section_named[placement.section]
        if name not in sections:
            sections[name] = structs.replace(now, rooms=tuple(room for room in now.rooms if room in rooms))
        elif name in resized or published.bundle_of[name].seats > rooms[placement.room].capacity:
            sections[name] = structs.replace(sections[name], seats=now.seats)
    departments = {held.department for held in added.allocations} | {s.department for s in sections.values()}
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
