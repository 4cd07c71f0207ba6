"""The wishes of a request that names none, and why a wish could never be met."""

from optimizer.errors import InvalidInputError
from optimizer.schedule._checks.alone import check_room
from optimizer.schedule.explanations import explain_impossible
from optimizer.schedule.timetable import Slot
from optimizer.switching.market import wished_slots
from optimizer.switching.requests import Request, Wish, stand_in
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from scheduler.domain._published import InForce


def assume_wishes(problem: Problem, name: str, slot: Slot | None, most: int) -> tuple[Wish, ...]:
    """A grown section wants its own time, or any if no room could do then. One with no place wants those it ranked."""
    section, bundle = problem.section_named[name], problem.bundle_of[name]
    ranked = (time for choice in section.times for time in problem.times_for(choice, section.format))
    wishes = (Wish(hours=time) for time in dict.fromkeys([slot.time] if slot else ranked))
    possible = [wish for wish in wishes if _is_possible(problem, bundle, wish, slot)]
    if slot and possible:
        return tuple(possible)
    return (*possible[: most - 1], Wish())


def check_wishes(in_force: InForce, request: Request) -> None:
    problem = in_force.review.problem
    bundle = stand_in(problem, request)
    if request.offer and not request.slot:
        raise InvalidInputError(f"{bundle.label} has no slot to offer.")
    for wish in request.wishes:
        if not _is_possible(problem, bundle, wish, request.slot):
            raise InvalidInputError(_explain(in_force, request, wish))


def _is_possible(problem: Problem, bundle: Bundle, wish: Wish, own: Slot | None) -> bool:
    return any(slot != own for slot in wished_slots(problem, bundle, wish))


def _explain(in_force: InForce, request: Request, wish: Wish) -> str:
    problem, current = in_force.review.problem, in_force.current.problem
    bundle = stand_in(problem, request)
    is_widest = not _is_possible(problem, bundle, Wish(), request.slot)
    is_current = request.section is None or request.section in current.bundle_of
    if is_widest and is_current and _is_possible(current, stand_in(current, request), Wish(), request.slot):
        return "No slot can suit it until a dean publishes the changes to the term."
    if request.section and (impossible := explain_impossible(problem, bundle)):
        reason, remedy = impossible
        who = "You can change what you entered here. Anything else, such as a room or a time, is for a dean to change."
        return f"{bundle.label} fits in no slot. {reason} {remedy} {who}"
    needs = f"{bundle.label} needs {bundle.seats} seats, " if request.section else "The spare is "
    needs += f"{bundle.format}."
    if is_widest:
        return f"No other slot of this term would suit. {needs} A dean can add a room or a meeting time."
    if request.section and wish.room in problem.room_named:
        needs = next((fault.message for fault in check_room(problem, bundle, problem.room_named[wish.room])), needs)
    return f"No other slot matches “{wish}”. {needs} Widen the wish."
