"""Merge timetables and allocations into the history."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import TypeVar

from django.utils import timezone

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Timetable, find_seating
from optimizer.term.problem import Problem
from optimizer.wording import name_key
from surveys.domain.revisions import revise_every_term
from surveys.imports.storing import Outcome
from surveys.models import PastAllocation, PastMeeting, PastTerm, Term, Weekly
from surveys.reading.registrar import Holding, Meeting, term_name
from surveys.reading.values import MAX_NAME, join_list

Past = TypeVar("Past", PastMeeting, PastAllocation)


# The fields of a past meeting that an import may change, and the columns that each comes from.
_READ_FROM = {
    "department": {"department"},
    "seats": {"seats"},
    "room": {"room"},
    "instructor": {"instructor"},
    "part": {"part", "start_date"},
}


def _past_terms(codes: Iterable[str], fallback: str) -> dict[str, PastTerm]:
    names = {code: term_name(code or fallback) for code in sorted(set(codes))}
    if "" in names.values():
        raise InvalidInputError("The file does not say which term it is from. Give the term's name.")
    found = {
        code: PastTerm.objects.filter(name__iexact=name).first() or PastTerm.objects.create(name=name)
        for code, name in names.items()
    }
    # Once it holds imported rows, remembering its term again must not replace them.
    PastTerm.objects.filter(pk__in=[past.pk for past in found.values()]).update(source=None)
    return found


def _merge(
    model: type[Past],
    rows: list[Past],
    key: tuple[str, ...],
    compared: tuple[str, ...],
    outcome: Outcome,
    kept: Iterable[str] = (),
) -> None:
    def identity(row: Past) -> tuple[object, ...]:
        return row.past_term_id, *(name_key(str(getattr(row, field))) for field in key)

    def cells(row: Past) -> dict[str, object]:
        return {field: getattr(row, field) for field in compared} | {"time": row.time if row.days else None}

    known = {identity(row): row for row in model.objects.filter(past_term__in={row.past_term_id for row in rows})}
    new = []
    for row in rows:
        old = known.get(identity(row))
        for field in kept if old else ():
            setattr(row, field, getattr(old, field))
        if outcome.compare(f"{row.past_term}: {row}", cells(old) if old else None, cells(row)):
            if old:
                row.pk = old.pk
                row.save()
            else:
                new.append(row)
    model.objects.bulk_create(new, batch_size=500)


def _to_row(past: PastTerm, meeting: Meeting) -> PastMeeting:
    names = ("department", "course", "section", "number", "seats", "room", "instructor")
    copied = {name: getattr(meeting, name) for name in names}
    return PastMeeting(past_term=past, part=meeting.part.value, **copied, **Weekly.fields_of(meeting.time))


def merge_meetings(
    meetings: list[Meeting], fallback: str, outcome: Outcome, given: Collection[str] | None = None
) -> None:
    """`fallback` names the term of rows that do not. A field whose columns are not among those `given` is kept."""
    terms = _past_terms((meeting.term for meeting in meetings), fallback)
    rows = [_to_row(terms[meeting.term], meeting) for meeting in meetings]
    kept = [field for field, columns in _READ_FROM.items() if given is not None and columns.isdisjoint(given)]
    _merge(PastMeeting, rows, ("course", "section", "number"), tuple(_READ_FROM), outcome, kept)


def merge_holdings(holdings: list[Holding], fallback: str, outcome: Outcome) -> None:
    """A slot that the file hands out twice is kept twice."""
    terms, seen, rows = _past_terms((held.term for held in holdings), fallback), Counter[object](), []
    for held in holdings:
        seen[slot := (held.term, name_key(held.room), held.time)] += 1
        fields = {"department": held.department, "room": held.room, "number": seen[slot]}
        rows.append(PastAllocation(past_term=terms[held.term], **fields, **Weekly.fields_of(held.time)))
    _merge(PastAllocation, rows, ("room", "days", "start", "end", "number"), ("department",), outcome)


def remember_schedule(name: str, problem: Problem, timetable: Timetable, source: Term | None = None) -> None:
    """A term that was planned in Fairslot joins the history of the terms that are made from now on."""
    past = PastTerm.objects.filter(source=source).first() if source else None
    if past:
        past.meetings.all().delete()
        revise_every_term()
    else:
        past = PastTerm.objects.create(name=_free_name(name), source=source, remembered_at=timezone.now())
    meetings = (
        Meeting(
            0, "", s.department, s.course, s.name, s.seats, slot.time, slot.room, join_list(s.instructors), part=s.part
        )
        for bundle, slot in find_seating(problem, timetable).items()
        for s in bundle.sections
    )
    PastMeeting.objects.bulk_create((_to_row(past, meeting) for meeting in meetings), batch_size=500)


def _free_name(name: str) -> str:
    """An imported term of the same name stays as it is."""
    taken = {other.casefold() for other in PastTerm.objects.values_list("name", flat=True)}
    endings = ["", " (as planned)", *(f" (as planned, {copy})" for copy in range(2, len(taken) + 2))]
    names = (name[: MAX_NAME - len(ending)] + ending for ending in endings)
    return next(candidate for candidate in names if candidate.casefold() not in taken)
