"""Settle how a file's dates are to be read, and give each meeting its part of the term and its weeks."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from optimizer.term.clock import Part
from surveys.reading._cells.dates import has_year
from surveys.reading._meetings.joining import Dated, Joined, find_year, join_meetings, read_dates
from surveys.reading._meetings.rows import Listed, Sighting
from surveys.reading._meetings.term_weeks import TermWeeks


class Weekly(NamedTuple):
    """`part` is None where the dates do not say."""

    joined: Joined
    part: Part | None = None
    weeks: Part = Part.FULL


@dataclass
class Dating:
    """`weekly` and `one_off` have an entry for each section, in turn. `unread` are rows whose dates were no use."""

    day_first: bool = False
    weekly: list[list[Weekly]] = field(default_factory=list)
    one_off: list[list[Joined]] = field(default_factory=list)
    term_days: dict[str, tuple[date, date]] = field(default_factory=dict)
    unread: list[int] = field(default_factory=list)
    is_ambiguous: bool = False

    def outline(self) -> list[object]:
        return [(weekly.joined.days, weekly.part, weekly.weeks) for section in self.weekly for weekly in section]


def date_meetings(sections: Collection[Listed]) -> Dating:
    """Where day first and month first are equally good, only what they agree on is used."""
    written = Counter(
        (sighting.dates, sighting.hours.days, find_year(section.about.term))
        for section in sections
        for sighting in section.sightings
        if sighting.dates and sighting.hours
    )
    readings = [[read_dates(dates, days, order, year) for dates, days, year in written] for order in (False, True)]
    dated = [found for found in readings[0] if found]
    if len(dated) > 1 and all(found.is_single for found in dated) and _last(dated) < timedelta(weeks=1):
        # A sample week says nothing of how often its meetings come again.
        return _join(sections, day_first=False, use_dates=False)
    month_first, day_first = (_rate(reading) for reading in readings)
    dating = _join(sections, day_first=day_first > month_first)
    if month_first == day_first and readings[0] != readings[1]:
        dating.term_days = {}
        if dating.outline() != _join(sections, day_first=True).outline():
            dating.weekly = [[Weekly(weekly.joined) for weekly in section] for section in dating.weekly]
            dating.is_ambiguous = True
    if not all(has_year(end) for dates, _, _ in written for span in dates for end in span if end):
        dating.term_days = {}
    return dating


def _last(dated: list[Dated]) -> timedelta:
    return max(found.last for found in dated) - min(found.first for found in dated)


def _rate(reading: list[Dated | None]) -> tuple[int, int]:
    """How many dates make sense, and how many single ones fall on the day that their row names."""
    dated = [found for found in reading if found]
    return len(dated), sum(found.is_single and found.first.weekday() in found.days for found in dated)


def _join(sections: Collection[Listed], *, day_first: bool, use_dates: bool = True) -> Dating:
    dating, joined = Dating(day_first), []
    by_term: dict[str, list[Joined]] = defaultdict(list)
    for section in sections:
        year = find_year(section.about.term)
        timed = [_date(sighting, dating, year, use_dates) for sighting in section.sightings if sighting.hours]
        weekly, one_off = join_meetings([entry for entry in timed if entry])
        joined.append(weekly)
        dating.one_off.append(one_off)
        by_term[section.about.term] += (meeting for meeting in weekly if meeting.weeks is not None)
    terms = {term: TermWeeks(dated) for term, dated in by_term.items() if dated}
    dating.term_days = {term: weeks.days for term, weeks in terms.items()}
    for section, weekly in zip(sections, joined, strict=True):
        dating.weekly.append([_place(meeting, terms.get(section.about.term), dating) for meeting in weekly])
    return dating


def _date(sighting: Sighting, dating: Dating, year: int, use_dates: bool) -> tuple[Sighting, Dated | None] | None:
    """None for hours that have no days, even from their dates."""
    assert sighting.hours
    dated = read_dates(sighting.dates, sighting.hours.days, dating.day_first, year) if sighting.dates else None
    if not dated and sighting.dates and sighting.hours.days and all(all(span) for span in sighting.dates):
        dating.unread.append(sighting.source.row)
    if dated and not use_dates:
        return sighting._replace(hours=sighting.hours._replace(days=dated.days)), None
    return (sighting, dated) if dated or sighting.hours.days else None


def _place(meeting: Joined, term: TermWeeks | None, dating: Dating) -> Weekly:
    if term is None or meeting.weeks is None:
        return Weekly(meeting)
    if (weeks := term.find_weeks(meeting)) is None:
        dating.unread.append(meeting.sightings[0].source.row)
        return Weekly(meeting)
    return Weekly(meeting, term.find_part(meeting), weeks)
