"""Seat bundles one at a time. This gives a first schedule at once, and finishes what a solver leaves."""

from collections import Counter

from optimizer.aims import Aims
from optimizer.bundles import Bundle
from optimizer.clock import MeetingTime
from optimizer.engine.options import Busy, Options
from optimizer.policies import count_prime
from optimizer.settings import Settings
from optimizer.timetable import Seating, Slot, list_placements


def seat_greedily(
    options: Options, aims: Aims, settings: Settings, wishes: Seating, times: dict[Bundle, MeetingTime] | None = None
) -> Seating:
    """Grant each wish that is still possible, then each of `times`, then give the rest the best slot left."""
    problem, seating = options.problem, dict(options.pinned)
    busy = Busy(options, seating)
    prime = count_prime(problem, list_placements(seating), settings)

    def prime_after(bundle: Bundle, time: MeetingTime) -> Counter[str]:
        if settings.prime_share is None or not time.overlaps(settings.prime_time):
            return Counter()
        return Counter(section.department for section in bundle.sections)

    def free_rooms(bundle: Bundle, time: MeetingTime) -> list[str]:
        over_cap = any(
            prime[name] + count > (settings.prime_cap(problem.section_counts[name]) or 0)
            for name, count in prime_after(bundle, time).items()
        )
        if over_cap or not busy.time_is_free(bundle, time):
            return []
        return busy.free_rooms(options.rooms(bundle, time), time, bundle.part)

    def seat(bundle: Bundle, slot: Slot) -> None:
        seating[bundle] = slot
        busy.add(bundle, slot)
        prime.update(prime_after(bundle, slot.time))

    def seat_at(bundle: Bundle, time: MeetingTime) -> None:
        if bundle not in seating and (rooms := free_rooms(bundle, time)):
            asked = [room for section in bundle.sections for room in section.rooms if room in rooms]
            seat(bundle, Slot((asked or rooms)[0], time, bundle.part))

    for bundle, open_times in options.times.items():
        wish = wishes.get(bundle)
        if wish and wish.time in open_times and wish.room in free_rooms(bundle, wish.time):
            seat(bundle, wish)
    hardest_first = sorted(options.times, key=lambda bundle: (min(len(options.times[bundle]), 4), -bundle.seats))
    for bundle in hardest_first:
        if times and bundle in times:
            seat_at(bundle, times[bundle])
    for bundle in (bundle for bundle in hardest_first if bundle not in seating):
        for time in sorted(options.times[bundle], key=lambda time: aims.gains(bundle, time, None), reverse=True):
            seat_at(bundle, time)
    return seating
