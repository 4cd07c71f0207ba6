"""The panel beside the grid: what has been picked up, where it could go, and with what effect."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from optimizer.schedule._moves.together import find_linked
from optimizer.schedule.explanations import explain_miss
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Allocation, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.clock import Part
from scheduler.access import get_schedule
from scheduler.domain._published import InForce, open_in_force
from scheduler.domain.actions import Action
from scheduler.exports._room_changes import list_room_changes
from scheduler.exports.flat import Line
from scheduler.views._review.targets import Target, list_targets, tone_of
from scheduler.views.grid import schedule_context
from surveys.access import EVERYONE, SignedInRequest, allow, is_dean

BEST_SHOWN = 5


@allow(EVERYONE)
def panel(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    schedule = get_schedule(request.user, schedule_id)
    context = schedule_context(request, schedule)
    review: Review = context["review"]
    draft, problem = not schedule.number, review.problem
    context |= {"draft": draft, "rooms": sorted(problem.room_named)}
    if "give" in request.GET:
        return render(request, "scheduler/_give.html", context | {"parts": list(Part), "times": sorted(problem.times)})
    picked = Action.parse(request.GET.dict() | {"action": "move"})
    if bundle := problem.bundle_of.get(picked.section):
        ours = bundle.department in context["mine"]
        context |= {"bundle": bundle, "slot": review.seating.get(bundle), "ours": ours, "department": bundle.department}
        context |= _about_links(review, bundle)
        if ours:
            context |= _about_section(review, bundle, is_dean(request.user))
        if ours and context["editable"] and not context["pinned"]:
            in_force = None if draft else open_in_force(schedule.term)
            context |= _offer_moves(review, bundle, in_force, context["mine"])
    elif picked.held in review.spares:
        held, ours = picked.held, picked.held.department in context["mine"]
        context |= {"held": held, "slot": held.slot, "ours": ours, "department": held.department}
        context |= _about_spare(review, held, draft) if ours else {}
    else:
        raise Http404
    return render(request, "scheduler/_panel.html", context)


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


def _about_section(review: Review, bundle: Bundle, dean: bool) -> dict[str, Any]:
    section, now = bundle.sections[0], review.seating.get(bundle)
    return {
        "line": Line(section, now),
        "asked": [choice.brief for choice in section.times],
        "rules": [tie.sentence for tie in review.problem.ties.of(bundle) if tie.relation],
        "pinned": bundle in review.openings.pinned,
        "reasons": explain_miss(review.openings, section),
        "unplaced": None if now else review.unplaced[section.name],
        "faults": [fault for fault in review.broken if bundle.name in fault.sections] if dean else [],
    }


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
    targets = [
        Target(
            s.room,
            s.time.label,
            f"score {score(s):.2f}, {problem.room_class[s.room]}",
            tone_of((score(s),), (score(now),)),
        )
        for s in ranked
    ]
    return {"score": score(now), "times": problem.times_of(now.time.format)} | _offer(targets)


def _offer(targets: list[Target]) -> dict[str, Any]:
    return {"targets": targets, "best": targets[:BEST_SHOWN], "movable": True}
