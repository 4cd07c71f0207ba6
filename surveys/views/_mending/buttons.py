"""Where a concern's buttons post."""

import msgspec
from django.contrib import messages
from django.http import HttpResponse, HttpResponseRedirect
from django.urls import reverse

from optimizer.errors import InvalidInputError
from surveys.access import PLANNERS, POST, SignedInRequest, allow, get_term
from surveys.domain._mending.steps import Step, take_steps
from surveys.errors import StaleError
from surveys.views._stale import require_same_names
from surveys.views.pages import _INCOMPLETE, _way_back


@allow(PLANNERS, POST)
def mend(request: SignedInRequest, term_id: int) -> HttpResponse:
    """Goes back to the concerns either way, since they then show how things stand."""
    term = get_term(term_id)
    try:
        steps = msgspec.json.decode(request.POST.get("steps", ""), type=list[Step])
    except msgspec.DecodeError as error:
        raise InvalidInputError(_INCOMPLETE) from error
    try:
        require_same_names(request, term)
        take_steps(request.user, term, steps)
    except (InvalidInputError, StaleError) as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, f"Done: {request.POST.get('done') or 'the change is saved'}.")
    return HttpResponseRedirect(_way_back(request) or reverse("term", args=[term.pk]))
