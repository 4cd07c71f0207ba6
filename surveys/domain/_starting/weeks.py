"""The weeks of a past term, and how a section of the new one states its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from optimizer.term._calendar import week_of
from optimizer.term._weeks import EVEN_WEEKS, LAST_WEEK, ODD_WEEKS, USUAL_FIRST_HALF, up_to
from optimizer.term.clock import Part
from surveys.models import PastMeeting, PastTerm
from surveys.reading._term_parts.weeks import parse_weeks

_USUAL_WEEKS = 15


@dataclass(frozen=True)
class TermWeeks:
    """The weeks `are_known` if the file had dates or weeks, so that sections which overlap in it really did."""

    count: int
    first_half: int
    are_known: bool

    @property
    def _parts(self) -> dict[Part, int]:
        every, first = up_to(self.count), up_to(self.first_half)
        return {Part.FULL: every, Part.FIRST: first, Part.SECOND: every & ~first}

    def read(self, row: PastMeeting) -> int:
        """Exact weeks count before the half that they mostly lie in. Odd or even ones count within it."""
        part, weeks = self._parts[Part(row.part)], parse_weeks(row.weeks).bits
        if not row.weeks or weeks in (ODD_WEEKS, EVEN_WEEKS):
            return part & weeks or part
        return weeks & up_to(self.count) or part

    def state(self, weeks: int) -> tuple[Part, Part]:
        """A part of term and the weeks within it, in the plainest words."""
        for part, bits in self._parts.items():
            for pattern in (Part.FULL.bits, ODD_WEEKS, EVEN_WEEKS):
                if weeks == bits & pattern:
                    return part, Part.from_bits(pattern)
        return Part.FULL, Part.from_bits(weeks)


def find_term_weeks(past: PastTerm, rows: Sequence[PastMeeting]) -> TermWeeks:
    named = [(Part(row.part), parse_weeks(row.weeks).weeks) for row in rows if row.weeks]
    closed = [(part, weeks) for part, weeks in named if weeks[-1] < LAST_WEEK - 1]
    if past.starts_on and past.ends_on:
        count = min(max(2, week_of(past.ends_on, past.starts_on)), LAST_WEEK)
        usual = count // 2
    else:
        count = max([_USUAL_WEEKS, *(weeks[-1] for _, weeks in closed)])
        usual = USUAL_FIRST_HALF
    ends = Counter(weeks[-1] for part, weeks in closed if part is Part.FIRST and weeks[0] == 1)
    ends.update(weeks[0] - 1 for part, weeks in closed if part is Part.SECOND and weeks[-1] >= count)
    near_the_middle = (week for week, _ in ends.most_common() if abs(2 * week - count) <= 3 and 0 < week < count)
    return TermWeeks(count, next(near_the_middle, usual), are_known=bool(past.starts_on or named))
