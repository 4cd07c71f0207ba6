"""Whether the site is up, for a proxy or a supervisor."""

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse

from surveys.access import allow
from surveys.models import Term


@allow(None)
def health(request: HttpRequest) -> HttpResponse:
    try:
        Term.objects.exists()
    except DatabaseError:
        return HttpResponse("The database does not answer.\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")
