"""Read what a school did before: a registrar's timetable, or the slots it handed to departments."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

from msgspec import Struct, structs

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.school import MAX_SEATS
from optimizer.wording import counted, listed, name_key
from surveys.errors import FieldError
from surveys.reading.days import Notation
from surveys.reading.records import Cells, Fields, parse_time
from surveys.reading.tables import Table
from surveys.reading.term_workbook import with_building
from surveys.reading.times import split_days
from surveys.reading.values import MAX_TEXT, parse_count, parse_date, parse_text, recognise_part, to_text

NOT_SET = frozenset({"", "tba", "tbd", "arr", "arranged", "n/a", "na", "none", "-", "--", "online", "async", "tba-tba"})
NO_ROOM = NOT_SET | {"office", "offcampus", "web", "remote", "virtual"}
# USC's codes for the two halves of a term. An import shows this mapping and lets the dean change it.
USUAL_SESSIONS = {"411": Part.FIRST, "431": Part.FIRST, "415": Part.SECOND, "442": Part.SECOND}
HALF_TERM_AT_MOST = 0.65


class Meeting(Struct, frozen=True):
    """One meeting of a section. `number` is 2 or more for its further meetings."""

    row: int
    term: str
    department: str
    course: str
    section: str
    seats: int | None
    time: MeetingTime | None
    room: str
    instructor: str
    session: str = ""
    part: Part = Part.FULL
    number: int = 1


class Holding(Struct, frozen=True):
    row: int
    term: str
    department: str
    room: str
    time: MeetingTime


def term_name(code: str) -> str:
    """A code such as 20171 is a year, then 1 for spring, 2 for summer or 3 for fall."""
    season = re.fullmatch(r"((?:19|20)\d\d)([123])", code)
    return f"{('Spring', 'Summer', 'Fall')[int(season[2]) - 1]} {season[1]}" if season else code


def read_timetable(table: Table, notation: Notation | None, sessions: Mapping[str, Part] | None) -> list[Meeting]:
    """The part of term comes from `sessions`, or else from the dates, or else from the usual session codes."""
    meetings = []
    for row, found in table.parse(partial(_parse_meetings, notation=notation)):
        meetings += [structs.replace(meeting, row=row) for meeting in found]
    parts = _parts_by_dates(table)
    if not parts or sessions is not None:
        codes = {meeting.session for meeting in meetings}
        sessions = USUAL_SESSIONS if sessions is None else sessions
        known = {code: sessions.get(code) or recognise_part(code) for code in codes}
        parts |= {m.row: known[m.session] or Part.FULL for m in meetings if m.row not in parts or m.session in sessions}
        if unknown := sorted(code for code, part in known.items() if not part):
            table.remark(
                table.header_row, "part", f"These sessions were read as the full term: {listed(unknown, 8)}.", "note"
            )
    meetings = list(_number_meetings(table, [structs.replace(m, part=parts.get(m.row, Part.FULL)) for m in meetings]))
    for meeting in meetings:
        if not meeting.time:
            table.remark(
                meeting.row, "days", f"Section {meeting.section} has no set days and time, so it needs no room.", "note"
            )
        elif "room" in table.columns and name_key(meeting.room) in NO_ROOM:
            where = f"meets in “{meeting.room}”, which is not a room" if meeting.room else "has no room"
            table.remark(meeting.row, "room", f"Section {meeting.section} {where}.", "note")
    return meetings


def _parse_when(cells: Cells, suffix: str, notation: Notation | None) -> MeetingTime | None:
    when = {name: cells.get(name + suffix) for name in ("days", "start", "end")}
    (days, beside), (also_days, hours) = split_days(when["days"]), split_days(when["start"])
    no_hours = not to_text(beside) and not to_text(hours) and name_key(also_days) in NOT_SET
    if (no_hours and name_key(to_text(when["end"])) in NOT_SET) or name_key(days or also_days) in NOT_SET - {""}:
        return None
    if not (days or also_days) and to_text(hours) and f"days{suffix}" in cells:
        return None
    try:
        return parse_time(when, notation)
    except FieldError as error:
        raise FieldError({name + suffix: message for name, message in error.errors.items()}) from error


def _parse_meetings(cells: Cells, notation: Notation | None) -> list[Meeting]:
    fields = Fields({**cells, "room": with_building(cells), "room_2": with_building(cells, "room_2")})
    text = {
        name: fields.read(name, parse_text, "")
        for name in ("term", "department", "course", "section", "subject", "part")
    }
    course, department = text["course"], text["department"]
    if course[:1].isdigit() and (subject := text["subject"] or department):
        course = f"{subject} {course}"
    if not department and (prefix := re.match(r"[^\W\d_]+(?=[ _-]?\d)", course)):
        department = prefix[0]
    if not (text["section"] or course):
        fields.errors["section"] = "The row names neither a section nor a course."
    elif not department:
        fields.errors["department"] = "The row names no department."
    has_seats = name_key(to_text(cells.get("seats"))) not in NOT_SET
    first = Meeting(
        row=0,
        term=text["term"],
        department=department,
        course=course,
        section=text["section"] or course,
        seats=fields.read("seats", partial(parse_count, least=0, most=MAX_SEATS), 0) if has_seats else None,
        time=None,
        room=fields.read("room", parse_text, ""),
        instructor=fields.read("instructor", partial(parse_text, most=MAX_TEXT), ""),
        session=text["part"],
    )
    room_2, instructor_2 = (fields.read(name, parse_text, "") for name in ("room_2", "instructor_2"))
    fields.finish()
    meetings = [structs.replace(first, time=_parse_when(cells, "", notation))]
    if second := _parse_when(cells, "_2", notation):
        meetings.append(
            structs.replace(first, time=second, room=room_2 or first.room, instructor=instructor_2 or first.instructor)
        )
    return meetings


def _number_meetings(table: Table, meetings: list[Meeting]) -> Iterator[Meeting]:
    """A section that comes again is meeting again. An exact repeat is left out."""
    seen: dict[Meeting, int] = {}
    count: Counter[tuple[str, str, str]] = Counter()
    for meeting in meetings:
        if (first_row := seen.setdefault(structs.replace(meeting, row=0), meeting.row)) != meeting.row:
            table.remark(meeting.row, "section", f"This repeats row {first_row}, and is read once.", "note")
            continue
        key = meeting.term, name_key(meeting.course), name_key(meeting.section)
        count[key] += 1
        yield structs.replace(meeting, number=count[key])


def _parts_by_dates(table: Table) -> dict[int, Part]:
    """A section that runs for well under its term's commonest span is in the half that its middle falls in."""
    texts = {}
    for row, cells in table.rows():
        ends = [cells.get("start_date"), cells.get("end_date")]
        if not to_text(ends[1]):
            ends = list(re.split(r" ?(?:–|\bto\b) ?| - |(?<=/\d\d)-|(?<=/\d{4})-", to_text(ends[0])))
        if len(ends) == 2 and all(map(to_text, ends)):
            texts[row] = to_text(cells.get("term")), *ends
    readings = [_read_spans(texts, day_first) for day_first in (False, True)]
    spans = max(readings, key=len)
    if len(readings[0]) == len(readings[1]) and _classify(readings[0]) != _classify(readings[1]):
        message = "The dates could be day first or month first, so they were not used. Write them like 2027-01-31."
        table.remark(table.header_row, "start_date", message, "note")
        return {}
    if unread := sorted(set(texts) - set(spans)):
        message = f"The dates of {counted(len(unread), 'row')} cannot be read, so they count as the full term."
        table.remark(unread[0], "start_date", message, "note")
    return _classify(spans)


def _read_spans(texts: Mapping[int, tuple[object, ...]], day_first: bool) -> dict[int, tuple[object, date, date]]:
    spans = {}
    for row, (term, *ends) in texts.items():
        try:
            first, last = (parse_date(end, day_first=day_first) for end in ends)
        except InvalidInputError:
            continue
        if first and last and first <= last:
            spans[row] = term, first, last
    return spans


def _classify(spans: dict[int, tuple[object, date, date]]) -> dict[int, Part]:
    by_term = defaultdict(list)
    for term, first, last in spans.values():
        by_term[term].append((first.toordinal(), last.toordinal()))
    whole = {}
    for term, ranges in by_term.items():
        firsts, lasts = (sorted(ends) for ends in zip(*ranges, strict=True))
        outliers = len(ranges) // 20
        whole[term] = firsts[outliers], lasts[-1 - outliers]
    parts = {}
    for row, (term, first, last) in spans.items():
        opens, closes = whole[term]
        short = (last - first).days < HALF_TERM_AT_MOST * (closes - opens)
        early = first.toordinal() + last.toordinal() < opens + closes
        parts[row] = (Part.FIRST if early else Part.SECOND) if short else Part.FULL
    return parts


def read_allocations(table: Table, notation: Notation | None) -> list[Holding]:
    def parse(cells: Cells) -> Holding:
        fields = Fields({**cells, "room": with_building(cells)})
        term, department = (fields.read(name, parse_text, "") for name in ("term", "department"))
        room = fields.read("room", partial(parse_text, required=True), "")
        fields.finish()
        return Holding(0, term, department or "Unassigned", room, parse_time(cells, notation))

    return [structs.replace(holding, row=row) for row, holding in table.parse(parse)]
