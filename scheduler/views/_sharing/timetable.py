"""The public timetable, and the dean's switch for it."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from optimizer.term.clock import DAY_NAMES
from scheduler.domain._published import show_schedule
from scheduler.domain._sharing.finding import find_lines
from scheduler.domain._sharing.timetable import announce, set_public
from scheduler.domain.versions import require_published
from scheduler.exports.flat import list_lines
from surveys.access import DEANS, POST, SignedInRequest, allow, get_term
from surveys.views._public import list_public_terms, public
from surveys.views.pages import done, page_of

ROWS_PER_PAGE = 100
# A whole campus may read it from one network address.
RATE = "600/minute"


@public(rate=RATE)
def newest(request: HttpRequest) -> HttpResponse:
    term = list_public_terms().only("pk").first()
    if term is None:
        raise Http404
    return redirect(reverse("timetable", args=[term.pk], query=request.GET))


@public(rate=RATE)
def of_term(request: HttpRequest, term_id: int) -> HttpResponse:
    term = get_object_or_404(list_public_terms(), pk=term_id)
    schedule = require_published(term)
    review = show_schedule(schedule)
    query, department, day = (request.GET.get(name, "").strip() for name in ("q", "department", "day"))
    lines = list_lines(review, {department} if department else set(review.problem.departments))
    if day in DAY_NAMES:
        lines = [line for line in lines if line.slot and DAY_NAMES.index(day) in line.slot.time.days]
    if query:
        lines = find_lines(query, lines)
    page = page_of(request, lines, ROWS_PER_PAGE)
    context = {
        "term": term,
        "terms": list_public_terms().values_list("pk", "name"),
        "changed_at": schedule.created_at,
        "departments": review.problem.departments,
        "days": DAY_NAMES,
        "query": query,
        "page": page,
        "entries": announce(review, list(page)),
    }
    return render(request, "public/timetable.html", context)


@allow(DEANS, POST)
def switch(request: SignedInRequest, term_id: int) -> HttpResponse:
    is_public = request.POST.get("public") == "1"
    set_public(request.user, get_term(term_id), is_public)
    return done(request, f"The public timetable is {'on' if is_public else 'off'}.", "calendars", term_id)
