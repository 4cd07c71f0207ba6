"""What a schedule wants a file to say."""

from dataclasses import dataclass

from optimizer.term.clock import MeetingTime
from optimizer.term.school import Room, Section
from surveys.reading._people import Named
from surveys.reading.registrar import Meeting


@dataclass(frozen=True, eq=False)
class Wish:
    """`meeting` is the file's, and a new section has none. One that was removed has no `section`.

    `room` is named as the file would name it, and `listed` is the term's room, if it is one.
    Each of the last three is None unless it has changed since the term was started.
    """

    meeting: Meeting | None
    section: Section | None
    time: MeetingTime | None = None
    room: str = ""
    listed: Room | None = None
    seats: int | None = None
    people: tuple[Named, ...] | None = None
    weeks: tuple[str, str] | None = None

    @property
    def is_unplaced(self) -> bool:
        return bool(self.section and self.section.has_set_time and not self.time)

    @property
    def is_moved(self) -> bool:
        return not self.meeting or (self.meeting.time, self.meeting.room) != (self.time, self.room)

    @property
    def is_change(self) -> bool:
        return self.is_moved or not self.section or (self.seats, self.people, self.weeks) != (None, None, None)
