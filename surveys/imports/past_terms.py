"""Merge timetables and allocations into the history."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Timetable, find_seating
from optimizer.term.problem import Problem
from optimizer.wording import name_key
from surveys.domain.revisions import revise_every_term
from surveys.imports.storing import Outcome
from surveys.models import PastAllocation, PastMeeting, PastTerm, Weekly
from surveys.reading.registrar import Holding, Meeting, term_name
from surveys.reading.values import join_list

Past = TypeVar("Past", PastMeeting, PastAllocation)


def _past_terms(codes: Iterable[str], fallback: str) -> dict[str, PastTerm]:
    names = {code: term_name(code or fallback) for code in sorted(set(codes))}
    if "" in names.values():
        raise InvalidInputError("The file does not say which term it is from. Give the term's name.")
    return {
        code: PastTerm.objects.filter(name__iexact=name).first() or PastTerm.objects.create(name=name)
        for code, name in names.items()
    }


def _merge(
    model: type[Past], rows: list[Past], key: tuple[str, ...], compared: tuple[str, ...], outcome: Outcome
) -> None:
    def identity(row: Past) -> tuple[object, ...]:
        return row.past_term_id, *(name_key(str(getattr(row, field))) for field in key)

    def cells(row: Past) -> dict[str, object]:
        return {field: getattr(row, field) for field in compared} | {"time": row.time if row.days else None}

    known = {identity(row): row for row in model.objects.filter(past_term__in={row.past_term_id for row in rows})}
    new = []
    for row in rows:
        old = known.get(identity(row))
        if outcome.compare(f"{row.past_term}: {row}", cells(old) if old else None, cells(row)):
            if old:
                row.pk = old.pk
                row.save()
            else:
                new.append(row)
    model.objects.bulk_create(new, batch_size=500)


def merge_meetings(meetings: list[Meeting], fallback: str, outcome: Outcome) -> None:
    """`fallback` names the term of rows that do not."""
    terms = _past_terms((meeting.term for meeting in meetings), fallback)
    copied = ("department", "course", "section", "number", "seats", "room", "instructor")
    rows = [
        PastMeeting(
            past_term=terms[m.term], part=m.part.value, **{f: getattr(m, f) for f in copied}, **Weekly.fields_of(m.time)
        )
        for m in meetings
    ]
    _merge(
        PastMeeting,
        rows,
        ("course", "section", "number"),
        ("department", "seats", "room", "instructor", "part"),
        outcome,
    )


def merge_holdings(holdings: list[Holding], fallback: str, outcome: Outcome) -> None:
    """A slot that the file hands out twice is kept twice."""
    terms, seen, rows = _past_terms((held.term for held in holdings), fallback), Counter[object](), []
    for held in holdings:
        seen[slot := (held.term, name_key(held.room), held.time)] += 1
        fields = {"department": held.department, "room": held.room, "number": seen[slot]}
        rows.append(PastAllocation(past_term=terms[held.term], **fields, **Weekly.fields_of(held.time)))
    _merge(PastAllocation, rows, ("room", "days", "start", "end", "number"), ("department",), outcome)


def remember_schedule(name: str, problem: Problem, timetable: Timetable) -> None:
    """A term that was planned in Fairslot joins the history."""
    meetings = [
        Meeting(
            0, "", s.department, s.course, s.name, s.seats, slot.time, slot.room, join_list(s.instructors), part=s.part
        )
        for bundle, slot in find_seating(problem, timetable).items()
        for s in bundle.sections
    ]
    merge_meetings(meetings, name, Outcome())
    revise_every_term()
