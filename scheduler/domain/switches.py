"""From a match to a published switch: propose, answer and approve.

Each step locks the term first, so two switches never act on the same version.
"""

from collections.abc import Iterable, Mapping

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.switching.requests import Market, Match, Request, apply_match, stand_in
from optimizer.term.settings import Settings
from optimizer.wording import listed
from scheduler.access import with_parties
from scheduler.domain._proposals import (
    askers_of,
    carry_out,
    close_proposal,
    departments_in,
    describe_side_effects,
    needs_a_dean,
    open_requests,
    pending_proposals,
    state_of,
    tell_parties,
    withdraw_stale,
)
from scheduler.domain._published import (
    InForce,
    open_in_force,
)
from scheduler.domain.publishing import amend
from scheduler.domain.runs import launch
from scheduler.domain.versions import number_in_force
from scheduler.models import Party, Proposal, ProposalStatus, RequestStatus, Run, RunKind, SwitchRequest, to_json
from surveys.access import codes_of
from surveys.domain.log import record
from surveys.domain.notices import deans, notify
from surveys.domain.revisions import lock_term
from surveys.models import Department, Term

MATCH_SECONDS = 10


def launch_matching(actor: User, term: Term) -> Run:
    """What has gone stale is withdrawn even if no request is then left, and this refuses."""
    with transaction.atomic():
        term = lock_term(term)
        in_force = open_in_force(term)
        withdraw_stale(term, always=True)
        requests = tuple(stored.request for stored in open_requests(term))
        promised = tuple(party.move for proposal in pending_proposals(term) for party in askers_of(proposal))
        if {request.id for request in requests if not request.offer} - {move.request for move in promised}:
            rules, settings = in_force.review, Settings(time_limit=MATCH_SECONDS)
            market = Market(
                rules.problem, rules.timetable, requests, promised, _declined(term), time_limit=MATCH_SECONDS
            )
            return launch(actor, term, RunKind.MATCH, market, settings, snapshot_id=in_force.freeze_rules(term))
    raise InvalidInputError("No request is waiting for a match.")


def _declined(term: Term) -> tuple[Match, ...]:
    return tuple(filter(None, map(_refused, with_parties(term.proposals.filter(status=ProposalStatus.DECLINED)))))


def _refused(proposal: Proposal) -> Match:
    """A department refuses its own move, whoever else takes part. A dean refuses the moves together.

    Nobody refused what is left of a proposal after one of its departments has been removed.
    """
    parties = proposal.parties.all()
    if decliner := next((party for party in parties if party.accepted is False), None):
        return (decliner.move,)
    return tuple(party.move for party in askers_of(proposal)) if len(parties) >= proposal.size else ()


def propose(term: Term, matches: Iterable[Match]) -> list[Match]:
    """Store the matches that still hold, now that the worker has finished. The caller has locked the term."""
    withdraw_stale(term)
    in_force, proposed = open_in_force(term), []
    taken = {party.request_id for proposal in pending_proposals(term) for party in proposal.parties.all()}
    requests = {stored.pk: stored.request for stored in open_requests(term) if stored.pk not in taken}
    declined = [{(move.request, move.to) for move in refused} for refused in _declined(term)]
    for match in matches:
        moves = {(move.request, move.to) for move in match}
        if any(move.request not in requests for move in match) or any(map(moves.issuperset, declined)):
            continue
        try:
            in_force.data_after(term, apply_match(in_force.review.problem, in_force.review.timetable, requests, match))
        except InvalidInputError:
            continue
        proposal = _store_proposal(term, in_force, requests, match)
        record(None, term, f"Proposed switch {proposal.pk}", after="; ".join(map(str, askers_of(proposal))))
        effects = describe_side_effects(in_force, proposal)
        tell_parties(proposal, f"switch {proposal.pk} is proposed", f"Please accept or decline. {effects}".strip())
        proposed.append(match)
    return proposed


def _store_proposal(term: Term, in_force: InForce, requests: Mapping[int, Request], match: Match) -> Proposal:
    parties = []
    for move in match:
        request = requests[move.request]
        others = stand_in(in_force.review.problem, request).departments - {request.department}
        for partner in (None, *Department.objects.filter(code__in=others)):
            fields = {"move_json": to_json(move), "room_ids": in_force.room_ids}
            parties.append(Party(request_id=move.request, partner=partner, **fields))
    proposal = Proposal.objects.create(term=term, checked_against=state_of(term), size=len(parties))
    for party in parties:
        party.proposal = proposal
    Party.objects.bulk_create(parties)
    return with_parties(term.proposals.all()).get(pk=proposal.pk)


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
        SwitchRequest.objects.filter(parties__proposal=proposal).update(status=RequestStatus.MET)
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
