"""A schedule as a file. A coordinator gets only their own departments."""

from django.http import HttpResponse

from scheduler.access import get_schedule
from scheduler.downloads import _export_for_registrar, export_schedule
from surveys.access import DEANS, PLANNERS, SignedInRequest, allow


@allow(PLANNERS)
def export(request: SignedInRequest, schedule_id: int, file_type: str) -> HttpResponse:
    return export_schedule(request.user, get_schedule(request.user, schedule_id), file_type, request.GET.dict())


@allow(DEANS)
def _registrar_file(request: SignedInRequest, schedule_id: int, file_type: str) -> HttpResponse:
    return _export_for_registrar(get_schedule(request.user, schedule_id), file_type)
