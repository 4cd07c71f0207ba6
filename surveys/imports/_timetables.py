"""Compare a registrar's timetable with the history, and store it. Comparing writes nothing, as a file may be huge."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime
from optimizer.wording import counted, listed, name_key
from surveys.domain._files.keeping import drop_unused_files
from surveys.domain._instructors import know_people
from surveys.imports._room_buildings import find_buildings
from surveys.imports._section_ids import Coded, Entry, find_new_courses, find_new_ids
from surveys.imports.storing import Outcome
from surveys.models import PastMeeting, PastTerm, TimetableFile, Weekly
from surveys.reading._meetings.listing import Listing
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
    "building": {"building", "room"},
    "one_offs": _DATED,
}
# These are known of a whole file, and not from one of its meetings.
_OF_THE_LISTING = ("building", "one_offs")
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
    fields = {name: getattr(meeting, name) for name in (*_NAMES, *_READ_FROM) if name not in _OF_THE_LISTING}
    return fields | Weekly.fields_of(meeting.time) | {"part": meeting.part.value, "weeks": weeks_label(meeting.weeks)}


class MeetingMerge:
    """Cancelled sections leave the history. So does a section's meeting that the file would show, and does not.

    Sections that the file lacks stay, unless it is to `remove_missing`.
    """

    def __init__(
        self,
        meetings: list[Meeting],
        fallback: str,
        given: Collection[str] | None,
        listing: Listing | None = None,
        *,
        remove_missing: bool = False,
    ) -> None:
        self._meetings, self._given, self._remove_missing = meetings, given, remove_missing
        self._term_days = listing.term_days if listing else {}
        self._one_offs = listing.one_offs if listing else {}
        self._buildings = find_buildings(listing) if listing else {}
        cancelled = list(listing.rows.cancelled.values()) if listing else []
        self._terms = find_past_terms((meeting.term for meeting in meetings), fallback)
        self._cancelled = {_key(term_name(about.term or fallback), about.course, about.section) for about in cancelled}
        self._named = {person for meeting in meetings for person in meeting.people}
        self._known = self._load_known()
        self._corrected = self._follow_ids()
        self._new_ids = self._follow_codes(cancelled, fallback) if self._known else {}
        layouts = TimetableFile.objects.values_list("pk", "layout")
        self._wider_files = {pk for pk, layout in layouts if not set(layout["columns"]) <= set(given or ())}
        self._new: list[tuple[Meeting, Fields]] = []
        self._changed: list[tuple[Meeting, Fields]] = []
        self._unchanged: list[tuple[Meeting, Fields]] = []
        self._gone: list[int] = []
        self._renamed: dict[int, Fields] = {}

    def _load_known(self) -> dict[Key, Fields]:
        names = {past.name.casefold() for past in self._terms.values()} | {key[0] for key in self._cancelled}
        terms = {past.pk: past.name for past in PastTerm.objects.all() if past.name.casefold() in names}
        rows = PastMeeting.objects.filter(past_term__in=terms).values()
        named: Iterable[Fields] = (row | {"term": terms[row["past_term_id"]]} for row in rows.iterator())
        return {_key(row["term"], row["course"], row["section"], row["number"]): row for row in named}

    def _follow_ids(self) -> dict[Key, str]:
        """File what is known under the course that its id has now. Returns that course, for each such meeting."""
        if not self._known:
            return {}
        history = (Entry(*key[:3], name_key(old["department"])) for key, old in self._known.items())
        file = (Entry(*self._key_of(meeting)[:3], name_key(meeting.department)) for meeting in self._meetings)
        courses, corrected = find_new_courses(history, file), {}
        spelt = {name_key(meeting.course): meeting.course for meeting in self._meetings} if courses else {}
        for term, course, section, number in list(self._known):
            if (new := courses.get((term, section))) is not None:
                self._known[term, new, section, number] = self._known.pop((term, course, section, number))
                corrected[term, new, section, number] = spelt[new]
        return corrected

    def _follow_codes(self, cancelled: list[About], fallback: str) -> dict[Key, str]:
        """File a section that has gained or lost its id under its new name. Returns that, for each such meeting."""
        sections: list[Meeting | About] = [*self._meetings, *cancelled]
        names = {code: term_name(code or fallback) for code in {each.term for each in sections}}
        file = {
            Coded(*_key(names[each.term], each.course, each.section)[:3], name_key(each.code)): each.section
            for each in sections
        }
        history = (Coded(*key[:3], name_key(old["code"])) for key, old in self._known.items())
        ids, spelt, changed = find_new_ids(history, file), {each[:3]: name for each, name in file.items()}, {}
        for term, course, section, number in list(self._known):
            new = ids.get((term, course, section))
            if new is not None and (term, course, new, number) not in self._known:
                self._known[term, course, new, number] = self._known.pop((term, course, section, number))
                changed[term, course, new, number] = spelt[term, course, new]
        return changed

    def _key_of(self, meeting: Meeting) -> Key:
        return _key(self._terms[meeting.term].name, meeting.course, meeting.section, meeting.number)

    def compare(self, outcome: Outcome) -> None:
        names, given = know_people(self._named, store=False), self._given
        unread = [field for field, columns in _READ_FROM.items() if given is not None and columns.isdisjoint(given)]
        present = set()
        for meeting in self._meetings:
            term, fields = self._terms[meeting.term].name, to_fields(meeting)
            if meeting.people:
                fields["instructor"] = join_list(dict.fromkeys(names[person] for person in meeting.people))
            key = self._key_of(meeting)
            present.add(key)
            fields["building"] = self._buildings.get(meeting.room, "")
            fields["one_offs"] = self._one_offs.get((meeting.term, *key[1:3])) if meeting.number == 1 else None
            if not (old := self._known.get(key)):
                outcome.added.append(_label(term, fields))
                self._new.append((meeting, fields))
                continue
            fields |= {field: old[field] for field in unread if field in _NEVER_EMPTY or fields[field] in ("", None)}
            if not fields["building"] and fields["room"] == old["room"]:
                fields["building"] = old["building"]
            before, after = _to_cells(old), _to_cells(fields)
            if key in self._corrected:
                fields |= _correct_course(old, meeting)
                before, after = before | {"course": old["course"]}, _to_cells(fields) | {"course": meeting.course}
            if key in self._new_ids:
                fields["file_id"] = None
                before, after = before | {"section": old["section"]}, after | {"section": meeting.section}
            is_changed = outcome.compare(_label(term, fields), before, after)
            (self._changed if is_changed else self._unchanged).append((meeting, old | fields))
        self._compare_absent({key: old for key, old in self._known.items() if key not in present}, present, outcome)

    def _compare_absent(self, absent: dict[Key, Fields], present: set[Key], outcome: Outcome) -> None:
        covered = {past.name for past in self._terms.values()}
        missing: dict[str, dict[Key, str]] = defaultdict(dict)
        for key, old in absent.items():
            first = (*key[:3], 1)
            if first in present:
                if old["file_id"] and old["file_id"] not in self._wider_files:
                    self._remove(old, "no longer listed", outcome)
                elif key in self._corrected:
                    self._renamed[old["id"]] = {"course": self._corrected[key]}
                elif key in self._new_ids:
                    self._renamed[old["id"]] = {"section": self._new_ids[key]}
            elif first in self._cancelled:
                self._remove(old, "cancelled", outcome)
            elif old["term"] in covered:
                missing[old["term"]][first] = f"{old['course']} ({old['section']})"
                if self._remove_missing:
                    self._remove(old, "not in the file", outcome)
        outcome.missing += [_describe_missing(term, labels.values()) for term, labels in missing.items()]

    def _remove(self, old: Fields, why: str, outcome: Outcome) -> None:
        outcome.compare(_label(old["term"], old), {"status": "listed"}, {"status": f"{why}, and removed"})
        self._gone.append(old["id"])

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
        for pk, names in self._renamed.items():
            PastMeeting.objects.filter(pk=pk).update(**names, file=None)
        for batch in _in_batches(self._changed):
            PastMeeting.objects.filter(pk__in=[fields["id"] for _, fields in batch]).delete()
        for batch in _in_batches([*self._changed, *self._new]):
            PastMeeting.objects.bulk_create(self._to_row(meeting, fields, file) for meeting, fields in batch)
        if file:
            self._refile(file)
        drop_unused_files()

    def _to_row(self, meeting: Meeting, fields: Fields, file: TimetableFile | None) -> PastMeeting:
        stored = {name: fields[name] for name in (*_NAMES, *_TIME, *_READ_FROM)} | {"parted": fields.get("parted")}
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


def _correct_course(old: Fields, meeting: Meeting) -> Fields:
    """It leaves its earlier file, which has no such course. A department that was only its subject follows."""
    follows = name_key(old["course"]).startswith(name_key(old["department"]))
    return {"file_id": None} | ({"department": meeting.department} if follows else {})


def _describe_missing(term: str, labels: Collection[str]) -> str:
    verb = "is" if len(labels) == 1 else "are"
    return f"{counted(len(labels), 'section')} of {term} {verb} not in this file: {listed(labels, 6)}."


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
