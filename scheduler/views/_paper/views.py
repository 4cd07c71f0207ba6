"""The page from which one week, or a whole set of them, is printed."""

from collections.abc import Iterable, Mapping

from django.http import HttpResponse
from django.shortcuts import render

from optimizer.errors import InvalidInputError
from optimizer.term.problem import Problem
from optimizer.wording import name_key
from scheduler.access import get_schedule
from scheduler.views._paper.printouts import Kind, make_printer
from scheduler.views._paper.weeks import Weeks
from scheduler.views._review.finding import find_instructor, sort_rooms
from scheduler.views.grid import schedule_context
from surveys.access import EVERYONE, SignedInRequest, allow
from surveys.views.pages import page_of

PRINTOUTS_AT_ONCE = 100


@allow(EVERYONE)
def paper(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    context = schedule_context(request, get_schedule(request.user, schedule_id))
    problem = context["review"].problem
    printer = make_printer(context)
    context |= {"rooms": [room.name for room in sort_rooms(problem)], "instructors": printer.weeks.list_instructors()}
    query = request.GET.dict()
    if not any(query.get(key) for key in ("department", "room", "instructor", "every")):
        query["department"] = next(iter(context["mine"] or problem.departments), "")
    try:
        department = _find("department", query["department"], problem.departments) if query.get("department") else ""
        kind, names = _choose(query, department, problem, printer.weeks)
    except InvalidInputError as error:
        return render(request, "scheduler/paper/page.html", context | {"missing": error}, status=404)
    page = page_of(request, names, PRINTOUTS_AT_ONCE)
    context |= {
        "kind": kind,
        "page": page,
        "printouts": [printer.make_printout(kind, name) for name in page],
        "department": department,
        "has_instructors": bool(printer.weeks.list_instructors(department)),
    }
    return render(request, "scheduler/paper/page.html", context)


def _choose(query: Mapping[str, str], department: str, problem: Problem, weeks: Weeks) -> tuple[Kind, list[str]]:
    if query.get("instructor"):
        return "instructor", [_find_instructor(query["instructor"], weeks)]
    if query.get("room"):
        return "room", [_find("room", query["room"], problem.room_named)]
    match query.get("every"):
        case "room":
            return "room", [room.name for room in sort_rooms(problem)]
        case "instructor":
            return "instructor", weeks.list_instructors(department)
    return "department", [department] if department else list(problem.departments)


def _find(kind: Kind, asked: str, names: Iterable[str]) -> str:
    alike = [name for name in names if name_key(name) == name_key(asked)]
    if not alike:
        raise InvalidInputError(f"This schedule has no {kind} “{asked}”. Choose one above.")
    return asked if asked in alike else alike[0]


def _find_instructor(asked: str, weeks: Weeks) -> str:
    key = find_instructor(asked, weeks.instructors)
    if not key:
        raise InvalidInputError(f"“{asked}” teaches nothing in this schedule. Choose an instructor above.")
    return weeks.instructors[key]
