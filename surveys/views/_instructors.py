"""The school's instructors: their spellings, likely duplicates, and namesakes."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from surveys.access import DEANS, FORM, POST, SignedInRequest, allow
from surveys.domain._instructors import changing
from surveys.domain._instructors.listing import Person, find_person, list_people
from surveys.domain._instructors.uses import PLACES, find_uses
from surveys.models import BlockedTime, Section
from surveys.views._clock import on_the_clock
from surveys.views._widgets import Ticks
from surveys.views.forms import offer, select, submit, text
from surveys.views.pages import done, page_of, whole_number

PEOPLE_PER_PAGE = 100
MOST_SUGGESTIONS = 10


class RenameForm(forms.Form):
    new_name = text("Name", "Sections, blocked times and rules follow, and the old name is remembered.", required=True)


class MergeForm(forms.Form):
    into = select("The same person as", "That name stays, and this one becomes a spelling of it. You can undo it.")


class PartForm(forms.Form):
    sections = Ticks("The second person's sections")
    blocks = Ticks("The second person's blocked times")
    new_name = text("The second person's name", "If empty, the same name with (#2) after it.")


@allow(DEANS)
def overview(request: SignedInRequest) -> HttpResponse:
    people, search = list_people(), request.GET.get("search", "")
    found = [person for person in people if person.matches(search)] if search else people
    named = {person.name: person for person in people}
    pairs = {tuple(sorted((person.name, other))): None for person in found for other in person.maybe}
    context = {
        "page": page_of(request, found, PEOPLE_PER_PAGE),
        "search": search,
        "pairs": [(named[one], named[other]) for one, other in list(pairs)[:MOST_SUGGESTIONS]],
        "more_pairs": max(0, len(pairs) - MOST_SUGGESTIONS),
    }
    return render(request, "surveys/instructors.html", context)


@allow(DEANS, POST)
def settle(request: SignedInRequest) -> HttpResponse:
    """Answers a suggestion about `one` and `other`: the name to `keep`, or none if they are two people."""
    one, other, keep = (request.POST.get(field, "") for field in ("one", "other", "keep"))
    if not keep:
        changing.keep_apart(request.user, one, other)
        return done(request, f"{one} and {other} are two people.", "instructors")
    gone = other if keep == one else one
    kept = changing.merge_people(request.user, gone, keep)
    return done(request, f"{gone} is now a spelling of {kept}.", "instructors")


@allow(DEANS, FORM)
def edit(request: SignedInRequest) -> HttpResponse:
    people = list_people()
    if not (person := find_person(people, request.GET.get("name", ""))):
        messages.warning(request, "The school has no instructor of that name. Choose one from the list.")
        return redirect("instructors")
    user, name, action = request.user, person.name, request.POST.get("action")
    if "separate" in request.POST:
        return _show(request, changing.separate_spelling(user, request.POST["separate"]), "is a person of their own")
    rename = RenameForm(request.POST if action == "rename" else None, initial={"new_name": name})
    merge = MergeForm(request.POST if action == "merge" else None)
    part = PartForm(request.POST if action == "part" else None, prefix="second")
    others = dict.fromkeys([*person.maybe, *(other.name for other in people if other is not person)])
    offer(merge, "into", [("", "Choose…"), *((other, other) for other in others)])
    _offer_uses(part, person)
    if new := submit(rename, lambda data: changing.rename_person(user, name, data["new_name"])):
        return _show(request, new, "is the name in every term")
    if kept := submit(merge, lambda data: changing.merge_people(user, name, data["into"])):
        return _show(request, kept, f"now stands for {name} too")
    if second := submit(part, lambda data: _part(request, name, **data)):
        return _show(request, second, f"is now someone other than {name}")
    context = {"person": person, "rename": rename, "merge": merge, "part": part}
    return render(request, "surveys/instructor.html", context)


def _part(request: SignedInRequest, name: str, new_name: str, **ticked: list[str]) -> str:
    sections, blocks = (set(map(whole_number, ticked.get(field, ()))) for field in ("sections", "blocks"))
    return changing.part_namesakes(request.user, name, sections, blocks, new_name)


def _offer_uses(form: PartForm, person: Person) -> None:
    uses = list(find_uses(person.name))
    sections = Section.objects.filter(pk__in=[use.pk for use in uses if PLACES[use.place][0] is Section])
    blocks = BlockedTime.objects.filter(pk__in=[use.pk for use in uses if use.place == "block"])
    form.fields["sections"].widget.choices = [
        (str(row.pk), f"{row.term}: {row}") for row in sections.select_related("term").order_by("-term", "course")
    ]
    form.fields["blocks"].widget.choices = [
        (str(row.pk), f"{row.term}: {on_the_clock(row.time.brief)} {row.reason}")
        for row in blocks.select_related("term")
    ]
    if not person.blocks:
        del form.fields["blocks"]


def _show(request: SignedInRequest, name: str, news: str) -> HttpResponse:
    return done(request, f"{name} {news}.", f"{reverse('instructor')}?{urlencode({'name': name})}")
