"""From a match to a published switch: propose, answer and approve.

Each step locks the term first, so two switches never act on the same version.
"""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.switching.requests import Match
from optimizer.term.settings import Settings
from optimizer.wording import listed
from scheduler.access import with_parties
from scheduler.domain._matching.market import read_market
from scheduler.domain._matching.proposing import Proposer
from scheduler.domain._proposals import (
    asks_a_holder,
    carry_out,
    close_proposal,
    departments_in,
    match_of,
    needs_a_dean,
    open_requests,
    pending_proposals,
    withdraw_stale,
)
from scheduler.domain._published import (
    open_in_force,
)
from scheduler.domain._queue.searches import queue_search
from scheduler.domain.publishing import amend
from scheduler.domain.runs import launch
from scheduler.domain.versions import number_in_force
from scheduler.models import Proposal, ProposalStatus, RequestStatus, Run, RunKind, SwitchRequest
from surveys.access import codes_of
from surveys.domain.log import record
from surveys.domain.notices import deans, notify
from surveys.domain.revisions import lock_term
from surveys.models import Term

MATCH_SECONDS = 10


def launch_matching(actor: User, term: Term) -> Run:
    """A search as a run, which also reports what automatic searches have proposed, and makes that final.

    What has gone stale is withdrawn even if no request is then left, and this refuses.
    """
    with transaction.atomic():
        term = lock_term(term)
        in_force = open_in_force(term)
        withdraw_stale(term, always=True)
        reported = (proposal for proposal in pending_proposals(term) if not proposal.automatic)
        promised = {party.request_id for proposal in reported for party in proposal.parties.all()}
        if any(not stored.offer and stored.pk not in promised for stored in open_requests(term)):
            market, settings = read_market(term, MATCH_SECONDS), Settings(time_limit=MATCH_SECONDS)
            return launch(actor, term, RunKind.MATCH, market, settings, snapshot_id=in_force.freeze_rules(term))
    raise InvalidInputError("No request is waiting for a match.")


def propose(term: Term, matches: Iterable[Match]) -> list[Match]:
    """Store the matches that still hold, now that a run has finished. The caller has locked the term.

    Returns them, and those that an automatic search found first. No later search replaces any of these.
    """
    proposer = Proposer(term)
    proposer.propose(matches)
    found = [proposal for proposal in pending_proposals(term) if proposal.automatic and not asks_a_holder(proposal)]
    term.proposals.filter(pk__in=[proposal.pk for proposal in found]).update(automatic=False)
    if proposer.has_replaced:
        queue_search(term)
    return [match_of(proposal) for proposal in reversed(found)]


def _lock_open(proposal: Proposal) -> tuple[Term, Proposal]:
    """One that was withdrawn a moment ago, perhaps by another switch, comes back as it is: that is its answer."""
    term = lock_term(proposal.term)
    proposal = with_parties(term.proposals.all()).get(pk=proposal.pk)
    if not proposal.pending and proposal.status != ProposalStatus.WITHDRAWN:
        raise InvalidInputError(f"{proposal} is {proposal.status} already. {proposal.reason}".strip())
    return term, proposal


@transaction.atomic
def answer_proposal(actor: User, proposal: Proposal, department: str, accept: bool) -> Proposal:
    """Returns the proposal as it now stands, which may be withdrawn."""
    term, proposal = _lock_open(proposal)
    ours = [party for party in proposal.parties.all() if party.department.code == department]
    if not ours or department not in codes_of(actor):
        raise PermissionDenied("You can answer only for a department of yours that takes part in this switch.")
    if not proposal.pending or (accept and carry_out(open_in_force(term), proposal) is None):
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
        if term.auto_approve and not needs_a_dean(open_in_force(term), proposal):
            return approve_proposal(None, proposal)
        notify(deans(), f"{term}: switch {proposal.pk} awaits your approval", "", reverse("switches", args=[term.pk]))
    return proposal


@transaction.atomic
def approve_proposal(actor: User | None, proposal: Proposal) -> Proposal:
    """Returns the proposal as it now stands: applied, or withdrawn if it no longer holds."""
    term, proposal = _lock_open(proposal)
    if proposal.status == ProposalStatus.WITHDRAWN:
        return proposal
    if silent := sorted({party.department.code for party in proposal.parties.all() if not party.accepted}):
        raise InvalidInputError(f"{proposal} still needs the agreement of {listed(silent)}.")
    in_force = open_in_force(term)
    if (after := carry_out(in_force, proposal)) is not None:
        # It is closed first, because publishing withdraws whatever is still open for a section that has moved.
        met = SwitchRequest.objects.filter(parties__proposal=proposal, status=RequestStatus.OPEN)
        met.update(status=RequestStatus.MET)
        close_proposal(actor, proposal, ProposalStatus.APPLIED, f"Published as version {number_in_force(term) + 1}.")
        amend(actor, term, in_force.review, after, f"{proposal} of {listed(departments_in(proposal))}")
    return proposal


@transaction.atomic
def reject_proposal(actor: User, proposal: Proposal) -> Proposal:
    _, proposal = _lock_open(proposal)
    if proposal.pending:
        close_proposal(actor, proposal, ProposalStatus.DECLINED, "The dean did not approve it.")
    return proposal


@transaction.atomic
def set_auto_approval(actor: User, term: Term, automatic: bool) -> None:
    """Turning it on also approves the switches that are agreed already, unless they need a dean."""
    term = lock_term(term)
    if term.auto_approve != automatic:
        Term.objects.filter(pk=term.pk).update(auto_approve=automatic)
        ways = ("by the dean", "automatic")
        record(actor, term, "Changed the approval of switches", ways[term.auto_approve], ways[automatic])
    agreed = with_parties(term.proposals.filter(status=ProposalStatus.AGREED)).order_by("pk")
    # Each one that is published may withdraw some of the rest, for which approving then does nothing.
    for proposal in list(agreed) if automatic else ():
        if not needs_a_dean(open_in_force(term), proposal):
            approve_proposal(actor, proposal)
