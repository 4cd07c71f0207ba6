"""Merge timetables and allocations into the history."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import TypeVar

from django.utils import timezone

from optimizer.schedule.timetable import Timetable, find_seating
from optimizer.term.problem import Problem
from optimizer.wording import name_key
from surveys.domain.revisions import revise_every_term
from surveys.imports._timetables import MeetingMerge, find_past_terms, store_past_terms, to_fields
from surveys.imports.storing import Outcome
from surveys.models import PastAllocation, PastMeeting, PastTerm, Term, Weekly
from surveys.reading.registrar import Holding, Meeting
from surveys.reading.values import MAX_NAME, join_list

# Public since release 1.0.0.
Past = TypeVar("Past", PastMeeting, PastAllocation)


def merge_meetings(
    meetings: list[Meeting], fallback: str, outcome: Outcome, given: Collection[str] | None = None
) -> None:
    """`fallback` names the term of rows that do not. A field whose columns are not among those `given` is kept."""
    merge = MeetingMerge(meetings, fallback, given)
    merge.compare(outcome)
    merge.store()


def merge_holdings(holdings: list[Holding], fallback: str, outcome: Outcome) -> None:
    """A slot that the file hands out twice is kept twice."""
    terms = find_past_terms((held.term for held in holdings), fallback)
    store_past_terms(terms.values())
    known = {_identify(row): row for row in PastAllocation.objects.filter(past_term__in=terms.values())}
    seen, new = Counter[object](), []
    for held in holdings:
        seen[slot := (held.term, name_key(held.room), held.time)] += 1
        fields = {"department": held.department, "room": held.room, "number": seen[slot]}
        row = PastAllocation(past_term=terms[held.term], **fields, **Weekly.fields_of(held.time))
        old = known.get(_identify(row))
        before = {"department": old.department} if old else None
        if not outcome.compare(f"{row.past_term}: {row}", before, {"department": row.department}):
            continue
        if old:
            row.pk = old.pk
            row.save()
        else:
            new.append(row)
    PastAllocation.objects.bulk_create(new, batch_size=500)


def _identify(row: PastAllocation) -> tuple[object, ...]:
    return row.past_term_id, name_key(row.room), row.time, row.number


def remember_schedule(name: str, problem: Problem, timetable: Timetable, source: Term | None = None) -> None:
    """A term that was planned in Fairslot joins the history of the terms that are made from now on."""
    past = PastTerm.objects.filter(source=source).first() if source else None
    if past:
        past.meetings.all().delete()
        revise_every_term()
    else:
        past = PastTerm.objects.create(name=_free_name(name), source=source, remembered_at=timezone.now())
    rows = (PastMeeting(past_term=past, **to_fields(meeting)) for meeting in _list_meetings(problem, timetable))
    PastMeeting.objects.bulk_create(rows, batch_size=500)


def _list_meetings(problem: Problem, timetable: Timetable) -> Iterable[Meeting]:
    for bundle, slot in find_seating(problem, timetable).items():
        for section in bundle.sections:
            yield Meeting(
                row=0,
                term="",
                department=section.department,
                course=section.course,
                section=section.name,
                seats=section.seats,
                time=slot.time,
                room=slot.room or section.elsewhere,
                instructor=join_list(section._named),
                part=section.part,
                title=section.title,
                kind=section.kind,
                weeks=section.weeks,
                link=section.goes_with,
                cross_list=bundle.name if len(bundle.sections) > 1 else "",
            )


def _free_name(name: str) -> str:
    """An imported term of the same name stays as it is."""
    taken = {other.casefold() for other in PastTerm.objects.values_list("name", flat=True)}
    endings = ["", " (as planned)", *(f" (as planned, {copy})" for copy in range(2, len(taken) + 2))]
    names = (name[: MAX_NAME - len(ending)] + ending for ending in endings)
    return next(candidate for candidate in names if candidate.casefold() not in taken)
