"""Keep proposals and requests in step with the version in force, and tell their departments."""

from collections import Counter
from collections.abc import Container

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, QuerySet
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Seating, Slot, Timetable
from optimizer.switching.requests import Match, Request, apply_match, check_request, stand_in
from optimizer.wording import counted, listed
from scheduler.access import _all_asks, with_parties
from scheduler.domain._closed_rooms import describe_closed_dates, find_matters_for_a_dean
from scheduler.domain._published import InForce, open_in_force
from scheduler.domain._queue.searches import queue_search
from scheduler.domain.versions import number_in_force
from scheduler.models import Ask, AskStatus, Party, Proposal, ProposalStatus, RequestStatus, SwitchRequest
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.revisions import lock_term
from surveys.models import Term


def state_of(term: Term) -> str:
    return f"{term.revision}/{number_in_force(term)}"


def open_requests(term: Term) -> list[SwitchRequest]:
    requests = term.switch_requests.filter(status=RequestStatus.OPEN)
    return list(requests.select_related("department", "section").order_by("pk"))


def pending_proposals(term: Term) -> list[Proposal]:
    return list(with_parties(term.proposals.filter(status__in=Proposal.PENDING)))


def askers_of(proposal: Proposal) -> list[Party]:
    """One party for each move, without the partners of cross-listed sections."""
    return [party for party in proposal.parties.all() if party.partner_id is None]


def departments_in(proposal: Proposal) -> list[str]:
    return sorted({party.department.code for party in proposal.parties.all()})


def match_of(proposal: Proposal) -> Match:
    return tuple(party.move for party in askers_of(proposal))


def asks_a_holder(proposal: Proposal) -> bool:
    return any(party.was_asked for party in proposal.parties.all())


def describe_question(proposal: Proposal) -> str:
    """Why the holders are in it. Empty if none was asked."""
    wanting, *others = askers_of(proposal)
    holders = {party.department.code for party in others if party.was_asked}
    if not holders:
        return ""
    if holders == {wanting.department.code}:
        return f"{wanting.request} would take {wanting.move.to}, which {wanting.department} holds itself."
    return f"{wanting.department} would like {wanting.move.to}, so its holder is asked."


def is_provisional(proposal: Proposal) -> bool:
    """Whether a better one may still replace it. Where a holder was asked, only the holder's answer settles it."""
    parties = proposal.parties.all()
    deciding = [party for party in parties if party.was_asked] or parties
    return proposal.automatic and not any(party.accepted for party in deciding)


def _list_moves(in_force: InForce, proposal: Proposal) -> Seating:
    problem, moves = in_force.review.problem, {}
    for party in askers_of(proposal):
        bundle, to = problem.bundle_of.get(party.request.request.section or ""), party.move.to
        if bundle and problem.has_place(to.room, to.time):
            moves[bundle] = Slot(to.room, to.time, bundle.part)
    return moves


def needs_a_dean(in_force: InForce, proposal: Proposal) -> bool:
    """Even where switches are approved automatically."""
    return bool(find_matters_for_a_dean(in_force, _list_moves(in_force, proposal)))


def describe_side_effects(in_force: InForce, proposal: Proposal) -> str:
    """What it does to students, wishes and displaced meetings. Whose wishes they are stays private."""
    moves = _list_moves(in_force, proposal)
    sentences = [*describe_closed_dates(in_force, moves), *find_matters_for_a_dean(in_force, moves)]
    effect = in_force.review.openings.effects.of(moves)
    if added := sum(effect.added.values()):
        worst = Counter(effect.added).most_common()
        pairs = listed((f"{students:,} between {one.label} and {other.label}" for (one, other), students in worst), 3)
        sentences.append(f"It adds {counted(added, 'clash', 'clashes')} for students: {pairs}.")
    if effect.removed:
        sentences.append(f"It ends {counted(effect.removed, 'clash', 'clashes')} for students.")
    if broken := sum(cost > 0 for cost in effect.wishes.values()):
        sentences.append(f"It breaks {counted(broken, 'wish', 'wishes')}.")
    return " ".join(sentences)


def tell_parties(proposal: Proposal, subject: str, text: str = "", untold: Container[str] = ()) -> None:
    lines = [text, *(f"{party.department}, {party}" for party in askers_of(proposal))]
    people = coordinators_of(code for code in departments_in(proposal) if code not in untold)
    path = reverse("switches", args=[proposal.term_id])
    notify(people, f"{proposal.term}: {subject}", "\n".join(filter(None, lines)), path)


def close_proposal(actor: User | None, proposal: Proposal, status: ProposalStatus, reason: str) -> None:
    """Its requests, and the slots that it kept for them, are then open to another search."""
    _close(proposal, status, reason)
    record(actor, proposal.term, f"{proposal} was {status}", after=reason)
    tell_parties(proposal, f"switch {proposal.pk} was {status}", reason)
    queue_search(proposal.term)


def replace_proposal(proposal: Proposal, reason: str, untold: Container[str] = ()) -> None:
    """The `untold` departments are about to hear of what replaces it."""
    proposal.replaced = True
    _close(proposal, ProposalStatus.WITHDRAWN, reason)
    tell_parties(proposal, f"switch {proposal.pk} was withdrawn", reason, untold)


def _close(proposal: Proposal, status: ProposalStatus, reason: str) -> None:
    proposal.status, proposal.reason = status, reason
    proposal.save(update_fields=["status", "reason", "replaced"])
    refusing = [party.request.department_id for party in proposal.parties.all() if _has_refused(party)]
    asks = proposal.asks.filter(status=AskStatus.WAITING)
    # A department that turns down a move among its own slots has said no to nobody else.
    refuse_asks(asks.filter(department__in=refusing).exclude(request__department=F("department")))
    asks.update(status=AskStatus.OFFERED if status == ProposalStatus.APPLIED else AskStatus.LAPSED)


def refuse_asks(asks: QuerySet[Ask]) -> None:
    """A no is about the slot. It lets go of the section, so that it outlives that section's removal."""
    asks.update(status=AskStatus.REFUSED, section=None)


def _has_refused(party: Party) -> bool:
    return party.was_asked and party.accepted is False


def waiting_asks(term: Term) -> list[Ask]:
    """Those that came with no proposal."""
    return list(_all_asks().filter(request__term=term, proposal=None, status=AskStatus.WAITING))


def holding_of(ask: Ask) -> Request:
    """The offer that it asks for."""
    section = ask.section.name if ask.section else None
    return Request(0, ask.department.code, section, ask.slot, offer=True)


def drop_needless_asks(term: Term) -> None:
    """Those whose request has ended or has a proposal, and those for a slot that has changed hands."""
    proposed = Party.objects.filter(proposal__term=term, proposal__status__in=Proposal.PENDING)
    matched = set(proposed.values_list("request", flat=True))
    for ask in waiting_asks(term):
        if ask.request.status != RequestStatus.OPEN or ask.request_id in matched or not _is_still_held(term, ask):
            ask.status = AskStatus.LAPSED
            ask.save(update_fields=["status"])


def _is_still_held(term: Term, ask: Ask) -> bool:
    review = open_in_force(term).review
    try:
        check_request(review.problem, review.timetable, holding_of(ask))
    except InvalidInputError:
        return False
    return True


def _read_request(in_force: InForce, stored: SwitchRequest) -> Request:
    if stored.section_name and stored.section is None:
        raise InvalidInputError(f"Section {stored.section_name} has been removed from the term.")
    request = stored.request
    in_force.require_movable(request.section)
    return request


def check_stored_request(in_force: InForce, stored: SwitchRequest) -> None:
    check_request(in_force.review.problem, in_force.review.timetable, _read_request(in_force, stored))


def carry_out(in_force: InForce, proposal: Proposal) -> Timetable | None:
    """The timetable after the switch. If the switch no longer holds, it is withdrawn with the reason."""
    try:
        return _apply(in_force, proposal)
    except InvalidInputError as error:
        close_proposal(None, proposal, ProposalStatus.WITHDRAWN, str(error))
        return None


def _apply(in_force: InForce, proposal: Proposal) -> Timetable:
    if len(proposal.parties.all()) < max(1, proposal.size):
        raise InvalidInputError("A department that took part has been removed.")
    problem, askers = in_force.review.problem, askers_of(proposal)
    requests = {party.request_id: _read_request(in_force, party.request) for party in askers}
    after = apply_match(problem, in_force.review.timetable, requests, (party.move for party in askers))
    concerned = {code for request in requests.values() for code in stand_in(problem, request).departments}
    if unasked := sorted(concerned.difference(departments_in(proposal))):
        raise InvalidInputError(f"It would move a cross-listed section of {listed(unasked)}, which was not asked.")
    return after


def withdraw_stale(term: Term, *, always: bool = False) -> None:
    """Withdraw the proposals and the requests that the term has moved on from, and search again for the rest."""
    proposals = term.proposals.filter(status__in=Proposal.PENDING)
    requests = term.switch_requests.filter(status=RequestStatus.OPEN)
    checked = "never" if always else state_of(term)
    if not any(rows.exclude(checked_against=checked).exists() for rows in (proposals, requests)):
        return
    with transaction.atomic():
        term = lock_term(term)
        in_force = open_in_force(term)
        for proposal in pending_proposals(term):
            carry_out(in_force, proposal)
        for stored in open_requests(term):
            try:
                check_stored_request(in_force, stored)
            except InvalidInputError as error:
                _let_lapse(term, stored, str(error))
        for rows in (proposals, requests):
            rows.update(checked_against=state_of(term))
        drop_needless_asks(term)
        queue_search(term)


def _let_lapse(term: Term, stored: SwitchRequest, reason: str) -> None:
    stored.status, stored.reason = RequestStatus.WITHDRAWN, reason
    stored.save(update_fields=["status", "reason"])
    record(None, term, f"Withdrew a request of {stored.department}: {stored}", after=reason)
    subject = f"{term}: the request to switch was withdrawn ({stored})"
    notify(coordinators_of([stored.department.code]), subject, reason, reverse("switches", args=[term.pk]))
