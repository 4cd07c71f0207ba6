"""Who has said no to a slot that a request wishes for, whichever request they said it to."""

from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.schedule.timetable import Allocation, Slot
from optimizer.switching.requests import Request, stand_in
from scheduler.access import _all_asks
from scheduler.domain._published import open_in_force
from scheduler.models import AskStatus
from surveys.models import Term


class Refusals:
    """Only of the slots that their departments still hold."""

    def __init__(self, term: Term) -> None:
        review = open_in_force(term).review
        asks = _all_asks().filter(request__term=term, status=AskStatus.REFUSED)
        refused = {Allocation(ask.department.code, ask.slot) for ask in asks}
        self._problem = review.problem
        self._kept = [kept for kept in refused if any(_is_in(held, kept) for held in review.timetable.allocations)]

    def find_departments(self, request: Request) -> list[str]:
        others = (kept for kept in self._kept if kept.department != request.department)
        return sorted({kept.department for kept in others if self._is_wished(request, kept.slot)})

    def _is_wished(self, request: Request, slot: Slot) -> bool:
        bundle = stand_in(self._problem, request)
        room = next((room for room in suitable_rooms(self._problem, bundle) if room.name == slot.room), None)
        if room is None or not bundle.part.overlaps(slot.part):
            return False
        times = [time for time in open_times(self._problem, bundle) if time.overlaps(slot.time)]
        return any(wish.accepts_room(room) and any(map(wish.accepts_time, times)) for wish in request.wishes)


def _is_in(held: Allocation, kept: Allocation) -> bool:
    is_same_room = (held.department, held.slot.room) == (kept.department, kept.slot.room)
    return is_same_room and held.slot.overlaps(kept.slot)
