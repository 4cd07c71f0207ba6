"""A dean's set-up of a term: its details, rooms, meeting times and blocked times."""

from collections import Counter, defaultdict

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from optimizer.wording import counted, listed
from surveys.access import DEANS, FORM, PLANNERS, POST, SignedInRequest, allow, codes_of, get_survey, get_term, is_dean
from surveys.domain import blocks, facilities, terms
from surveys.domain._instructors.sharing import find_employers
from surveys.domain.people import enrol_department
from surveys.domain.submissions import can_edit
from surveys.domain.term_data import load_unscored, to_room
from surveys.downloads import export_workbook
from surveys.imports._school_rooms import add_school_rooms, find_differing_rooms, find_missing_rooms, take_from_list
from surveys.models import BlockedTime, Department, Room, Survey, Term, TermTime
from surveys.reading.records import Cells
from surveys.reading.term_details import details_cells
from surveys.reading.values import to_text
from surveys.views._stale import only_touched, remember_shown, require_same_names
from surveys.views.forms import BlockForm, ConfirmForm, PresetForm, RoomForm, TermForm, TimeForm, offer, submit
from surveys.views.pages import _way_back, done, form_page, posted

_CLOSED = (
    "Closed. Drafts have other rooms for those meetings now, and a published schedule once you publish the change."
)


@allow(DEANS, FORM)
def details(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    form = TermForm(posted(request), initial=details_cells(term.details))
    remember_shown(form, form.fields)
    if submit(form, lambda _: terms.update_term(request.user, term, only_touched(form))):
        return done(request, "Saved.", "setup", term.pk)
    return render(request, "surveys/details.html", {"term": term, "form": form})


@allow(DEANS, FORM)
def delete_term(request: SignedInRequest, term_id: int) -> HttpResponse:
    term, form = get_term(term_id), ConfirmForm(posted(request))
    if submit(form, lambda data: terms.delete_term(request.user, term, data["confirmation"])):
        return done(request, f"Deleted {term}.", "home")
    intro = "Its sections, preferences, runs and schedules go with it, and cannot be brought back."
    return form_page(request, form, f"Delete {term}", "Delete the term", intro=intro, term=term)


@allow(DEANS, POST)
def enrol(request: SignedInRequest, term_id: int) -> HttpResponse:
    department = get_object_or_404(Department, code=to_text(request.POST.get("department")))
    enrol_department(request.user, get_term(term_id), department)
    return done(request, f"{department} takes part in this term.", "term", term_id)


@allow(DEANS)
def workbook(request: SignedInRequest, term_id: int) -> HttpResponse:
    return export_workbook(get_term(term_id))


def _rooms_page(term: Term | None) -> tuple[str, *tuple[int, ...]]:
    return ("rooms", term.pk) if term else ("school-rooms",)


@allow(DEANS, FORM)
def rooms(request: SignedInRequest, term_id: int | None = None) -> HttpResponse:
    term, form = get_term(term_id) if term_id is not None else None, RoomForm(posted(request))
    if term and "from_list" in request.POST:
        added = add_school_rooms(request.user, term, request.POST.getlist("listed"))
        return done(request, f"Added {listed(added)}.", *_rooms_page(term))
    if term and "take_list" in request.POST:
        changed = take_from_list(request.user, term, request.POST.getlist("differing"))
        return done(request, f"Updated {listed(changed)} from the school's list.", *_rooms_page(term))
    if room := submit(form, lambda data: facilities.save_room(request.user, term, data)):
        return done(request, f"Added {room}.", *_rooms_page(term))
    rows = list(Room.objects.filter(term=term))
    used = {field: any(getattr(row, field) for row in rows) for field in ("building", "parts", "owners")}
    context: dict[str, object] = {"term": term, "form": form, "rooms": rows, "used": used, "missing": []}
    if term and not term.stated_problem:
        context |= {"missing": find_missing_rooms(term), "differing": find_differing_rooms(term)}
    return render(request, "surveys/rooms.html", context)


@allow(DEANS, FORM)
def edit_room(request: SignedInRequest, room_id: int) -> HttpResponse:
    room = get_object_or_404(Room, pk=room_id)
    if "delete" in request.POST:
        facilities.delete_room(request.user, room)
        return done(request, f"Removed {room}.", *_rooms_page(room.term))
    form = RoomForm(posted(request), initial=facilities.room_cells(to_room(room)))
    remember_shown(form, form.fields)
    if submit(form, lambda _: facilities.save_room(request.user, room.term, only_touched(form), room)):
        return done(request, f"Saved {room}.", *_rooms_page(room.term))
    intro = (
        "To close a room, block it instead: removing it also removes its blocks, and takes it out of every draft "
        "and every section's choices."
    )
    return form_page(
        request, form, f"Room {room}", "Save", term=room.term, delete=f"Remove {room}", intro=intro * bool(room.term)
    )


@allow(DEANS, FORM)
def times(request: SignedInRequest, term_id: int) -> HttpResponse:
    term, by_preset = get_term(term_id), "preset" in request.POST
    form, preset = TimeForm(None if by_preset else posted(request)), PresetForm(request.POST if by_preset else None)
    if time := submit(form, lambda data: facilities.add_time(request.user, term, data)):
        return done(request, f"Added {time}.", "times", term.pk)
    if added := submit(
        preset, lambda data: counted(facilities.add_preset(request.user, term, data["preset"]), "meeting time")
    ):
        return done(request, f"Added {added}.", "times", term.pk)
    by_format, sections = defaultdict(list), Counter(section.format for section in load_unscored(term).sections)
    for row in term.times.all():
        by_format[row.time.format].append(row)
    formats = [(format, sections[format], by_format[format]) for format in sorted({*by_format, *sections})]
    return render(request, "surveys/times.html", {"term": term, "form": form, "preset": preset, "formats": formats})


@allow(DEANS, POST)
def delete_time(request: SignedInRequest, time_id: int) -> HttpResponse:
    row = get_object_or_404(TermTime, pk=time_id)
    if lost := facilities.delete_time(request.user, row):
        messages.warning(
            request, f"{counted(lost, 'section')} had ranked it, and lost that choice. The change log lists them."
        )
    return done(request, f"Removed {row}.", "times", row.term_id)


@allow(DEANS, FORM)
def blocked(request: SignedInRequest, term_id: int) -> HttpResponse:
    return _blocked(request, get_term(term_id), None)


@allow(PLANNERS, FORM)
def department_blocked(request: SignedInRequest, term_id: int, department_id: int) -> HttpResponse:
    survey = get_survey(request.user, term_id, department_id)
    return _blocked(request, survey.term, survey)


def _blocked(request: SignedInRequest, term: Term, survey: Survey | None) -> HttpResponse:
    """The whole term's, or a department's own and its instructors'."""
    require_same_names(request, term)
    form, whole_term = BlockForm(posted(request)), survey is None
    departments = [survey.department] if survey else list(Department.objects.filter(surveys__term=term))
    rooms = list(term.rooms.all()) if whole_term else []
    subjects = {
        "room": [room.name for room in rooms],
        "building": sorted({room.building for room in rooms} - {""}),
        "department": [department.code for department in departments],
        "instructor": sorted(blocks.instructors_of(term, departments).values()),
    }
    offer(
        form, "subject", [(f"{kind}:{name}", f"{name} ({kind})") for kind, names in subjects.items() for name in names]
    )
    if survey:
        form.fold_title = "Only some weeks"
        del form.fields["dates"], form.fields["last_date"]
    if added := submit(form, lambda _: _add_blocks(request, term, form.cells(), survey)):
        return done(request, _CLOSED if added[0].dates else "Blocked.", request.path)
    every = term.blocks.select_related("room", "department", "owner")
    shown = every if whole_term else blocks.blocks_of(term, departments)
    editable = can_edit(request.user, survey) if survey else not term.stated_problem
    dean, mine = is_dean(request.user), codes_of(request.user)
    employers, codes = {} if dean else find_employers(term), {department.code for department in departments}

    def may_lift(block: BlockedTime) -> bool:
        return editable and (dean or not codes.isdisjoint(blocks._find_lifters(block, employers)))

    rows = [(block, block.reason_for(mine, dean=dean), may_lift(block)) for block in shown]
    context = {"term": term, "survey": survey, "form": form, "blocks": rows, "editable": editable}
    return render(request, "surveys/blocked.html", {**context, "way_back": _way_back(request)})


@transaction.atomic
def _add_blocks(request: SignedInRequest, term: Term, cells: Cells, survey: Survey | None) -> list[BlockedTime]:
    """A building stands for all its rooms."""
    inside = term.rooms.filter(building=cells["building"]) if cells.get("building") else []
    each: list[Cells] = [{**cells, "room": room.name} for room in inside] or [cells]
    return [blocks.add_block(request.user, term, one, survey.department if survey else None) for one in each]


@allow(PLANNERS, POST)
def delete_block(request: SignedInRequest, block_id: int) -> HttpResponse:
    block = get_object_or_404(BlockedTime, pk=block_id)
    blocks.delete_block(request.user, block)
    department = request.POST.get("department", "")
    if department.isdecimal():
        return done(request, f"Unblocked {block}.", "survey-blocked", block.term_id, department)
    return done(request, f"Unblocked {block}.", "blocked", block.term_id)
