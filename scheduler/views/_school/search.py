"""One search for sections, courses, rooms and instructors. It finds only what the person could open anyway."""

from collections import Counter
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from optimizer._people import people_among
from scheduler.domain._published import show_schedule
from scheduler.domain._sharing.finding import find, find_lines
from scheduler.domain.versions import find_published
from scheduler.exports.flat import Line, list_lines
from scheduler.models import Schedule
from surveys.access import EVERYONE, SignedInRequest, allow, codes_of, departments_of, is_dean
from surveys.domain._instructors.knowing import spell_people
from surveys.domain.term_data import load_unscored
from surveys.models import Term
from surveys.views.pages import page_of

ROWS_PER_PAGE = 50
MOST_NAMES = 12


def _list_terms(user: User) -> QuerySet[Term]:
    if is_dean(user):
        return Term.objects.all()
    theirs = Q(schedules__number=1) | Q(surveys__department__in=departments_of(user))
    return Term.objects.filter(pk__in=Term.objects.filter(theirs).values("pk"))


def _choose_schedule(user: User, term: Term) -> Schedule | None:
    """Until one is published, a dean gets the newest draft."""
    published = find_published(term)
    return term.schedules.first() if published is None and is_dean(user) else published


def _search_term(user: User, term: Term, query: str) -> dict[str, Any]:
    schedule, problem, codes = _choose_schedule(user, term), load_unscored(term), codes_of(user)
    lines, rooms = list[Line](), set[str]()
    if schedule:
        review = show_schedule(schedule)
        lines, rooms = list_lines(review, set(review.problem.departments)), set(review.problem.room_named)
    scheduled = {line.section.name for line in lines}
    teaching = people_among(name for line in lines for name in line.section.instructors)
    waiting = (section for section in problem.every_section if section.name not in scheduled)
    lines += [Line(section, None) for section in waiting if section.department in codes]
    instructors = people_among(name for line in lines for name in line.section._named)
    found_lines = find_lines(query, lines)
    if not found_lines and (respelt := spell_people([query])[query]) != query:
        query = respelt
        found_lines = find_lines(query, lines)
    courses = Counter(line.section.course for line in lines if line.section.course)
    found_courses = find(query, sorted(courses), lambda name: [name])[:MOST_NAMES]
    return {
        "schedule": schedule,
        "scheduled_rooms": rooms,
        "scheduled_instructors": set(teaching.values()),
        "lines": found_lines,
        "courses": [(course, courses[course]) for course in found_courses],
        "rooms": find(query, sorted(rooms.union(problem.room_named)), lambda name: [name])[:MOST_NAMES],
        "instructors": find(query, sorted(instructors.values()), lambda name: [name])[:MOST_NAMES],
    }


@allow(EVERYONE)
def search(request: SignedInRequest) -> HttpResponse:
    query = request.GET.get("q", "").strip()
    terms = list(_list_terms(request.user).defer("stated_problem"))
    asked = (term for term in terms if str(term.pk) == request.GET.get("term"))
    term = next(asked, terms[0] if terms else None)
    context: dict[str, Any] = {"query": query, "terms": terms, "term": term}
    if term and query:
        context |= _search_term(request.user, term, query)
        page = page_of(request, context["lines"], ROWS_PER_PAGE)
        editable = term.sections.filter(department__in=departments_of(request.user))
        shown = editable.filter(name__in=[line.section.name for line in page])
        context["page"] = page
        context["section_ids"] = dict(shown.values_list("name", "pk"))
        context["room_ids"] = dict(term.rooms.filter(name__in=context["rooms"]).values_list("name", "pk"))
    return render(request, "scheduler/search.html", context)
