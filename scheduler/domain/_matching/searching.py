"""An automatic search: read the term, match the volunteers, choose whom to ask for the rest, and store all that."""

import time
from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet
from msgspec import structs

from optimizer.switching._asking import Asked, Holding, Invitation, find_invitations
from optimizer.switching._promises import Promises
from optimizer.switching.requests import Market, Match, Request
from scheduler.access import _all_asks
from scheduler.domain._matching.market import list_requests, read_market
from scheduler.domain._matching.proposing import Proposer
from scheduler.domain._proposals import is_provisional, match_of, pending_proposals, withdraw_stale
from scheduler.domain._published import open_in_force
from scheduler.domain._queue.searches import end_search
from scheduler.models import Ask, AskStatus, Proposal, RunStatus, SwitchSearch
from surveys.domain.revisions import lock_term
from surveys.models import Term

MATCH_SECONDS = 5
ASK_SECONDS = 5


@dataclass(frozen=True)
class Reading:
    """The term at one moment. `requests` and `proposed` include the provisional proposals that ask a holder."""

    term: Term
    market: Market
    requests: dict[int, Request]
    proposed: list[Match]
    earlier: list[Asked]
    unmovable: set[str]
    room_ids: dict[str, int]
    final: set[int]

    @property
    def has_waiting(self) -> bool:
        promised = {move.request for move in self.market.promised}
        return any(not request.offer and request.id not in promised for request in self.market.requests)

    def find_invitations(self, matches: list[Match]) -> list[Invitation]:
        """For the requests that will still have no proposal once the `matches` are stored."""
        if not self.has_waiting:
            return []
        promises = Promises(self.market.problem, self.requests, self.proposed)
        replaced = {other for match in matches for other in promises.in_the_way(match)}
        kept = (match for match in self.proposed if match not in replaced)
        promised = tuple(move for match in (*kept, *matches) for move in match)
        present = {request.id for request in self.market.requests} | {move.request for move in promised}
        requests = tuple(request for request in self.requests.values() if request.id in present)
        market = structs.replace(self.market, requests=requests, promised=promised)
        until = time.monotonic() + ASK_SECONDS
        return find_invitations(market, self.earlier, self.unmovable, lambda: time.monotonic() < until)


@transaction.atomic
def read_search(ours: QuerySet[SwitchSearch], term: Term) -> Reading:
    term = lock_term(term)
    withdraw_stale(term)
    # Whatever has asked for a search so far is in this reading.
    ours.update(again=False, revision=term.revision)
    in_force, pending = open_in_force(term), pending_proposals(term)
    return Reading(
        term=term,
        market=structs.replace(read_market(term, MATCH_SECONDS), first_come=True),
        requests=list_requests(term, pending),
        proposed=[match_of(proposal) for proposal in pending],
        earlier=[_recall(ask) for ask in _all_asks().filter(request__term=term)],
        unmovable=in_force.unmovable,
        room_ids=in_force.room_ids,
        final=_find_final(pending),
    )


def _recall(ask: Ask) -> Asked:
    """One that waits with a proposal is known by that proposal's moves, for as long as that stands."""
    holding = Holding(ask.department.code, ask.section.name if ask.section else None, ask.slot)
    has_proposal = ask.proposal_id is not None
    return Asked(
        ask.request_id,
        holding,
        is_waiting=ask.status == AskStatus.WAITING and not has_proposal,
        is_refused=ask.status == AskStatus.REFUSED,
        may_repeat=has_proposal and ask.status in (AskStatus.WAITING, AskStatus.LAPSED),
    )


def _find_final(pending: list[Proposal]) -> set[int]:
    return {proposal.pk for proposal in pending if not is_provisional(proposal)}


@transaction.atomic
def store_search(
    ours: QuerySet[SwitchSearch], reading: Reading, matches: list[Match], invitations: list[Invitation]
) -> None:
    """If anything has changed since the reading, another search follows, and nobody is asked until then."""
    term = lock_term(reading.term)
    if not ours.select_for_update().exists():
        return
    if term.revision != reading.term.revision or _find_final(pending_proposals(term)) != reading.final:
        ours.update(again=True)
    proposer = Proposer(term)
    if open_in_force(term).room_ids == reading.room_ids:
        proposer.propose(matches)
    if ours.filter(again=False).exists():
        proposer.invite(invitations)
    end_search(ours, RunStatus.DONE)
