"""From a match to a published switch: propose, answer and approve.

Each step locks the term first, so two switches never act on the same version.
"""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.switching.requests import Market, Match, apply_match
from optimizer.term.settings import Settings
from optimizer.wording import listed
from scheduler.access import with_parties
from scheduler.domain._proposals import (
    carry_out,
    close_proposal,
    open_requests,
    pending_proposals,
    review_in_force,
    state_of,
    tell_parties,
    withdraw_stale,
)
from scheduler.domain.publishing import amend
from scheduler.domain.runs import launch
from scheduler.models import Party, Proposal, ProposalStatus, RequestStatus, Run, RunKind, SwitchRequest, to_json
from surveys.access import codes_of
from surveys.domain.log import record
from surveys.domain.notices import deans, notify
from surveys.domain.revisions import lock_term
from surveys.models import Term

MATCH_SECONDS = 10


@transaction.atomic
def launch_matching(actor: User, term: Term) -> Run:
    term = lock_term(term)
    review = review_in_force(term)
    withdraw_stale(term, always=True)
    requests = tuple(stored.request for stored in open_requests(term))
    promised = tuple(party.move for proposal in pending_proposals(term) for party in proposal.parties.all())
    if not {request.id for request in requests if not request.offer} - {move.request for move in promised}:
        raise InvalidInputError("No request is waiting for a match.")
    market = Market(review.problem, review.timetable, requests, promised, _declined(term), time_limit=MATCH_SECONDS)
    return launch(actor, term, RunKind.MATCH, market, Settings(time_limit=MATCH_SECONDS))


def _declined(term: Term) -> tuple[Match, ...]:
    return tuple(map(_refused, with_parties(term.proposals.filter(status=ProposalStatus.DECLINED))))


def _refused(proposal: Proposal) -> Match:
    """A department refuses its own move, whoever else takes part. A dean refuses the moves together."""
    parties = list(proposal.parties.all())
    return tuple(party.move for party in [p for p in parties if p.accepted is False][:1] or parties)


def propose(term: Term, matches: Iterable[Match]) -> list[Match]:
    """Store the matches that still hold, now that the worker has finished. The caller has locked the term."""
    review, proposed = review_in_force(term), []
    requests = {stored.pk: stored.request for stored in open_requests(term)}
    taken = {party.request_id for proposal in pending_proposals(term) for party in proposal.parties.all()}
    declined = [{(move.request, move.to) for move in refused} for refused in _declined(term)]
    for match in matches:
        moves = {(move.request, move.to) for move in match}
        if any(move.request in taken or move.request not in requests for move in match) or any(
            map(moves.issuperset, declined)
        ):
            continue
        try:
            apply_match(review.problem, review.timetable, requests, match)
        except InvalidInputError:
            continue
        proposal = Proposal.objects.create(term=term, checked_against=state_of(term))
        Party.objects.bulk_create(Party(proposal=proposal, request_id=m.request, move_json=to_json(m)) for m in match)
        record(None, term, f"Proposed switch {proposal.pk}", after="; ".join(map(str, proposal.parties.all())))
        tell_parties(proposal, f"switch {proposal.pk} is proposed", "Please accept or decline.")
        proposed.append(match)
    return proposed


def _lock_pending(proposal: Proposal) -> tuple[Term, Proposal]:
    term = lock_term(proposal.term)
    proposal = with_parties(Proposal.objects.all()).get(pk=proposal.pk)
    if not proposal.pending:
        raise InvalidInputError(f"{proposal} is {proposal.status} already. {proposal.reason}".strip())
    return term, proposal


@transaction.atomic
def answer_proposal(actor: User, proposal: Proposal, department: str, accept: bool) -> Proposal:
    """Returns the proposal as it now stands, which may be withdrawn."""
    term, proposal = _lock_pending(proposal)
    ours = [party for party in proposal.parties.all() if party.request.department.code == department]
    if not ours or department not in codes_of(actor):
        raise PermissionDenied("You can answer only for a department of yours that takes part in this switch.")
    if accept and carry_out(review_in_force(term), proposal) is None:
        return proposal
    for party in ours:
        party.accepted = accept
        party.save(update_fields=["accepted"])
    if not accept:
        close_proposal(actor, proposal, ProposalStatus.DECLINED, f"{department} declined.")
        return proposal
    record(actor, term, f"{department} accepted switch {proposal.pk}")
    if proposal.status == ProposalStatus.OPEN and all(party.accepted for party in proposal.parties.all()):
        proposal.status = ProposalStatus.AGREED
        proposal.save(update_fields=["status"])
        if term.auto_approve:
            return approve_proposal(None, proposal)
        notify(deans(), f"{term}: switch {proposal.pk} awaits your approval", "", reverse("switches", args=[term.pk]))
    return proposal


@transaction.atomic
def approve_proposal(actor: User | None, proposal: Proposal) -> Proposal:
    """Returns the proposal as it now stands: applied, or withdrawn if it no longer holds."""
    term, proposal = _lock_pending(proposal)
    parties = list(proposal.parties.all())
    if silent := sorted({party.request.department.code for party in parties if not party.accepted}):
        raise InvalidInputError(f"{proposal} still needs the agreement of {listed(silent)}.")
    review = review_in_force(term)
    if (after := carry_out(review, proposal)) is not None:
        departments = listed(sorted({party.request.department.code for party in parties}))
        published = amend(actor, term, review, after, f"{proposal} of {departments}")
        SwitchRequest.objects.filter(parties__proposal=proposal).update(status=RequestStatus.MET)
        close_proposal(actor, proposal, ProposalStatus.APPLIED, f"Published as version {published.number}.")
    return proposal


@transaction.atomic
def reject_proposal(actor: User, proposal: Proposal) -> Proposal:
    _, proposal = _lock_pending(proposal)
    close_proposal(actor, proposal, ProposalStatus.DECLINED, "The dean did not approve it.")
    return proposal


@transaction.atomic
def set_auto_approval(actor: User, term: Term, automatic: bool) -> None:
    """Turning it on also approves the switches that are agreed already."""
    term = lock_term(term)
    if term.auto_approve != automatic:
        Term.objects.filter(pk=term.pk).update(auto_approve=automatic)
        ways = ("by the dean", "automatic")
        record(actor, term, "Changed the approval of switches", ways[term.auto_approve], ways[automatic])
    for proposal in term.proposals.filter(status=ProposalStatus.AGREED).order_by("pk") if automatic else ():
        approve_proposal(actor, proposal)
