"""Meeting times that could be added for a format of which the term has none."""

from collections import Counter
from collections.abc import Iterator

from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, Format, MeetingTime, TimeChoice
from optimizer.term.problem import Problem
from optimizer.term.school import Section

_USUAL_DAYS = {2: (0, 2), 3: (0, 2, 4)}
_USUAL_START = 9 * 60


def list_asked_times(problem: Problem, format: Format) -> list[MeetingTime]:
    """Those that the sections of this format rank, or keep to."""
    alike = (section for section in problem.sections if section.format == format)
    starts = {start for section in alike for start in _list_starts(section)}
    return _at_starts(problem, format, sorted(starts))


def propose_times(problem: Problem, format: Format) -> list[MeetingTime]:
    """Those that are asked for, and then those that start when the term's others do."""
    usual = sorted({TimeChoice(time.days, time.start) for time in problem.times}) or [TimeChoice((), _USUAL_START)]
    return list(dict.fromkeys(list_asked_times(problem, format) + _at_starts(problem, format, usual)))


def _list_starts(section: Section) -> Iterator[TimeChoice]:
    for choice in (*section.times, section.only_at):
        if isinstance(choice, TimeChoice):
            yield choice
        elif choice:
            yield from choice.starts
            yield from (TimeChoice(window.days, window.start) for window in choice.windows if window.start)


def _at_starts(problem: Problem, format: Format, starts: list[TimeChoice]) -> list[MeetingTime]:
    usual_days, times = _find_usual_days(problem, format.meetings), []
    for choice in starts:
        days = choice.days if len(choice.days) == format.meetings else usual_days
        if choice.start + format.minutes <= MINUTES_IN_DAY:
            times.append(MeetingTime(days, choice.start, choice.start + format.minutes))
    return list(dict.fromkeys(times))


def _find_usual_days(problem: Problem, meetings: int) -> tuple[int, ...]:
    patterns = Counter(time.days for time in sorted(problem.times) if len(time.days) == meetings)
    if patterns:
        return patterns.most_common(1)[0][0]
    return _USUAL_DAYS.get(meetings, EVERY_DAY[:meetings])
