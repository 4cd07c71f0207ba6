"""A run's problems, as they stand in its draft now."""

from typing import Any, NamedTuple

from msgspec import structs

from optimizer.schedule._reasons.notes import find_notes
from optimizer.schedule._remedies.topics import About, Topic
from optimizer.schedule.job import Result, Unplaced
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot, Timetable
from optimizer.term.school import Section
from scheduler.domain._published import renaming_since
from scheduler.domain.snapshots import open_as_of_now, thaw
from scheduler.models import Run
from scheduler.views._remedies.fixes import Fix, Fixes
from surveys.access import SignedInRequest
from surveys.domain.term_data import load_term

MOST_LISTED = 500


class Row(NamedTuple):
    """With no `fix`, it has been given a `slot` since the run, or else needs none any more."""

    section: Section
    entry: Unplaced
    fix: Fix | None = None
    slot: Slot | None = None


def describe_problems(request: SignedInRequest, run: Run, result: Result) -> dict[str, Any]:
    if not result.unplaced and not result.notes:
        return {}
    if run.schedule:
        review = open_as_of_now(run.schedule, run.term)
    else:
        review = Review(load_term(run.term).problem, Timetable(), run.settings)
    fixes = Fixes(request, run.term, run.schedule, review)
    rows = _list_unplaced(run, result, review, fixes)
    return {
        "unplaced": rows,
        "settled": sum(not row.fix for row in rows),
        "notes": [(note, fixes.for_topics(_find_topics(note, review, fixes))) for note in result.notes],
    }


def _list_unplaced(run: Run, result: Result, review: Review, fixes: Fixes) -> list[Row]:
    then, renaming, problem = thaw(run.snapshot_id).problem, renaming_since(run.snapshot_id, run.term), review.problem
    is_changed = run.schedule and (run.schedule.version > 1 or run.snapshot_id != run.term.revision)
    rows = []
    for stored in result.unplaced[:MOST_LISTED]:
        name = renaming.section(stored.section)
        if name not in problem.section_named:
            rows.append(Row(then.section_named[stored.section], stored))
        elif slot := review.seating.get(problem.bundle_of[name]):
            rows.append(Row(problem.section_named[name], stored, slot=slot))
        else:
            entry = review.unplaced[name] if is_changed else structs.replace(stored, section=name)
            rows.append(Row(problem.section_named[name], entry, fixes.for_unplaced(entry)))
    return sorted(rows, key=lambda row: not row.fix)


def _find_topics(note: str, review: Review, fixes: Fixes) -> list[Topic]:
    """A note is about a rule between cross-listed sections, or else about a shortage of slots."""
    bundles = [bundle for bundle, text in find_notes(review.problem) if text == note]
    return fixes.topics.of_meeting_as_one(bundles[0]) if bundles else [Topic(About.ROOMS), Topic(About.TIMES)]
