"""How many hours each room and each building is in use, and how full it is then."""

import re
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from optimizer.schedule.review import Review
from optimizer.term.problem import Problem


class Use(NamedTuple):
    """`hours` are those of an average week. A building has its `rooms`."""

    name: str
    hours: float
    seat_fill: float | None
    rooms: tuple["Use", ...] = ()

    @property
    def hours_per_room(self) -> float:
        return self.hours / max(1, len(self.rooms))


def guess_buildings(rooms: Iterable[str]) -> dict[str, str]:
    """A building is the letters that its rooms begin with. JFFLL101 is in JFF, because JFF233 is."""
    stems = {room: match[0] if (match := re.match(r"[^\W\d_]+", room)) else "Other" for room in rooms}
    known = sorted(set(stems.values()), key=len)
    return {
        room: next(k for k in known if k == stem or (len(k) > 2 and stem.startswith(k))) for room, stem in stems.items()
    }


def name_buildings(problem: Problem) -> dict[str, str]:
    """For each room: as stated, or else guessed."""
    return guess_buildings(problem.room_named) | {room.name: room.building for room in problem.rooms if room.building}


def measure_use(review: Review) -> list[Use]:
    """For each building. A spare is not in use, but every slot of a score workbook is."""
    problem = review.problem
    slots = review.seating.values() if problem.sections else [held.slot for held in review.timetable.allocations]
    hours: dict[str, float] = defaultdict(float)
    fills = defaultdict(list)
    for slot in slots:
        weekly = len(slot.time.days) * (slot.time.end - slot.time.start) / 60
        hours[slot.room] += weekly * problem.share_of_term(slot.part)
    for bundle, slot in review.seating.items():
        fills[slot.room].append(bundle.seats / max(1, problem.room_or_nowhere(slot.room).capacity))
    rooms_in = defaultdict(list)
    for room, building in sorted(name_buildings(problem).items()):
        rooms_in[building].append(room)

    def total(name: str, rooms: list[str], parts: Iterable[Use] = ()) -> Use:
        filled = [fill for room in rooms for fill in fills[room]]
        return Use(name, sum(hours[room] for room in rooms), fmean(filled) if filled else None, tuple(parts))

    return [total(name, rooms, (total(room, [room]) for room in rooms)) for name, rooms in sorted(rooms_in.items())]
