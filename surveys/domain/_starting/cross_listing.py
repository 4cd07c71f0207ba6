"""Find the meetings that were held as one. Sharing a room and an hour is not enough, as they may have taken turns."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from optimizer.wording import name_key
from surveys.domain._starting.answers import Assumptions, Topic
from surveys.domain._starting.meetings import Party, Ran, find_clusters, group_by, list_labels
from surveys.domain._starting.rooms import Rooms

_NO = frozenset({"", "n", "no", "0", "false"})
_YES = frozenset({"y", "yes", "1", "true", "x"})
# Beyond this many at one hour in one place, such as Online, only a group's own code is looked for.
_MOST_TO_COMPARE = 60


def form_parties(meetings: Sequence[Ran], rooms: Rooms, assumptions: Assumptions) -> list[Party]:
    """Each meeting with a set time is in one party, and no party is larger than the room that it used."""
    timed, parties = [meeting for meeting in meetings if meeting.time], []
    for alike in group_by(timed, lambda meeting: (meeting.room, name_key(meeting.elsewhere), meeting.time)):
        stated = list(_join_stated(alike))
        for party in stated:
            _fit(party, rooms)
        parties += _join_likely(stated, rooms, assumptions) if alike[0].room else stated
    return parties


def _join_stated(alike: list[Ran]) -> Iterator[Party]:
    if len(alike) > _MOST_TO_COMPARE:
        yield from map(Party, group_by(alike, lambda meeting: _find_group_code(meeting) or meeting))
        return
    alone = [Party([meeting]) for meeting in alike]
    for cluster in find_clusters(alone, lambda one: (other for other in alone if _is_stated(one.first, other.first))):
        yield Party([party.first for party in cluster])


def _find_group_code(meeting: Ran) -> str:
    code = name_key(meeting.row.cross_list)
    return "" if code in _NO | _YES else code


def _is_stated(one: Ran, other: Ran) -> bool:
    """The file gives them one code, or one names the other. In one room, it is enough that it marks both."""
    if not one.weeks & other.weeks or one.stem == other.stem:
        return False
    marks = [name_key(meeting.row.cross_list) not in _NO for meeting in (one, other)]
    if all(marks) and (one.room or _find_group_code(one) == _find_group_code(other) != ""):
        return True
    return any(marks) and (_names(one, other) or _names(other, one))


def _names(one: Ran, other: Ran) -> bool:
    text = one.row.cross_list.casefold()
    names = [other.row.section] if len(other.row.section) > 3 else []
    if other.row.course != one.row.course:
        names.append(other.row.course)
    patterns = (r"\W*".join(map(re.escape, re.findall(r"\d+|[^\W\d]+", name.casefold()))) for name in names)
    return any(pattern and re.search(rf"(?<!\w){pattern}(?!\d)", text) for pattern in patterns)


def _join_likely(stated: list[Party], rooms: Rooms, assumptions: Assumptions) -> list[Party]:
    groups: list[list[Party]] = []
    for party in stated:
        home = next((group for group in groups if _met_as_one([*group, party], rooms)), None)
        if home is None:
            groups.append([party])
        else:
            home.append(party)
    parties = []
    for group in groups:
        first = group[0].first
        text = f"{list_labels(group)}, in {first.room} on {first.time}"
        if len(group) > 1 and assumptions.assume(Topic.TOGETHER, first.name, text):
            parties.append(Party([member for party in group for member in party.members]))
            _fit(parties[-1], rooms)
            continue
        parties += group
        for party in sorted(group, key=lambda party: -party.seats)[1:]:
            for member in party.members:
                member.must_move = True
    return parties


def _met_as_one(group: list[Party], rooms: Rooms) -> bool:
    pairs = list(combinations((party.first for party in group), 2))
    if not all(_are_likely(*pair) for pair in pairs):
        return False
    room = rooms.named[group[0].first.room]
    if sum(party.seats for party in group) <= room.capacity:
        return True
    # The listings of one class often each state the seats of the whole.
    if any(one.row.course == other.row.course for one, other in pairs):
        return False
    enrolled = [member.row.enrolled for party in group for member in party.members]
    if None in enrolled:
        return room.name in rooms.guessed and len({party.seats for party in group}) > 1
    return room.name in rooms.guessed or sum(filter(None, enrolled)) <= room.capacity


def _are_likely(one: Ran, other: Ran) -> bool:
    if one.weeks != other.weeks or one.stem == other.stem:
        return False
    same_teacher = not one.people.keys().isdisjoint(other.people)
    if one.row.course == other.row.course:
        return same_teacher
    same_title = name_key(one.row.title) == name_key(other.row.title) != ""
    return one.row.session == other.row.session and (same_teacher or (same_title and not (one.people and other.people)))


def _fit(party: Party, rooms: Rooms) -> None:
    """Share out the room's seats, if they ask for more: by those who enrolled, or else by what each asked for."""
    if not (name := party.first.room):
        return
    enrolled = [member.row.enrolled or 0 for member in party.members]
    if name in rooms.guessed and len(party.members) > 1:
        each_has_the_whole = len({member.seats for member in party.members}) == 1
        rooms.grow(name, sum(enrolled) if each_has_the_whole else party.seats)
    capacity = rooms.named[name].capacity
    if party.seats <= capacity:
        return
    weights = enrolled if all(enrolled) else [member.seats for member in party.members]
    for member, weight in zip(party.members, weights, strict=True):
        member.seats = min(member.seats, capacity * weight // sum(weights))
