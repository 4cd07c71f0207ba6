"""A term's buildings, and the travel between them."""

from collections import defaultdict

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from optimizer.wording import counted
from surveys.access import DEANS, FORM, POST, SignedInRequest, allow, get_term
from surveys.domain import _buildings
from surveys.models import Travel
from surveys.views._stale import require_same_names
from surveys.views._widgets import Ticks
from surveys.views.forms import offer, select, submit, text
from surveys.views.pages import done, page_of, posted

TRIPS_PER_PAGE = 100


class BuildingForm(forms.Form):
    building = text("Building", "A new name, or one that is in use.", required=True)
    rooms = Ticks("Its rooms")


class TravelForm(forms.Form):
    origin = select("Between")
    destination = select("And", "An entry for a room beats one for its building.")
    minutes = text("Minutes", required=True, kind="number", min=0)


@allow(DEANS, FORM)
def overview(request: SignedInRequest, term_id: int) -> HttpResponse:
    term, of_travel = get_term(term_id), "minutes" in request.POST
    require_same_names(request, term)
    form, travel = BuildingForm(None if of_travel else posted(request)), TravelForm(request.POST if of_travel else None)
    rooms, buildings = list(term.rooms.all()), defaultdict(list)
    for room in sorted(rooms, key=lambda room: (not room.building, room.building)):
        buildings[room.building].append(room.name)
    form.fields["rooms"].widget.choices = [(room.name, f"{room} {room.building}") for room in rooms]
    places = [(name, name) for name in (*filter(None, buildings), *(room.name for room in rooms))]
    travel.initial["destination"] = places[1][0] if len(places) > 1 else ""
    offer(travel, "origin", list(places))
    offer(travel, "destination", list(places))
    if name := submit(
        form, lambda data: _buildings.put_in_building(request.user, term, data["building"], data["rooms"])
    ):
        return done(request, f"Saved {name}.", "buildings", term.pk)
    if trip := submit(travel, lambda data: _buildings.set_travel(request.user, term, data)):
        return done(request, f"It takes {counted(trip.minutes, 'minute')} {trip}.", "buildings", term.pk)
    context = {"term": term, "form": form, "travel": travel, "buildings": dict(buildings)}
    return render(
        request, "surveys/buildings.html", context | {"page": page_of(request, term.travel.all(), TRIPS_PER_PAGE)}
    )


@allow(DEANS, POST)
def delete_travel(request: SignedInRequest, travel_id: int) -> HttpResponse:
    row = get_object_or_404(Travel, pk=travel_id)
    _buildings.delete_travel(request.user, row)
    return done(request, f"Removed the travel {row}.", "buildings", row.term_id)
