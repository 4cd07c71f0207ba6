"""Which rows of which file a term's sections started from."""

from collections import defaultdict
from collections.abc import Sequence

import msgspec
from msgspec import Struct, structs

from surveys.domain._starting.meetings import Ran
from surveys.domain._starting.weeks import find_term_weeks
from surveys.domain.term_data import TermData
from surveys.models import Origin, Term
from surveys.writing._handing_back.wishes import LABELS, describe_weeks


class Start(Struct, frozen=True, array_like=True):
    """A meeting of a file, and the section that was made of it. A start may bend seats and weeks to fit a room.

    So what counts as a change is measured from here, and not from the file. `room_id` is None outside our rooms.
    `weeks` differ from `file_weeks` where they were assumed.
    """

    term: str
    course: str
    section: str
    number: int
    room: str
    room_id: int | None
    elsewhere: str
    seats: int
    people: tuple[str, ...]
    weeks: str
    file_weeks: str = ""
    labels: dict[str, str] = {}
    is_copy: bool = False


def note_origins(term: Term, meetings: Sequence[Ran], data: TermData) -> None:
    sections = {section.name: section for section in data.problem.every_section}
    weeks = find_term_weeks(meetings[0].row.past_term, [meeting.row for meeting in meetings])
    by_file: dict[int, dict[int, Start]] = defaultdict(dict)
    for meeting in meetings:
        row, section = meeting.row, sections[meeting.name]
        if row.file_id:
            by_file[row.file_id][data.section_ids[section.name]] = Start(
                term=row.term_code,
                course=row.course,
                section=row.section,
                number=row.number,
                room=row.room,
                room_id=data.room_ids.get(meeting.room),
                elsewhere=section.elsewhere,
                seats=section.seats,
                people=section._named,
                weeks=describe_weeks(section.part, section.weeks),
                file_weeks=describe_weeks(*weeks.state(weeks.read(row))),
                labels={field: getattr(section, field) for field in LABELS},
            )
    for file_id, starts in by_file.items():
        _store(term, file_id, starts)


def starts_of(origin: Origin) -> dict[int, Start]:
    """By the section's identity. One that a copy of the term never had is under a number below 0."""
    return msgspec.convert(origin.meetings, dict[int, Start], str_keys=True)


def copy_origins(source: Term, old: TermData, copy: Term, new: TermData) -> None:
    sections = {identity: new.section_ids[name] for name, identity in old.section_ids.items()}
    rooms: dict[int | None, int | None] = {identity: new.room_ids[name] for name, identity in old.room_ids.items()}
    for origin in source.origins.all():
        starts = {
            sections.get(identity, -place): structs.replace(
                start, is_copy=True, room_id=start.room_id and rooms.get(start.room_id, -1)
            )
            for place, (identity, start) in enumerate(starts_of(origin).items(), 1)
        }
        _store(copy, origin.file_id, starts)


def _store(term: Term, file_id: int, starts: dict[int, Start]) -> None:
    Origin.objects.create(term=term, file_id=file_id, meetings=msgspec.to_builtins(starts, str_keys=True))
