"""Carry out an offer: all of it, or nothing."""

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.errors import InvalidInputError
from optimizer.schedule._remedies.concessions import TakeOff, Unpin
from optimizer.schedule._remedies.finding import Remedy
from scheduler.domain import drafts
from scheduler.domain._remedies.offering import Offer, Offers
from scheduler.domain.actions import Action
from scheduler.domain.runs import launch_repair
from scheduler.domain.versions import number_in_force
from scheduler.models import Run, Schedule
from surveys.domain._mending.rows import TermRows
from surveys.domain._mending.steps import list_steps, take_steps
from surveys.domain._restrictions.approving import set_approval
from surveys.domain.revisions import lock_term
from surveys.errors import StaleError
from surveys.models import Term

_CHANGED = (
    "The schedule or the term has changed since this page was opened, so nothing was done. "
    "Reload it to see what would help now."
)


@transaction.atomic
def apply_offer(actor: User, schedule: Schedule, section: str, key: str) -> tuple[Schedule | Run, str]:
    """The draft that was mended or the run that was started, and what was done. A version is mended in a new draft."""
    term = lock_term(schedule.term)
    schedule = _read_again(schedule)
    if schedule.number and schedule.number != number_in_force(term):
        raise StaleError("A newer version has been published since this page was opened, so nothing was done.")
    offers = Offers(schedule, term)
    bundle = offers.review.problem.bundle_of.get(section)
    if bundle is None:
        raise StaleError(_CHANGED)
    draft_name = f"Remedy for {bundle.label}"
    mended = _find_mended(schedule, term, section, draft_name) if schedule.number else None
    if mended or not offers.needs_remedy(section):
        return mended or schedule, f"{bundle.label} has a sound place already."
    offer = next((offer for offer in offers.list_for(section) if offer.key == key), None)
    if offer is None:
        raise StaleError(_CHANGED)
    if offer.remedy is None:
        return _approve_and_solve(actor, schedule, offer), "Approved. Fairslot is solving again, around the pins."
    draft = _draft_from(actor, schedule, draft_name) if schedule.number else schedule
    _mend(actor, draft, section, offer.remedy)
    return draft, f"Done for {bundle.label}: {offer.button[0].lower()}{offer.button[1:]}. {offer.outcome}"


def _read_again(schedule: Schedule) -> Schedule:
    if stored := Schedule.objects.select_related("term").filter(pk=schedule.pk).first():
        return stored
    raise StaleError("That draft has been deleted.")


def _draft_from(actor: User, version: Schedule, name: str) -> Schedule:
    draft = drafts.copy_schedule(actor, version)
    draft.name = name
    draft.save(update_fields=["name"])
    return draft


def _find_mended(version: Schedule, term: Term, section: str, name: str) -> Schedule | None:
    """The draft that an earlier press of the button made."""
    draft = term.schedules.filter(number=None, based_on=version.number or 0, name=name).first()
    return draft if draft and not Offers(draft, term).needs_remedy(section) else None


def _approve_and_solve(actor: User, schedule: Schedule, offer: Offer) -> Run:
    for restriction in offer.restrictions:
        survey = schedule.term.surveys.get(department__code=restriction.department)
        set_approval(actor, survey, restriction.id, approved=True)
    return launch_repair(actor, schedule)


def _mend(actor: User, draft: Schedule, section: str, remedy: Remedy) -> None:
    def edit(action: Action) -> None:
        stored = _read_again(draft)
        drafts.edit_draft(actor, stored, stored.version, action)

    def look() -> Offers:
        stored = _read_again(draft)
        return Offers(stored, stored.term)

    take_steps(actor, draft.term, list_steps(TermRows(draft.term), remedy.concessions))
    for concession in remedy.concessions:
        if isinstance(concession, Unpin | TakeOff):
            edit(Action("unpin" if isinstance(concession, Unpin) else "unplace", concession.section))
    offers = look()
    pinned = {bundle.name for bundle in offers.review.openings.pinned}
    seating = {bundle.name: slot for bundle, slot in offers.review.seating.items()}
    moves = tuple((bundle.name, slot) for bundle, slot in remedy.way.items() if bundle.name not in pinned)
    is_there = all(seating.get(name) == slot for name, slot in moves)
    if moves and (not is_there or offers.needs_remedy(section)):
        edit(Action("fit", moves=moves))
    if look().needs_remedy(section):
        raise InvalidInputError("That would leave it breaking another rule, so nothing was done. Move it in the grid.")
