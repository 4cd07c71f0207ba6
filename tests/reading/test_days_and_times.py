import datetime
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MeetingTime, days_label
from surveys.reading.days import AmbiguousDaysError, Notation, detect_notation, parse_days
from surveys.reading.times import parse_choice, parse_clock, parse_meeting, parse_window, window_label
from surveys.reading.values import parse_count

windows = st.builds(
    lambda days, ends: MeetingTime(tuple(sorted(days)), *sorted(ends)),
    st.sets(st.integers(0, 6), min_size=1),
    st.sets(st.integers(0, 1440), min_size=2, max_size=2),
)


@pytest.mark.parametrize(
    ("days", "spellings"),
    {
        "Mon/Wed/Fri": ["MWF", "mwf", "M W F", "M-W-F", "MoWeFr", "Monday, Wednesday and Friday", "Mon./Wed./Fri."],
        "Tue/Thu": ["TR", "TTh", "TTH", "TuTh", "T/Th", "T R", "Tues & Thurs", "tuesday\nthursday", "Thu/Tue"],
        "Thu": ["R", "H", "Thu", "THU", "Thursdays"],
        "Mon/Tue/Wed/Thu/Fri": ["MTWRF", "MTWHF", "MTWThF", "M-F", "Mon to Fri", "Daily"],
        "Mon/Thu/Fri/Sat/Sun": ["MHFSU"],
    }.items(),
)
def test_days_in_every_common_notation(days, spellings):
    assert {days_label(parse_days(text)) for text in spellings} == {days}


@pytest.mark.parametrize(
    ("others", "meaning"),
    [
        (["H"], "Tue/Thu"),
        (["MTWH"], "Tue/Thu"),
        (["TTh"], "Thu"),
        (["Tu", "W"], "Thu"),
        (["Mon/Wed"], "Thu"),
        (["MTWTHF"], "Thu"),
    ],
)
def test_the_rest_of_the_file_decides_what_th_means(others, meaning):
    assert days_label(parse_days("TH", detect_notation(["TH", "MW", *others]))) == meaning


@pytest.mark.parametrize("cells", [["TH", "MW", "F"], ["th", "mw"], ["TH", "H", "TTh"], ["TH", "R"], ["Th", "Mw"]])
def test_where_it_does_not_th_is_never_guessed(cells):
    with pytest.raises(AmbiguousDaysError, match="Tue and Thu, or Thu"):
        parse_days(cells[0], detect_notation(cells))


def test_two_days_with_a_dash_could_be_a_range():
    with pytest.raises(InvalidInputError, match="two days or a range"):
        parse_days("Mon-Wed")


@pytest.mark.parametrize(
    "cell",
    [
        *(datetime.time(14), datetime.time(13, 59, 59, 999_000), datetime.timedelta(hours=14), 14 / 24, 1400, 1400.0),
        *("1400", "14:00", "14:00:00", "14.00", "14h00", "2:00 PM", "2pm", "2:00p", "2 p.m.", " 02:00\u202fPM "),
    ],
)
def test_two_in_the_afternoon(cell):
    assert parse_clock(cell) == 840


@pytest.mark.parametrize("cell", ["2:00", "25:00", "14:60", "13am", "soon", "", 14.5, -1])
def test_a_time_that_is_wrong_or_could_be_either_half_of_the_day_is_refused(cell):
    with pytest.raises(InvalidInputError):
        parse_clock(cell)


@pytest.mark.parametrize(
    ("cells", "label"),
    [
        (("MW 2:00-3:20 PM", "", ""), "Mon/Wed 14:00-15:20"),
        (("", "TuTh 11:00am – 12:20pm", ""), "Tue/Thu 11:00-12:20"),
        (("F", "11-12:20pm", ""), "Fri 11:00-12:20"),
        (("F", "0930-1050", ""), "Fri 09:30-10:50"),
        (("10:00-11:50 AM MW", "", ""), "Mon/Wed 10:00-11:50"),
        (("F", "12:30", "1:50"), "Fri 12:30-13:50"),
        (("F", "noon to 1pm", ""), "Fri 12:00-13:00"),
    ],
)
def test_ranges_and_days_in_one_cell(cells, label):
    assert parse_meeting(*cells).label == label


@given(windows)
def test_what_is_written_reads_back(window):
    assert parse_window(window_label(window)) == parse_meeting(window.label, None, None) == window


@settings(max_examples=600)
@given(
    st.text("MTWRHFSUmonueadpy0123459:-–/ .,²٣", max_size=14) | st.text(max_size=8) | st.floats() | st.times(),
    st.sampled_from([None, *Notation]),
)
def test_parsers_give_a_value_or_a_clear_error(cell, notation):
    parsers = (
        parse_days,
        parse_choice,
        parse_window,
        lambda c, n: parse_meeting("M", c, "", n),
        lambda c, _: parse_count(c, 0, 99),
    )
    for parse in parsers:
        with suppress(InvalidInputError):
            assert parse(cell, notation) is not None


@pytest.mark.parametrize(
    ("cell", "count"), [("48 ", 48), (48.0, 48), ("48.0", 48), ("1,200", 1200), ("\xa048", 48), ("'48", 48)]
)
def test_numbers_stored_as_text(cell, count):
    assert parse_count(cell, 0, 9999) == count


@pytest.mark.parametrize("cell", ["1.200", "4 8", "48.5", "nan", "inf", "-1", "many", True, "1_0"])
def test_a_number_that_is_unclear_is_refused(cell):
    with pytest.raises(InvalidInputError):
        parse_count(cell, 0, 9999)
