"""Propose a new term from a past one, or forget a past one."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction
from msgspec import structs

from optimizer.schedule.timetable import Allocation, Placement, Slot, Timetable
from optimizer.term import school
from optimizer.term._weeks import USUAL_FIRST_HALF
from optimizer.term.clock import MeetingTime, TimeChoice
from optimizer.term.problem import Problem
from surveys.domain._files.keeping import drop_unused_files
from surveys.domain._starting.answers import Answers
from surveys.domain._starting.plan import Plan, plan_term
from surveys.domain.log import record
from surveys.domain.revisions import revise_every_term
from surveys.models import PastTerm


@transaction.atomic
def forget_past_term(actor: User, past: PastTerm) -> None:
    record(actor, None, f"Removed {past} from the history")
    past.delete()
    drop_unused_files()
    revise_every_term()


@dataclass(frozen=True)
class Proposal:
    """A new term in which each section asks first for where it ran.

    `times` counts the sections at each meeting time. `together` are sections that met as one.
    `left_out` says why a section stays out of the solve, and those are the `untimed` ones.
    """

    rooms: tuple[school.Room, ...]
    sections: list[school.Section]
    ran: dict[str, Slot]
    times: dict[MeetingTime, int]
    together: list[tuple[str, ...]]
    left_out: list[tuple[str, str]]
    untimed: tuple[school.Section, ...] = ()
    first_half_weeks: int = USUAL_FIRST_HALF

    def problem(self, times: Iterable[MeetingTime], together: Iterable[tuple[str, ...]]) -> Problem:
        kept = set(times)
        partners = {name: tuple(other for other in names if other != name) for names in together for name in names}
        sections = tuple(
            structs.replace(
                s, times=s.times if self.ran[s.name].time in kept else (), meets_with=partners.get(s.name, ())
            )
            for s in self.sections
        )
        departments = {section.department for section in (*sections, *self.untimed)}
        departments.update(owner for room in self.rooms for owner in room.owners)
        return Problem(
            tuple(sorted(departments)),
            self.rooms,
            tuple(sorted(kept)),
            sections,
            untimed=self.untimed,
            first_half_weeks=self.first_half_weeks,
        )

    def as_run(self, problem: Problem) -> Timetable:
        """What the school did, under the names that the stored `problem` uses. One that awaits a room is unplaced."""
        held, placements = [], list[Placement]()
        for bundle in problem.bundles:
            ran = self.ran[bundle.name]
            if ran.room:
                held.append(Allocation(problem.holder(bundle, ran.room), Slot(ran.room, ran.time, bundle.part)))
            if ran.room or not bundle.needs_room:
                placements += (Placement(section.name, ran.room, ran.time) for section in bundle.sections)
        return Timetable.of(held, placements)


def propose_term(past: PastTerm) -> Proposal:
    return _propose(plan_term(past, Answers()))


def _propose(plan: Plan) -> Proposal:
    sections = {section.name: section for section in plan.make_sections()}
    ran = {m.name: Slot(m.room, m.time, sections[m.name].part) for m in plan.meetings if m.time}
    untimed = tuple(section for section in sections.values() if not section.has_set_time)
    return Proposal(
        rooms=tuple(plan.rooms.named.values()),
        sections=[sections[name] for name in ran],
        ran=ran,
        times=dict(sorted(Counter(slot.time for slot in ran.values()).items())),
        together=[tuple(member.name for member in party.members) for party in plan.parties if len(party.members) > 1],
        left_out=[(section.label, "It had no set days and time") for section in untimed],
        untimed=untimed,
        first_half_weeks=plan.weeks.first_half,
    )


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
