"""The room-by-time grid, its edits, and the week of one room or instructor."""

from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from optimizer._people import person_key
from optimizer.errors import InvalidInputError
from optimizer.schedule._remedies.topics import About, Topic, Topics
from optimizer.schedule.policies import count_held
from optimizer.schedule.review import Review
from optimizer.schedule.rules import BrokenRule
from optimizer.schedule.timetable import Allocation
from optimizer.term._campus import NOWHERE
from optimizer.term.clock import DAY_NAMES
from optimizer.term.problem import Problem
from optimizer.term.school import Block
from optimizer.wording import listed, name_key
from scheduler.access import get_schedule
from scheduler.domain._published import show_schedule
from scheduler.domain.actions import Action
from scheduler.domain.drafts import edit_draft
from scheduler.domain.publishing import edit_published
from scheduler.domain.versions import number_in_force, require_published
from scheduler.exports._room_changes import list_room_changes
from scheduler.exports._room_use import name_buildings
from scheduler.models import Schedule
from scheduler.views._paper.printouts import Kind, make_printer
from scheduler.views._pending import describe_pending
from scheduler.views._review.finding import ROOMS_PER_PAGE, find_instructor, sort_rooms
from scheduler.views.drawing.timeline import Timeline, held_query
from surveys.access import EVERYONE, PLANNERS, POST, SignedInRequest, allow, codes_of, is_dean
from surveys.domain.people import colours
from surveys.errors import StaleError
from surveys.views._clock import label_hour
from surveys.views._stale import require_same_names
from surveys.views.pages import page_of, whole_number

MOST_LISTED = 40


def schedule_context(request: SignedInRequest, schedule: Schedule) -> dict[str, Any]:
    """What every page of a schedule shows at its head."""
    review, in_force = show_schedule(schedule), number_in_force(schedule.term)
    mine = codes_of(request.user)
    pending = describe_pending(request, schedule.term, mine) if schedule.number == in_force else {}
    return pending | {
        "term": schedule.term,
        "schedule": schedule,
        "review": review,
        "with_sections": bool(review.problem.sections),
        "colours": colours(review.problem.departments),
        "mine": [code for code in review.problem.departments if code in mine],
        "in_force": schedule.number == in_force,
        "editable": bool(mine) and schedule.number in (None, in_force),
    }


def _board(request: SignedInRequest, schedule: Schedule) -> dict[str, Any]:
    context, query = schedule_context(request, schedule), request.GET
    review: Review = context["review"]
    problem, dean = review.problem, is_dean(request.user)
    department = query.get("department", "") if query.get("department") in problem.departments else ""
    movable = frozenset(context["mine"] if context["editable"] else ())
    timeline = Timeline(review, context["colours"], department, movable, show_faults=dean)
    day = query.get("day") or ("week" if department else str(timeline.days[0]))
    days = [number for number in timeline.days if str(number) == day] or timeline.days
    buildings = name_buildings(problem)
    rooms = [
        room
        for room in sort_rooms(problem)
        if query.get("building", "") in ("", buildings[room.name])
        and query.get("size", "") in ("", problem.room_class[room.name])
    ]
    page, seen = page_of(request, rooms, ROOMS_PER_PAGE), [code for code in context["mine"] if department in ("", code)]
    unplaced = [b for b in problem.bundles if b not in review.seating and not b.departments.isdisjoint(seen)]
    nowhere = {bundle for bundle, slot in review.seating.items() if slot.room == NOWHERE.name}
    with_no_room = any(bundle in nowhere or not bundle.needs_room for bundle in problem.bundles)
    return context | {
        "timeline": timeline,
        "hours": _label_hours(timeline, briefly=len(days) > 1),
        "own": review.figures.departments.get(department),
        "rows": timeline.by_room([*page, *[NOWHERE] * with_no_room], days),
        "untimed": [section for section in problem.untimed if department in ("", section.department)],
        "room_changes": list_room_changes(review, [department] if department else None),
        "page": page,
        "days": [DAY_NAMES[number] for number in days],
        "day": day if len(days) == 1 else "week",
        "day_tabs": [*((str(number), DAY_NAMES[number]) for number in timeline.days), ("week", "Whole week")],
        "department": department,
        "buildings": sorted(set(buildings.values())),
        "sizes": [band.name for band in problem.size_classes],
        "times": [[time.label, time.days, time.start, time.end] for time in problem.times],
        "tallies": [(code, review.figures.departments[code]) for code in seen],
        "demand": _demand(review, department) if department in seen else [],
        "short": _count_short(review),
        "unplaced": unplaced[:MOST_LISTED],
        "unplaced_count": sum(section.department in seen for bundle in unplaced for section in bundle.sections),
        "unplaced_left_out": len(unplaced[MOST_LISTED:]),
        "whose": "" if len(seen) == len(problem.departments) else listed(seen),
        "broken": review.broken if dean else [],
        "faults": _list_faults(review) if dean else [],
        "can_undo": not schedule.number and schedule.edits.filter(undone=False).exists(),
        "can_redo": not schedule.number and schedule.edits.filter(undone=True).exists(),
    }


def _label_hours(timeline: Timeline, *, briefly: bool = False) -> list[str]:
    """A whole week has room only for `14` or `2pm`."""
    labels = [label_hour(int(hour)) for hour in timeline.hours]
    return [label.removesuffix(":00").replace(" ", "") for label in labels] if briefly else labels


def _list_faults(review: Review) -> list[tuple[BrokenRule, str, str]]:
    """Each with the name of the card that it is about, and the query that picks that up."""
    topics, faults = Topics(review), []
    for fault in review.broken[:MOST_LISTED]:
        name = next(iter(fault.sections), "")
        holder = Topic(About.CARD, name) if name else next(topics.of_slots(fault), Topic(About.CARD))
        if isinstance(holder.item, Allocation):
            faults.append((fault, holder.item.department, held_query(holder.item)))
        else:
            faults.append((fault, holder.name, urlencode({"section": holder.name})))
    return faults


def _demand(review: Review, department: str) -> list[tuple[str, int, int]]:
    problem, held = review.problem, count_held(review.problem, review.timetable.allocations)
    groups = sorted({group for owner, group in (*held, *problem.demand) if owner == department})
    return [
        (problem.group_label(group), problem.demand[department, group], held[department, group]) for group in groups
    ]


def _count_short(review: Review) -> int:
    """Where sections are known, the unplaced ones say this better."""
    problem = review.problem
    return (problem.demand - count_held(problem, review.timetable.allocations)).total() if problem.stated_demand else 0


@allow(EVERYONE)
def grid(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    return render(request, "scheduler/grid.html", _board(request, get_schedule(request.user, schedule_id)))


def _count_troubles(schedule: Schedule) -> tuple[int, int] | None:
    review = show_schedule(schedule)
    return review._troubles if review.problem.students or review.problem.ties.wishes else None


def _describe_effect(before: tuple[int, int], after: tuple[int, int]) -> str:
    counts = zip(("Student clashes", "Broken wishes"), before, after, strict=True)
    return "".join(f" {name}: {old:,} → {new:,}." for name, old, new in counts if old != new)


@allow(PLANNERS, POST)
def edit(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    """Whatever happens, the answer is the grid as it now stands, under the filters in the query."""
    schedule, status = get_schedule(request.user, schedule_id), 200
    try:
        require_same_names(request, schedule.term)
        moves = zip(*(request.POST.getlist(f"move_{field}") for field in ("section", "room", "time")), strict=False)
        action, before = Action.parse(request.POST.dict(), moves), _count_troubles(schedule)
        if schedule.number:
            published = edit_published(request.user, schedule, action)
            said = f"{published.name}. Published as version {published.number}."
        else:
            said = edit_draft(request.user, schedule, whole_number(request.POST.get("version")), action) + "."
    except StaleError as error:
        status, said = 409, f"{error} This is the schedule as it is now."
    except InvalidInputError as error:
        status, said = 400, str(error)
    schedule = require_published(schedule.term) if schedule.number else get_schedule(request.user, schedule_id)
    if status == 200 and before and (after := _count_troubles(schedule)):
        said += _describe_effect(before, after)
    context = _board(request, schedule) | {"said": said, "refused": status != 200}
    response = render(
        request, f"scheduler/{'_board' if request.headers.get('HX-Request') else 'grid'}.html", context, status=status
    )
    response["HX-Replace-Url"] = f"{reverse('grid', args=[schedule.pk])}?{request.GET.urlencode()}"
    return response


@allow(EVERYONE)
def week(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    context = schedule_context(request, get_schedule(request.user, schedule_id))
    review: Review = context["review"]
    problem, timeline = review.problem, Timeline(review, context["colours"], show_faults=is_dean(request.user))
    instructors = {key: name for bundle in problem.bundles for key, name in bundle.instructors.items()}
    instructor = find_instructor(request.GET.get("instructor", ""), instructors)
    kind: Kind
    if instructor:
        kind, name = "instructor", instructors[instructor]
        shown = [o for o in timeline.occupants if o.bundle and instructor in o.bundle.instructors]
        changes = [c for c in list_room_changes(review) if instructor in problem.bundle_of[c.section.name].instructors]
    else:
        kind, name = (
            "room",
            request.GET["room"]
            if request.GET.get("room") in problem.room_named
            else min(problem.room_named, default=""),
        )
        shown = [occupant for occupant in timeline.occupants if occupant.slot.room == name]
        changes = [change for change in list_room_changes(review) if name in (change.usual.room, change.place)]
    # When an instructor cannot teach is part of a department's preferences.
    private = kind == "instructor" and not is_dean(request.user)
    blocks = [] if private else _find_blocks(problem, kind, name)
    context |= {
        "timeline": timeline,
        "rows": timeline.by_day(shown, blocks, with_room=kind != "room"),
        "room_changes": changes,
        "kind": kind,
        "name": name,
    }
    context |= {"rooms": [room.name for room in sort_rooms(problem)], "instructors": sorted(instructors.values())}
    if name:
        # For the browser's own Print.
        context["printouts"] = [make_printer(context).make_printout(kind, name)]
    return render(request, "scheduler/week.html", context)


def _find_blocks(problem: Problem, kind: str, name: str) -> list[Block]:
    key = person_key if kind == "instructor" else name_key
    return [block for block in problem.blocks if (block.kind, key(block.name)) == (kind, key(name))]
