"""What is left to Switches: sections that have asked for a place, or for one that holds their new seats."""

from collections.abc import Collection
from typing import NamedTuple

from msgspec import structs

from optimizer.schedule._blame import find_blamed
from optimizer.schedule._strictest.reducing import remove_sections, replace_sections
from optimizer.schedule.review import Review
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem
from scheduler.models import RequestStatus, to_json
from surveys.models import Term


class Need(NamedTuple):
    """`old_seats` is set if the section's present seats came with its request."""

    section: str
    has_no_place: bool
    old_seats: int | None


def find_needs(term: Term) -> tuple[Need, ...]:
    requests = term.switch_requests.filter(status=RequestStatus.OPEN, offer=False).exclude(section=None)
    rows = requests.values_list("section__name", "slot_json", "old_seats", "new_seats", "section__seats")
    needs = (Need(name, slot == to_json(None), old if new == seats else None) for name, slot, old, new, seats in rows)
    return tuple(need for need in needs if need.has_no_place or need.old_seats is not None)


def find_waiting(needs: Collection[Need], published: Review, current: Review) -> set[Bundle]:
    """One that would have to move even with its old seats, as out of a closed room, cannot wait."""
    waiting = set()
    at_fault = _find_otherwise_at_fault(needs, published, current)
    for need in needs:
        bundle = current.problem.bundle_of.get(need.section)
        is_as_it_asked = (bundle not in current.seating) == need.has_no_place
        if bundle and is_as_it_asked and bundle.name not in at_fault:
            waiting.add(bundle)
    return waiting


def take_back_needs(needs: Collection[Need], published: Problem, current: Problem) -> Problem:
    """The term without the sections and the seats that came with these requests."""
    known = {section.name for section in published.every_section}
    added = {need.section for need in needs} - known
    return remove_sections(_take_back_seats(needs, published, current), added)


def _take_back_seats(needs: Collection[Need], published: Problem, current: Problem) -> Problem:
    changed = {}
    for need in needs:
        then, now = published.section_named.get(need.section), current.section_named.get(need.section)
        if then and now and need.old_seats is not None and then.seats != now.seats:
            changed[now.name] = structs.replace(now, seats=need.old_seats)
    return replace_sections(current, changed, ()) if changed else current


def _find_otherwise_at_fault(needs: Collection[Need], published: Review, current: Review) -> set[str]:
    if all(need.has_no_place for need in needs) or not current.broken:
        return set()
    without = Review(_take_back_seats(needs, published.problem, current.problem), current.timetable, current.settings)
    known = {fault.message for fault in published.broken}
    new = (bundles for fault, bundles in find_blamed(without).items() if fault.message not in known)
    return {bundle.name for bundles in new for bundle in bundles}
