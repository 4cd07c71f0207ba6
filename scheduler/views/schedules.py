"""A term's schedules: listing, copying, repairing, comparing and publishing."""

from collections import Counter, defaultdict

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from scheduler.access import get_schedule, visible_schedules
from scheduler.domain import drafts, publishing, runs
from scheduler.domain._matching.foreseeing import list_left_waiting, list_withdrawals
from scheduler.domain._pending import find_pending
from scheduler.domain._published import show_schedule
from scheduler.domain.snapshots import open_as_of_now
from scheduler.domain.versions import find_published, number_in_force
from scheduler.exports._room_changes import list_room_changes
from scheduler.models import Schedule
from scheduler.views._pending import describe_pending
from scheduler.views._remedies.fixes import Fixes
from scheduler.views._review.guesses import list_assumed_weeks
from scheduler.views.forms.naming import NameForm
from scheduler.views.grid import schedule_context
from surveys.access import DEANS, EVERYONE, FORM, POST, SignedInRequest, allow, get_term
from surveys.domain._mail_server import has_mail_server
from surveys.domain.people import colours
from surveys.errors import StaleError
from surveys.models import Member, Role
from surveys.views.forms import submit
from surveys.views.pages import done, form_page, page_of, posted, whole_number

MOVEMENTS_PER_PAGE = 150
_MOST_PROBLEMS = 200


@allow(DEANS)
def overview(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    schedules = term.schedules.defer("timetable_json")
    page = page_of(request, schedules.exclude(number=None).order_by("-number"), 30)
    context: dict[str, object] = {
        "drafts": schedules.filter(number=None),
        "page": page,
        "in_force": number_in_force(term),
    }
    context |= describe_pending(request, term)
    return render(request, "scheduler/schedules.html", {"term": term, **context})


@allow(EVERYONE)
def published(request: SignedInRequest, term_id: int) -> HttpResponse:
    """A lasting address for whichever version is in force."""
    term = get_term(term_id)
    if schedule := find_published(term):
        return redirect(f"{reverse('grid', args=[schedule.pk])}?{request.GET.urlencode()}".rstrip("?"))
    return render(request, "scheduler/unpublished.html", {"term": term})


@allow(DEANS, POST)
def copy(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    draft = drafts.copy_schedule(request.user, get_schedule(request.user, schedule_id))
    return done(request, "This is a new draft. Departments see nothing of it until you publish it.", "grid", draft.pk)


@allow(DEANS, POST)
def repair(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    return redirect("run", runs.launch_repair(request.user, get_schedule(request.user, schedule_id)).pk)


@allow(DEANS, FORM)
def rename(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    schedule = get_schedule(request.user, schedule_id)
    if "delete" in request.POST:
        drafts.delete_draft(request.user, schedule)
        return done(request, f"Deleted {schedule}.", "schedules", schedule.term_id)
    form = NameForm(posted(request), initial={"name": schedule.name})
    if submit(form, lambda data: drafts.rename_draft(request.user, schedule, data["name"])):
        return done(request, "Renamed.", "schedules", schedule.term_id)
    return form_page(request, form, f"Rename {schedule}", "Save", term=schedule.term, delete="Delete this draft")


@allow(DEANS)
def compare(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    choices = list(term.schedules.defer("timetable_json")[:200])
    context: dict[str, object] = {"term": term, "choices": choices}
    if len(choices) > 1:
        second = whole_number(request.GET.get("b", str(choices[0].pk)))
        in_force = find_published(term)
        other = (
            in_force
            if in_force and in_force.pk != second
            else next(choice for choice in choices if choice.pk != second)
        )
        schedules = visible_schedules(request.user).filter(term=term)
        a, b = (
            get_object_or_404(schedules, pk=pk) for pk in (whole_number(request.GET.get("a", str(other.pk))), second)
        )
        old, new = show_schedule(a), show_schedule(b)
        movements = publishing.compare(old, new)
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for movement in movements:
            counts[movement.department][movement.kind] += 1
        codes = sorted({*old.problem.departments, *new.problem.departments})
        context |= {
            "a": a,
            "b": b,
            "sides": [(a, old), (b, new)],
            "with_sections": bool(new.problem.sections),
            "departments": [
                (c, old.figures.departments.get(c), new.figures.departments.get(c), counts[c]) for c in codes
            ],
            "colours": colours(codes),
            "page": page_of(request, movements, MOVEMENTS_PER_PAGE),
        }
    return render(request, "scheduler/compare.html", context)


def _list_problems(request: SignedInRequest, schedule: Schedule, review: Review) -> dict[str, object]:
    """Sections that meet together are listed once."""
    fixes = Fixes(request, schedule.term, schedule, review)
    faults = [(fault, fixes.for_fault(fault)) for fault in review.broken[:_MOST_PROBLEMS]]
    waiting = [bundle for bundle in review.problem.bundles if bundle not in review.seating]
    entries = [(bundle, review.unplaced[bundle.name]) for bundle in waiting[:_MOST_PROBLEMS]]
    return {
        "faults": faults,
        "unplaced": [(bundle, entry, fixes.for_unplaced(entry)) for bundle, entry in entries],
        "more_unplaced": len(waiting) > _MOST_PROBLEMS,
        "blocked": [(fate, fixes.for_fate(fate)) for fate in review.fates if fate.obstacle],
    }


@allow(DEANS, FORM)
def publish(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    schedule, error, status = get_schedule(request.user, schedule_id), "", 200
    if request.method == "POST":
        try:
            version = publishing.publish_schedule(
                request.user, schedule, request.POST.get("seen", ""), despite_broken_rules="despite" in request.POST
            )
        except (InvalidInputError, StaleError) as refusal:
            error, status = str(refusal), 409 if isinstance(refusal, StaleError) else 400
        else:
            said = f"Published as version {version.number}. Each department is told of whatever moves for it."
            return done(request, said, "grid", version.pk)
    release = publishing.plan_release(schedule.term, open_as_of_now(schedule, schedule.term))
    changes, people = list_room_changes(release.review), defaultdict(list)
    coordinators = Member.objects.filter(role=Role.COORDINATOR, user__is_active=True)
    for code, username, email in coordinators.values_list("departments__code", "user__username", "user__email"):
        people[code].append(username if email and has_mail_server() else f"{username} (in the site only)")
    context = schedule_context(request, schedule) | _list_problems(request, schedule, release.review)
    context |= {
        "release": release,
        "room_changes": changes,
        "roomless": sum(not change.place for change in changes),
        "told": [(code, people[code]) for code in release.departments],
        "page": page_of(request, release.movements, MOVEMENTS_PER_PAGE),
        "overtaken": not schedule.number and release.replaces and release.replaces.number != schedule.based_on,
        "assumed_weeks": list_assumed_weeks(schedule.term),
        "included": find_pending(schedule.term),
        "withdrawals": list_withdrawals(schedule.term, schedule, release.review),
        "waiting": list_left_waiting(schedule.term, release),
        "closing": schedule.term.surveys.filter(reopened=True, term__survey_closed=True).select_related("department"),
        "stamp": publishing.stamp(schedule, schedule.term),
        "error": error,
    }
    return render(request, "scheduler/publish.html", context, status=status)
