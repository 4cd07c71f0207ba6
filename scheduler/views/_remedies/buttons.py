"""What the buttons beside a problem do."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from scheduler.access import get_schedule
from scheduler.domain._remedies.applying import apply_offer
from scheduler.domain.actions import Action
from scheduler.domain.publishing import edit_published
from scheduler.models import Run
from surveys.access import DEANS, PLANNERS, POST, SignedInRequest, allow
from surveys.views._stale import require_same_names
from surveys.views.pages import done


@allow(DEANS, POST)
def remedy(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    schedule = get_schedule(request.user, schedule_id)
    require_same_names(request, schedule.term)
    result, said = apply_offer(request.user, schedule, request.POST.get("section", ""), request.POST.get("key", ""))
    if isinstance(result, Run):
        messages.success(request, said)
        return redirect("run", result.pk)
    if result != schedule:
        messages.success(request, f"{said} That is in a draft, and takes effect when you publish it.")
        return redirect("publish", result.pk)
    return done(request, said, "grid", schedule.pk)


@allow(PLANNERS, POST)
def put(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    """A department moves a section into a slot that it holds in the version in force."""
    schedule = get_schedule(request.user, schedule_id)
    require_same_names(request, schedule.term)
    version = edit_published(request.user, schedule, Action.parse(request.POST.dict() | {"action": "move"}))
    return done(request, f"{version.name}. Published as version {version.number}.", "grid", version.pk)
