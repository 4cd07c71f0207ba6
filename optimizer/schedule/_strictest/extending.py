"""Add to a published problem only what one change needs."""

from collections.abc import Collection, Mapping

from msgspec import structs

from optimizer.schedule._strictest.combining import fix_weeks
from optimizer.schedule.timetable import Timetable
from optimizer.term._campus import NOWHERE
from optimizer.term._courses import follow
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Room, Section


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
            sections[name] = fix_weeks(brought, current, published)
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
        untimed=tuple(section for section in published.untimed if section.name not in sections),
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
