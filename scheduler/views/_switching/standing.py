"""Where each request, question and proposal stands, for the Switches page."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.urls import reverse
from django.utils.http import urlencode

from optimizer.schedule.timetable import Allocation
from optimizer.wording import listed
from scheduler.access import _all_asks, _asks_to_answer, visible_proposals, visible_requests
from scheduler.domain._matching.refusals import Refusals
from scheduler.domain._proposals import askers_of, describe_question, describe_side_effects, pending_proposals
from scheduler.domain._published import InForce, open_in_force
from scheduler.models import Ask, AskStatus, Proposal, ProposalStatus, RequestStatus, SwitchRequest, SwitchSearch
from scheduler.operations import pulse
from scheduler.views.drawing.timeline import held_query
from surveys.access import SignedInRequest, codes_of, departments_of
from surveys.models import Term
from surveys.views.pages import page_of

PROPOSALS_ON_A_PAGE = 25


class Standing(NamedTuple):
    label: str
    style: str
    detail: str = ""


class Card(NamedTuple):
    """A pending proposal. `own_terms` is where a holder that was asked can say what it would take instead."""

    proposal: Proposal
    to_answer: list[str]
    side_effects: str
    question: str
    own_terms: str


def describe_switches(request: SignedInRequest, term: Term, most_closed: int) -> dict[str, object]:
    proposals = visible_proposals(request.user).filter(term=term)
    requests = visible_requests(request.user).filter(term=term)
    pending = proposals.filter(status__in=Proposal.PENDING).order_by("status", "pk")
    page, mine, in_force = page_of(request, pending, PROPOSALS_ON_A_PAGE), codes_of(request.user), open_in_force(term)
    search = SwitchSearch.objects.filter(term=term).first()
    is_searching = search is not None and search.active
    return {
        "term": term,
        "page": page,
        "mine": mine,
        "search": search,
        "worker_alive": not is_searching or pulse.is_alive("worker"),
        "asks": _asks_to_answer(request.user).filter(request__term=term, status=AskStatus.WAITING),
        "pending": [_describe_proposal(in_force, proposal, mine) for proposal in page],
        "closed": proposals.exclude(status__in=Proposal.PENDING)[:most_closed],
        "requests": _describe_requests(term, list(requests.filter(status=RequestStatus.OPEN)), is_searching),
        "lapsed": requests.filter(status=RequestStatus.WITHDRAWN)[:most_closed],
        "departments": departments_of(request.user).filter(surveys__term=term),
    }


def _describe_proposal(in_force: InForce, proposal: Proposal, mine: set[str]) -> Card:
    to_answer = sorted(set(_list_silent(proposal)) & mine)
    wanting, *others = askers_of(proposal)
    own_terms = ""
    for holder in others:
        is_anothers = holder.department != wanting.department
        if holder.request.status == RequestStatus.ASKED and is_anothers and holder.department.code in to_answer:
            own_terms = _link_to_offer(holder.request)
    return Card(proposal, to_answer, describe_side_effects(in_force, proposal), describe_question(proposal), own_terms)


def _list_silent(proposal: Proposal) -> list[str]:
    return sorted({party.department.code for party in proposal.parties.all() if not party.accepted})


def _link_to_offer(holder: SwitchRequest) -> str:
    offer = holder.request
    assert offer.slot
    giving = f"section={offer.section}" if offer.section else held_query(Allocation(offer.department, offer.slot))
    path = reverse("new-request", args=[holder.term_id, holder.department_id])
    return f"{path}?{urlencode({'giving': giving, 'offer': 'on'})}"


def _describe_requests(
    term: Term, requests: Sequence[SwitchRequest], is_searching: bool
) -> list[tuple[SwitchRequest, Standing]]:
    proposals = {party.request_id: proposal for proposal in pending_proposals(term) for party in proposal.parties.all()}
    asks = defaultdict(list)
    for ask in _all_asks().filter(request__term=term, status=AskStatus.WAITING):
        asks[ask.request_id].append(ask)
    refusals = Refusals(term)
    return [(row, _find_standing(row, proposals.get(row.pk), asks[row.pk], refusals, is_searching)) for row in requests]


def _find_standing(
    row: SwitchRequest, proposal: Proposal | None, asks: Sequence[Ask], refusals: Refusals, is_searching: bool
) -> Standing:
    if proposal:
        awaited = "a dean" if proposal.status == ProposalStatus.AGREED else listed(_list_silent(proposal))
        return Standing(f"In switch {proposal.pk}", "info", f"Waiting for {awaited}.")
    if row.offer:
        return Standing("Open to offers", "")
    if asked := listed(sorted({ask.department.code for ask in asks})):
        return Standing("Holder asked", "info", f"Waiting for {asked} to offer its slot.")
    if is_searching:
        return Standing("No match yet", "warn", "Searching now.")
    refused = listed(refusals.find_departments(row.request))
    answer = f"{refused} said no." if refused else ""
    return Standing("No match yet", "warn", f"{answer} In line for a slot that comes free.".strip())
