import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime, Part, find_moments
from tests.tiny import when

times = st.builds(
    lambda days, start, length: MeetingTime(tuple(sorted(days)), start, start + length),
    st.sets(st.integers(0, 3), min_size=1),
    st.integers(0, 12),
    st.integers(1, 6),
)


@pytest.mark.parametrize(
    ("first", "second", "overlap"),
    [
        ("Mon 08:00-09:30", "Mon/Wed 08:00-09:30", True),
        ("Mon/Wed 09:30-10:50", "Mon/Wed 10:00-11:50", True),
        ("Mon 08:00-09:30", "Mon 09:30-11:00", False),
        ("Mon/Wed 08:00-09:30", "Tue/Thu 08:00-09:30", False),
    ],
)
def test_times_overlap_by_the_clock(first, second, overlap):
    assert when(first).overlaps(when(second)) == when(second).overlaps(when(first)) == overlap


@given(st.lists(st.tuples(times, st.sampled_from(Part)), max_size=8))
def test_periods_share_a_moment_exactly_when_they_overlap(periods):
    moments = find_moments(periods)
    for a in periods:
        for b in periods:
            assert bool(set(moments[a]) & set(moments[b])) == (a[0].overlaps(b[0]) and a[1].overlaps(b[1]))


@pytest.mark.parametrize("fields", [((), 0, 10), ((1, 0), 0, 10), ((7,), 0, 10), ((0,), 10, 10), ((0,), 0, 1441)])
def test_a_senseless_time_is_refused(fields):
    with pytest.raises(InvalidInputError):
        MeetingTime(*fields)
