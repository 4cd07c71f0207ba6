"""What views share."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme

from optimizer.errors import InvalidInputError

_INCOMPLETE = "That request was incomplete. Reload the page and try again."


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def _way_back(request: HttpRequest) -> str:
    """The page of this site that `next` names, in the address or in the form. Empty if there is none."""
    path = request.POST.get("next") or request.GET.get("next", "")
    is_ours = path.startswith("/") and path.isprintable() and url_has_allowed_host_and_scheme(path, allowed_hosts=None)
    return path if is_ours else ""


def done(request: HttpRequest, message: str, page: str, *arguments: object) -> HttpResponse:
    """Someone who came to mend a problem goes back to where it was shown, and anyone else to `page`."""
    messages.success(request, message)
    if way_back := _way_back(request):
        return HttpResponseRedirect(way_back)
    return redirect(page, *arguments)


def form_page(
    request: HttpRequest, form: BaseForm, title: str, button: str, status: int = 200, **context: Any
) -> HttpResponse:
    return render(request, "form_page.html", {"form": form, "title": title, "button": button, **context}, status=status)


def page_of(request: HttpRequest, items: Any, size: int) -> Page[Any]:
    return Paginator(items, size).get_page(request.GET.get("page"))


def whole_number(text: str | None) -> int:
    if not (text and text.isdecimal() and len(text) < 18):
        raise InvalidInputError(_INCOMPLETE)
    return int(text)
