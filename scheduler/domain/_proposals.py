"""Keep proposals and requests in step with the version in force, and tell their departments."""

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.switching.requests import apply_match, check_request
from scheduler.access import with_parties
from scheduler.domain.snapshots import open_as_of_now
from scheduler.domain.versions import number_in_force, require_published
from scheduler.models import Proposal, ProposalStatus, RequestStatus, SwitchRequest
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.revisions import lock_term
from surveys.models import Term


def review_in_force(term: Term) -> Review:
    return open_as_of_now(require_published(term), term)


def state_of(term: Term) -> str:
    return f"{term.revision}/{number_in_force(term)}"


def open_requests(term: Term) -> list[SwitchRequest]:
    return list(
        term.switch_requests.filter(status=RequestStatus.OPEN).select_related("department", "section").order_by("pk")
    )


def pending_proposals(term: Term) -> list[Proposal]:
    return list(with_parties(term.proposals.filter(status__in=Proposal.PENDING)))


def tell_parties(proposal: Proposal, subject: str, text: str = "") -> None:
    parties = list(proposal.parties.all())
    lines = [text, *(f"{party.request.department}, {party}" for party in parties)]
    people = coordinators_of(party.request.department.code for party in parties)
    notify(
        people,
        f"{proposal.term}: {subject}",
        "\n".join(filter(None, lines)),
        reverse("switches", args=[proposal.term_id]),
    )


def close_proposal(actor: User | None, proposal: Proposal, status: ProposalStatus, reason: str) -> None:
    proposal.status, proposal.reason = status, reason
    proposal.save(update_fields=["status", "reason"])
    record(actor, proposal.term, f"{proposal} was {status}", after=reason)
    tell_parties(proposal, f"switch {proposal.pk} was {status}", reason)


def carry_out(review: Review, proposal: Proposal) -> Timetable | None:
    """The timetable after the switch. If the switch no longer holds, it is withdrawn with the reason."""
    parties = list(proposal.parties.all())
    requests = {party.request_id: party.request.request for party in parties}
    try:
        return apply_match(review.problem, review.timetable, requests, (party.move for party in parties))
    except InvalidInputError as error:
        close_proposal(None, proposal, ProposalStatus.WITHDRAWN, str(error))
        return None


def withdraw_stale(term: Term, *, always: bool = False) -> None:
    """Withdraw the proposals, and the requests, that the term and its schedule have moved on from."""
    unchecked = term.proposals.filter(status__in=Proposal.PENDING).exclude(checked_against=state_of(term))
    if not always and not unchecked.exists():
        return
    with transaction.atomic():
        term = lock_term(term)
        review = review_in_force(term)
        for proposal in pending_proposals(term):
            carry_out(review, proposal)
        term.proposals.filter(status__in=Proposal.PENDING).update(checked_against=state_of(term))
        for stored in open_requests(term):
            try:
                check_request(review.problem, review.timetable, stored.request)
            except InvalidInputError as error:
                stored.status, stored.reason = RequestStatus.WITHDRAWN, str(error)
                stored.save(update_fields=["status", "reason"])
                record(None, term, f"Withdrew a request of {stored.department}: {stored}", after=stored.reason)
