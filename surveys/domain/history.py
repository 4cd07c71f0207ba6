"""Propose a new term from a past one, or forget a past one."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.schedule.timetable import Allocation, Placement, Slot, Timetable
from optimizer.term import school
from optimizer.term.clock import MeetingTime, Part, TimeChoice
from optimizer.term.problem import Problem
from optimizer.wording import name_key
from surveys.domain.log import record
from surveys.domain.revisions import revise_every_term
from surveys.domain.term_data import to_room
from surveys.models import PastTerm, Room
from surveys.reading.values import MAX_NAME


@transaction.atomic
def forget_past_term(actor: User, past: PastTerm) -> None:
    record(actor, None, f"Removed {past} from the history")
    past.delete()
    revise_every_term()


@dataclass(frozen=True)
class Proposal:
    """A new term in which each section asks first for where it ran.

    `times` counts the sections at each meeting time. `together` are sections that shared a room, a time and
    a part of term. `left_out` says why a section stays out of the solve.
    """

    rooms: tuple[school.Room, ...]
    sections: list[school.Section]
    ran: dict[str, Slot]
    times: dict[MeetingTime, int]
    together: list[tuple[str, ...]]
    left_out: list[tuple[str, str]]

    def problem(self, times: Iterable[MeetingTime], together: Iterable[tuple[str, ...]]) -> Problem:
        kept = set(times)
        partners = {name: tuple(other for other in names if other != name) for names in together for name in names}
        sections = tuple(
            structs.replace(
                s, times=s.times if self.ran[s.name].time in kept else (), meets_with=partners.get(s.name, ())
            )
            for s in self.sections
        )
        departments = {s.department for s in sections} | {owner for room in self.rooms for owner in room.owners}
        return Problem(tuple(sorted(departments)), self.rooms, tuple(sorted(kept)), sections)

    def as_run(self, problem: Problem) -> Timetable:
        """What the school did, clashes and all, under the names that the stored `problem` uses."""
        held = [Allocation(bundle.department, self.ran[bundle.name]) for bundle in problem.bundles]
        return Timetable.of(held, (Placement(name, slot.room, slot.time) for name, slot in self.ran.items()))


def propose_term(past: PastTerm) -> Proposal:
    rooms = {name_key(row.name): to_room(row) for row in Room.objects.filter(term=None)}
    if not rooms:
        raise InvalidInputError(
            "Import the school's list of rooms first, so that Fairslot knows which rooms are yours."
        )
    meetings = list(past.meetings.all())
    shared_ids = len({name_key(m.section) for m in meetings}) < sum(meeting.number == 1 for meeting in meetings)
    with_several = {(m.course, m.section) for m in meetings if m.number > 1}
    sections, ran, left_out, departments = [], {}, [], dict[str, str]()
    for meeting in meetings:
        room = rooms.get(name_key(meeting.room))
        if not meeting.days or not room:
            elsewhere = f"{meeting.room} is not in the school's list of rooms" if meeting.room else "It had no room"
            left_out.append((str(meeting), elsewhere if meeting.days else "It had no set days and time"))
            continue
        stem = (f"{meeting.course}-{meeting.section}" if shared_ids else meeting.section).replace(";", ",")[
            : MAX_NAME - 20
        ]
        section = school.Section(
            name=stem if meeting.number == 1 else f"{stem}/{meeting.number}",
            department=departments.setdefault(name_key(meeting.department), meeting.department),
            seats=room.capacity if meeting.seats is None else meeting.seats,
            format=meeting.time.format,
            course=meeting.course[:MAX_NAME],
            part=Part(meeting.part),
            instructors=tuple(filter(None, map(str.strip, meeting.instructor.split(";")))),
            times=(TimeChoice(meeting.time.days, meeting.time.start),),
            rooms=(room.name,),
            no_overlap=(f"{stem} meetings",) if (meeting.course, meeting.section) in with_several else (),
        )
        sections.append(section)
        ran[section.name] = Slot(room.name, meeting.time, section.part)
    sharing = defaultdict(list)
    for name, slot in ran.items():
        sharing[slot].append(name)
    times = dict(sorted(Counter(slot.time for slot in ran.values()).items()))
    together = [tuple(names) for names in sharing.values() if len(names) > 1]
    return Proposal(tuple(rooms.values()), sections, ran, times, together, left_out)


def ask_for_where_they_ran(problem: Problem, timetable: Timetable) -> Problem:
    """Put each placed section's time and room ahead of its other choices."""
    placed, sections = {placement.section: placement for placement in timetable.placements}, []
    for section in problem.sections:
        ran = placed.get(section.name)
        if ran and ran.time in problem.times_of(section.format):
            times = dict.fromkeys((TimeChoice(ran.time.days, ran.time.start), *section.times))
            rooms = dict.fromkeys(room for room in (ran.room, *section.rooms) if room != school.NO_ROOM)
            most = school.MAX_CHOICES
            sections.append(structs.replace(section, times=tuple(times)[:most], rooms=tuple(rooms)[:most]))
        else:
            sections.append(section)
    return structs.replace(problem, sections=tuple(sections))
