"""A past term's meetings, as the sections that they are about to become."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from optimizer._people import people_among, person_key
from optimizer.term.clock import MeetingTime
from optimizer.term.school import NO_ROOM
from optimizer.wording import listed, name_key
from surveys.domain._instructors.directory import Directory
from surveys.models import PastMeeting
from surveys.reading._people.lists import load_people
from surveys.reading.values import MAX_NAME

# This leaves room for the number of a meeting, and for the name of its no-overlap group.
_LONGEST_STEM = MAX_NAME - 20


@dataclass(eq=False)
class Ran:
    """`stem` is the name of its section's first meeting. `room` is one of the new term's, and `weeks` are bits.

    One that `must_move` was left to clash where it ran. `of_record` has keys of its `people`.
    """

    row: PastMeeting
    name: str
    stem: str
    time: MeetingTime | None
    people: dict[str, str]
    seats: int = 0
    weeks: int = 0
    room: str = NO_ROOM
    elsewhere: str = ""
    needs_room: bool = False
    must_move: bool = False
    has_assumed_weeks: bool = False
    kind: str = ""
    goes_with: str = ""
    of_record: set[str] = field(default_factory=set)

    @property
    def label(self) -> str:
        return f"{self.row.course} ({self.name})" if self.row.course else self.name

    def overlaps(self, other: "Ran") -> bool:
        return bool(self.weeks & other.weeks and self.time and other.time and self.time.overlaps(other.time))


@dataclass(eq=False)
class Party:
    """Meetings that were held as one. Most are alone."""

    members: list[Ran]

    @property
    def first(self) -> Ran:
        return self.members[0]

    @property
    def time(self) -> MeetingTime:
        assert self.first.time
        return self.first.time

    @property
    def seats(self) -> int:
        return sum(member.seats for member in self.members)

    @property
    def weeks(self) -> int:
        weeks = 0
        for member in self.members:
            weeks |= member.weeks
        return weeks

    def keep_to(self, weeks: int) -> None:
        for member in self.members:
            member.weeks = member.weeks & weeks or weeks

    def overlaps(self, other: "Party") -> bool:
        return self.time.overlaps(other.time) and bool(self.weeks & other.weeks)


def list_meetings(rows: Sequence[PastMeeting]) -> list[Ran]:
    stems, directory, meetings = _name_sections(rows), Directory(), []
    taken = {name_key(stem) for stem in stems.values()}
    for row in rows:
        stem = stems[_identify(row)]
        name = stem if row.number == 1 else _claim(f"{stem}/{row.number}", taken)
        people = people_among(name_instructors(row, directory))
        meetings.append(Ran(row, name, stem, row.time if row.days else None, people, kind=row.kind))
    return meetings


def name_instructors(row: PastMeeting, directory: Directory) -> list[str]:
    """As they are known today."""
    names = [directory.spell(name) for name in load_people(row.instructor and f"{row.instructor};")]
    for pair in row.parted or ():
        first, second = map(directory.spell, pair)
        names = [second if person_key(name) == person_key(first) else name for name in names]
    return names


def _identify(row: PastMeeting) -> tuple[str, str]:
    return name_key(row.course), name_key(row.section)


def _name_sections(rows: Iterable[PastMeeting]) -> dict[tuple[str, str], str]:
    """A section goes by its id. Where ids repeat from course to course, the course goes in front."""
    sections = {_identify(row): row for row in rows}
    ids_repeat = len({section for _, section in sections}) < len(sections)
    stems, taken = {}, set[str]()
    for (course, section), row in sections.items():
        name = f"{row.course}-{row.section}" if ids_repeat and course not in section else row.section
        stems[course, section] = _claim(name.replace(";", ",")[:_LONGEST_STEM].strip(), taken)
    return stems


def _claim(name: str, taken: set[str]) -> str:
    candidates = (name if copy == 1 else f"{name} ({copy})" for copy in count(1))
    free = next(candidate for candidate in candidates if name_key(candidate) not in taken)
    taken.add(name_key(free))
    return free


def list_labels(parties: Iterable[Party]) -> str:
    return listed((member.label for party in parties for member in party.members), 6)


def group_by(meetings: Iterable[Ran], key: Callable[[Ran], object]) -> list[list[Ran]]:
    groups = defaultdict(list)
    for meeting in meetings:
        groups[key(meeting)].append(meeting)
    return list(groups.values())


def find_clusters(parties: Sequence[Party], neighbours: Callable[[Party], Iterable[Party]]) -> Iterator[list[Party]]:
    """Those that a chain of neighbours joins. Each but the first of a cluster comes after a neighbour of its own."""
    unseen = set(parties)
    for party in parties:
        if party not in unseen:
            continue
        unseen.remove(party)
        cluster = [party]
        for member in cluster:
            found = [other for other in neighbours(member) if other in unseen]
            unseen.difference_update(found)
            cluster += found
        yield cluster
