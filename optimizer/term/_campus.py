"""How rooms relate to one another: their buildings, their parts, and the minutes between them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from optimizer.errors import InvalidInputError
from optimizer.term.school import MAX_SEATS, NO_ROOM, Room, Travel
from optimizer.wording import listed

# What a section with no room is in. It holds any number of sections at once.
NOWHERE = Room(NO_ROOM, MAX_SEATS)


class Campus:
    """`spaces` has the undivided rooms that each room takes up. `kin` has those that it clashes with, itself first."""

    def __init__(self, rooms: Sequence[Room], travel: Iterable[Travel]) -> None:
        self._building = {room.name: room.building for room in rooms}
        self._minutes: dict[tuple[str, str], int] = {}
        for trip in travel:
            self._minutes[trip.origin, trip.destination] = trip.minutes
            self._minutes[trip.destination, trip.origin] = trip.minutes
        self._known: dict[tuple[str, str], int] = {}
        self.buildings: dict[str, list[str]] = defaultdict(list)
        for room in rooms:
            if room.building:
                self.buildings[room.building].append(room.name)
        self.spaces = _find_spaces(rooms)
        users = defaultdict(list)
        for name, spaces in self.spaces.items():
            for space in spaces:
                users[space].append(name)
        self.kin = {
            name: tuple(dict.fromkeys([name, *(user for space in spaces for user in users[space])]))
            for name, spaces in self.spaces.items()
        }
        self.spaces[NO_ROOM] = self.kin[NO_ROOM] = ()

    @property
    def has_travel(self) -> bool:
        return any(self._minutes.values())

    @cached_property
    def longest_travel(self) -> int:
        return max(self._minutes.values(), default=0)

    def share_space(self, one: str, other: str) -> bool:
        return other in self.kin.get(one, (one,))

    def travel(self, one: str, other: str) -> int:
        minutes = self._known.get((one, other))
        if minutes is None:
            minutes = self._known[one, other] = self._look_up(one, other)
        return minutes

    def _look_up(self, one: str, other: str) -> int:
        """A room's entry beats its building's. Where each room has an entry for the other's building, the longer."""
        if (one, other) in self._minutes:
            return self._minutes[one, other]
        if one == other or NO_ROOM in (one, other):
            return 0
        here, there = self._building.get(one, ""), self._building.get(other, "")
        mixed = [self._minutes[pair] for pair in ((one, there), (here, other)) if pair in self._minutes]
        return max(mixed) if mixed else self._minutes.get((here, there), 0)

    def expand(self, places: Iterable[str]) -> frozenset[str]:
        """The rooms that some rooms and buildings stand for. A name that is both means the room."""
        found: set[str] = set()
        for place in places:
            found.update([place] if place in self.kin else self.buildings.get(place, ()))
        return frozenset(found)


def _find_spaces(rooms: Sequence[Room]) -> dict[str, tuple[str, ...]]:
    parts = {room.name: room.parts for room in rooms}
    try:
        smallest_first = list(TopologicalSorter(parts).static_order())
    except CycleError as error:
        raise InvalidInputError(f"A room cannot be a part of itself: {listed(error.args[1][1:])}.") from error
    spaces: dict[str, tuple[str, ...]] = {}
    for name in smallest_first:
        spaces[name] = tuple(dict.fromkeys(space for part in parts[name] for space in spaces[part])) or (name,)
    return spaces
