"""What every request passes through: a size limit, the sign-in, and refusals turned into pages."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render, resolve_url
from django.template.loader import render_to_string
from django_htmx.http import HttpResponseClientRedirect

from optimizer.errors import InvalidInputError
from surveys.errors import StaleError
from surveys.reading.files import MAX_BYTES

FORM_OVERHEAD = 2**16


class RefusalMiddleware:
    """A view need not catch a refusal unless it has a form to show again."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and int(length) > MAX_BYTES + FORM_OVERHEAD:
            return _refuse(request, f"The file is over the limit of {MAX_BYTES // 2**20} MB.", 413)
        if "%00" in request.get_full_path():
            return _refuse(request, "The address has a character that cannot be used.", 400)
        if request.encoding and not _reads_any_bytes(request.encoding):
            return _refuse(request, "The charset in Content-Type cannot be used. Send UTF-8.", 400)
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InvalidInputError | StaleError):
            status = 409 if isinstance(error, StaleError) else 400
            return render(request, "refused.html", {"reason": str(error)}, status=status)
        return None


def _reads_any_bytes(charset: str) -> bool:
    """Django takes any of Python's codecs for a charset, and then fails to read a form in `hex` or `idna`."""
    try:
        b"\xff".decode(charset, "replace")
    except (LookupError, UnicodeError):
        return False
    return True


def _refuse(request: HttpRequest, reason: str, status: int) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": reason}, status=status)
    return HttpResponse(render_to_string("refused.html", {"reason": reason}), status=status)


class SignInMiddleware(LoginRequiredMiddleware):
    """When a session has ended, the whole page goes to the sign-in rather than a part of it."""

    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> Any:
        if request.headers.get("HX-Request"):
            return HttpResponseClientRedirect(resolve_url("login"), status=401)
        return super().handle_no_permission(request, view_func)
