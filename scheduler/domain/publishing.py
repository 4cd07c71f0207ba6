"""Publish a schedule as a frozen version, and change the one in force by publishing the next."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from optimizer.errors import InvalidInputError
from optimizer.schedule.changes import Movement, list_movements
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.wording import counted
from scheduler.domain._proposals import withdraw_stale
from scheduler.domain.actions import Action
from scheduler.domain.drafts import describe_movements
from scheduler.domain.snapshots import freeze, open_as_of_now, open_schedule
from scheduler.domain.versions import find_published, number_in_force, require_published
from scheduler.models import Schedule, to_json
from surveys.access import require_department
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.revisions import lock_term
from surveys.domain.submissions import schedule_survey
from surveys.errors import StaleError
from surveys.models import Term

MOST_LINES_IN_NOTICE = 20


@dataclass(frozen=True)
class Release:
    """What publishing a schedule would do."""

    review: Review
    replaces: Schedule | None
    movements: list[Movement]

    @property
    def departments(self) -> list[str]:
        """Those that are told: all of them the first time, and then those for whom something moves."""
        return sorted({m.department for m in self.movements} if self.replaces else self.review.problem.departments)


def compare(old: Review, new: Review) -> list[Movement]:
    return list_movements(old.problem, old.timetable, new.problem, new.timetable)


def plan_release(term: Term, review: Review) -> Release:
    replaces = find_published(term)
    return Release(review, replaces, compare(open_schedule(replaces), review) if replaces else [])


@transaction.atomic
def publish_schedule(actor: User, schedule: Schedule, seen: str, *, despite_broken_rules: bool = False) -> Schedule:
    """Publish a draft, or restore an earlier version. `seen` is the `stamp` of what the dean looked at."""
    term = lock_term(schedule.term)
    schedule = Schedule.objects.get(pk=schedule.pk)
    if seen != stamp(schedule, term):
        raise StaleError("The schedule or the term has changed since you looked. Check the changes again.")
    review = open_as_of_now(schedule, term)
    if review.broken and not despite_broken_rules:
        raise InvalidInputError(
            f"The schedule breaks {counted(len(review.broken), 'rule')}, such as: {review.broken[0].message} "
            "Mend it, or confirm that you want to publish it as it is."
        )
    if not number_in_force(term):
        schedule_survey(actor, term, term.deadline, closed=True)
    published = release(actor, term, review, f"{'Restored' if schedule.number else 'Published'} {schedule}")
    Schedule.objects.filter(pk=schedule.pk, number=None).update(based_on=published.number)
    withdraw_stale(term, always=True)
    return published


def stamp(schedule: Schedule, term: Term) -> str:
    """Changes whenever publishing the schedule would do something else."""
    return f"{schedule.version}.{number_in_force(term)}.{term.revision.hex[:8]}"


def release(actor: User | None, term: Term, review: Review, what: str, moved: tuple[str, str] = ("", "")) -> Schedule:
    """Freeze the next version, log it and tell the departments. The caller has locked the term."""
    plan = plan_release(term, review)
    published = Schedule.objects.create(
        term=term,
        name=what,
        number=number_in_force(term) + 1,
        snapshot_id=freeze(term),
        timetable_json=to_json(review.timetable),
        settings_json=to_json(review.settings),
        created_by=actor.username if actor else "Fairslot",
    )
    record(actor, term, f"{what}, as version {published.number}", *moved)
    _tell(actor, term, published, plan.departments, plan.movements)
    return published


def _tell(actor: User | None, term: Term, published: Schedule, codes: Iterable[str], movements: list[Movement]) -> None:
    lines = defaultdict(list)
    for movement in movements:
        lines[movement.department].append(str(movement))
    ids = dict(term.surveys.values_list("department__code", "department"))
    for code in (code for code in codes if code in ids):
        more = len(lines[code]) - MOST_LINES_IN_NOTICE
        text = "\n".join([*lines[code][:MOST_LINES_IN_NOTICE], *([f"And {more} more."] if more > 0 else [])])
        subject = f"{term}: version {published.number} is published for {code}"
        people = coordinators_of([code]).exclude(pk=actor.pk if actor else 0)
        notify(people, subject, text or "See where your sections are.", reverse("results", args=[term.pk, ids[code]]))


def amend(actor: User | None, term: Term, review: Review, after: Timetable, what: str) -> Schedule:
    """Publish a checked change to `review`, the version in force. The caller has locked the term."""
    return release(actor, term, Review(review.problem, after, review.settings), what, describe_movements(review, after))


@transaction.atomic
def edit_published(actor: User, schedule: Schedule, action: Action) -> Schedule:
    """What a department may do alone: arrange its sections in the slots that it holds, and release spares."""
    term = lock_term(schedule.term)
    review = open_as_of_now(require_published(term), term)
    for code in action.departments(review):
        require_department(actor, code)
    if schedule.number != number_in_force(term):
        raise StaleError("A newer version was published a moment ago, so your edit was not made.")
    own_business = action.verb == "take" or (action.verb in ("move", "swap") and action.section)
    if not own_business or len(action.departments(review)) > 1:
        raise InvalidInputError(
            "A published schedule is frozen. A department can move its sections among its own slots and release "
            "spares. For anything else, ask for a switch, or have a dean make a draft."
        )
    after, what = action.apply(review, held_only=True)
    return amend(
        actor, term, review, after, f"Released {action.held.slot}" if action.verb == "take" and action.held else what
    )
