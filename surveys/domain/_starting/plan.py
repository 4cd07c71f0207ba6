"""Everything that is worked out for a new term from a past one."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from msgspec import structs

from optimizer.term import school
from optimizer.term.clock import Format, Part, TimeChoice
from optimizer.term.problem import check_size
from optimizer.wording import name_key
from surveys.domain._starting.answers import Answers, Assumptions
from surveys.domain._starting.cross_listing import form_parties
from surveys.domain._starting.links import link_sections
from surveys.domain._starting.meetings import Party, Ran, group_by, list_meetings
from surveys.domain._starting.rooms import Rooms, give_rooms
from surveys.domain._starting.teaching import allow_parallel
from surveys.domain._starting.turns import share_rooms
from surveys.domain._starting.weeks import TermWeeks, find_term_weeks
from surveys.domain.term_data import to_room
from surveys.models import PastTerm, Room
from surveys.reading.values import MAX_NAME


@dataclass(frozen=True)
class Plan:
    meetings: list[Ran]
    parties: list[Party]
    rooms: Rooms
    weeks: TermWeeks
    assumptions: Assumptions

    def list_assumed_weeks(self) -> list[str]:
        """Each section that took turns, with the weeks that it was given."""
        assumed = ((m, self.weeks.state(m.weeks)) for m in self.meetings if m.has_assumed_weeks)
        return [f"{m.label}: {', '.join(part for part in parts if part != Part.FULL)}" for m, parts in assumed]

    def make_sections(self) -> Iterator[school.Section]:
        """Each asks first for where it ran. Its cross-listings are left to whoever makes the problem."""
        departments = {name_key(owner): owner for room in self.rooms.named.values() for owner in room.owners}
        for own in group_by(self.meetings, lambda meeting: meeting.stem):
            timed = [meeting for meeting in own if meeting.time]
            are_apart = len(timed) > 1 and not any(one.overlaps(other) for one, other in combinations(timed, 2))
            for meeting in own:
                department = departments.setdefault(name_key(meeting.row.department), meeting.row.department)
                section = self._make_section(meeting, department)
                yield structs.replace(section, no_overlap=(f"{meeting.stem} meetings",)) if are_apart else section

    def _make_section(self, meeting: Ran, department: str) -> school.Section:
        time, people = meeting.time, meeting.people
        part, weeks = self.weeks.state(meeting.weeks)
        takes_no_room = meeting.elsewhere or (time and not meeting.needs_room)
        return school.Section(
            name=meeting.name,
            department=department,
            seats=meeting.seats,
            format=time.format if time else Format(0, 0),
            course=meeting.row.course[:MAX_NAME].strip(),
            part=part,
            weeks=weeks,
            instructors=tuple(name for key, name in people.items() if key not in meeting.of_record),
            of_record=tuple(name for key, name in people.items() if key in meeting.of_record),
            times=(TimeChoice(time.days, time.start),) if time else (),
            rooms=(meeting.room,) if meeting.room else (),
            only_in=(school.NO_ROOM,) if takes_no_room else (),
            elsewhere=meeting.elsewhere,
            title=meeting.row.title,
            kind=meeting.kind,
            goes_with=meeting.goes_with,
        )


def plan_term(past: PastTerm, answers: Answers) -> Plan:
    check_size("sections", past.meetings.count())
    rows, assumptions = list(past.meetings.all()), Assumptions(answers)
    meetings, weeks = list_meetings(rows), find_term_weeks(past, rows)
    rooms = give_rooms(meetings, [to_room(room) for room in Room.objects.filter(term=None)], assumptions)
    for meeting in meetings:
        meeting.weeks = weeks.read(meeting.row)
        meeting.seats = _count_seats(meeting, rooms)
    parties = form_parties(meetings, rooms, assumptions)
    share_rooms(parties, rooms, weeks, assumptions)
    allow_parallel(parties, assumptions)
    link_sections(meetings)
    return Plan(meetings, parties, rooms, weeks, assumptions)


def _count_seats(meeting: Ran, rooms: Rooms) -> int:
    """As stated, or else as enrolled, or else as the room has."""
    room = rooms.named.get(meeting.room)
    known = (meeting.row.seats, meeting.row.enrolled, room.capacity if room else 0)
    return next(seats for seats in known if seats is not None)
