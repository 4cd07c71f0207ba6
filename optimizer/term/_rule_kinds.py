"""The kinds of rule. Each is defined here once: its name, its words and its test.

A test of a pair uses only comparisons, `&` and `|`. So it works on whole arrays of meetings too, which is how the
annealer builds its tables from it.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from optimizer.term._weeks import from_bits
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, Part
from optimizer.wording import counted


class Meeting(NamedTuple):
    """`days` and `weeks` are bits. `first` counts the days up to its first date."""

    days: int
    start: int
    end: int
    weeks: int
    first: int
    room: str


@lru_cache(maxsize=2**16)
def as_meeting(time: MeetingTime, part: Part, room: str = "") -> Meeting:
    days = sum(1 << day for day in time.days)
    first_week = (part.bits & -part.bits).bit_length() - 1
    return Meeting(days, time.start, time.end, part.bits, len(EVERY_DAY) * first_week + time.days[0], room)


def share_no_date(a: Meeting, b: Meeting) -> bool:
    return (a.days & b.days == 0) | (a.weeks & b.weeks == 0)


def leave_gap(a: Meeting, b: Meeting, minutes: int) -> bool:
    return share_no_date(a, b) | (a.end + minutes <= b.start) | (b.end + minutes <= a.start)


def _lie_within(a: Meeting, b: Meeting, minutes: int) -> bool:
    each_fits = (a.end - a.start <= minutes) & (b.end - b.start <= minutes)
    both_fit = (a.end - b.start <= minutes) & (b.end - a.start <= minutes)
    return share_no_date(a, b) | (each_fits & both_fit)


def _share_days(a: Meeting, b: Meeting, _: int) -> bool:
    return (a.days & b.days == a.days) | (a.days & b.days == b.days)


def _share_no_day(a: Meeting, b: Meeting, _: int) -> bool:
    return a.days & b.days == 0


def _share_hours(a: Meeting, b: Meeting, _: int) -> bool:
    return (a.start - b.start) * (a.end - b.end) <= 0


def _share_room(a: Meeting, b: Meeting, _: int) -> bool:
    return a.room == b.room


def _come_in_order(a: Meeting, b: Meeting, _: int) -> bool:
    return (a.first < b.first) | ((a.first == b.first) & (a.end <= b.start))


def follows(earlier: Meeting, later: Meeting, minutes: int) -> bool:
    return earlier.days == later.days and 0 <= later.start - earlier.end <= minutes


def _count_breaks(meetings: Sequence[Meeting], minutes: int) -> int:
    """The fewest runs that the meetings make, less one. Each joins the run that has waited longest."""
    last_of_run: list[Meeting] = []
    for meeting in sorted(meetings, key=lambda meeting: meeting.start):
        if waiting := [last for last in last_of_run if follows(last, meeting, minutes)]:
            last_of_run.remove(min(waiting, key=lambda last: last.end))
        last_of_run.append(meeting)
    return max(0, len(last_of_run) - 1)


def _count_extra_days(meetings: Sequence[Meeting], most: int) -> int:
    days = 0
    for meeting in meetings:
        days |= meeting.days
    return max(0, days.bit_count() - most)


def _count_long_days(meetings: Sequence[Meeting], most: int) -> int:
    """The days of the week that are too long in at least one week."""
    if sum(meeting.end - meeting.start for meeting in meetings) <= most:
        return 0
    long_days = 0
    for day in EVERY_DAY:
        that_day = [meeting for meeting in meetings if meeting.days >> day & 1]
        if sum(meeting.end - meeting.start for meeting in that_day) > most:
            minutes: Counter[int] = Counter()
            for meeting in that_day:
                minutes.update(dict.fromkeys(from_bits(meeting.weeks), meeting.end - meeting.start))
            long_days += max(minutes.values()) > most
    return long_days


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind has either a test that each pair must pass, or a count of the breaches of all its meetings together.

    `words` follow "must" or "should". `amounts` is the least and the most Amount, if it takes one.
    A kind that `separates` cannot hold between a meeting and itself.
    """

    name: str
    words: str
    pair_test: Callable[[Meeting, Meeting, int], bool] | None = None
    count: Callable[[Sequence[Meeting], int], int] | None = None
    amounts: tuple[int, int] | None = None
    usual_amount: int | None = None
    separates: bool = False

    def say(self, who: str, amount: int | None, *, required: bool) -> str:
        amount = (self.usual_amount or 0) if amount is None else amount
        span = counted(amount // 60, "hour") if amount and not amount % 60 else counted(amount, "minute")
        return f"{who} {'must' if required else 'should'} {self.words.format(amount=amount, span=span)}"


_MINUTES = (0, MINUTES_IN_DAY)

APART = Kind("apart", "not overlap", leave_gap, separates=True)
# Its amount is the travel between the two rooms.
SAME_PEOPLE = Kind("same people", "not overlap, and leave time to travel between them", leave_gap, separates=True)
GAP = Kind("gap", "leave at least {span} between them", leave_gap, amounts=_MINUTES, separates=True)
SAME_ROOM = Kind("same room", "meet in the same room", _share_room)
IN_ORDER = Kind("in order", "meet in that order", _come_in_order, separates=True)
BACK_TO_BACK = Kind(
    "back to back",
    "meet back to back, at most {span} apart",
    count=_count_breaks,
    amounts=_MINUTES,
    usual_amount=20,
    separates=True,
)
MOST_DAYS = Kind("most days", "meet on at most {amount} of the week's days", count=_count_extra_days, amounts=(1, 7))
MOST_MINUTES = Kind("most minutes a day", "meet for at most {span} a day", count=_count_long_days, amounts=_MINUTES)

KINDS = {
    kind.name: kind
    for kind in (
        APART,
        SAME_PEOPLE,
        GAP,
        Kind("day within", "fit within {span} on any day that they share", _lie_within, amounts=_MINUTES),
        Kind("same days", "meet on the same days", _share_days),
        Kind("different days", "meet on different days", _share_no_day, separates=True),
        Kind("same hours", "meet at the same hours", _share_hours),
        SAME_ROOM,
        IN_ORDER,
        BACK_TO_BACK,
        MOST_DAYS,
        MOST_MINUTES,
    )
}
