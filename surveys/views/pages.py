"""What views share."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from optimizer.errors import InvalidInputError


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
