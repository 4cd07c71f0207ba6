"""One problem with the stricter of each rule of two."""

from collections.abc import Collection
from itertools import combinations

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term._campus import Campus
from optimizer.term.bundles import Bundle
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, Part, TimeChoice, TimeSet
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM, Block, Room, Section, Travel
from optimizer.wording import name_key

_ALWAYS = MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY)
# A section's lists that only rule things out, so that both can hold at once.
_RESTRICTIONS = ("instructors", "features", "not_at", "no_overlap")
# These are taken as they are now. Seats are, so that a section that has shrunk can ask for a smaller room.
_AS_NOW = ("course", "times", "rooms", "seats", "title", "kind", "goes_with", "elsewhere", "of_record")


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
    """Every room and section of either. A room that is gone stays, for what it holds, and is closed to the rest.

    The halves divide as they did, since the published slots are held for those.
    """
    # To close a room closes its parts, so one that is gone is no longer made of any.
    gone = [structs.replace(room, parts=()) for room in published.rooms if room.name not in current.room_named]
    closed = [Block("room", room.name, _ALWAYS, "It has been removed from the term") for room in gone]
    sections = [_combine_section(published, current, old) for old in published.sections]
    for new in current.sections:
        if new.name not in published.section_named:
            arriving = structs.replace(new, meets_with=()) if new.name in unmovable else new
            sections.append(fix_weeks(arriving, current, published))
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
        first_half_weeks=published._weeks_in_first_half if current._names_weeks else published.first_half_weeks,
        untimed=tuple(section for section in current.untimed if section.name not in published.section_named),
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
        return structs.replace(old, goes_with="", only_in=as_published)
    if old == new and not old.only_in:
        return old
    only_at = _combine_only_at(published, current, old.name)
    only_in = _combine_only_in(published, current, old.name)
    return structs.replace(
        old,
        **{field: tuple(dict.fromkeys(getattr(old, field) + getattr(new, field))) for field in _RESTRICTIONS},
        **{field: getattr(new, field) for field in _AS_NOW},
        only_at=old.only_at if only_at == TimeSet() else only_at,
        only_in=as_published if only_in is None else only_in,
    )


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


def fix_weeks(section: Section, source: Problem, target: Problem) -> Section:
    """Some weeks of a half may be none at all where the halves divide otherwise, so they are named outright."""
    if source.first_half_weeks == target._weeks_in_first_half or Part.FULL in (section.part, section.weeks):
        return section
    return structs.replace(section, part=Part.FULL, weeks=Bundle.of([section], source.first_half_weeks).part)
