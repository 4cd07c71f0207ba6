"""The pages that answer "what do I do next?"."""

from typing import Any, NamedTuple

from django.db.models import Count, Max, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from optimizer.wording import counted, listed
from scheduler.access import _asks_to_answer
from scheduler.domain._pending import find_pending
from scheduler.domain._proposals import withdraw_stale
from scheduler.domain._published import show_schedule
from scheduler.domain.versions import find_published, require_published
from scheduler.exports._room_changes import list_room_changes
from scheduler.models import AskStatus, Party, ProposalStatus, RequestStatus, Run, Schedule
from scheduler.operations import pulse
from scheduler.views._pending import describe_pending
from scheduler.views._review.headline import find_headline
from surveys.access import EVERYONE, SignedInRequest, allow, departments_of, get_term, is_dean
from surveys.domain._answers.roster import count_waiting
from surveys.domain._restrictions.listing import count_unapproved
from surveys.models import Department, Member, Questionnaire, Role, Survey, Term

PHASES = ("Set up", "Survey", "Solve", "Review", "Publish", "Switch")
# Each opens a whole schedule.
_MOST_HEADLINES = 2


class Step(NamedTuple):
    phase: str
    text: str
    button: str
    url: str


def next_step(term: Term) -> Step:
    """For a dean."""

    def step(phase: str, text: str, button: str, page: str, pk: int = term.pk) -> Step:
        return Step(phase, text, button, reverse(page, args=[pk]))

    if run := term.runs.filter(status__in=Run.ACTIVE).only("pk", "term").first():
        return step("Solve", f"{run} is under way.", "Watch it", "run", run.pk)
    if published := find_published(term):
        return _step_after_publishing(term, published)
    if draft := term.schedules.exclude(run=None).only("pk", "name", "number", "term").first():
        return step(
            "Review", f"Look over {draft}, edit it if you wish, and publish it.", "Review the draft", "grid", draft.pk
        )
    if not term.stated_problem:
        if not term.rooms.exists():
            return step("Set up", "Add the rooms, or import a list of them.", "Add rooms", "rooms")
        if not term.times.exists():
            return step("Set up", "Add the meeting times, or take a ready-made list.", "Add meeting times", "times")
        if not term.surveys.exists():
            return Step(
                "Set up", "Add the departments, and invite their coordinators.", "Add departments", reverse("people")
            )
        if not term.sections.exists():
            return Step(
                "Survey",
                "Coordinators add their sections, or you can import them.",
                "Invite a coordinator",
                reverse("invite"),
            )
    waiting = list(term.surveys.filter(submitted_at=None).values_list("department__code", flat=True))
    if waiting and term.survey_open:
        return step(
            "Survey",
            f"Waiting for {listed(waiting)}. You can solve with what is there at any time.",
            "Solve now",
            "runs",
        )
    return step("Solve", "The survey is in.", "Solve", "runs")


def _step_after_publishing(term: Term, published: Schedule) -> Step:
    withdraw_stale(term)
    switches, grid = reverse("switches", args=[term.pk]), reverse("grid", args=[published.pk])
    if agreed := term.proposals.filter(status=ProposalStatus.AGREED).count():
        text = f"{counted(agreed, 'switch', 'switches')} agreed, for you to approve."
        return Step("Switch", text, "Open switches", switches)
    if (pending := find_pending(term)) and not pending.only_waits:
        return Step("Switch", f"Publish what has changed since {published}.", "See the schedule", grid)
    today = timezone.localdate()
    if roomless := sum(not c.place and c.date >= today for c in list_room_changes(show_schedule(published))):
        text = f"{counted(roomless, 'meeting has', 'meetings have')} no room, on dates when the usual one is closed."
        return Step("Switch", text, "Choose places", reverse("section-list", args=[published.pk]))
    if asked := term.switch_requests.filter(status=RequestStatus.OPEN, offer=False).count():
        text = f"{counted(asked, 'request')} to switch. Fairslot searches by itself, so nothing waits for you yet."
        return Step("Switch", text, "Open switches", switches)
    return Step("Switch", f"{published} is published. Nothing waits for you.", "See the schedule", grid)


def _find_waiting_answers(surveys: QuerySet[Survey]) -> set[int]:
    """The ids of the open surveys in which an instructor's answer waits."""
    answered = surveys.filter(pk__in=Questionnaire.objects.exclude(answered_at=None).values("survey"))
    return {survey.pk for survey in answered if survey.is_open and count_waiting(survey)}


def _show_deans_home(request: SignedInRequest, terms: QuerySet[Any]) -> HttpResponse:
    """Each term has the number that is `published`."""
    newest = terms.first()
    headlined = [term for term in terms if term.published][:_MOST_HEADLINES]
    headlines = {term: find_headline(show_schedule(require_published(term))) for term in headlined}
    rows = [(term, describe_pending(request, term) if term.published else {}, headlines.get(term)) for term in terms]
    step = newest and next_step(newest)
    palette = dict(Department.objects.values_list("code", "colour"))
    context = {"terms": terms, "rows": rows, "step": step, "colours": palette}
    return render(request, "scheduler/home_dean.html", context)


@allow(EVERYONE)
def home(request: SignedInRequest) -> HttpResponse:
    terms = (
        Term.objects.defer("stated_problem").annotate(published=Max("schedules__number")).order_by("-created_at", "-pk")
    )
    if is_dean(request.user):
        return _show_deans_home(request, terms)
    mine = departments_of(request.user)
    surveys = (
        Survey.objects.filter(department__in=mine).select_related("term", "department").defer("term__stated_problem")
    )
    surveys = surveys.annotate(published=Max("term__schedules__number")).order_by(
        "-term__created_at", "department__code"
    )
    ours = Q(request__department__in=mine, partner=None) | Q(partner__in=mine)
    unanswered = Party.objects.filter(ours, accepted=None, proposal__status=ProposalStatus.OPEN)
    asked = _asks_to_answer(request.user).filter(status=AskStatus.WAITING)
    context = {
        "terms": terms,
        "surveys": surveys,
        "with_answers": _find_waiting_answers(surveys),
        "to_answer": {
            *unanswered.values_list("proposal__term", flat=True),
            *asked.values_list("request__term", flat=True),
        },
    }
    return render(request, "scheduler/home.html", context)


@allow(EVERYONE)
def term_page(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    if not is_dean(request.user):
        own = term.surveys.filter(department__in=departments_of(request.user)).first()
        return redirect("survey", term.pk, own.department_id) if own else redirect("published", term.pk)
    counts = (
        term.sections.values("department")
        .annotate(all=Count("pk"), ranked=Count("pk", filter=~Q(time_1="")))
        .order_by()
    )
    by_department = {row["department"]: row for row in counts}
    staffed = set(
        Member.objects.filter(role=Role.COORDINATOR, user__is_active=True).values_list("departments", flat=True)
    )
    rows = [
        (s, by_department.get(s.department_id), s.department_id in staffed)
        for s in term.surveys.select_related("department")
    ]
    step = next_step(term)
    lacks_dates = not term.stated_problem and not (term.starts_on and term.ends_on)
    past = set(PHASES[: PHASES.index(step.phase)]) - ({"Set up"} if lacks_dates else set())
    context = {
        "term": term,
        "step": step,
        "phases": [(phase, phase in past) for phase in PHASES],
        "lacks_dates": lacks_dates,
        "rows": rows,
        "can_remind": term.survey_open and any(is_staffed and not s.submitted_at for s, _, is_staffed in rows),
        "absent": [] if term.stated_problem else Department.objects.exclude(surveys__term=term),
        "submitted": sum(bool(survey.submitted_at) for survey, *_ in rows),
        "unapproved": count_unapproved(term),
        "worker_alive": pulse.is_alive("worker"),
    }
    return render(request, "scheduler/term.html", context | describe_pending(request, term))
