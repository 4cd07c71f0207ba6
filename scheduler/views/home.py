"""The pages that answer "what do I do next?", and starting a term."""

from typing import Any, NamedTuple

from django.db import DatabaseError
from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from optimizer.wording import counted, listed
from scheduler.domain.publishing import find_published
from scheduler.domain.roll_forward import start_from_past, start_from_term
from scheduler.models import Party, ProposalStatus, RequestStatus, Run
from scheduler.operations import pulse
from scheduler.views.forms.runs import NameForm, NewTermForm
from surveys.access import DEANS, EVERYONE, FORM, POST, SignedInRequest, allow, departments_of, get_term, is_dean
from surveys.domain.history import forget_past_term, propose_term
from surveys.domain.terms import create_term
from surveys.models import Department, Member, PastTerm, Role, Survey, Term
from surveys.views.forms import offer, submit
from surveys.views.pages import done, form_page, posted, whole_number

PHASES = ("Set up", "Survey", "Allocate", "Review", "Publish", "Switch")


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
        return step("Allocate", f"{run} is under way.", "Watch it", "run", run.pk)
    if published := find_published(term):
        if agreed := term.proposals.filter(status=ProposalStatus.AGREED).count():
            return step(
                "Switch",
                f"{counted(agreed, 'switch', 'switches')} agreed, for you to approve.",
                "Open switches",
                "switches",
            )
        if asked := term.switch_requests.filter(status=RequestStatus.OPEN, offer=False).count():
            return step("Switch", f"{counted(asked, 'request')} to switch.", "Open switches", "switches")
        return step(
            "Switch", f"{published} is published. Nothing waits for you.", "See the schedule", "grid", published.pk
        )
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
    return step("Allocate", "The survey is in.", "Solve", "runs")


@allow(EVERYONE)
def home(request: SignedInRequest) -> HttpResponse:
    terms = (
        Term.objects.defer("stated_problem").annotate(published=Max("schedules__number")).order_by("-created_at", "-pk")
    )
    if is_dean(request.user):
        newest = terms.first()
        return render(
            request,
            "scheduler/home_dean.html",
            {"terms": terms, "newest": newest, "step": newest and next_step(newest)},
        )
    mine = departments_of(request.user)
    surveys = (
        Survey.objects.filter(department__in=mine).select_related("term", "department").defer("term__stated_problem")
    )
    surveys = surveys.annotate(published=Max("term__schedules__number")).order_by(
        "-term__created_at", "department__code"
    )
    unanswered = Party.objects.filter(request__department__in=mine, accepted=None, proposal__status=ProposalStatus.OPEN)
    context = {
        "terms": terms,
        "surveys": surveys,
        "to_answer": set(unanswered.values_list("proposal__term", flat=True)),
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
    context = {
        "term": term,
        "step": step,
        "phases": [(phase, index < PHASES.index(step.phase)) for index, phase in enumerate(PHASES)],
        "rows": rows,
        "absent": [] if term.stated_problem else Department.objects.exclude(surveys__term=term),
        "submitted": sum(bool(survey.submitted_at) for survey, *_ in rows),
        "worker_alive": pulse.is_alive("worker"),
    }
    return render(request, "scheduler/term.html", context)


@allow(DEANS, FORM)
def new_term(request: SignedInRequest) -> HttpResponse:
    form = NewTermForm(posted(request), initial=request.GET.dict())
    sources: list[tuple[Any, str]] = [("", "Nothing but the school's rooms and departments")]
    sources += [(f"term:{term.pk}", term.name) for term in Term.objects.filter(stated_problem="")]
    sources += [
        (f"past:{past.pk}", f"{past} (imported)") for past in PastTerm.objects.filter(meetings__number=1).distinct()
    ]
    offer(form, "source", sources)

    def start(data: dict[str, Any]) -> str:
        kind, _, pk = data["source"].partition(":")
        if kind == "past":
            return f"{reverse('start-from-past', args=[whole_number(pk)])}?{urlencode({'name': data['name']})}"
        term = (
            start_from_term(request.user, get_term(whole_number(pk)), data["name"])
            if kind
            else create_term(request.user, data)
        )
        return reverse("term", args=[term.pk])

    if url := submit(form, start):
        return redirect(url)
    return form_page(request, form, "Start a term", "Start")


@allow(DEANS)
def history(request: SignedInRequest) -> HttpResponse:
    first = Q(meetings__number=1)
    past = PastTerm.objects.annotate(
        sections=Count("meetings", filter=first), timed=Count("meetings", filter=first & ~Q(meetings__days=""))
    )
    slots = dict(PastTerm.objects.annotate(count=Count("allocations")).values_list("pk", "count"))
    return render(request, "scheduler/history.html", {"past_terms": past.order_by("pk"), "slots": slots})


@allow(DEANS, FORM)
def start_from(request: SignedInRequest, past_id: int) -> HttpResponse:
    past = get_object_or_404(PastTerm, pk=past_id)
    proposal, form = propose_term(past), NameForm(posted(request), initial=request.GET.dict())
    ticked = {name: set(request.POST.getlist(name)) for name in ("time", "together")}
    times = {time: not form.is_bound or time.label in ticked["time"] for time in proposal.times}
    together = {names: not form.is_bound or names[0] in ticked["together"] for names in proposal.together}
    chosen = [time for time in times if times[time]], [names for names in together if together[names]]
    if term := submit(form, lambda data: start_from_past(request.user, past, data["name"], *chosen)):
        return done(request, f"Started {term} from {past}.", "term", term.pk)
    labels = {section.name: section.label for section in proposal.sections}
    context = {
        "past": past,
        "form": form,
        "proposal": proposal,
        "times": [(time, proposal.times[time], on) for time, on in times.items()],
        "together": [
            (names[0], listed(map(labels.__getitem__, names), 6), proposal.ran[names[0]], on)
            for names, on in together.items()
        ],
    }
    return render(request, "scheduler/start_from.html", context)


@allow(DEANS, POST)
def forget(request: SignedInRequest, past_id: int) -> HttpResponse:
    past = get_object_or_404(PastTerm, pk=past_id)
    forget_past_term(request.user, past)
    return done(request, f"Removed {past} from the history.", "history")


@allow(None)
def health(request: HttpRequest) -> HttpResponse:
    try:
        Term.objects.exists()
    except DatabaseError:
        return HttpResponse("The database does not answer.\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")
