"""Store what a search has found, as far as it still holds, and tell the departments."""

from collections.abc import Iterable, Mapping

from django.urls import reverse
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.switching._asking import Invitation
from optimizer.switching._promises import Promises
from optimizer.switching.requests import Match, Request, apply_match, stand_in
from scheduler.access import with_parties
from scheduler.domain._matching.market import list_declined, list_requests
from scheduler.domain._proposals import (
    askers_of,
    describe_question,
    describe_side_effects,
    drop_needless_asks,
    is_provisional,
    match_of,
    pending_proposals,
    replace_proposal,
    state_of,
    tell_parties,
    withdraw_stale,
)
from scheduler.domain._published import open_in_force
from scheduler.models import Ask, Party, Proposal, RequestStatus, SwitchRequest, to_json
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.models import Department, Term


class Proposer:
    """The caller has locked the term."""

    def __init__(self, term: Term) -> None:
        withdraw_stale(term)
        self._term, self._in_force = term, open_in_force(term)
        self._problem = self._in_force.review.problem
        self._pending = {match_of(proposal): proposal for proposal in pending_proposals(term)}
        self._requests = list_requests(term, self._pending.values())
        self._promises = Promises(self._problem, self._requests, self._pending)
        self.has_replaced = False

    def propose(self, matches: Iterable[Match]) -> None:
        """A provisional proposal that is in the way of one of them is withdrawn."""
        declined = [{(move.request, move.to) for move in refused} for refused in list_declined(self._term)]
        for match in matches:
            moves = {(move.request, move.to) for move in match}
            if match in self._pending or any(map(moves.issuperset, declined)) or not self._holds(self._requests, match):
                continue
            rivals = [self._pending[other] for other in self._promises.in_the_way(match)]
            if all(map(is_provisional, rivals)):
                self._replace(rivals, match)
                proposal = self._store(self._requests, match)
                self._announce(proposal, f"switch {proposal.pk} is proposed", "Please accept or decline.")
        drop_needless_asks(self._term)

    def invite(self, invitations: Iterable[Invitation]) -> None:
        """Nothing may have changed since they were found."""
        for invitation in invitations:
            if not invitation.match:
                self._ask_for_an_offer(invitation)
            elif self._holds(self._requests | {holder.id: holder for holder in invitation.holders}, invitation.match):
                self._propose_to_holders(invitation)
        drop_needless_asks(self._term)

    def _holds(self, requests: Mapping[int, Request], match: Match) -> bool:
        if any(move.request not in requests for move in match):
            return False
        try:
            after = apply_match(self._problem, self._in_force.review.timetable, requests, match)
            self._in_force.data_after(self._term, after)
        except InvalidInputError:
            return False
        return True

    def _replace(self, rivals: Iterable[Proposal], match: Match) -> None:
        bundles = (stand_in(self._problem, self._requests[move.request]) for move in match)
        in_the_new_one = {code for bundle in bundles for code in bundle.departments}
        for rival in rivals:
            if rival.pending:
                replace_proposal(rival, "A better switch was found.", untold=in_the_new_one)
                self.has_replaced = True

    def _store(self, requests: Mapping[int, Request], match: Match) -> Proposal:
        parties = []
        for move in match:
            request = requests[move.request]
            others = stand_in(self._problem, request).departments - {request.department}
            for partner in (None, *Department.objects.filter(code__in=others)):
                fields = {"move_json": to_json(move), "room_ids": self._in_force.room_ids}
                parties.append(Party(request_id=move.request, partner=partner, **fields))
        term = self._term
        proposal = Proposal.objects.create(term=term, checked_against=state_of(term), size=len(parties), automatic=True)
        for party in parties:
            party.proposal = proposal
        Party.objects.bulk_create(parties)
        return with_parties(term.proposals.all()).get(pk=proposal.pk)

    def _announce(self, proposal: Proposal, subject: str, text: str) -> None:
        record(None, self._term, f"Proposed switch {proposal.pk}", after="; ".join(map(str, askers_of(proposal))))
        tell_parties(proposal, subject, f"{text} {describe_side_effects(self._in_force, proposal)}".strip())

    def _propose_to_holders(self, invitation: Invitation) -> None:
        holders = {holder.id: self._store_holder(holder) for holder in invitation.holders}
        moves = [
            structs.replace(move, request=holders[move.request].id) if move.request in holders else move
            for move in invitation.match
        ]
        proposal = self._store(self._requests | {holder.id: holder for holder in holders.values()}, tuple(moves))
        for holder in invitation.holders:
            Ask.objects.create(request_id=invitation.request, proposal=proposal, **self._describe(holder))
        text = f"{describe_question(proposal)} Nothing changes unless everyone accepts."
        self._announce(proposal, f"switch {proposal.pk} is proposed", text)

    def _store_holder(self, holder: Request) -> Request:
        if holder.id in self._requests:
            return holder
        stored = SwitchRequest.objects.create(
            term=self._term,
            section_name=holder.section or "",
            wishes_json=to_json(()),
            offer=True,
            status=RequestStatus.ASKED,
            **self._describe(holder),
        )
        return structs.replace(holder, id=stored.pk)

    def _ask_for_an_offer(self, invitation: Invitation) -> None:
        (holder,), wanting = invitation.holders, self._requests[invitation.request].department
        ask = Ask.objects.create(request_id=invitation.request, **self._describe(holder))
        subject = f"{self._term}: {wanting} would like a slot of {holder.department}"
        occupant = f", where {ask.section} meets" if ask.section else ""
        text = f"{wanting} would like {holder.slot}{occupant}. Please offer it for a switch, or say no."
        notify(coordinators_of([holder.department]), subject, text, reverse("switches", args=[self._term.pk]))

    def _describe(self, holder: Request) -> dict[str, object]:
        return {
            "department": Department.objects.get(code=holder.department),
            "section": self._term.sections.filter(name=holder.section or "").first(),
            "slot_json": to_json(holder.slot),
            "room_ids": self._in_force.room_ids,
        }
