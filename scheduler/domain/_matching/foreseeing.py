"""The proposals and the requests that publishing a schedule would withdraw, and what would go on waiting."""

from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from optimizer.wording import listed
from scheduler.domain._pending.waiting import find_needs
from scheduler.domain._proposals import (
    _apply,
    check_stored_request,
    departments_in,
    open_requests,
    pending_proposals,
    withdraw_stale,
)
from scheduler.domain._published import InForce, Version
from scheduler.domain.publishing import Release
from scheduler.models import Schedule
from surveys.domain.term_data import load_term
from surveys.models import Term


def list_left_waiting(term: Term, release: Release) -> list[str]:
    """The sections that have asked for a place or a larger room, and that this schedule leaves as they are."""
    moved, sections = {movement.section for movement in release.movements}, release.review.problem.section_named
    names = {need.section for need in find_needs(term)} - moved
    return sorted(sections[name].label for name in names & sections.keys())


def list_withdrawals(term: Term, schedule: Schedule, review: Review) -> list[str]:
    """One line for each, with the reason. `review` is the schedule as it would be published."""
    withdraw_stale(term)
    data, lines = load_term(term), []
    in_force = InForce(schedule, Version(data, review), data)
    for proposal in reversed(pending_proposals(term)):
        try:
            _apply(in_force, proposal)
        except InvalidInputError as error:
            lines.append(f"{proposal}, proposed to {listed(departments_in(proposal))}: {error}")
    for stored in open_requests(term):
        try:
            check_stored_request(in_force, stored)
        except InvalidInputError as error:
            lines.append(f"The {'offer' if stored.offer else 'request'} of {stored.department} for {stored}: {error}")
    return lines
