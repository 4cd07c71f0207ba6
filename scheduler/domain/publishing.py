"""Publish a schedule as a frozen version, and change the one in force by publishing the next."""

import uuid
from collections import defaultdict
from dataclasses import dataclass, field

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule._moves.relocating import relocate
from optimizer.schedule.changes import Change, Movement, list_movements
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.term.problem import Problem
from optimizer.wording import counted
from scheduler.domain._closed_rooms import refuse_matters_for_a_dean
from scheduler.domain._proposals import withdraw_stale
from scheduler.domain._published import open_in_force, open_version, store_snapshot
from scheduler.domain.actions import Action
from scheduler.domain.drafts import describe_movements
from scheduler.domain.snapshots import freeze, open_as_of_now
from scheduler.domain.versions import find_published, number_in_force
from scheduler.exports._room_changes import compare_room_changes
from scheduler.models import Schedule, to_json
from surveys.access import codes_of, require_department
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.revisions import begin_change, lock_term
from surveys.domain.submissions import schedule_survey
from surveys.errors import StaleError
from surveys.models import Arrangement, Term

MOST_LINES_IN_NOTICE = 20


@dataclass(frozen=True)
class Release:
    """What publishing a schedule would do. `room_changes` has a department and a line for each single meeting."""

    review: Review
    replaces: Schedule | None
    movements: list[Movement]
    room_changes: list[tuple[str, str]] = field(default_factory=list)

    @property
    def news(self) -> list[tuple[str, str]]:
        return [(movement.department, str(movement)) for movement in self.movements] + self.room_changes

    @property
    def departments(self) -> list[str]:
        """Those that are told: all of them the first time, and then those for whom something moves."""
        return sorted({code for code, _ in self.news} if self.replaces else self.review.problem.departments)


def compare(old: Review, new: Review) -> list[Movement]:
    return list_movements(old.problem, old.timetable, new.problem, new.timetable)


def plan_release(term: Term, review: Review, stricter: Problem | None = None) -> Release:
    """`stricter` has what is not published yet, which a displaced meeting must not run into either."""
    replaces = find_published(term)
    if replaces is None:
        return Release(_settle_rooms(review, review, None), None, [])
    old = open_version(replaces, term).review
    review = _settle_rooms(review, old, stricter)
    return Release(review, replaces, compare(old, review), compare_room_changes(old, review))


def _settle_rooms(review: Review, announced: Review, stricter: Problem | None) -> Review:
    """A version keeps the rooms of its displaced meetings, and those that people have been told of stay if they can."""
    earlier = (*announced.relocations, *(() if stricter else review.relocations))
    relocations = relocate(review.problem, review.seating, earlier, stricter)
    if not review.problem.closures and not review.timetable.relocations:
        return review
    return Review(
        review.problem, structs.replace(review.timetable, relocations=relocations), review.settings, settled=True
    )


@transaction.atomic
def publish_schedule(actor: User, schedule: Schedule, seen: str, *, despite_broken_rules: bool = False) -> Schedule:
    """Publish a draft or a version against the term as it is now. `seen` is the `stamp` of what the dean looked at."""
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
    in_force = number_in_force(term)
    if term.survey_closed or not in_force:
        schedule_survey(actor, term, term.deadline, closed=True)
    if schedule.number == in_force:
        what = f"Published the changes to the term since {schedule}"
    else:
        what = f"{'Restored' if schedule.number else 'Published'} {schedule}"
    _end_lapsed_arrangements(actor, term, review)
    published = release(actor, term, review, what)
    published.solved_by_id = schedule.solved_by_id
    published.save(update_fields=["solved_by"])
    Schedule.objects.filter(pk=schedule.pk, number=None).update(based_on=published.number)
    return published


def _end_lapsed_arrangements(actor: User, term: Term, review: Review) -> None:
    """A dean's choice for one meeting would otherwise come back by itself, with the next closure on that date."""
    in_effect = {(moved.section, moved.date, moved.room, moved.elsewhere) for moved in review.relocations}
    for row in Arrangement.objects.filter(section__term=term).select_related("section", "room"):
        if (row.section.name, row.date, row.room.name if row.room else "", row.elsewhere) not in in_effect:
            begin_change(term)
            record(actor, term, "Ended a choice that no longer applies", before=f"{row.section} on {row.date}: {row}")
            row.delete()


def stamp(schedule: Schedule, term: Term) -> str:
    """Changes whenever publishing the schedule would do something else."""
    return f"{schedule.version}.{number_in_force(term)}.{term.revision.hex[:8]}"


def release(actor: User | None, term: Term, review: Review, what: str, moved: tuple[str, str] = ("", "")) -> Schedule:
    """Publish `review` with the whole term as it is now. The caller has locked the term."""
    return _publish(actor, term, freeze(term), plan_release(term, review), what, moved)


def _publish(
    actor: User | None, term: Term, snapshot: uuid.UUID, plan: Release, what: str, moved: tuple[str, str]
) -> Schedule:
    """Store the next version, log it, tell the departments, and withdraw the switches that it has overtaken."""
    published = Schedule.objects.create(
        term=term,
        name=what,
        number=number_in_force(term) + 1,
        snapshot_id=snapshot,
        timetable_json=to_json(plan.review.timetable),
        settings_json=to_json(plan.review.settings),
        created_by=actor.username if actor else "Fairslot",
        solved_by_id=plan.replaces.solved_by_id if plan.replaces else None,
    )
    record(actor, term, f"{what}, as version {published.number}", *moved)
    _tell(actor, term, published, plan)
    withdraw_stale(term, always=True)
    return published


def _tell(actor: User | None, term: Term, published: Schedule, plan: Release) -> None:
    lines = defaultdict(list)
    for code, line in plan.news:
        lines[code].append(line)
    ids = dict(term.surveys.values_list("department__code", "department"))
    for code in (code for code in plan.departments if code in ids):
        more = len(lines[code]) - MOST_LINES_IN_NOTICE
        text = "\n".join([*lines[code][:MOST_LINES_IN_NOTICE], *([f"And {more} more."] if more > 0 else [])])
        subject = f"{term}: version {published.number} is published for {code}"
        people = coordinators_of([code]).exclude(pk=actor.pk if actor else 0)
        notify(people, subject, text or "See where your sections are.", reverse("results", args=[term.pk, ids[code]]))


def amend(actor: User | None, term: Term, review: Review, after: Timetable, what: str) -> Schedule:
    """Publish the change from `review` to `after`, and nothing else. The caller has locked the term."""
    in_force = open_in_force(term)
    rules = in_force.review
    changed = Change.between(review.timetable, after).apply(rules.problem, rules.timetable)
    after = structs.replace(changed, enrolments=after.enrolments or changed.enrolments)
    data = in_force.data_after(term, after)
    snapshot = store_snapshot(term, data, in_force.schedule.snapshot_id)
    plan = plan_release(term, Review(data.problem, after, rules.settings), rules.problem)
    return _publish(actor, term, snapshot, plan, what, describe_movements(rules, after))


@transaction.atomic
def edit_published(actor: User, schedule: Schedule, action: Action) -> Schedule:
    """What a department may do alone: arrange its sections in the slots that it holds, and release spares."""
    term = lock_term(schedule.term)
    in_force = open_in_force(term)
    review = in_force.review
    for code in action.departments(review):
        require_department(actor, code)
    if schedule.number != in_force.schedule.number:
        raise StaleError("A newer version was published a moment ago, so your edit was not made.")
    own_business = action.verb == "take" or (action.verb in ("move", "swap") and action.section)
    if not own_business or len(action.departments(review)) > 1:
        raise InvalidInputError(
            "A published schedule is frozen. A department can move its sections among its own slots and release "
            "spares. For anything else, ask for a switch, or have a dean make a draft."
        )
    for bundle in filter(None, map(review.problem.bundle_of.get, (action.section, action.other))):
        if reason := in_force.why_not_alone(bundle, codes_of(actor)):
            raise InvalidInputError(reason)
    after, what = action.apply(review, held_only=True)
    if action.verb == "take" and action.held:
        what = f"Released {action.held.slot}"
    refuse_matters_for_a_dean(in_force, after)
    return amend(actor, term, review, after, what)
