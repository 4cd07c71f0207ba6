"""Seat bundles one at a time. This gives a first schedule at once, and finishes what a solver leaves."""

from collections import Counter, defaultdict

from optimizer.engine.placement.options import Busy, Options
from optimizer.schedule.aims import Aims
from optimizer.schedule.policies import count_prime
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Seating, Slot, list_placements
from optimizer.term._nearness import FARTHEST
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.settings import Settings

# How many bundles may be asked to make way for one, and how long a chain of them may be.
MOST_ASKED, LONGEST_CHAIN = 40, 4
# In a term that is simply too full, trying this for every bundle would take long and gain nothing.
MOST_FAILURES = 20


def seat_greedily(
    options: Options, aims: Aims, settings: Settings, wishes: Seating, times: dict[Bundle, MeetingTime] | None = None
) -> Seating:
    """Grant each wish that is still possible, then each of `times`, then give the rest the best slot left.

    Bundles change rooms to let another have its time, and change times only to let another in at all.
    Where the options are not plain, nothing moves once it is seated.
    """
    seater = _Seater(options, aims, settings)
    wishing = [bundle for bundle in options.times if bundle in wishes]
    if not options.plain:
        # Sections that are back to back can only be seated one next to another.
        wishing.sort(key=lambda bundle: wishes[bundle].time.start)
    for bundle in wishing:
        wish = wishes[bundle]
        if wish.time in options.times[bundle] and wish.room in seater.free_rooms(bundle, wish.time):
            seater.seat(bundle, wish)
    hardest_first = sorted(options.times, key=lambda bundle: (min(len(options.times[bundle]), 4), -bundle.seats))
    for bundle in hardest_first:
        if times and bundle in times and bundle not in seater.seating:
            seater.squeeze_in(bundle, [times[bundle]], others_keep_times=True)
    for bundle in hardest_first:
        if bundle not in seater.seating:
            seater.take_free_slot(bundle, seater.best_times(bundle))
    failures = 0
    for bundle in hardest_first:
        if bundle not in seater.seating and failures < MOST_FAILURES and options.plain:
            seater.squeeze_in(bundle, seater.best_times(bundle), others_keep_times=False)
            failures += bundle not in seater.seating
    return seater.seating


class _Seater:
    def __init__(self, options: Options, aims: Aims, settings: Settings) -> None:
        self.options, self.aims, self.settings = options, aims, settings
        self.seating = dict(options.pinned)
        self._busy = Busy(options, self.seating)
        self._prime = count_prime(options.problem, list_placements(options.obstacles | self.seating), settings)
        self._in_room: dict[str, dict[Bundle, int]] = defaultdict(dict)
        self._board = None if options.plain else Board(options.problem, options.obstacles | options.pinned)

    def best_times(self, bundle: Bundle) -> list[MeetingTime]:
        before = self.aims.earlier.get(bundle)
        all_times = self.options.problem.times_of(bundle.format)
        nearness = dict(zip(all_times, self.aims.nearness.row(bundle), strict=True))
        times = sorted(self.options.times[bundle], key=nearness.__getitem__, reverse=True)
        # Only a time that some section asked for has points, and such a time is as near as can be to that section.
        asked = len(times) if len(bundle.sections) > 1 else sum(nearness[time] == FARTHEST for time in times)
        times[:asked] = sorted(times[:asked], key=bundle.time_points, reverse=True)
        return sorted(times, key=lambda time: time != before.time) if before else times

    def _prime_use(self, bundle: Bundle, time: MeetingTime) -> Counter[str]:
        if self.settings.prime_share is None or not time.overlaps(self.settings.prime_time):
            return Counter()
        return Counter(section.department for section in bundle.sections)

    def _may_meet(self, bundle: Bundle, time: MeetingTime) -> bool:
        sections = self.options.problem.section_counts
        return self._busy.time_is_free(bundle, time) and all(
            self._prime[name] + count <= (self.settings.prime_cap(sections[name]) or 0)
            for name, count in self._prime_use(bundle, time).items()
        )

    def free_rooms(self, bundle: Bundle, time: MeetingTime) -> list[str]:
        rooms = self.options.rooms(bundle, time) if self._may_meet(bundle, time) else []
        free = self._busy.free_rooms(rooms, time, bundle.part)
        if not free or not self._board:
            return free
        if any(self._board.broken_ties(bundle, time)):
            return []
        if not any(tie.needs_rooms and tie.required for tie in self.options.problem.ties.of(bundle)):
            return free
        return [room for room in free if not any(self._board.broken_ties(bundle, time, room))]

    def seat(self, bundle: Bundle, slot: Slot) -> None:
        self.seating[bundle] = slot
        if self._board:
            self._board.add(bundle, slot)
        self._in_room[slot.room][bundle] = self.options.masks[slot.time, slot.part]
        self._busy.toggle(bundle, slot)
        self._prime.update(self._prime_use(bundle, slot.time))

    def _unseat(self, bundle: Bundle) -> Slot:
        slot = self.seating.pop(bundle)
        del self._in_room[slot.room][bundle]
        self._busy.toggle(bundle, slot)
        self._prime.subtract(self._prime_use(bundle, slot.time))
        return slot

    def take_free_slot(self, bundle: Bundle, times: list[MeetingTime]) -> bool:
        for time in times:
            if rooms := self.free_rooms(bundle, time):
                asked = [room for section in bundle.sections for room in section.rooms if room in rooms]
                self.seat(bundle, Slot((asked or rooms)[0], time, bundle.part))
                return True
        return False

    def squeeze_in(self, bundle: Bundle, times: list[MeetingTime], *, others_keep_times: bool) -> None:
        """Follow a chain in which each bundle takes the room of the next, until one finds a free slot."""
        asked = {bundle}

        def fits(bundle: Bundle, times: list[MeetingTime], length: int) -> bool:
            if self.take_free_slot(bundle, times):
                return True
            for time in times if length < LONGEST_CHAIN else ():
                mask = self.options.masks[time, bundle.part]
                for room in self.options.rooms(bundle, time) if self._may_meet(bundle, time) else ():
                    if len(asked) > MOST_ASKED:
                        return False
                    rivals = [other for other, taken in self._in_room[room.name].items() if taken & mask]
                    if len(rivals) != 1 or rivals[0] in asked:
                        continue
                    asked.add(rival := rivals[0])
                    was = self._unseat(rival)
                    self.seat(bundle, Slot(room.name, time, bundle.part))
                    if fits(
                        rival, [was.time] if others_keep_times else [was.time, *self.best_times(rival)], length + 1
                    ):
                        return True
                    self._unseat(bundle)
                    self.seat(rival, was)
            return False

        fits(bundle, times, 1)
