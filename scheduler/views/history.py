"""The past terms that Fairslot knows of."""

from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from surveys.access import DEANS, POST, SignedInRequest, allow
from surveys.domain.history import forget_past_term
from surveys.models import PastTerm
from surveys.views.pages import done


@allow(DEANS)
def history(request: SignedInRequest) -> HttpResponse:
    first = Q(meetings__number=1)
    past = PastTerm.objects.annotate(
        sections=Count("meetings", filter=first), timed=Count("meetings", filter=first & ~Q(meetings__days=""))
    )
    slots = dict(PastTerm.objects.annotate(count=Count("allocations")).values_list("pk", "count"))
    return render(request, "scheduler/history.html", {"past_terms": past.order_by("pk"), "slots": slots})


@allow(DEANS, POST)
def forget(request: SignedInRequest, past_id: int) -> HttpResponse:
    past = get_object_or_404(PastTerm, pk=past_id)
    forget_past_term(request.user, past)
    return done(request, f"Removed {past} from the history.", "history")
