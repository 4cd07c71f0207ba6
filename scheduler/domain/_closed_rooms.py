"""What a department's move or switch does to single meetings, on the dates when rooms are closed."""

from collections import Counter
from collections.abc import Iterable, Iterator

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule._moves.relocating import find_closed_dates, is_in_chosen_room, relocate
from optimizer.schedule.timetable import Relocation, Seating, Slot, Timetable, find_seating
from optimizer.term.problem import Problem
from optimizer.wording import counted
from scheduler.domain._published import InForce


def find_matters_for_a_dean(in_force: InForce, moves: Seating) -> list[str]:
    """A sentence for each thing that departments may not bring about by themselves."""
    review, announced = in_force.review, in_force.version.review.relocations
    problem = review.problem
    if not problem.closures:
        return []
    before = set(relocate(problem, review.seating, announced))
    after = set(relocate(problem, review.seating | moves, announced))
    roomless = [moved for moved in after - before if not moved.place]
    displaced = {(moved.section, moved.date) for moved in after}
    sent_on = (moved for moved in before - after if (moved.section, moved.date) in displaced)
    overruled = [moved for moved in sent_on if is_in_chosen_room(problem, moved)]
    return [
        *(f"It leaves {who} with no room on {when} when its own is closed." for who, when in _count(problem, roomless)),
        *(f"It takes from {who} the room that a dean chose for {when}." for who, when in _count(problem, overruled)),
        *_find_unpublished(in_force, moves),
    ]


def refuse_matters_for_a_dean(in_force: InForce, after: Timetable) -> None:
    """For a change that a department makes without asking anyone."""
    review = in_force.review
    seating = find_seating(review.problem, after)
    moves = {bundle: slot for bundle, slot in seating.items() if slot != review.seating.get(bundle)}
    if matters := find_matters_for_a_dean(in_force, moves):
        raise InvalidInputError(f"{' '.join(matters)} So nothing has moved. A dean can make this change in a draft.")


def describe_closed_dates(in_force: InForce, moves: Seating) -> Iterator[str]:
    for bundle, slot in moves.items():
        if dates := find_closed_dates(in_force.review.problem, bundle, slot.room, slot.time):
            yield f"{slot.room} is closed on {counted(len(dates), 'date')} when {bundle.label} would meet there."


def leave_out_contested_spares(in_force: InForce) -> Timetable:
    """The timetable without the spares that a displaced meeting is using, or whose closure is not published."""
    review = in_force.review
    problem = review.problem
    closing = set(problem.closures) - set(in_force.version.review.problem.closures)
    taken = {(closure.room, closure.time, day) for closure in closing for day in closure.dates}
    for moved in review.relocations:
        if moved.room:
            taken.add((moved.room, review.seating[problem.bundle_of[moved.section]].time, moved.date))

    def is_contested(slot: Slot) -> bool:
        return any(
            problem.campus.share_space(room, slot.room) and time.overlaps(slot.time) and day.weekday() in slot.time.days
            for room, time, day in taken
        )

    contested = {spare for spare in review.spares if is_contested(spare.slot)}
    kept = tuple(held for held in review.timetable.allocations if held not in contested)
    return structs.replace(review.timetable, allocations=kept)


def _find_unpublished(in_force: InForce, moves: Seating) -> list[str]:
    """Until a closure is published, the next version would show those meetings in the closed room."""
    review, rooms = in_force.review, set()
    for bundle, slot in moves.items():
        closed = set(find_closed_dates(review.problem, bundle, slot.room, slot.time))
        known = find_closed_dates(in_force.version.review.problem, bundle, slot.room, slot.time)
        if (now := review.seating.get(bundle)) and now.room == slot.room:
            known += find_closed_dates(review.problem, bundle, now.room, now.time)
        if closed.difference(known):
            rooms.add(slot.room)
    return [f"A dean has closed {room} on some of its dates, and has not published that yet." for room in sorted(rooms)]


def _count(problem: Problem, meetings: Iterable[Relocation]) -> list[tuple[str, str]]:
    dates = Counter(problem.section_named[moved.section].label for moved in meetings)
    return [(label, counted(count, "date")) for label, count in sorted(dates.items())]
