"""Start a term: empty, from another term, or from a past timetable."""

from typing import Any

from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from optimizer.term.clock import MeetingTime
from optimizer.term.problem import LIMITS
from optimizer.wording import counted
from scheduler.domain.roll_forward import start_from_past, start_from_term
from scheduler.views.forms._starting import MOST_LISTED, StartForm, list_questions, list_room_inputs, read_answers
from scheduler.views.forms.naming import NewTermForm
from surveys.access import DEANS, FORM, SignedInRequest, allow, get_term
from surveys.domain._starting.plan import Plan, plan_term
from surveys.domain._starting.summary import sum_up
from surveys.domain.history import _propose
from surveys.domain.terms import create_term
from surveys.models import PastTerm, Room, Term
from surveys.views.forms import offer, submit
from surveys.views.pages import done, form_page, posted, whole_number


@allow(DEANS, FORM)
def new_term(request: SignedInRequest) -> HttpResponse:
    form = NewTermForm(posted(request), initial=request.GET.dict())
    sources: list[tuple[Any, str]] = [("", "Nothing but the school's rooms and departments")]
    sources += [(f"term:{term.pk}", term.name) for term in Term.objects.filter(stated_problem="")]
    # What the history has of a term that is still here is only a part of it.
    imported = PastTerm.objects.filter(source=None, meetings__number=1).distinct()
    sources += [(f"past:{past.pk}", f"{past} (imported)") for past in imported]
    offer(form, "source", sources)

    def start(data: dict[str, Any]) -> str:
        kind, _, pk = data["source"].partition(":")
        if kind == "past":
            return f"{reverse('start-from-past', args=[whole_number(pk)])}?{urlencode({'name': data['name']})}"
        if kind:
            options = {option: data[option] for option in ("where_they_ran", "room_blocks")}
            term = start_from_term(request.user, get_term(whole_number(pk)), data["name"], **options)
        else:
            term = create_term(request.user, data)
        return reverse("term", args=[term.pk])

    if url := submit(form, start):
        return redirect(url)
    return form_page(request, form, "Start a term", "Start")


@allow(DEANS, FORM)
def start_from(request: SignedInRequest, past_id: int) -> HttpResponse:
    past = get_object_or_404(PastTerm, pk=past_id)
    answers = read_answers(request.POST)
    initial = {"starts_on": past.starts_on, "ends_on": past.ends_on} | request.GET.dict()
    form, plan = StartForm(posted(request), initial=initial), plan_term(past, answers)

    def start(data: dict[str, Any]) -> Term:
        dates = {field: data[field] for field in ("starts_on", "ends_on") if field in request.POST}
        times, together = _read_ticks(request.POST, plan)
        return start_from_past(request.user, past, data["name"], times, together, answers=answers, dates=dates)

    summary = sum_up(plan)
    if term := submit(form, start):
        message = f"Started {term} from {past}. What ran is its first draft."
        if summary.awaiting_rooms:
            message += f" Solve to place the {counted(summary.awaiting_rooms, 'meeting')} that had no room."
        return done(request, message, "term", term.pk)
    unclear = list(plan.rooms.unclear.items())[:MOST_LISTED]
    context = {
        "past": past,
        "form": form,
        "answers": answers,
        "summary": summary,
        "rooms": plan.rooms,
        "most_rooms": LIMITS["rooms"],
        "listed_rooms": list(Room.objects.filter(term=None).values_list("name", flat=True)),
        "room_inputs": list_room_inputs(plan),
        "outside": plan.rooms.outside.most_common(MOST_LISTED),
        "unclear": [(name, options, answers.same_rooms.get(name)) for name, options in unclear],
        "opened": sorted(plan.rooms.opened.items()),
        "questions": list_questions(plan),
    }
    return render(request, "scheduler/start_from.html", context)


def _read_ticks(ticks: QueryDict, plan: Plan) -> tuple[list[MeetingTime] | None, list[tuple[str, ...]] | None]:
    """The form of release 1.0.0 names each meeting time and each cross-listing that is to be kept."""
    if "time" not in ticks:
        return None, None
    proposal, labels, firsts = _propose(plan), set(ticks.getlist("time")), set(ticks.getlist("together"))
    times = [time for time in proposal.times if time.label in labels]
    return times, [names for names in proposal.together if names[0] in firsts]
