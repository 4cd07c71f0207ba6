"""What becomes of a finished run. Each function returns the fields to store on it."""

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule.changes import Change, check_change
from optimizer.schedule.job import Job, Result
from optimizer.schedule.timetable import Timetable
from optimizer.switching.requests import Match
from optimizer.wording import counted, listed
from scheduler.domain._closed_rooms import refuse_matters_for_a_dean
from scheduler.domain._published import open_in_force, renaming_since
from scheduler.domain.drafts import create_draft
from scheduler.domain.publishing import amend
from scheduler.domain.runs import frozen_input
from scheduler.domain.switches import propose
from scheduler.models import Ask, AskStatus, Run, RunKind, to_json
from surveys.models import Term

DRAFT_NAMES = {RunKind.SOLVE: "Run {}", RunKind.REPAIR: "Repair (run {})", RunKind.ROUND: "Later round (run {})"}


def store_result(run: Run, term: Term, result: Result) -> dict[str, object]:
    fields: dict[str, object] = {
        "objective": result.objective,
        "bound": result.bound,
        "figures_json": to_json(result.figures),
        "result_json": to_json(result),
    }
    if run.kind == RunKind.PLACE:
        return fields | _publish_placing(run, term, result)
    name = DRAFT_NAMES[RunKind(run.kind)].format(run.pk)
    base = term.schedules.filter(pk=run.base_id or 0).first()
    draft = create_draft(run.created_by, term, name, run.snapshot_id, result.timetable, run.settings, base)
    if run.kind == RunKind.SOLVE:
        draft.solved_by = run
        draft.save(update_fields=["solved_by"])
    return fields | {"schedule": draft}


def _publish_placing(run: Run, term: Term, result: Result) -> dict[str, object]:
    """Other departments may have published changes meanwhile, so only the moves are carried over."""
    job = frozen_input(run)
    assert isinstance(job, Job)
    renaming = renaming_since(run.snapshot_id, term)
    change = Change.between(renaming.timetable(job.earlier or Timetable()), renaming.timetable(result.timetable))
    moved = {placement.section for placement in change.added.placements + change.removed.placements}
    if not moved:
        return {"message": "No arrangement of the slots that you hold does better, so nothing has moved."}
    in_force = open_in_force(term)
    review = in_force.review
    try:
        after = change.apply(review.problem, review.timetable)
    except InvalidInputError:
        after = None
    if after is None or any(check_change(review.problem, review.timetable, after)):
        raise InvalidInputError(
            "The schedule changed while the sections were being placed. Nothing has moved; try again."
        )
    refuse_matters_for_a_dean(in_force, after)
    after = structs.replace(after, enrolments=renaming.timetable(result.timetable).enrolments)
    published = amend(None, term, review, after, f"Placed the sections of {job.department} for {run.created_by}")
    lost = sorted(moved - {placement.section for placement in change.added.placements})
    message = f"{counted(len(moved) - len(lost), 'section')} moved, in version {published.number}."
    if lost:
        message += f" To make room for one that had no place, {listed(lost)} now has none."
    return {"schedule": published, "message": message}


def store_matches(term: Term, matches: list[Match], run: Run | None = None) -> dict[str, object]:
    """With the `run` that found them, the matches follow rooms that were renamed while it worked."""
    if run:
        renaming = renaming_since(run.snapshot_id, term)
        matches = [tuple(structs.replace(move, to=renaming.slot(move.to)) for move in match) for match in matches]
    proposed = propose(term, matches)
    moves = sum(len(match) for match in proposed)
    if not proposed:
        message = "No switch is possible among the open requests. More wishes, or more offers, would help."
        if asked := Ask.objects.filter(request__term=term, status=AskStatus.WAITING).count():
            message += f" {counted(asked, 'holder of a wished slot has', 'holders of wished slots have')} been asked."
        return {"message": message}
    return {"message": f"Proposed {counted(len(proposed), 'switch', 'switches')}, with {counted(moves, 'move')}."}
