"""Which room each meeting had: one of the school's list, one that is drawn from the timetable, or none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec import structs

from optimizer.term.school import Room
from optimizer.wording import name_key
from surveys.domain._starting.answers import Assumptions, Topic
from surveys.domain._starting.meetings import Ran, group_by
from surveys.domain._starting.room_names import find_alike, find_building
from surveys.reading._cells.placeholders import is_no_room, is_somewhere
from surveys.reading._term_parts.places import why_ambiguous
from surveys.reading.values import MAX_NAME


@dataclass
class Rooms:
    """`outside` counts the meetings in each room that the list lacks, and those are in `named` if they were `added`.

    The seats of a `guessed` room are only those of its largest section. An `unclear` name could be several rooms.
    `unlisted` has every name that the list lacks, with the room that it is assumed to be, if any.
    `mistaken` has what a dean said that a name means, where the list has no such room.
    """

    named: dict[str, Room]
    outside: Counter[str] = field(default_factory=Counter)
    added: bool = False
    guessed: set[str] = field(default_factory=set)
    unclear: dict[str, list[str]] = field(default_factory=dict)
    unlisted: dict[str, str] = field(default_factory=dict)
    mistaken: dict[str, str] = field(default_factory=dict)
    opened: dict[str, list[str]] = field(default_factory=dict)

    def grow(self, name: str, seats: int) -> None:
        self.named[name] = structs.replace(self.named[name], capacity=max(seats, self.named[name].capacity))


def give_rooms(meetings: Sequence[Ran], listed: Sequence[Room], assumptions: Assumptions) -> Rooms:
    rooms, answers = Rooms({room.name: room for room in listed}), assumptions.answers
    in_rooms = [meeting for meeting in meetings if meeting.time and not is_no_room(meeting.row.room)]
    groups = {group[0].row.room: group for group in group_by(in_rooms, lambda meeting: name_key(meeting.row.room))}
    matched = _match(list(groups), rooms, assumptions)
    rooms.added = not matched if answers.add_rooms is None else answers.add_rooms
    for written, group in groups.items():
        if written not in matched:
            rooms.outside[written] = len(group)
        name = matched.get(written) or (_draw(written, group, rooms) if rooms.added else "")
        for meeting in group:
            meeting.room = name
    _settle_buildings(rooms, listed)
    by_key = {name_key(room.name): room.name for room in listed}
    lacks_rooms = bool(listed) and not in_rooms
    for meeting in meetings:
        _settle(meeting, by_key, find_room=answers.find_rooms or lacks_rooms)
    _open_to_their_users(meetings, rooms)
    return rooms


def _settle(meeting: Ran, listed: dict[str, str], *, find_room: bool) -> None:
    """A room of the list is a room whatever it is called, and Office may be one."""
    written = meeting.row.room
    if meeting.time and not meeting.room:
        meeting.room = listed.get(name_key(written), "")
    if not meeting.room and is_somewhere(written):
        meeting.elsewhere = written[:MAX_NAME].strip()
    meeting.needs_room = bool(meeting.room or (meeting.time and find_room and not meeting.elsewhere))


def _match(written: list[str], rooms: Rooms, assumptions: Assumptions) -> dict[str, str]:
    """The list's name for each name of the timetable that has one. A dean's word counts before any guess."""
    by_key = {name_key(name): name for name in rooms.named}
    matched = {name: by_key[name_key(name)] for name in written if name_key(name) in by_key}
    rooms.unlisted = {name: "" for name in written if name not in matched}
    for name, (candidates, is_clear) in find_alike(rooms.unlisted, rooms.named.values(), {*matched.values()}).items():
        if not is_clear:
            rooms.unclear[name] = candidates
        elif assumptions.assume(Topic.SAME_ROOM, name, f"{name} is the list's {candidates[0]}"):
            matched[name] = rooms.unlisted[name] = candidates[0]
    said = {name_key(name): room for name, room in assumptions.answers.same_rooms.items()}
    for name in rooms.unlisted:
        chosen = said.get(name_key(name), "")
        if name_key(chosen) in by_key:
            matched[name] = by_key[name_key(chosen)]
        elif chosen:
            rooms.mistaken[name] = chosen
    return matched


def _draw(written: str, meetings: list[Ran], rooms: Rooms) -> str:
    name = written.replace(";", ",")[:MAX_NAME].strip()
    stated = max(meeting.row.room_seats or 0 for meeting in meetings)
    if not stated:
        rooms.guessed.add(name)
    building = next((meeting.row.building for meeting in meetings if meeting.row.building), find_building(name))
    rooms.named.setdefault(name, Room(name, 1, building=building))
    rooms.grow(name, stated or max(meeting.row.seats or meeting.row.enrolled or 0 for meeting in meetings))
    return name


def _settle_buildings(rooms: Rooms, listed: Sequence[Room]) -> None:
    """A drawn room's building is spelt in one way, and is dropped if it would have the name of a room."""
    every, spelt = list(rooms.named.values()), {name_key(room.building): room.building for room in listed}
    for room in every[len(listed) :]:
        key = name_key(room.building)
        if key not in spelt:
            spelt[key] = "" if why_ambiguous(every, room.building) else room.building
        rooms.named[room.name] = structs.replace(room, building=spelt[key])


def _open_to_their_users(meetings: Sequence[Ran], rooms: Rooms) -> None:
    """A room that is only for some departments is also for those that ran in it."""
    for meeting in meetings:
        room, department = rooms.named.get(meeting.room), meeting.row.department
        if room and room.owners and name_key(department) not in map(name_key, room.owners):
            rooms.named[room.name] = structs.replace(room, owners=(*room.owners, department))
            rooms.opened.setdefault(room.name, []).append(department)
