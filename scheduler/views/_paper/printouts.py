"""A week with its heading and its foot, ready for the template."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, NamedTuple

from django.utils import timezone

from optimizer.schedule.review import Review
from optimizer.term.clock import Part
from optimizer.wording import counted
from scheduler.models import Schedule
from scheduler.views._paper.layout import Page, lay_out
from scheduler.views._paper.measuring import LEAST_SIZE, PAGE_HEIGHT, PAGE_WIDTH, measure_height
from scheduler.views._paper.weeks import Week, Weeks
from surveys.models import Department
from surveys.reading._term_parts.dates import calendar_of
from surveys.writing._dates import name_day

Kind = Literal["department", "room", "instructor"]

# In points.
_NAME_SIZES = {"department": 14, "room": 34, "instructor": 20}
_TERM_SIZE, _AROUND_THE_WEEK = 9, 12


class Printout(NamedTuple):
    """`warning` is for a schedule that is not the one in force."""

    kind: Kind
    heading: str
    term: str
    warning: str
    foot: str
    pages: list[Page]


class Printer:
    """Makes any number of one schedule's printouts, and reads the database only once."""

    def __init__(self, schedule: Schedule, review: Review, own: Collection[str], *, in_force: bool) -> None:
        self.weeks = Weeks(review, own)
        self._schedule, self._problem, self._details = schedule, review.problem, schedule.term.details
        self._department_names = dict(Department.objects.values_list("code", "name"))
        self._warning = ""
        if not in_force:
            self._warning = "Replaced by a later version" if schedule.number else "Draft, not published"

    def make_printout(self, kind: Kind, name: str) -> Printout:
        heading, facts = name, [self._details.name, self._describe_dates(), self._describe_version()]
        if kind == "department":
            week = self.weeks.of_department(name)
            heading = ": ".join(dict.fromkeys(filter(None, (name, self._department_names.get(name)))))
        elif kind == "room":
            week, room = self.weeks.of_room(name), self._problem.room_named[name]
            facts += [room.building, counted(room.capacity, "seat") if room.capacity else ""]
        else:
            week = self.weeks.of_instructor(name)
        term, foot = " · ".join(filter(None, facts)), " ".join(self._write_foot(week))
        taken = (
            measure_height(PAGE_WIDTH, _NAME_SIZES[kind], bold=heading)
            + measure_height(PAGE_WIDTH, _TERM_SIZE, bold=f"{self._warning} ·", plain=term)
            + measure_height(PAGE_WIDTH, LEAST_SIZE, plain=f"{foot} Page 10 of 10.")
        )
        pages = lay_out(week, self.weeks.days, PAGE_HEIGHT - _AROUND_THE_WEEK - taken)
        return Printout(kind, heading, term, self._warning, foot, pages)

    def _describe_dates(self) -> str:
        first, last = self._details.starts_on, self._details.ends_on
        return f"{name_day(first)} to {name_day(last)}" if first and last else ""

    def _describe_version(self) -> str:
        schedule = self._schedule
        if not schedule.number:
            return schedule.name
        return f"{schedule}, published {name_day(timezone.localdate(schedule.created_at))}"

    def _write_foot(self, week: Week) -> Iterator[str]:
        if self._details.starts_on:
            calendar = calendar_of(self._problem, self._details)
            if week.parts & {Part.FIRST, Part.SECOND}:
                yield f"The second half starts on {name_day(calendar.second_half_on)}."
            if week.parts - {Part.FULL, Part.FIRST, Part.SECOND}:
                yield f"Week 1 is the week of {name_day(calendar.first_day)}."
        if self._schedule.term.generated:
            yield "The school is generated."
        yield f"Printed from Fairslot on {name_day(timezone.localdate())}."


def make_printer(context: Mapping[str, Any]) -> Printer:
    """`context` is what `schedule_context` gives every page of a schedule."""
    return Printer(context["schedule"], context["review"], context["mine"], in_force=context["in_force"])
