"""Every field that takes a time reads it back as a 12-hour page shows it."""

import pytest
from hypothesis import example, given, seed, settings
from hypothesis import strategies as st

from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, TimeChoice, clock_label, days_label
from surveys.errors import FieldError
from surveys.reading._section_fields import TIME_SET, WINDOWS
from surveys.reading.records import Catalogue, parse_block, parse_time
from surveys.reading.times import NOON
from surveys.writing._twelve_hours import to_twelve_hours

EDGES = [0, 1, 30, 59, 60, 419, NOON - 1, NOON, NOON + 1, NOON + 59, NOON + 60, MINUTES_IN_DAY - 1, MINUTES_IN_DAY]
minutes = st.sampled_from(EDGES) | st.integers(0, MINUTES_IN_DAY)
days = st.just(EVERY_DAY) | st.sets(st.integers(0, 6), min_size=1).map(lambda some: tuple(sorted(some)))
hours = st.sets(minutes, min_size=2, max_size=2).map(sorted)
times = st.builds(lambda on, span: MeetingTime(on, *span), days, hours)


@seed(16)
@settings(max_examples=400, deadline=None)
@given(times)
@example(MeetingTime((0,), 0, MINUTES_IN_DAY))
@example(MeetingTime((0,), NOON, MINUTES_IN_DAY))
@example(MeetingTime((0,), 0, NOON))
@example(MeetingTime(EVERY_DAY, 30, 80))
def test_a_time_on_the_twelve_hour_clock_reads_back_as_itself(time):
    start = TimeChoice(time.days, time.start)
    for codec in (WINDOWS, TIME_SET):
        stored = codec.write(codec.parse(f"{time.label}; {start}; {time.hours}", None))
        assert codec.parse(to_twelve_hours(stored), None) == codec.load(stored)

    catalogue = Catalogue(None, [time])
    for choice in (str(start), clock_label(time.start), time.label):
        assert catalogue.find_choice(to_twelve_hours(choice), time.format) == catalogue.find_choice(choice, time.format)

    first, last = (to_twelve_hours(clock_label(minute)) for minute in (time.start, time.end))
    cells = {"days": days_label(time.days), "start": first, "end": last}
    assert parse_block({"department": "A", **cells}, catalogue).time == time
    if time.start <= NOON and time.end == MINUTES_IN_DAY:
        # No class lasts from the morning until midnight: whoever typed that meant noon.
        with pytest.raises(FieldError, match="must come after the start"):
            parse_time(cells)
    else:
        assert parse_time(cells) == time
