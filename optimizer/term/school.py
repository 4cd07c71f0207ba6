"""The things that a term is made of: rooms, sections, students, blocked times, demand and scores."""

import math
from typing import Literal

from msgspec import Struct

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MINUTES_IN_DAY, Format, MeetingTime, Part, TimeChoice, TimeSet

MAX_CHOICES = 3
MAX_SEATS = 100_000
MAX_SCORE = 1_000_000
# The room of a section that has none, in a slot, in a placement and in `Section.only_in`.
NO_ROOM = ""


class SizeClass(Struct, frozen=True):
    """A band of seats. The last band has no upper end."""

    name: str
    up_to: int | None = None


DEFAULT_SIZE_CLASSES = (SizeClass("Small", 42), SizeClass("Medium", 75), SizeClass("Large"))


class Room(Struct, frozen=True, omit_defaults=True):
    """A score workbook gives a room's size class in place of its capacity, which is then 0.

    `parts` are the rooms that it is made of. With `owners`, only those departments may use it.
    """

    name: str
    capacity: int
    features: tuple[str, ...] = ()
    size_class: str = ""
    building: str = ""
    parts: tuple[str, ...] = ()
    owners: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.capacity <= MAX_SEATS:
            raise InvalidInputError(f"The capacity of {self.name} must be from 0 to {MAX_SEATS:,}.")


class Section(Struct, frozen=True, omit_defaults=True):
    """`times` and `rooms` are its choices, best first. `meets_with` names the sections it is cross-listed with.

    It meets in those of its `weeks` that lie in its `part` of the term. `only_in` names rooms, buildings or `NO_ROOM`.
    A student takes one section of each `kind` of a course, and with it the section that it `goes_with`.
    `elsewhere` says where one with no room is, such as online. One with no meetings a week has no set time.
    Instructors `of_record` are named on it but need not be there, so they may teach something else meanwhile.
    """

    name: str
    department: str
    seats: int
    format: Format
    course: str = ""
    part: Part = Part.FULL
    instructors: tuple[str, ...] = ()
    times: tuple[TimeChoice | TimeSet, ...] = ()
    rooms: tuple[str, ...] = ()
    features: tuple[str, ...] = ()
    not_at: tuple[MeetingTime, ...] = ()
    meets_with: tuple[str, ...] = ()
    no_overlap: tuple[str, ...] = ()
    title: str = ""
    kind: str = ""
    goes_with: str = ""
    weeks: Part = Part.FULL
    only_at: TimeSet | None = None
    only_in: tuple[str, ...] = ()
    elsewhere: str = ""
    of_record: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.seats <= MAX_SEATS:
            raise InvalidInputError(f"The seats of section {self.name} must be from 0 to {MAX_SEATS:,}.")
        if max(len(self.times), len(self.rooms)) > MAX_CHOICES:
            raise InvalidInputError(f"Section {self.name} ranks more than {MAX_CHOICES} times or rooms.")

    @property
    def label(self) -> str:
        return f"{self.course} ({self.name})" if self.course else self.name

    @property
    def _named(self) -> tuple[str, ...]:
        """Every instructor, whether or not they have to be there."""
        return self.instructors + self.of_record

    @property
    def has_set_time(self) -> bool:
        return self.format.meetings > 0

    def time_weight(self, time: MeetingTime) -> int:
        """3, 2 or 1 at the first, second or third choice, and otherwise 0."""
        for rank, choice in enumerate(self.times):
            if choice.matches(time):
                return MAX_CHOICES - rank
        return 0

    def room_weight(self, room: str) -> int:
        return MAX_CHOICES - self.rooms.index(room) if room in self.rooms else 0


BlockKind = Literal["room", "department", "instructor"]


class Block(Struct, frozen=True):
    """Hours that a room, a department or an instructor cannot take."""

    kind: BlockKind
    name: str
    time: MeetingTime
    reason: str = ""
    weeks: Part = Part.FULL

    @property
    def when(self) -> str:
        return self.time.brief + ("" if self.weeks is Part.FULL else f" ({self.weeks})")


class Travel(Struct, frozen=True):
    """The minutes between two rooms or buildings, in either direction."""

    origin: str
    destination: str
    minutes: int

    def __post_init__(self) -> None:
        if not 0 <= self.minutes <= MINUTES_IN_DAY:
            raise InvalidInputError(f"Travel takes from 0 to {MINUTES_IN_DAY:,} minutes, not {self.minutes:,}.")


class StudentGroup(Struct, frozen=True):
    """Some number of students who take the same courses."""

    name: str
    students: int
    courses: tuple[str, ...]

    def __post_init__(self) -> None:
        if not 0 <= self.students <= MAX_SEATS:
            raise InvalidInputError(f"The group {self.name} must have from 0 to {MAX_SEATS:,} students.")


class Group(Struct, frozen=True, order=True):
    size_class: str
    format: Format


class Demand(Struct, frozen=True):
    department: str
    group: Group
    count: int

    def __post_init__(self) -> None:
        if self.count < 0:
            raise InvalidInputError(f"The demand of {self.department} cannot be negative.")


class ScoreTable(Struct, frozen=True):
    """One department's scores, stored sparsely: a room's own entry, else its size class's, else `base`.

    The inner keys are the labels of meeting times.
    """

    base: float = 0.0
    by_class: dict[str, dict[str, float]] = {}
    by_room: dict[str, dict[str, float]] = {}

    def __post_init__(self) -> None:
        rows = [*self.by_class.values(), *self.by_room.values(), {"": self.base}]
        if not all(math.isfinite(score) and 0 <= score <= MAX_SCORE for row in rows for score in row.values()):
            raise InvalidInputError(f"A score must be a number from 0 to {MAX_SCORE:,}.")

    def row(self, room: str, size_class: str) -> dict[str, float]:
        """The room's scores that differ from `base`."""
        return self.by_class.get(size_class, {}) | self.by_room.get(room, {})

    def lookup(self, room: str, size_class: str, time: MeetingTime) -> float:
        own = self.by_room.get(room, {}).get(time.label)
        return self.by_class.get(size_class, {}).get(time.label, self.base) if own is None else own
