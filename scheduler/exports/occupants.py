"""What sits in each slot of a schedule, for the grids on screen and in Excel."""

from typing import NamedTuple

from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.bundles import Bundle
from surveys.reading._term_parts.places import NO_ROOM_LABEL


class Occupant(NamedTuple):
    """A placed bundle or, with none, a slot that is only held."""

    department: str
    slot: Slot
    bundle: Bundle | None
    label: str

    @property
    def departments(self) -> set[str]:
        return self.bundle.departments if self.bundle else {self.department}

    @property
    def where(self) -> str:
        return self.slot.room or (self.bundle and self.bundle.sections[0].elsewhere) or NO_ROOM_LABEL


def list_occupants(review: Review) -> list[Occupant]:
    empty = "Spare" if review.problem.sections else "Slot"
    placed = [Occupant(bundle.department, slot, bundle, bundle.label) for bundle, slot in review.seating.items()]
    return placed + [Occupant(spare.department, spare.slot, None, empty) for spare in review.spares]


def days_in_use(review: Review) -> list[int]:
    times = {*review.problem.times, *(held.slot.time for held in review.timetable.allocations)}
    return sorted({day for time in times for day in time.days}) or [0]
