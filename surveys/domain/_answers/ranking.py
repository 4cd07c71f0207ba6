"""The choices of time that a section gets from its instructors' answers."""

from collections import Counter
from collections.abc import Sequence, Set

from optimizer.term.clock import MINUTES_IN_DAY, MeetingTime, TimeChoice, TimeSet
from optimizer.term.school import MAX_CHOICES
from surveys.domain._answers.content import Answer
from surveys.domain._answers.hours import STEP, cell_at, cells_of, find_stretches


def list_possible(offered: Sequence[MeetingTime], answers: Sequence[Answer]) -> list[MeetingTime]:
    return [time for time in offered if all(answer.cannot.isdisjoint(cells_of(time)) for answer in answers)]


def combine_ranks(identity: int, offered: Sequence[MeetingTime], answers: Sequence[Answer]) -> list[str]:
    """Each instructor's choices are worth 3, 2 and 1. A tie goes to the one who is named first."""
    possible, points = list_possible(offered, answers), Counter[MeetingTime]()
    for answer in answers:
        for rank, time in enumerate(answer.ranked_among(identity, possible)):
            points[time] += MAX_CHOICES - rank
    return [str(TimeChoice(time.days, time.start)) for time, _ in points.most_common(MAX_CHOICES)]


def choose_preferred(offered: Sequence[MeetingTime], answers: Sequence[Answer]) -> str:
    """One choice that stands for the times within the hours that all of them prefer, or else that any of them does.

    It is empty if that is no time, or every time that they can do: then it would say nothing.
    """
    painted = [answer.preferred for answer in answers if answer.preferred]
    if not painted:
        return ""
    possible = list_possible(offered, answers)
    for cells in (frozenset.intersection(*painted), frozenset.union(*painted)):
        if liked := [time for time in possible if cells_of(time) <= cells]:
            return "" if liked == possible else str(_describe(liked, cells))
    return ""


def _describe(times: Sequence[MeetingTime], cells: Set[int]) -> TimeSet:
    """A stretch of hours that holds several is written as a window, since a term may have hundreds of times."""
    starts, windows = [], []
    for days in dict.fromkeys(time.days for time in times):
        minutes = range(0, MINUTES_IN_DAY, STEP)
        shared = (minute for minute in minutes if all(cell_at(day, minute) in cells for day in days))
        for start, end in find_stretches(shared):
            window = MeetingTime(days, start, end)
            within = list(filter(window.contains, times))
            if len(within) == 1:
                starts.append(TimeChoice(days, within[0].start))
            elif within:
                windows.append(window)
    return TimeSet(tuple(starts), tuple(windows))
