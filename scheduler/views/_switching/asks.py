"""A holder's answer, where there was no switch to propose."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from scheduler.access import _asks_to_answer
from scheduler.domain._matching.answering import answer_ask
from scheduler.models import AskStatus
from surveys.access import PLANNERS, POST, SignedInRequest, allow

OUTCOMES = {
    AskStatus.OFFERED: "{slot} is on offer. It stays yours unless a switch is found and you accept it.",
    AskStatus.REFUSED: "You keep {slot}, and will not be asked for it again.",
    AskStatus.LAPSED: "{slot} is no longer asked for, so there is nothing to answer.",
}


@allow(PLANNERS, POST)
def answer(request: SignedInRequest, ask_id: int, offer: bool) -> HttpResponse:
    ask = answer_ask(request.user, get_object_or_404(_asks_to_answer(request.user), pk=ask_id), offer=offer)
    messages.info(request, OUTCOMES[AskStatus(ask.status)].format(slot=ask.slot))
    return redirect("switches", ask.request.term_id)
