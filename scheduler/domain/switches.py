"""From a match to a published switch: propose, answer, approve, and withdraw what has gone stale.

Each step locks the term first, so two switches never act on the same version.
"""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.switching.requests import Market, Match, apply_match, check_request
from optimizer.term.settings import Settings
from optimizer.wording import listed
from scheduler.access import with_parties
from scheduler.domain.publishing import amend
from scheduler.domain.runs import launch
from scheduler.domain.snapshots import open_as_of_now
from scheduler.domain.versions import number_in_force, require_published
from scheduler.models import Party, Proposal, ProposalStatus, RequestStatus, Run, RunKind, SwitchRequest, to_json
from surveys.access import codes_of
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, deans, notify
from surveys.domain.revisions import lock_term
from surveys.models import Term

MATCH_SECONDS = 10


def _in_force(term: Term) -> Review:
    return open_as_of_now(require_published(term), term)


def _state(term: Term) -> str:
    return f"{term.revision}/{number_in_force(term)}"


def _open_requests(term: Term) -> list[SwitchRequest]:
    return list(
        term.switch_requests.filter(status=RequestStatus.OPEN).select_related("department", "section").order_by("pk")
    )


def _pending(term: Term) -> list[Proposal]:
    return list(with_parties(term.proposals.filter(status__in=Proposal.PENDING)))


def _tell_parties(proposal: Proposal, subject: str, text: str = "") -> None:
    parties = list(proposal.parties.all())
    lines = [text, *(f"{party.request.department}, {party}" for party in parties)]
    people = coordinators_of(party.request.department.code for party in parties)
    notify(
        people,
        f"{proposal.term}: {subject}",
        "\n".join(filter(None, lines)),
        reverse("switches", args=[proposal.term_id]),
    )


@transaction.atomic
def launch_matching(actor: User, term: Term) -> Run:
    term = lock_term(term)
    review = _in_force(term)
    withdraw_stale(term, always=True)
    requests = tuple(stored.request for stored in _open_requests(term))
    promised = tuple(party.move for proposal in _pending(term) for party in proposal.parties.all())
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
    review, proposed = _in_force(term), []
    requests = {stored.pk: stored.request for stored in _open_requests(term)}
    taken = {party.request_id for proposal in _pending(term) for party in proposal.parties.all()}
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
        proposal = Proposal.objects.create(term=term, checked_against=_state(term))
        Party.objects.bulk_create(Party(proposal=proposal, request_id=m.request, move_json=to_json(m)) for m in match)
        record(None, term, f"Proposed switch {proposal.pk}", after="; ".join(map(str, proposal.parties.all())))
        _tell_parties(proposal, f"switch {proposal.pk} is proposed", "Please accept or decline.")
        proposed.append(match)
    return proposed


def close_proposal(actor: User | None, proposal: Proposal, status: ProposalStatus, reason: str) -> None:
    proposal.status, proposal.reason = status, reason
    proposal.save(update_fields=["status", "reason"])
    record(actor, proposal.term, f"{proposal} was {status}", after=reason)
    _tell_parties(proposal, f"switch {proposal.pk} was {status}", reason)


def _carry_out(review: Review, proposal: Proposal) -> Timetable | None:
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
    unchecked = term.proposals.filter(status__in=Proposal.PENDING).exclude(checked_against=_state(term))
    if not always and not unchecked.exists():
        return
    with transaction.atomic():
        term = lock_term(term)
        review = _in_force(term)
        for proposal in _pending(term):
            _carry_out(review, proposal)
        term.proposals.filter(status__in=Proposal.PENDING).update(checked_against=_state(term))
        for stored in _open_requests(term):
            try:
                check_request(review.problem, review.timetable, stored.request)
            except InvalidInputError as error:
                stored.status, stored.reason = RequestStatus.WITHDRAWN, str(error)
                stored.save(update_fields=["status", "reason"])
                record(None, term, f"Withdrew a request of {stored.department}: {stored}", after=stored.reason)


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
    if accept and _carry_out(_in_force(term), proposal) is None:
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
    review = _in_force(term)
    if (after := _carry_out(review, proposal)) is not None:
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
