"""The numbers behind the charts."""

from collections import Counter
from typing import NamedTuple

from optimizer.schedule.figures import Figures
from optimizer.schedule.outlook import Contest
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import DAY_NAMES, MeetingTime, clock_label
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM

SHADES = 7
FILL_BANDS = (
    (0.5, "Under 50%"),
    (0.7, "50 to 69%"),
    (0.85, "70 to 84%"),
    (1.0001, "85 to 100%"),
    (float("inf"), "Over 100%"),
)


class HourMap(NamedTuple):
    """For each day, a text and a shade for each hour."""

    hours: list[str]
    rows: list[tuple[str, list[tuple[str, str]]]]


def _week(problem: Problem) -> tuple[list[int], range]:
    days = sorted({day for time in problem.times for day in time.days})
    opens, closes = min((t.start for t in problem.times), default=0), max((t.end for t in problem.times), default=0)
    return days, range(opens // 60 * 60, closes, 60)


def map_room_use(review: Review) -> HourMap:
    """The share of all room time that is in use, in each hour. Some weeks count for their share of the term."""
    problem, (days, hours) = review.problem, _week(review.problem)
    slots: list[Slot] = (
        list(review.seating.values()) if problem.sections else [a.slot for a in review.timetable.allocations]
    )
    minutes: dict[tuple[int, int], float] = {(day, hour): 0 for day in days for hour in hours}
    for (time, part), count in Counter((slot.time, slot.part) for slot in slots if slot.room != NO_ROOM).items():
        rooms = float(count * problem.share_of_term(part))
        for day, hour in minutes:
            if day in time.days:
                minutes[day, hour] += max(0, min(time.end, hour + 60) - max(time.start, hour)) * rooms
    shares = {key: used / 60 / max(1, len(problem.rooms)) for key, used in minutes.items()}
    rows = [
        (DAY_NAMES[d], [(f"{shares[d, h]:.0%}", str(min(SHADES, round(SHADES * shares[d, h])))) for h in hours])
        for d in days
    ]
    return HourMap([*map(clock_label, hours)], rows)


def map_contest(problem: Problem) -> dict[str, HourMap]:
    """For each size class, the first choices at each hour's busiest moment, over the rooms that are open."""
    contest, (days, hours) = Contest(problem), _week(problem)

    def cell(size_class: str, day: int, hour: int) -> tuple[str, str]:
        pressure = contest.during(size_class, MeetingTime((day,), hour, hour + 60))
        over = pressure.asked > pressure.rooms
        return f"{pressure.asked}/{pressure.rooms}", "over" if over else str(round((SHADES - 3) * pressure.ratio))

    return {
        band.name: HourMap(
            [*map(clock_label, hours)], [(DAY_NAMES[d], [cell(band.name, d, h) for h in hours]) for d in days]
        )
        for band in problem.size_classes
    }


def count_seat_fill(review: Review) -> list[tuple[str, int, float]]:
    """For each band of seats filled: its label, its rooms booked, and their share."""
    rooms = review.problem.room_named
    fills = [b.seats / max(1, rooms[slot.room].capacity) for b, slot in review.seating.items() if slot.room != NO_ROOM]
    counts = Counter(next(label for limit, label in FILL_BANDS if fill < limit) for fill in fills)
    return [(label, counts[label], counts[label] / max(1, len(fills))) for _, label in FILL_BANDS]


def share_prime_time(figures: Figures) -> dict[str, tuple[float, float]]:
    """Each department's share of the sections in prime time, and of all sections."""
    school = figures.school
    return {
        name: (tally.in_prime_time / max(1, school.in_prime_time), tally.sections / max(1, school.sections))
        for name, tally in figures.departments.items()
    }
