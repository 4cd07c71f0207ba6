"""Give a meeting the part of term, the dates and the weeks of another in the file."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from surveys.reading._cells.dates import DATE
from surveys.reading._meetings.listing import Listing
from surveys.reading._meetings.rows import RowReader, Sighting, Source
from surveys.reading.registrar import Meeting
from surveys.writing._handing_back.cells.grid import Grid
from surveys.writing._handing_back.wishes import Wish, describe_weeks

DATE_FIELDS = ("dates", "start_date", "end_date")


def index_sightings(reader: RowReader) -> dict[Source, Sighting]:
    return {seen.source: seen for section in reader.listed.values() for seen in section.sightings}


def stamp(sighting: Sighting) -> tuple[object, ...]:
    """All that a row says of a meeting's weeks."""
    return sighting.dates, sighting.weeks, sighting.session


class WeeksWriter:
    def __init__(self, listing: Listing, wishes: Iterable[Wish]) -> None:
        self._reader = listing.rows
        self._timed = [(wish.meeting, wish.file_weeks) for wish in wishes if wish.meeting and wish.meeting.time]
        self._models: dict[str, Meeting | None] = {}

    @cached_property
    def sightings(self) -> dict[Source, Sighting]:
        return index_sightings(self._reader)

    def list_alike(self, weeks: str) -> list[Meeting]:
        return [m for m, stated in self._timed if weeks == (stated or describe_weeks(m.part, m.weeks))]

    def find_stamp(self, weeks: str) -> tuple[object, ...] | None:
        model = self._find_model(weeks)
        return stamp(self.sightings[model.sources[0]]) if model else None

    def _find_model(self, weeks: str) -> Meeting | None:
        """The most usual of those whose rows all say the same."""
        if weeks not in self._models:
            stamps = [(m, {stamp(self.sightings[source]) for source in m.sources}) for m in self.list_alike(weeks)]
            plain = [(m, found.pop()) for m, found in stamps if len(found) == 1 and m.sources[0][1:] == (1, 0)]
            usual = Counter(found for _, found in plain)
            self._models[weeks] = max(plain, key=lambda pair: usual[pair[1]])[0] if plain else None
        return self._models[weeks]

    def write(self, grid: Grid, wishes: Sequence[Wish]) -> None:
        """A row that has several meetings is written only if they agree."""
        for wish in wishes:
            if not wish.weeks or not wish.meeting or not (model := self._find_model(wish.weeks[1])):
                continue
            known = [self.sightings[source] for source in wish.meeting.sources if source in self.sightings]
            if any(first == last for seen in known for first, last in seen.dates):
                continue
            for number in wish.rows:
                if all(other.own_weeks == wish.own_weeks for other in wishes if other.section and number in other.rows):
                    self._copy(grid, number, model)

    def _copy(self, grid: Grid, number: int, model: Meeting) -> None:
        source, columns = self._reader.rows[model.row], self._reader.table.columns
        for column in (columns[field] for field in ("part", "weeks", *DATE_FIELDS) if field in columns):
            grid.put(number, column, source[column])
        for column in (columns[field] for field in ("days", "start") if field in columns):
            cell, dates = grid[number][column], [found[0] for found in DATE.finditer(str(source[column]))]
            if isinstance(cell, str) and len(dates) >= 2:
                for turn, old in reversed(list(enumerate(DATE.finditer(cell)))):
                    cell = cell[: old.start()] + dates[turn % 2] + cell[old.end() :]
                grid.put(number, column, cell)
