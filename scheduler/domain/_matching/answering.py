"""Answer a question that came with no proposal."""

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.switching.requests import Wish
from scheduler.access import _all_asks
from scheduler.domain._proposals import holding_of, open_requests, refuse_asks, withdraw_stale
from scheduler.domain._published import open_in_force
from scheduler.domain._queue.searches import queue_search
from scheduler.domain.switch_requests import _gives, request_switch
from scheduler.models import Ask, AskStatus, SwitchRequest, to_json
from surveys.access import require_department
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.revisions import lock_term
from surveys.models import Term


@transaction.atomic
def answer_ask(actor: User, ask: Ask, *, offer: bool) -> Ask:
    """Returns it as it now stands. One that has ended, as by an earlier click, stays as it is."""
    require_department(actor, ask.department.code)
    term = lock_term(ask.request.term)
    withdraw_stale(term)
    found = _all_asks().filter(pk=ask.pk).first()
    if found is None:
        raise InvalidInputError("That section has been removed from the term, so nobody is asking for its slot now.")
    if found.status != AskStatus.WAITING:
        return found
    if offer:
        found.status = AskStatus.OFFERED
        found.save(update_fields=["status"])
        _offer(actor, term, found)
    else:
        refuse_asks(Ask.objects.filter(pk=found.pk))
        found.refresh_from_db()
        _say_no(actor, term, found)
    queue_search(term)
    return found


def _offer(actor: User, term: Term, ask: Ask) -> None:
    review = open_in_force(term).review
    for own in open_requests(term):
        if _gives(review, own.request) == _gives(review, holding_of(ask)):
            _widen(actor, term, own)
            return
    survey = term.surveys.select_related("department").get(department=ask.department_id)
    request_switch(actor, survey, ask.section or ask.slot, (), offer=True)


def _widen(actor: User, term: Term, stored: SwitchRequest) -> None:
    """After its own wishes, it would now take any slot that suits."""
    request = stored.request
    stored.slot_json, stored.wishes_json = to_json(request.slot), to_json((*request.wishes, Wish()))
    stored.room_ids = open_in_force(term).room_ids
    stored.save(update_fields=["slot_json", "wishes_json", "room_ids"])
    record(actor, term, f"{stored.department} offered to switch: {stored}", str(request.slot))


def _say_no(actor: User, term: Term, ask: Ask) -> None:
    record(actor, term, f"{ask.department} chose to keep a slot that was asked for", str(ask.slot))
    subject = f"{term}: {ask.department} keeps the slot that you wished for"
    text = f"{ask.department} keeps {ask.slot}. Your request for {ask.request} stays open."
    notify(coordinators_of([ask.request.department.code]), subject, text, reverse("switches", args=[term.pk]))
