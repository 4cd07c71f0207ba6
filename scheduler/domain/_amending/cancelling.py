"""Cancel a section after publishing. Its slot becomes free, for whoever is waiting."""

from collections.abc import Collection, Container, Sequence

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.errors import InvalidInputError
from optimizer.schedule._strictest.reducing import remove_sections
from optimizer.schedule.edits import Draft
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot, Timetable
from optimizer.term.bundles import Bundle
from optimizer.term.school import NO_ROOM
from optimizer.wording import listed
from scheduler.domain._amending.publishing import (
    find_published_sections,
    lock_section,
    publish_amended,
    survey_of,
    tell_of_change,
)
from scheduler.domain._proposals import close_proposal, pending_proposals, withdraw_stale
from scheduler.domain._published import InForce
from scheduler.domain.snapshots import carry_over
from scheduler.models import ProposalStatus, Schedule
from surveys.access import codes_of
from surveys.domain.sections import delete_section
from surveys.domain.term_data import TermData
from surveys.errors import StaleError
from surveys.models import Section, Term


def find_labs(section: Section) -> list[Section]:
    """The sections that go with it, and those that go with them in turn."""
    linked = list(Section.objects.filter(term=section.term_id).exclude(goes_with="").select_related("department"))
    labs, names = [], {section.name}
    while found := [row for row in linked if row.goes_with in names and row.name not in names]:
        labs += found
        names.update(row.name for row in found)
    return labs


def list_cancelled(actor: User, section: Section, labs: Container[int]) -> list[Section]:
    """The section, and those of its labs that are among these ids and are the actor's to cancel."""
    mine = codes_of(actor)
    return [section, *(lab for lab in find_labs(section) if lab.pk in labs and lab.department.code in mine)]


@transaction.atomic
def cancel_section(actor: User, section: Section, version: int, labs: Container[int] = ()) -> Schedule | None:
    """`labs` has the ids of those that go with it and are cancelled too. The rest stay, linked to nothing.

    Returns the new version, or None if the section was never published.
    """
    term, in_force, row = lock_section(actor, section)
    if row.version != version:
        raise StaleError(f"Someone changed {row} in the meantime, so it was not cancelled.")
    linked, rows = find_labs(row), list_cancelled(actor, row, labs)
    published = find_published_sections(in_force, rows)
    what = f"Cancelled {listed(map(str, rows))}"
    partners = _find_partners(in_force.review, rows)
    _withdraw_shared_proposals(actor, term, in_force, rows, f"{row} was cancelled.")
    for cancelled in rows:
        # Removing one may have changed what the next one names.
        cancelled.refresh_from_db()
        delete_section(actor, survey_of(term, cancelled), cancelled, late=True)
    if not published:
        withdraw_stale(term)
        return None
    amended = publish_amended(actor, term, in_force, *_take_out(in_force, published), what)
    others = (partners | {lab.department.code for lab in linked}) - {row.department.code}
    text = "Sections that were cross-listed with it, or that went with it, keep their places."
    tell_of_change(actor, term, others, f"{row.department} cancelled {row}", text if others else f"{what}.")
    return amended


def _find_partners(review: Review, rows: Sequence[Section]) -> set[str]:
    bundles = (review.problem.bundle_of.get(row.name) for row in rows)
    return {code for bundle in bundles if bundle for code in bundle.departments}


def _withdraw_shared_proposals(
    actor: User, term: Term, in_force: InForce, rows: Sequence[Section], reason: str
) -> None:
    """One that moves a partner would otherwise wait for the answer of a department that has left."""
    bundle_of = in_force.review.problem.bundle_of
    bundles = {bundle_of[row.name] for row in rows if row.name in bundle_of}
    for proposal in pending_proposals(term):
        if any(bundle_of.get(party.request.request.section or "") in bundles for party in proposal.parties.all()):
            close_proposal(actor, proposal, ProposalStatus.WITHDRAWN, reason)


def _take_out(in_force: InForce, names: Collection[str]) -> tuple[TermData, Timetable]:
    before, review = in_force.version.data, in_force.version.review
    section_ids = {name: pk for name, pk in before.section_ids.items() if name not in names}
    after = TermData(remove_sections(before.problem, names), before.room_ids, section_ids)
    draft = Draft(review.problem, review.timetable)
    for bundle, slot in review.seating.items():
        staying = [section for section in bundle.sections if section.name not in names]
        if slot.room != NO_ROOM and len(staying) < len(bundle.sections):
            holder = draft.release(bundle.departments, slot)
            if staying and holder:
                _leave_to(draft, Bundle.of(staying, review.problem._weeks_in_first_half), slot, holder)
    return after, carry_over(draft.timetable(), before, after)


def _leave_to(draft: Draft, partners: Bundle, slot: Slot, holder: str) -> None:
    """They keep the slot, for the weeks that they need."""
    problem = draft.problem
    if holder not in partners.departments:
        holder = problem.holder(partners, slot.room)
        if not problem.may_hold(holder, slot.room):
            owners = listed(problem.room_named[slot.room].owners)
            raise InvalidInputError(
                f"Only {owners} may use {slot.room}, so {partners.label} could not stay there. "
                f"Ask to switch to another room first, or ask a dean to let {holder} use it."
            )
    draft.grant(holder, Slot(slot.room, slot.time, partners.part))
