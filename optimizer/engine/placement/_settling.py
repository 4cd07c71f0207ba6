"""Move a few bundles out of their students' clashes, one at a time. Unlike the annealer, this needs next to no time."""

from collections import Counter
from collections.abc import Callable, Iterable

from optimizer.schedule._students.clashes import Clashes
from optimizer.schedule.openings import Openings
from optimizer.schedule.timetable import Enrolment, Seating, Slot, Timetable, list_placements
from optimizer.term.bundles import Bundle
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.settings import Settings

# So many are tried even when the time is up.
ALWAYS_TRIED = 8

MayTake = Callable[[Bundle, MeetingTime], bool]


def find_clashing(problem: Problem, seating: Seating, enrolments: Iterable[Enrolment]) -> list[Bundle]:
    """Those with the most students in a clash come first."""
    clashes, students = Clashes(problem, seating), Counter[Bundle]()
    for entry in enrolments:
        for pair in clashes.within(entry.sections):
            students.update({problem.bundle_of[name]: entry.students for name in pair})
    return [bundle for bundle, _ in students.most_common()]


def settle(
    problem: Problem,
    settings: Settings,
    seating: Seating,
    enrolments: tuple[Enrolment, ...],
    bundles: Iterable[Bundle],
    may_take: MayTake,
    has_time: Callable[[], bool],
) -> Seating:
    """Each takes the free slot that gains most in time points, clashes and wishes. None enters a capped prime time."""
    openings = None
    for tried, bundle in enumerate(bundles):
        if tried >= ALWAYS_TRIED and not has_time():
            break
        openings = openings or Openings(problem, Timetable.of((), list_placements(seating), enrolments))
        if slot := _find_better(openings, settings, bundle, may_take):
            seating, openings = seating | {bundle: slot}, None
    return seating


def _find_better(openings: Openings, settings: Settings, bundle: Bundle, may_take: MayTake) -> Slot | None:
    now, gains = openings.board.seating[bundle], {}
    smallest_rooms = {slot.time: slot for slot in reversed(openings.free_slots(bundle))}
    for time, slot in smallest_rooms.items():
        is_capped = settings.prime_share is not None and time.overlaps(settings.prime_time)
        if not is_capped and may_take(bundle, time) and openings.board.allows(bundle, slot):
            cost = openings.effects.of({bundle: slot}).cost(settings.student_weight)
            gains[slot] = bundle.time_points(time) - bundle.time_points(now.time) - cost
    best = max(gains, key=gains.__getitem__, default=None)
    return best if best and gains[best] > 0 else None
