"""What follows from a term's dates: its halves, its calendar, and what it means to block some of them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term._calendar import Arrangement, Calendar, Closure, week_of
from optimizer.term._weeks import LAST_WEEK, USUAL_FIRST_HALF
from optimizer.term.clock import MeetingTime, Part, days_label
from optimizer.term.problem import Problem
from optimizer.term.school import Block
from surveys.reading._term_parts.date_lists import parse_dates
from surveys.reading.records import Cells
from surveys.reading.term_details import TermDetails
from surveys.reading.values import to_text

FIRST_HALF_LABEL = "Weeks in the first half"


def find_second_half(details: TermDetails) -> date | None:
    """Its first day: as stated, or else halfway through the term."""
    if details.second_half_on or not (details.starts_on and details.ends_on):
        return details.second_half_on
    return details.starts_on + timedelta(weeks=((details.ends_on - details.starts_on).days // 7 + 1) // 2)


def count_first_half_weeks(details: TermDetails | None) -> int:
    """The second half starts with the week that holds its first day."""
    if not details or not details.starts_on or not (second_half := find_second_half(details)):
        return USUAL_FIRST_HALF
    return min(max(1, week_of(second_half, details.starts_on) - 1), LAST_WEEK - 1)


def make_calendar(details: TermDetails, first_half_weeks: int | None = None) -> Calendar:
    """`first_half_weeks` is for a term that names weeks, whose halves are whole weeks too."""
    assert details.starts_on
    second_half = find_second_half(details)
    if first_half_weeks or not second_half:
        second_half = _start_of_week(details.starts_on, (first_half_weeks or USUAL_FIRST_HALF) + 1)
    return Calendar(details.starts_on, second_half, details.ends_on or _end_of_weeks(details), details.holidays)


def calendar_of(problem: Problem, details: TermDetails) -> Calendar:
    return make_calendar(details, problem.first_half_weeks if problem._names_weeks else None)


def with_closures(
    problem: Problem, closures: list[Closure], details: TermDetails | None, arrangements: Iterable[Arrangement] = ()
) -> Problem:
    if not closures or not details:
        return problem
    calendar = calendar_of(problem, details)
    return structs.replace(problem, closures=tuple(closures), calendar=calendar, arrangements=tuple(arrangements))


def narrow_to_dates(block: Block, cells: Cells, details: TermDetails | None) -> list[Block | Closure]:
    """A room closes on just those dates. For people they become weeks, and days that share theirs stay together."""
    if not to_text(cell := cells.get("dates")):
        return [block]
    if to_text(cells.get("weeks")):
        raise InvalidInputError("Give either weeks or dates, not both.")
    if not details or not details.starts_on:
        raise InvalidInputError("Dates need the term's first day. Give the term its dates, or write Weeks instead.")
    last_day = min(details.ends_on or date.max, _end_of_weeks(details))
    dates = tuple(day for day in parse_dates(cell, details.starts_on, last_day) if day.weekday() in block.time.days)
    if not dates:
        raise InvalidInputError(f"None of these dates is a {days_label(block.time.days)}. Change or clear the days.")
    if block.kind == "room":
        return [Closure(block.name, block.time, dates, block.reason)]
    days_in = defaultdict(list)
    for weekday in sorted({day.weekday() for day in dates}):
        weeks = {week_of(day, details.starts_on) for day in dates if day.weekday() == weekday}
        days_in[Part.in_weeks(weeks)].append(weekday)
    return [
        structs.replace(block, time=MeetingTime(tuple(days), block.time.start, block.time.end), weeks=part)
        for part, days in days_in.items()
    ]


def _start_of_week(first_day: date, week: int) -> date:
    ahead = timedelta(weeks=week - 1, days=-first_day.weekday())
    return first_day + min(ahead, date.max - first_day)


def _end_of_weeks(details: TermDetails) -> date:
    assert details.starts_on
    return _start_of_week(details.starts_on, LAST_WEEK + 1) - timedelta(days=1)
