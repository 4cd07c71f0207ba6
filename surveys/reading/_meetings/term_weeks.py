"""From the dates of a term's meetings, its own dates, and the part and the weeks of each."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

from optimizer.term._weeks import LAST_WEEK
from optimizer.term.clock import Part
from surveys.reading._meetings.joining import Joined, week_of

# A meeting that runs for less than this share of its term is in one half of it.
HALF_TERM_AT_MOST = 0.65
# One meeting in this many may begin before the term, and as many end after it.
_ONE_OUTLIER_IN = 20
# A meeting that lies further from the term than this has a mistake in its dates.
_FARTHEST = timedelta(weeks=12)


class TermWeeks:
    """The term runs as most meetings do, and is longer only where a meeting would otherwise lie wholly outside it."""

    def __init__(self, dated: Sequence[Joined]) -> None:
        outliers = len(dated) // _ONE_OUTLIER_IN
        firsts, lasts = sorted(meeting.first for meeting in dated), sorted(meeting.last for meeting in dated)
        self._opens, self._closes = firsts[outliers], lasts[-1 - outliers]
        if self._closes - self._opens >= timedelta(weeks=LAST_WEEK - 1):
            middle = len(dated) // 2
            self._opens, self._closes = firsts[middle], max(lasts[middle], firsts[middle])
        early = [m.first for m in dated if self._opens - _FARTHEST < m.first and m.last < self._opens]
        late = [m.last for m in dated if self._closes < m.first and m.last < self._closes + _FARTHEST]
        self.first_day = min([self._opens, *early])
        self.last_day = min(max([self._closes, *late]), self.first_day + timedelta(weeks=LAST_WEEK - 1))
        self._before = week_of(self.first_day) - 1
        self._all = set(range(week_of(self.first_day), week_of(self.last_day) + 1))
        # The first and the last week may be short, and in a break nobody meets.
        inner = self._all - {min(self._all), max(self._all)} if len(self._all) > 4 else self._all
        self._busy = inner & set[int]().union(*(meeting.weeks or () for meeting in dated))

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.last_day

    def find_part(self, meeting: Joined) -> Part:
        if meeting.last - meeting.first >= HALF_TERM_AT_MOST * (self._closes - self._opens):
            return Part.FULL
        is_early = meeting.first - self._opens < self._closes - meeting.last
        return Part.FIRST if is_early else Part.SECOND

    def find_weeks(self, meeting: Joined) -> Part | None:
        """None if it meets in none of the term's."""
        assert meeting.weeks is not None
        if self._busy and meeting.weeks >= self._busy:
            return Part.FULL
        weeks = frozenset(meeting.weeks & self._all)
        if not weeks:
            return None
        return _number_weeks(weeks, self._before) if self._busy else Part.FULL


@lru_cache(maxsize=4096)
def _number_weeks(weeks: frozenset[int], before: int) -> Part:
    return Part.in_weeks(week - before for week in weeks)
