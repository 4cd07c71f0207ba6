"""Set a slot aside for each section that keeps to a few times or rooms.

The allocation model counts slots by size and format. That says too little for a section with “Only at” or “Only in”.
"""

from collections.abc import Iterator

from optimizer.engine.lottery import lottery
from optimizer.engine.search import Search
from optimizer.schedule._checks.alone import open_times, suitable_rooms
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Seating, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM


def reserve_slots(problem: Problem, seed: int, search: Search) -> Seating:
    """Those with the least choice go first, and take their best time that keeps the rules.

    A section that finds none still gets an empty room that suits it, which its department may yet put to use.
    """
    restricted = [bundle for bundle in problem.bundles if any(s.only_at or s.only_in for s in bundle.sections)]
    times = {bundle: sorted(open_times(problem, bundle), key=bundle.time_points, reverse=True) for bundle in restricted}
    rooms = {bundle: [room.name for room in suitable_rooms(problem, bundle)] for bundle in restricted}
    restricted.sort(key=lambda bundle: (len(times[bundle]) * len(rooms[bundle]), lottery(seed, bundle.name)))
    board, seen, unlucky = Board(problem), set[Bundle](), []
    for bundle in (member for first in restricted for member in _with_its_group(problem, first)):
        if bundle in times and bundle not in seen and search.remaining:
            seen.add(bundle)
            if slot := next(_find_sound(board, bundle, times[bundle], rooms[bundle]), None):
                board.add(bundle, slot)
            else:
                unlucky.append(bundle)
    for bundle in unlucky:
        empty = (slot for time in times[bundle] for slot in _find_empty(board, bundle, time, rooms[bundle]))
        if search.remaining and (slot := next(empty, None)):
            board.add(bundle, slot)
    return {bundle: slot for bundle, slot in board.seating.items() if slot.room != NO_ROOM}


def _with_its_group(problem: Problem, bundle: Bundle) -> list[Bundle]:
    """Sections that a rule binds closely follow one another, before others take the few slots that it leaves them."""
    close = (tie for tie in problem.ties.of(bundle) if tie.required and not tie.keeps_apart)
    return [bundle, *(member for tie in close for member in tie.members)]


def _find_sound(board: Board, bundle: Bundle, times: list[MeetingTime], rooms: list[str]) -> Iterator[Slot]:
    for time in times:
        if not any(board.broken_ties(bundle, time)):
            opponents = board.opponents(bundle, time)
            yield from (slot for slot in _find_empty(board, bundle, time, rooms) if not opponents(slot.room))


def _find_empty(board: Board, bundle: Bundle, time: MeetingTime, rooms: list[str]) -> Iterator[Slot]:
    for room in rooms:
        taken = board.users(("room", room), time, bundle.part)
        if not taken and not board.problem.blocks_on("room", room, time, bundle.part):
            yield Slot(room, time, bundle.part)
