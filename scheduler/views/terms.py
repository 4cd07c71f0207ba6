"""Start a term: empty, from another term, or from a past timetable."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from optimizer.wording import listed
from scheduler.domain.roll_forward import start_from_past, start_from_term
from scheduler.views.forms.naming import NameForm, NewTermForm
from surveys.access import DEANS, FORM, SignedInRequest, allow, get_term
from surveys.domain.history import propose_term
from surveys.domain.terms import create_term
from surveys.models import PastTerm, Term
from surveys.views.forms import offer, submit
from surveys.views.pages import done, form_page, posted, whole_number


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
