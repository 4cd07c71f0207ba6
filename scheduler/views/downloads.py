"""A schedule as a file. A coordinator gets only their own departments."""

from django.http import HttpResponse

from scheduler.access import get_schedule
from scheduler.downloads import export_schedule
from surveys.access import PLANNERS, SignedInRequest, allow


@allow(PLANNERS)
def export(request: SignedInRequest, schedule_id: int, file_type: str) -> HttpResponse:
    return export_schedule(request.user, get_schedule(request.user, schedule_id), file_type, request.GET.dict())
