"""Which room each meeting had: one of the school's list, one that is drawn from the timetable, or none."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec import structs

from optimizer.term.school import Room
from optimizer.wording import name_key
from surveys.domain._starting.answers import Assumptions, Topic
from surveys.domain._starting.meetings import Ran, group_by
from surveys.reading._cells.placeholders import is_no_room, is_somewhere
from surveys.reading.values import MAX_NAME

_NUMBER = re.compile(r"[^\W\d_]{0,2}\d+[^\W\d_]?$")


@dataclass
class Rooms:
    """`outside` counts the meetings in each room that the list lacks, and those are in `named` if they were `added`.

    The seats of a `guessed` room are only those of its largest section. An `unclear` name could be several rooms.
    """

    named: dict[str, Room]
    outside: Counter[str] = field(default_factory=Counter)
    added: bool = False
    guessed: set[str] = field(default_factory=set)
    unclear: dict[str, list[str]] = field(default_factory=dict)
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
    """The list's name for each name of the timetable that has one."""
    by_key = {name_key(name): name for name in rooms.named}
    matched = {name: by_key[name_key(name)] for name in written if name_key(name) in by_key}
    namesakes = _find_namesakes([name for name in written if name not in matched], rooms)
    claims = Counter(name for candidates in namesakes.values() for name in candidates)
    for name, candidates in namesakes.items():
        only = candidates[0]
        # A number alone may be short for a room that is also written in full, but two buildings cannot share a room.
        is_clear = len(candidates) == 1 and (_is_bare(name) or (claims[only] == 1 and only not in matched.values()))
        if not is_clear:
            rooms.unclear[name] = candidates
            if (chosen := assumptions.answers.same_rooms.get(name)) in candidates:
                matched[name] = str(chosen)
        elif assumptions.assume(Topic.SAME_ROOM, name, f"{name} is the list's {only}"):
            matched[name] = only
    return matched


def _find_namesakes(names: list[str], rooms: Rooms) -> dict[str, list[str]]:
    """The list's rooms that differ from a name only by a building in front, or by punctuation."""
    by_letters, by_number = defaultdict(list), defaultdict(list)
    for room in rooms.named.values():
        for spelling in {_letters(room.name), _letters(room.building + room.name)}:
            by_letters[spelling].append(room.name)
        for number in _find_numbers(room.name):
            by_number[number].append(room)
    found = {}
    for name in names:
        if _is_bare(name):
            alike = [room.name for room in by_number[_letters(name)]]
        else:
            numbered = (room for number in _find_numbers(name) for room in by_number[number])
            alike = [room.name for room in numbered if _letters(room.name) in _find_numbers(name) and not room.building]
        if candidates := by_letters[_letters(name)] or sorted(set(alike)):
            found[name] = candidates
    return found


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


def _is_bare(name: str) -> bool:
    return bool(_NUMBER.fullmatch(name))


def _find_numbers(name: str) -> set[str]:
    """`B12` for `North B12`, and `108` for `NH108`."""
    last = re.split(r"[\s_/-]+", name.strip())[-1]
    numbers = {last.casefold()} if _is_bare(last) else set()
    if last == name.strip() and (digits := re.search(r"(?<=[^\W\d_]{2})\d+[^\W\d_]?$", name)):
        numbers.add(digits[0].casefold())
    return numbers


def _draw(written: str, meetings: list[Ran], rooms: Rooms) -> str:
    name = written.replace(";", ",")[:MAX_NAME].strip()
    stated = max(meeting.row.room_seats or 0 for meeting in meetings)
    if not stated:
        rooms.guessed.add(name)
    rooms.named.setdefault(name, Room(name, 1))
    rooms.grow(name, stated or max(meeting.row.seats or meeting.row.enrolled or 0 for meeting in meetings))
    return name


def _open_to_their_users(meetings: Sequence[Ran], rooms: Rooms) -> None:
    """A room that is only for some departments is also for those that ran in it."""
    for meeting in meetings:
        room, department = rooms.named.get(meeting.room), meeting.row.department
        if room and room.owners and name_key(department) not in map(name_key, room.owners):
            rooms.named[room.name] = structs.replace(room, owners=(*room.owners, department))
            rooms.opened.setdefault(room.name, []).append(department)
