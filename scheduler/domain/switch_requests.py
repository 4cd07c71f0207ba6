"""Ask to switch, ask for a slot for a new or a grown section, and take a request back."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.switching.market import wished_slots
from optimizer.switching.requests import Request, Wish, check_request, stand_in
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime
from optimizer.term.school import MAX_SEATS
from scheduler.domain._proposals import close_proposal
from scheduler.domain.snapshots import open_as_of_now
from scheduler.domain.versions import require_published
from scheduler.models import Proposal, ProposalStatus, RequestStatus, SwitchRequest, to_json
from surveys.domain.log import record
from surveys.domain.revisions import lock_term
from surveys.domain.sections import add_section, change_section
from surveys.models import Section, Survey
from surveys.reading.records import Catalogue, Cells, Fields
from surveys.reading.times import parse_window
from surveys.reading.values import join_list, parse_count

MOST_WISHES = 10


def parse_wish(cells: Cells, catalogue: Catalogue) -> Wish:
    """From `room`, `seats` and `when`, as in `Tue/Thu 10:00-14:00`. An empty one allows anything."""
    fields = Fields(cells)
    wish = Wish(
        room=fields.read("room", catalogue.find_room, "") if fields.has("room") else "",
        seats=fields.read("seats", lambda cell: parse_count(cell, 0, MAX_SEATS), 0) if fields.has("seats") else 0,
        hours=fields.read("when", parse_window, MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY))
        if fields.has("when")
        else None,
    )
    fields.finish()
    return wish


@transaction.atomic
def request_switch(
    actor: User,
    survey: Survey,
    giving: Section | Slot,
    wishes: Iterable[Wish],
    *,
    offer: bool = False,
    seats: int | None = None,
) -> SwitchRequest:
    """Give up a section's slot or a spare. With `seats`, the section has grown, and by default keeps its time."""
    term, wishes = lock_term(survey.term), tuple(dict.fromkeys(wishes))
    published = require_published(term)
    if isinstance(giving, Section) and seats is not None and seats != giving.seats:
        change_section(actor, survey, giving, {"seats": seats}, Section.objects.get(pk=giving.pk).version, late=True)
        term = lock_term(term)
    review = open_as_of_now(published, term)
    section = giving if isinstance(giving, Section) else None
    slot = review.seating.get(review.problem.bundle_of[giving.name]) if isinstance(giving, Section) else giving
    if not wishes and not offer and section:
        wishes = _wishes_for(review, section, slot, grown=seats is not None)
    if len(wishes) > MOST_WISHES:
        raise InvalidInputError(f"A request may rank at most {MOST_WISHES} wishes.")
    request = Request(0, survey.department.code, section.name if section else None, slot, wishes, offer)
    check_request(review.problem, review.timetable, request)
    _check_wishes(review, request)
    others = term.switch_requests.filter(status=RequestStatus.OPEN).select_related("department", "section")
    if any(_gives(review, other.request) == _gives(review, request) for other in others):
        raise InvalidInputError("There is an open request for that already. Withdraw it to ask for something else.")
    stored = SwitchRequest.objects.create(
        term=term,
        department=survey.department,
        section=section,
        section_name=request.section or "",
        slot_json=to_json(slot),
        wishes_json=to_json(wishes),
        offer=offer,
    )
    what = f"{survey.department} {'offered' if offer else 'asked'} to switch: {stored}"
    record(actor, term, what, str(slot or ""), join_list(wishes))
    return stored


def _gives(review: Review, request: Request) -> object:
    return review.problem.bundle_of.get(request.section) if request.section else (request.department, request.slot)


def _wishes_for(review: Review, section: Section, slot: Slot | None, *, grown: bool) -> tuple[Wish, ...]:
    """A grown section wants its own time. One with no place wants the times that it ranked, and then any."""
    if slot:
        return (Wish(hours=slot.time),) if grown else ()
    asked = review.problem.section_named[section.name]
    times = (time for choice in asked.times for time in review.problem.times_for(choice, asked.format))
    return (*[Wish(hours=time) for time in dict.fromkeys(times)][: MOST_WISHES - 1], Wish())


def _check_wishes(review: Review, request: Request) -> None:
    bundle = stand_in(review.problem, request)
    if request.offer and not request.slot:
        raise InvalidInputError(f"{bundle.label} has no slot to offer.")
    for wish in request.wishes:
        if not any(slot != request.slot for slot in wished_slots(review.problem, bundle, wish)):
            needs = f"{bundle.label} needs {bundle.seats} seats, " if request.section else "The spare is "
            raise InvalidInputError(f"No other slot matches “{wish}”. {needs}{bundle.format}. Widen the wish.")


@transaction.atomic
def request_new_section(actor: User, survey: Survey, cells: Cells) -> SwitchRequest:
    return request_switch(actor, survey, add_section(actor, survey, cells, late=True), ())


@transaction.atomic
def withdraw_request(actor: User, request: SwitchRequest) -> None:
    term = lock_term(request.term)
    reason = f"{request.department} withdrew its request."
    if not SwitchRequest.objects.filter(pk=request.pk, status=RequestStatus.OPEN).update(
        status=RequestStatus.WITHDRAWN, reason=reason
    ):
        raise InvalidInputError("That request is no longer open.")
    record(actor, term, f"{request.department} withdrew its request: {request}")
    for proposal in Proposal.objects.filter(parties__request=request, status__in=Proposal.PENDING):
        close_proposal(actor, proposal, ProposalStatus.WITHDRAWN, reason)
