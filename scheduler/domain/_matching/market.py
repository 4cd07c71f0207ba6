"""A term's requests and proposals, as the matching sees them."""

from collections.abc import Iterable

from optimizer.switching.requests import Market, Match, Request
from scheduler.access import with_parties
from scheduler.domain._proposals import asks_a_holder, is_provisional, match_of, open_requests, pending_proposals
from scheduler.domain._published import open_in_force
from scheduler.models import Proposal, ProposalStatus
from surveys.models import Term


def read_market(term: Term, seconds: float) -> Market:
    """The caller has locked the term, and withdrawn what is stale."""
    rules, pending = open_in_force(term).review, pending_proposals(term)
    final = [proposal for proposal in pending if not is_provisional(proposal)]
    standing = (proposal for proposal in pending if is_provisional(proposal) and not asks_a_holder(proposal))
    return Market(
        rules.problem,
        rules.timetable,
        tuple(list_requests(term, final).values()),
        promised=tuple(move for proposal in final for move in match_of(proposal)),
        declined=list_declined(term),
        time_limit=seconds,
        standing=tuple(map(match_of, standing)),
        best_fit=True,
    )


def list_requests(term: Term, proposals: Iterable[Proposal]) -> dict[int, Request]:
    """The open ones, and those that stand for the holders in these proposals."""
    stored = (*open_requests(term), *(party.request for proposal in proposals for party in proposal.parties.all()))
    return {row.pk: row.request for row in stored}


def list_declined(term: Term) -> tuple[Match, ...]:
    return tuple(filter(None, map(_refused, with_parties(term.proposals.filter(status=ProposalStatus.DECLINED)))))


def _refused(proposal: Proposal) -> Match:
    """A department refuses its own move, whoever else takes part. A dean refuses the moves together.

    Nobody refused what is left of a proposal after one of its departments has been removed.
    """
    parties = proposal.parties.all()
    if decliner := next((party for party in parties if party.accepted is False), None):
        return (decliner.move,)
    return match_of(proposal) if len(parties) >= proposal.size else ()
