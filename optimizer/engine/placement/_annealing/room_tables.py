"""Turn rooms into arrays: which are open to whom, what they cost, and how they lie."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from optimizer.engine.placement._annealing.kernel import arrays
from optimizer.engine.placement._annealing.kernel.arrays import FAVOURITES, NONE, Array
from optimizer.engine.placement._annealing.lists import Lists
from optimizer.engine.placement.options import Family, Options
from optimizer.schedule.aims import FULL_ROOM_POINTS, Aims
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.school import NO_ROOM


class RoomTables:
    """Rooms are numbered from the smallest. `price` is that of one room point."""

    def __init__(self, options: Options, aims: Aims, price: float, lists: Lists) -> None:
        self._options, self._aims, self._price, self._lists = options, aims, price, lists
        self.number = {room.name: number for number, room in enumerate(options.all_rooms)}
        self._capacities = np.array([room.capacity for room in options.all_rooms])
        self._sets: dict[bytes, int] = {}
        self._set_of_list: dict[int, int] = {}
        self._family_rooms: dict[Family, tuple[int, int]] = {}
        self._number_set([])

    def find_set(self, family: Family, time: MeetingTime, part: Part) -> int:
        # The options keep each list, and use the same one wherever nothing is closed.
        rooms = self._options.open_rooms(family, time, part)
        if id(rooms) not in self._set_of_list:
            self._set_of_list[id(rooms)] = self._number_set(self.number[room.name] for room in rooms)
        return self._set_of_list[id(rooms)]

    def _number_set(self, rooms: Iterable[int]) -> int:
        bits = sum(1 << room for room in rooms).to_bytes(8 * (len(self.number) // 64 + 1), "little")
        return self._sets.setdefault(bits, len(self._sets))

    def describe(self, bundle: Bundle, section: np.void, costs: Array) -> float:
        """Fill in a section's rooms and their costs. Returns the worth of the best, from which the costs count."""
        family = self._options.family(bundle)
        suiting = self._options.family_rooms(family)
        if family not in self._family_rooms:
            self._family_rooms[family] = self._lists.add(self.number[room.name] for room in suiting)
        too_small = bisect_left(suiting, bundle.seats, key=lambda room: room.capacity)
        first, end = self._family_rooms[family]
        section["first_room"], section["end_room"] = first + too_small, end
        section["smallest_room"] = smallest = self.number[suiting[too_small].name]
        asked = [room for member in bundle.sections for room in member.rooms]
        fill = np.round(FULL_ROOM_POINTS * bundle.seats / np.maximum(self._capacities, max(1, bundle.seats)))
        points = len(bundle.sections) * fill
        for room in (*asked, suiting[-1].name):
            points[self.number[room]] = self._aims.room_points(bundle, room)
        best = points[smallest:].max()
        costs[:] = self._price * (best - points)
        before = self._aims.earlier.get(bundle)
        favourites = [self.number[room] for room in dict.fromkeys([before.room, *asked] if before else asked)]
        section["favourites"] = [*favourites, *[NONE] * FAVOURITES][:FAVOURITES]
        return float(self._price * best)

    def list_sets(self) -> Array:
        return np.array([np.frombuffer(bits, np.uint64) for bits in self._sets])

    def list_kin(self) -> Array:
        kin = self._options.problem.campus.kin
        ranges = [self._lists.add(self.number[other] for other in kin[name]) for name in self.number]
        return np.array(ranges, arrays.ROOM)

    def list_travel(self) -> Array:
        """The rooms of a building that have no entry of their own are alike, so few pairs need looking up."""
        campus, rooms = self._options.problem.campus, self._options.all_rooms
        named = {NO_ROOM, *(end for trip in self._options.problem.travel for end in (trip.origin, trip.destination))}
        alike = defaultdict(list)
        for room in rooms:
            alike[room.building, room.name if room.name in named else None].append(room.name)
        kinds = list(alike.values())
        minutes = np.array([[campus.travel(one[0], other[-1]) for other in kinds] for one in kinds], np.int16)
        kind_of = {name: kind for kind, names in enumerate(kinds) for name in names}
        in_order = [kind_of[room.name] for room in rooms]
        travel: Array = np.ascontiguousarray(minutes[np.ix_(in_order, in_order)])
        np.fill_diagonal(travel, [campus.travel(room.name, room.name) for room in rooms])
        return travel
