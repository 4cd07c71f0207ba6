"""What views share."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header

from optimizer.errors import InvalidInputError
from surveys.models import Department
from surveys.reading.values import to_text


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def done(request: HttpRequest, message: str, page: str, *arguments: object) -> HttpResponse:
    messages.success(request, message)
    return redirect(page, *arguments)


def form_page(
    request: HttpRequest, form: BaseForm, title: str, button: str, status: int = 200, **context: Any
) -> HttpResponse:
    return render(request, "form_page.html", {"form": form, "title": title, "button": button, **context}, status=status)


def page_of(request: HttpRequest, items: Any, size: int) -> Page[Any]:
    return Paginator(items, size).get_page(request.GET.get("page"))


def whole_number(text: str | None) -> int:
    if not (text and text.isdecimal() and len(text) < 18):
        raise InvalidInputError("That request was incomplete. Reload the page and try again.")
    return int(text)


def colours(codes: Sequence[str]) -> dict[str, int]:
    """Each department's place in the palette."""
    known = dict(Department.objects.values_list("code", "colour"))
    return {code: known.get(code, 0) for code in codes}


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    safe = "".join("-" if character in '\\/:*?"<>|' else character for character in to_text(name)).lstrip(".")
    return HttpResponse(
        content, content_type, headers={"Content-Disposition": content_disposition_header(True, safe) or ""}
    )
