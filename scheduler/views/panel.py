"""The panel beside the grid: what has been picked up, where it could go, and with what effect."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import render
from django.urls import reverse

from optimizer.schedule._blame import find_blamed
from optimizer.schedule._moves.together import find_linked
from optimizer.schedule._remedies.topics import About, Topic
from optimizer.schedule.explanations import explain_miss
from optimizer.schedule.review import Review
from optimizer.schedule.rules import BrokenRule
from optimizer.schedule.timetable import Allocation, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Part
from optimizer.term.school import Section
from scheduler.access import get_schedule
from scheduler.domain._published import InForce, open_in_force
from scheduler.domain.actions import Action
from scheduler.exports._room_changes import list_room_changes
from scheduler.exports.flat import Line
from scheduler.views._remedies.fixes import Fixes
from scheduler.views._review.finding import find_sections, find_view
from scheduler.views._review.targets import Target, list_targets, tone_of
from scheduler.views.grid import schedule_context
from surveys.access import EVERYONE, SignedInRequest, allow, is_dean

BEST_SHOWN = 5
_MOST_FOUND = 20
_WANTED = {"better": "more wanted", "same": "as wanted", "worse": "less wanted"}


@allow(EVERYONE)
def panel(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    schedule = get_schedule(request.user, schedule_id)
    context = schedule_context(request, schedule)
    review: Review = context["review"]
    draft, problem = not schedule.number, review.problem
    context |= {"draft": draft, "rooms": sorted(problem.room_named)}
    if "give" in request.GET:
        return render(request, "scheduler/_give.html", context | {"parts": list(Part), "times": sorted(problem.times)})
    if "find" in request.GET:
        found = find_sections(review, request.GET["find"])
        context |= {"found": found[:_MOST_FOUND], "found_count": len(found)}
        return render(request, "scheduler/_found.html", context)
    picked, shown = Action.parse(request.GET.dict() | {"action": "move"}), _read_grid_query(request)
    if bundle := problem.bundle_of.get(picked.section):
        ours = bundle.department in context["mine"]
        context |= {"bundle": bundle, "slot": review.seating.get(bundle), "ours": ours, "department": bundle.department}
        context |= _about_links(review, bundle) | _about_changing(context, bundle.sections)
        if context["slot"]:
            context["home"] = find_view(problem, context["slot"], bundle.departments, shown)
        if ours:
            back = f"{reverse('grid', args=[schedule.pk])}?{shown.urlencode()}#{urlencode({'section': bundle.name})}"
            fixes = Fixes(request, schedule.term, schedule, review, back, picked_up=bundle.name)
            context |= _about_section(review, bundle, fixes, is_dean(request.user))
        if ours and context["editable"] and not context["pinned"]:
            in_force = None if draft else open_in_force(schedule.term)
            context |= _offer_moves(review, bundle, in_force, context["mine"])
    elif untimed := [section for section in problem.untimed if section.name == picked.section]:
        context |= {"section": untimed[0]} | _about_changing(context, untimed)
        return render(request, "scheduler/_panel_untimed.html", context)
    elif picked.held in review.spares:
        held, ours = picked.held, picked.held.department in context["mine"]
        context |= {"held": held, "slot": held.slot, "ours": ours, "department": held.department}
        context |= {"home": find_view(problem, held.slot, {held.department}, shown)}
        context |= _about_spare(review, held, draft) if ours else {}
        if is_dean(request.user):
            fixes = Fixes(request, schedule.term, schedule, review, reverse("grid", args=[schedule.pk]))
            context["faults"] = [(fault, fixes.for_fault(fault)) for fault in review.broken if held.slot in fault.slots]
    else:
        raise Http404
    return render(request, "scheduler/_panel.html", context)


def _read_grid_query(request: SignedInRequest) -> QueryDict:
    """The day and the filters of the grid that the panel is beside."""
    address = request.headers.get("HX-Current-URL", "").partition("#")[0]
    return QueryDict(address.partition("?")[2])


def _about_changing(context: dict[str, Any], sections: Iterable[Section]) -> dict[str, Any]:
    """The user's own sections can be cancelled, or get another instructor, in the version in force."""
    names = [section.name for section in sections if section.department in context["mine"]]
    return {"changeable": context["term"].sections.filter(name__in=names) if context["in_force"] else []}


def _about_links(review: Review, bundle: Bundle) -> dict[str, Any]:
    problem, names = review.problem, {section.name for section in bundle.sections}
    lectures = {section.goes_with for section in bundle.sections}
    taken_with = [s for s in problem.sections if s.name in lectures or s.goes_with in names]
    linked = [*find_linked(problem, review.seating, bundle), *(problem.bundle_of[s.name] for s in taken_with)]
    return {
        "taken_with": taken_with,
        "linked": [other.name for other in linked],
        "room_changes": [change for change in list_room_changes(review) if change.section.name == bundle.name],
    }


def _about_section(review: Review, bundle: Bundle, fixes: Fixes, dean: bool) -> dict[str, Any]:
    section, now = bundle.sections[0], review.seating.get(bundle)
    faults = _find_faults(review, bundle) if dean else []
    unplaced = None if now else review.unplaced[section.name]
    forms = (Topic(About.SECTION, member.name, member.label) for member in bundle.sections)
    return {
        "line": Line(section, now),
        "asked": ", then ".join(choice.brief for choice in section.times),
        "rules": [tie.sentence for tie in review.problem.ties.of(bundle) if tie.relation],
        "pinned": bundle in review.openings.pinned,
        "reasons": explain_miss(review.openings, section),
        "unplaced": unplaced,
        "fix": fixes.for_unplaced(unplaced) if unplaced else fixes.for_topics([] if faults else forms),
        "faults": [(fault, fixes.for_fault(fault, bundle.name)) for fault in faults],
    }


def _find_faults(review: Review, bundle: Bundle) -> list[BrokenRule]:
    """A closed room breaks a rule for the slot and for the section in it, and is said once."""
    blamed = (fault for fault, bundles in find_blamed(review).items() if bundle in bundles)
    return list({fault.message: fault for fault in blamed}.values())


def _offer_moves(shown: Review, picked: Bundle, in_force: InForce | None, mine: list[str]) -> dict[str, Any]:
    """Only what an edit would accept. In the version in force, that also depends on what is still to be published."""
    review = in_force.review if in_force else shown
    bundle = review.problem.bundle_of[picked.name]
    now = review.seating.get(bundle)

    def why_not(other: Bundle) -> str:
        return in_force.why_not_alone(other, mine) if in_force else ""

    if reason := why_not(bundle):
        return {"held_back": reason}
    about = _offer(list_targets(review, bundle, picked.sections[0], draft=not in_force))
    about["may_follow"] = not in_force and bool(find_linked(review.problem, review.seating, bundle))
    about["times"] = review.problem.times_of(bundle.format)
    if now:
        alike = (b for b in review.seating if b.department == bundle.department and b.format == bundle.format)
        alike = (b for b in alike if b.takes_no_room == bundle.takes_no_room)
        partners = sorted((b for b in alike if b is not bundle and not why_not(b)), key=lambda other: other.label)
        about["partners"] = [(other, review.seating[other]) for other in partners]
    elif not in_force:
        ways = review.openings.ways_to_fit(bundle)
        about["ways"] = [[(other, review.seating.get(other), slot) for other, slot in way.items()] for way in ways]
    return about


def _about_spare(review: Review, held: Allocation, draft: bool) -> dict[str, Any]:
    problem, now = review.problem, held.slot

    def score(slot: Slot) -> float:
        return problem.score(held.department, slot.room, slot.time, slot.part)

    if not draft:
        return {"score": score(now)}
    free = review.vacancies.for_department(held.department, problem.times_of(now.time.format), now.part, leaving=now)
    ranked = sorted(
        free,
        key=lambda slot: (problem.room_class[slot.room] == problem.room_class[now.room], score(slot)),
        reverse=True,
    )
    targets = []
    for slot in ranked:
        tone = tone_of((score(slot),), (score(now),))
        worth = _WANTED[tone] if problem.sections else f"score {score(slot):.2f}"
        targets.append(Target(slot.room, slot.time.label, f"{worth}, {problem.room_class[slot.room]}", tone))
    return {"score": score(now), "times": problem.times_of(now.time.format)} | _offer(targets)


def _offer(targets: list[Target]) -> dict[str, Any]:
    return {"targets": targets, "best": targets[:BEST_SHOWN], "movable": True}
