"""Make and edit draft schedules, with undo."""

import uuid

import msgspec
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F

from optimizer.errors import InvalidInputError
from optimizer.schedule.changes import Change, list_movements
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Timetable
from optimizer.term.settings import Settings
from scheduler.domain.actions import Action
from scheduler.domain.snapshots import carry_over, freeze, open_as_of_now, thaw
from scheduler.models import Edit, Schedule, Snapshot, to_json
from surveys.domain.log import record
from surveys.domain.revisions import lock_term
from surveys.domain.term_data import load_term
from surveys.errors import StaleError
from surveys.models import Term
from surveys.reading.values import parse_text


def create_draft(
    author: str,
    term: Term,
    name: str,
    snapshot: uuid.UUID,
    timetable: Timetable,
    settings: Settings,
    base: Schedule | None = None,
) -> Schedule:
    return Schedule.objects.create(
        term=term,
        name=name,
        snapshot_id=snapshot,
        timetable_json=to_json(timetable),
        settings_json=to_json(settings),
        created_by=author,
        based_on=(base.number or base.based_on) if base else 0,
        solved_by_id=base.solved_by_id if base else None,
    )


@transaction.atomic
def copy_schedule(actor: User, schedule: Schedule) -> Schedule:
    term = lock_term(schedule.term)
    review, name = open_as_of_now(schedule, term), f"Copy of {str(schedule).removeprefix('Copy of ')}"
    record(actor, term, f"Made a draft from {schedule}")
    return create_draft(actor.username, term, name, freeze(term), review.timetable, review.settings, schedule)


def _require_draft(schedule: Schedule) -> None:
    if schedule.number:
        raise InvalidInputError(f"{schedule} is published, and frozen. Make a draft from it to change it.")


@transaction.atomic
def rename_draft(actor: User, schedule: Schedule, name: object) -> None:
    _require_draft(schedule)
    before, schedule.name = schedule.name, parse_text(name, required=True)
    schedule.save(update_fields=["name"])
    record(actor, schedule.term, "Renamed a draft", before, schedule.name)


@transaction.atomic
def delete_draft(actor: User, schedule: Schedule) -> None:
    _require_draft(schedule)
    term = lock_term(schedule.term)
    record(actor, term, f"Deleted the draft {schedule}")
    schedule.delete()
    Snapshot.collect(term)


@transaction.atomic
def edit_draft(actor: User, schedule: Schedule, version: int, action: Action) -> str:
    """Carry out an action on the version that its author saw, and say what was done."""
    _require_draft(schedule)
    term = lock_term(schedule.term)
    if not Schedule.objects.filter(pk=schedule.pk, version=version).update(version=F("version") + 1):
        raise StaleError("Someone else changed this schedule a moment ago, so your edit was not made.")
    stored = Schedule.objects.get(pk=schedule.pk)
    review = open_as_of_now(stored, term)
    _carry_over_edits(stored, term)
    if action.verb in ("undo", "redo"):
        timetable, description = _step(stored, review, undo=action.verb == "undo")
    else:
        timetable, description = action.apply(review)
        stored.edits.filter(undone=True).delete()
        change = to_json(Change.between(review.timetable, timetable))
        Edit.objects.create(schedule=stored, description=description, change_json=change)
    stored.snapshot_id, stored.timetable_json = freeze(term), to_json(timetable)
    stored.save(update_fields=["snapshot", "timetable_json"])
    record(actor, term, f"{schedule}: {description}", *describe_movements(review, timetable))
    Snapshot.collect(term)
    return description


def _carry_over_edits(draft: Schedule, term: Term) -> None:
    """A draft's undo history is in the names of its snapshot, which is about to become the term as it is now."""
    if draft.snapshot_id == term.revision:
        return
    then, now = thaw(draft.snapshot_id), load_term(term)
    for edit in draft.edits.all():
        change = msgspec.json.decode(edit.change_json, type=Change)
        carried = Change(carry_over(change.removed, then, now), carry_over(change.added, then, now))
        if carried != change:
            edit.change_json = to_json(carried)
            edit.save(update_fields=["change_json"])


def _step(schedule: Schedule, review: Review, *, undo: bool) -> tuple[Timetable, str]:
    edit = schedule.edits.filter(undone=False).last() if undo else schedule.edits.filter(undone=True).first()
    if edit is None:
        raise InvalidInputError(f"There is nothing to {'undo' if undo else 'redo'}.")
    change = msgspec.json.decode(edit.change_json, type=Change)
    timetable = (change.reversed() if undo else change).apply(review.problem, review.timetable)
    edit.undone = undo
    edit.save(update_fields=["undone"])
    return timetable, f"{'Undid' if undo else 'Redid'}: {edit.description}"


def describe_movements(review: Review, after: Timetable) -> tuple[str, str]:
    """Where things were and where they are, for the log."""
    change = Change.between(review.timetable, after)
    movements = list_movements(review.problem, change.removed, review.problem, change.added)
    movements = [movement for movement in movements if movement.section] or movements
    return (
        "; ".join(f"{m.label}: {m.before}" for m in movements if m.before),
        "; ".join(f"{m.label}: {m.after}" for m in movements if m.after),
    )
