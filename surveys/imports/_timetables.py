"""Compare a registrar's timetable with the history, and store it. Comparing writes nothing, as a file may be huge."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime
from optimizer.wording import name_key
from surveys.domain._files.keeping import drop_unused_files
from surveys.domain._instructors import know_people
from surveys.imports.storing import Outcome
from surveys.models import PastMeeting, PastTerm, TimetableFile, Weekly
from surveys.reading._meetings.sections import About
from surveys.reading._term_parts.weeks import weeks_label
from surveys.reading.registrar import Meeting, term_name
from surveys.reading.values import join_list

Fields = dict[str, Any]
# A past term's name, a course, a section, and the number of one of its meetings.
Key = tuple[str, str, str, int]

_DATED = {"start_date", "dates"}
# The fields of a past meeting that an import may change, and the columns that each comes from.
# With none of them, a file keeps what is stored, unless it has a value from some other column.
_READ_FROM = {
    "department": {"department"},
    "seats": {"seats"},
    "room": {"room"},
    "instructor": {"instructor"},
    "part": {"part", *_DATED},
    "weeks": {"weeks", *_DATED},
    "session": {"part"},
    "title": {"title"},
    "kind": {"kind"},
    "code": {"section_code"},
    "link": {"link"},
    "cross_list": {"cross_list"},
    "enrolled": {"enrolled"},
    "room_seats": {"room_seats"},
}
# These have a value even where a file says nothing of them.
_NEVER_EMPTY = ("department", "part")
_NAMES = ("course", "section", "number")
_TIME = ("days", "start", "end")
_BATCH = 500


def find_past_terms(codes: Iterable[str], fallback: str) -> dict[str, PastTerm]:
    """By code. One that is new is not saved yet."""
    names = {code: term_name(code or fallback) for code in sorted(set(codes))}
    if "" in names.values():
        raise InvalidInputError("The file does not say which term it is from. Give the term's name.")
    known = {past.name.casefold(): past for past in PastTerm.objects.all()}
    return {code: known.setdefault(name.casefold(), PastTerm(name=name)) for code, name in names.items()}


def store_past_terms(terms: Iterable[PastTerm]) -> None:
    for past in terms:
        # Once it holds imported rows, remembering its term again must not replace them.
        past.source = None
        past.save()


def to_fields(meeting: Meeting) -> Fields:
    fields = {name: getattr(meeting, name) for name in (*_NAMES, *_READ_FROM)}
    return fields | Weekly.fields_of(meeting.time) | {"part": meeting.part.value, "weeks": weeks_label(meeting.weeks)}


class MeetingMerge:
    """`cancelled` sections leave the history. So does a section's meeting that the file would show, and does not."""

    def __init__(
        self,
        meetings: list[Meeting],
        fallback: str,
        given: Collection[str] | None,
        cancelled: Iterable[About] = (),
        term_days: Mapping[str, tuple[date, date]] | None = None,
    ) -> None:
        self._meetings, self._given, self._term_days = meetings, given, term_days or {}
        self._terms = find_past_terms((meeting.term for meeting in meetings), fallback)
        self._cancelled = {_key(term_name(about.term or fallback), about.course, about.section) for about in cancelled}
        self._named = {person for meeting in meetings for person in meeting.people}
        self._known = self._load_known()
        layouts = TimetableFile.objects.values_list("pk", "layout")
        self._wider_files = {pk for pk, layout in layouts if not set(layout["columns"]) <= set(given or ())}
        self._new: list[tuple[Meeting, Fields]] = []
        self._changed: list[tuple[Meeting, Fields]] = []
        self._unchanged: list[tuple[Meeting, Fields]] = []
        self._gone: list[int] = []

    def _load_known(self) -> dict[Key, Fields]:
        names = {past.name.casefold() for past in self._terms.values()} | {key[0] for key in self._cancelled}
        terms = {past.pk: past.name for past in PastTerm.objects.all() if past.name.casefold() in names}
        rows = PastMeeting.objects.filter(past_term__in=terms).values()
        named: Iterable[Fields] = (row | {"term": terms[row["past_term_id"]]} for row in rows.iterator())
        return {_key(row["term"], row["course"], row["section"], row["number"]): row for row in named}

    def compare(self, outcome: Outcome) -> None:
        names, given = know_people(self._named, store=False), self._given
        unread = [field for field, columns in _READ_FROM.items() if given is not None and columns.isdisjoint(given)]
        listed = set()
        for meeting in self._meetings:
            term, fields = self._terms[meeting.term].name, to_fields(meeting)
            if meeting.people:
                fields["instructor"] = join_list(dict.fromkeys(names[person] for person in meeting.people))
            key = _key(term, meeting.course, meeting.section, meeting.number)
            listed.add(key)
            if not (old := self._known.get(key)):
                outcome.added.append(_label(term, fields))
                self._new.append((meeting, fields))
                continue
            fields |= {field: old[field] for field in unread if field in _NEVER_EMPTY or fields[field] in ("", None)}
            is_changed = outcome.compare(_label(term, fields), _to_cells(old), _to_cells(fields))
            (self._changed if is_changed else self._unchanged).append((meeting, old | fields))
        for old, why in self._find_gone(listed):
            outcome.compare(_label(old["term"], old), {"status": "listed"}, {"status": why})
            self._gone.append(old["id"])

    def _find_gone(self, listed: set[Key]) -> Iterator[tuple[Fields, str]]:
        for key, old in self._known.items():
            first = (*key[:3], 1)
            if first in self._cancelled and first not in listed:
                yield old, "cancelled, and removed"
            elif first in listed and key not in listed and old["file_id"] and old["file_id"] not in self._wider_files:
                yield old, "no longer listed, and removed"

    def store(self, file: TimetableFile | None = None) -> None:
        """Each meeting that was compared is then of this file, unless it came in one with more columns."""
        know_people(self._named)
        for code, days in self._term_days.items():
            past = self._terms[code]
            # A file of a few sections cannot speak for the whole term's dates.
            if not past.starts_on or 2 * len(self._meetings) > len(self._known):
                past.starts_on, past.ends_on = days
        store_past_terms(self._terms.values())
        for batch in _in_batches(self._gone):
            PastMeeting.objects.filter(pk__in=batch).delete()
        for batch in _in_batches(self._changed):
            PastMeeting.objects.filter(pk__in=[fields["id"] for _, fields in batch]).delete()
        for batch in _in_batches([*self._changed, *self._new]):
            PastMeeting.objects.bulk_create(self._to_row(meeting, fields, file) for meeting, fields in batch)
        if file:
            self._refile(file)
        drop_unused_files()

    def _to_row(self, meeting: Meeting, fields: Fields, file: TimetableFile | None) -> PastMeeting:
        stored = {name: fields[name] for name in (*_NAMES, *_TIME, *_READ_FROM)}
        if file and fields.get("file_id") not in self._wider_files:
            stored |= {"file_id": file.pk, "term_code": meeting.term}
        else:
            stored |= {"file_id": fields.get("file_id"), "term_code": fields.get("term_code", "")}
        return PastMeeting(pk=fields.get("id"), past_term=self._terms[meeting.term], **stored)

    def _refile(self, file: TimetableFile) -> None:
        by_code: dict[str, list[int]] = {}
        for meeting, fields in self._unchanged:
            if fields["file_id"] != file.pk and fields["file_id"] not in self._wider_files:
                by_code.setdefault(meeting.term, []).append(fields["id"])
        for code, ids in by_code.items():
            for batch in _in_batches(ids):
                PastMeeting.objects.filter(pk__in=batch).update(file=file, term_code=code)


def _key(term: str, course: str, section: str, number: int = 1) -> Key:
    return term.casefold(), name_key(course), name_key(section), number


def _label(term: str, fields: Fields) -> str:
    further = f", meeting {fields['number']}" if fields["number"] > 1 else ""
    return f"{term}: {fields['course']} ({fields['section']}){further}"


def _to_cells(fields: Fields) -> Fields:
    time = MeetingTime(tuple(map(int, fields["days"])), fields["start"], fields["end"]) if fields["days"] else None
    return {field: fields[field] for field in _READ_FROM} | {"time": time}


def _in_batches(items: list[Any]) -> Iterator[list[Any]]:
    for start in range(0, len(items), _BATCH):
        yield items[start : start + _BATCH]
