"""What a schedule wants a file to say."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from optimizer.term.clock import MeetingTime
from optimizer.term.school import Room, Section
from optimizer.wording import name_key
from surveys.reading._people import Named
from surveys.reading.registrar import Meeting
from surveys.writing._dates import name_parts

LABELS = ("course", "title", "kind", "department")

Key = tuple[str, str, str]


def key_of(meeting: Meeting) -> Key:
    return meeting.term, name_key(meeting.course), name_key(meeting.section)


def describe_weeks(part: str, weeks: str) -> str:
    return name_parts(part, weeks) or "full term"


@dataclass(frozen=True, eq=False)
class Wish:
    """`meeting` is the file's, and a new section has none. One that was removed has no `section`.

    `room` is named as the file would name it, and `listed` is the term's room, if it is one.
    `seats`, `people`, `weeks` and `labels` are empty unless they have changed since the term was started.
    `file_weeks` are the meeting's in the file, as the term would describe them.
    """

    meeting: Meeting | None
    section: Section | None
    time: MeetingTime | None = None
    room: str = ""
    listed: Room | None = None
    seats: int | None = None
    people: tuple[Named, ...] | None = None
    weeks: tuple[str, str] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    file_weeks: str = ""

    @property
    def label(self) -> str:
        """As the registrar knows it."""
        if self.meeting:
            return f"{self.meeting.course} ({self.meeting.section})" if self.meeting.course else self.meeting.section
        return self.section.label if self.section else ""

    @property
    def rows(self) -> list[int]:
        return list(dict.fromkeys(source.row for source in self.meeting.sources)) if self.meeting else []

    @property
    def own_weeks(self) -> str:
        return describe_weeks(self.section.part, self.section.weeks) if self.section else ""

    @property
    def has_assumed_weeks(self) -> bool:
        return bool(self.section and self.file_weeks) and not self.weeks and self.own_weeks != self.file_weeks

    @property
    def is_unplaced(self) -> bool:
        return bool(self.section and self.section.has_set_time and not self.time)

    @property
    def is_moved(self) -> bool:
        return not self.meeting or (self.meeting.time, self.meeting.room) != (self.time, self.room)

    @property
    def is_change(self) -> bool:
        return self.is_moved or not self.section or bool(self.list_details())

    def list_details(self) -> list[str]:
        """What has changed besides its time and its room."""
        details = {"instructor": self.people, "seats": self.seats, "weeks": self.weeks}
        return [*(name for name, value in details.items() if value is not None), *self.labels]


def find_seats(wishes: Iterable[Wish]) -> int | None:
    """A section has one figure for all its meetings: the largest of those that were changed."""
    return max((wish.seats for wish in wishes if wish.seats is not None), default=None)
