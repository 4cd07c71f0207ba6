"""Life after publishing: requests, proposals, answers and later rounds."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import reswap, retarget

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Slot
from optimizer.wording import name_key
from scheduler.access import visible_proposals, visible_requests
from scheduler.domain import runs, switch_requests, switches
from scheduler.domain._proposals import withdraw_stale
from scheduler.domain._published import open_in_force
from scheduler.domain._queue.searches import catch_up
from scheduler.domain.versions import find_published, require_published
from scheduler.models import Proposal, ProposalStatus, Run, SwitchSearch
from scheduler.views._switching.standing import describe_switches
from scheduler.views.drawing.timeline import held_query
from scheduler.views.forms.switches import SwitchForm
from surveys.access import (
    DEANS,
    FORM,
    PLANNERS,
    POST,
    SignedInRequest,
    allow,
    get_survey,
    get_term,
)
from surveys.domain._ties.shared_groups import find_shared_groups
from surveys.domain.term_data import load_unscored
from surveys.models import Section
from surveys.reading.values import parse_list
from surveys.views._clock import on_the_clock
from surveys.views._stale import require_same_names
from surveys.views.choices import describe_choices
from surveys.views.forms import SectionForm, submit, unpack_format
from surveys.views.pages import done, posted

MOST_CLOSED_SHOWN = 15


@allow(PLANNERS)
def overview(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    if not find_published(term):
        return render(request, "scheduler/unpublished.html", {"term": term})
    if request.headers.get("HX-Request") and SwitchSearch.objects.filter(term=term, status__in=Run.ACTIVE).exists():
        # The page stays as it is, with whatever is open or in focus, until there is something new to show.
        return HttpResponse()
    withdraw_stale(term)
    catch_up(term)
    context = describe_switches(request, term, MOST_CLOSED_SHOWN)
    if request.headers.get("HX-Request"):
        response = render(request, "scheduler/switching/_standing.html", context)
        return reswap(retarget(response, "#switches"), "outerHTML")
    return render(request, "scheduler/switches.html", context)


@allow(PLANNERS, FORM)
def new_request(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    require_same_names(request, survey.term)
    in_force = open_in_force(survey.term)
    review, problem = in_force.review, in_force.current.problem
    things: dict[str, tuple[Section | Slot, str]] = {}
    for row in survey.term.sections.filter(department=survey.department).exclude(meetings=0):
        bundle = review.problem.bundle_of.get(row.name)
        slot = review.seating.get(bundle) if bundle else None
        things[f"section={row.name}"] = row, f"{row}, {row.seats} seats: {slot or 'no place yet'}"
    things |= {
        held_query(s): (s.slot, f"Spare: {s.slot}") for s in review.spares if s.department == survey.department.code
    }
    form = SwitchForm(
        problem,
        [(key, on_the_clock(label)) for key, (_, label) in things.items()],
        posted(request),
        initial=request.GET.dict(),
    )

    def ask(data: dict[str, Any]) -> object:
        if data["giving"] not in things:
            raise InvalidInputError("Choose one of your sections or spares.")
        giving = things[data["giving"]][0]
        return switch_requests.request_switch(
            request.user, survey, giving, form.wishes(), offer=data["offer"], seats=data["seats"]
        )

    if submit(form, ask):
        what = "offer" if form.cleaned_data["offer"] else "request"
        return done(request, f"Your {what} is in. You will be told when a switch is found.", "switches", term_id)
    return render(
        request,
        "scheduler/request.html",
        {"term": survey.term, "survey": survey, "form": form, "problem": problem},
    )


@allow(PLANNERS, FORM)
def late_section(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    require_published(survey.term)
    problem = load_unscored(survey.term)
    form = SectionForm(problem, posted(request))
    if asked := submit(
        form, lambda data: switch_requests.request_new_section(request.user, survey, unpack_format(data))
    ):
        for group in find_shared_groups(survey):
            if not group.agreed and name_key(group.name) in map(name_key, parse_list(form.cleaned_data["no_overlap"])):
                messages.warning(
                    request, f"{group.message} If you do not mean that, withdraw this and use another name."
                )
        return done(request, f"Added {asked}, and asked for a slot for it.", "switches", term_id)
    context = {"term": survey.term, "survey": survey, "form": form, "choices": describe_choices(problem)}
    return render(
        request,
        "surveys/section.html",
        context | {"title": "Ask for a slot for a new section", "button": "Ask for a slot"},
    )


@allow(PLANNERS, POST)
def withdraw(request: SignedInRequest, request_id: int) -> HttpResponse:
    asked = get_object_or_404(visible_requests(request.user), pk=request_id)
    switch_requests.withdraw_request(request.user, asked)
    return done(request, "Withdrawn.", "switches", asked.term_id)


def _report(request: SignedInRequest, proposal: Proposal) -> HttpResponse:
    level = messages.WARNING if proposal.status == ProposalStatus.WITHDRAWN else messages.SUCCESS
    messages.add_message(request, level, f"{proposal}: {proposal.get_status_display().lower()}. {proposal.reason}")
    return redirect("switches", proposal.term_id)


@allow(PLANNERS, POST)
def answer(request: SignedInRequest, proposal_id: int, accept: bool) -> HttpResponse:
    proposal = get_object_or_404(visible_proposals(request.user), pk=proposal_id)
    return _report(
        request, switches.answer_proposal(request.user, proposal, request.POST.get("department", ""), accept)
    )


@allow(DEANS, POST)
def decide(request: SignedInRequest, proposal_id: int, approve: bool) -> HttpResponse:
    proposal = get_object_or_404(Proposal, pk=proposal_id)
    return _report(
        request, (switches.approve_proposal if approve else switches.reject_proposal)(request.user, proposal)
    )


@allow(DEANS, POST)
def find(request: SignedInRequest, term_id: int) -> HttpResponse:
    return redirect("run", switches.launch_matching(request.user, get_term(term_id)).pk)


@allow(DEANS, POST)
def later_round(request: SignedInRequest, term_id: int) -> HttpResponse:
    return redirect("run", runs.launch_round(request.user, get_term(term_id)).pk)


@allow(DEANS, POST)
def approval(request: SignedInRequest, term_id: int) -> HttpResponse:
    automatic = request.POST.get("automatic") == "1"
    switches.set_auto_approval(request.user, get_term(term_id), automatic)
    return done(
        request,
        "Agreed switches now take effect at once." if automatic else "Switches now wait for a dean.",
        "switches",
        term_id,
    )
