"""Ask to switch, ask for a slot for a new or a grown section, and take a request back."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Request, Wish, check_request
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime
from optimizer.term.school import MAX_SEATS
from optimizer.wording import name_key
from scheduler.access import _all_asks
from scheduler.domain._matching.wishes import assume_wishes, check_wishes
from scheduler.domain._proposals import (
    close_proposal,
    drop_needless_asks,
    holding_of,
    open_requests,
    pending_proposals,
    replace_proposal,
    state_of,
    withdraw_stale,
)
from scheduler.domain._published import (
    open_in_force,
)
from scheduler.domain._queue.searches import queue_search
from scheduler.domain.versions import require_published
from scheduler.models import AskStatus, Proposal, ProposalStatus, RequestStatus, SwitchRequest, to_json
from surveys.domain.log import record
from surveys.domain.revisions import lock_term
from surveys.domain.sections import add_section, change_section, delete_section
from surveys.models import Section, Survey, Term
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
    require_published(term)
    withdraw_stale(term)
    section = _reload(giving) if isinstance(giving, Section) else None
    if section and not section.meetings:
        raise InvalidInputError(f"{section} has no set time, so it needs no slot. A dean can add or change it.")
    resizing = {}
    if section and seats is not None and seats != section.seats:
        resizing = {"old_seats": section.seats, "new_seats": seats}
        change_section(actor, survey, section, {"seats": seats}, section.version, late=True)
        term = lock_term(term)
    in_force = open_in_force(term)
    review, name = in_force.review, section.name if section else None
    in_force.require_movable(name)
    slot = giving if isinstance(giving, Slot) else review.seating.get(review.problem.bundle_of[name or ""])
    if not wishes and not offer and section and (slot is None or seats is not None):
        wishes = assume_wishes(review.problem, section.name, slot, MOST_WISHES)
    if len(wishes) > MOST_WISHES:
        raise InvalidInputError(f"A request may rank at most {MOST_WISHES} wishes.")
    request = Request(0, survey.department.code, name, slot, wishes, offer)
    check_request(review.problem, review.timetable, request)
    check_wishes(in_force, request)
    _require_no_other(term, review, request)
    _answer_by_requesting(term, review, request)
    stored = SwitchRequest.objects.create(
        term=term,
        department=survey.department,
        section=section,
        section_name=name or "",
        slot_json=to_json(slot),
        wishes_json=to_json(wishes),
        room_ids=in_force.room_ids,
        offer=offer,
        checked_against=state_of(term),
        **resizing,
    )
    what = f"{survey.department} {'offered' if offer else 'asked'} to switch: {stored}"
    record(actor, term, what, str(slot or ""), join_list(wishes))
    queue_search(term)
    return stored


def _reload(section: Section) -> Section:
    if found := Section.objects.filter(pk=section.pk).first():
        return found
    raise InvalidInputError(f"{section} has been removed from the term.")


def _require_no_other(term: Term, review: Review, request: Request) -> None:
    for other in open_requests(term):
        if _gives(review, other.request) == _gives(review, request):
            who = (
                "Withdraw it" if other.department.code == request.department else f"{other.department} can withdraw it"
            )
            raise InvalidInputError(f"There is an open request for that already. {who} to ask for something else.")


def _answer_by_requesting(term: Term, review: Review, request: Request) -> None:
    """A holder that was asked for this slot has now named its own terms, which take the place of Fairslot's."""
    giving = _gives(review, request)
    for ask in _all_asks().filter(request__term=term, status=AskStatus.WAITING):
        if _gives(review, holding_of(ask)) == giving:
            ask.status = AskStatus.OFFERED
            ask.save(update_fields=["status"])
    for proposal in pending_proposals(term):
        if any(_gives(review, party.request.request) == giving for party in proposal.parties.all()):
            replace_proposal(proposal, f"{request.department} has made a request of its own.", [request.department])


def _gives(review: Review, request: Request) -> object:
    return review.problem.bundle_of.get(request.section) if request.section else (request.department, request.slot)


@transaction.atomic
def request_new_section(actor: User, survey: Survey, cells: Cells) -> SwitchRequest:
    section = add_section(actor, survey, cells, late=True)
    _require_new(lock_term(survey.term), section)
    request = request_switch(actor, survey, section, ())
    request.added_section = True
    request.save(update_fields=["added_section"])
    return request


def _require_new(term: Term, section: Section) -> None:
    """Under the number of one that was removed, it is that one again, with its published place and format.

    If it is of another course, its switch would publish two sections with one number.
    """
    in_force = open_in_force(term)
    published = in_force.version.review
    bundle = published.problem.bundle_of.get(section.name)
    is_same_again = bundle and (bundle in published.seating or section.name in in_force.unmovable)
    identities = set(in_force.version.data.section_ids.values())
    gone = term.removals.filter(department=section.department.code, successor=None)
    taken = {name_key(removal.name) for removal in gone if removal.identity in identities}
    if is_same_again or name_key(section.name) in taken:
        raise InvalidInputError(
            f"The published schedule still has the removed section {section.name}. "
            "Use another number, or ask a dean to publish its removal first."
        )


@transaction.atomic
def withdraw_request(actor: User, request: SwitchRequest) -> None:
    """This also takes back the seats or the section that came with it."""
    term = lock_term(request.term)
    reason = f"{request.department} withdrew its request."
    if not SwitchRequest.objects.filter(pk=request.pk, status=RequestStatus.OPEN).update(
        status=RequestStatus.WITHDRAWN, reason=reason
    ):
        raise InvalidInputError("That request is no longer open.")
    record(actor, term, f"{request.department} withdrew its request: {request}")
    for proposal in term.proposals.filter(parties__request=request, status__in=Proposal.PENDING).distinct():
        close_proposal(actor, proposal, ProposalStatus.WITHDRAWN, reason)
    drop_needless_asks(term)
    _undo(actor, term, request)
    queue_search(term)


def _undo(actor: User, term: Term, request: SwitchRequest) -> None:
    """Seats that someone has changed again since are theirs, and stay."""
    section = term.sections.filter(pk=request.section_id or 0).first()
    if section is None:
        return
    survey = term.surveys.get(department=section.department_id)
    if request.added_section:
        delete_section(actor, survey, section, late=True)
    elif section.seats == request.new_seats:
        change_section(actor, survey, section, {"seats": request.old_seats}, section.version, late=True)
