"""Whatever a cell holds, it is read or refused with a reason."""

import csv
import io
import random

import pytest

from optimizer.errors import InvalidInputError
from optimizer.term.clock import MINUTES_IN_DAY
from surveys.reading._people.lists import parse_people
from surveys.reading.days import parse_days
from surveys.reading.reader import Choices, read
from surveys.reading.times import parse_clock, parse_meeting, parse_window

PIECES = [
    *("M", "T", "TH", "Su", "Wed", "Seg", "jeudi", "水", "__T_T__", "YNYNNNN", "daily", "TBA", "Staff", "cancelled"),
    *("9", "12", "0", "24:00", "9:00", "14:30", "1400", "33:00:00", "9h", "0.5", "am", "PM", "noon", "99999", "²", "٣"),
    *("MW 9:00-10:15", "9am-10am", "2027-09-06", "13/13/2027", "02/30", "6 Sep", "0001-01-01", "9999-12-31", "45000"),
    *("Instructor 017", "Jr", "Dr.", "(P)", "a@b.edu", "East 12", "GEO 210", "é", "İ", "\u0301", "\u200b"),
    *(" ", " ", " ", "-", "-", " - ", " to ", ",", ";", "|", "/", "\n", ":", ".", "(", ")", "[", "]", "&", '"', "*"),
]
HEADER = ["Course", "CRN", "Seats", "Days", "Start", "End", "Dates", "Building", "Room", "Instructor"]
SOUND = ["GEO 210", "", "36", "MW", "09:00", "10:15", "2027-09-06 - 2027-12-10", "East", "12", "Instructor 017"]
MAPPING = {"section" if title == "CRN" else title.lower(): title for title in HEADER}


def draw_cell(chance):
    return "".join(chance.choices(PIECES, k=chance.randint(1, 7)))


def parse_pattern(cell):
    return parse_meeting(cell, "", "")


def read_rows(changes):
    """Each row is sound, but for one cell."""
    text = io.StringIO()
    rows = [[SOUND[0], str(70000 + number), *SOUND[2:]] for number in range(len(changes))]
    for row, (column, cell) in zip(rows, changes, strict=True):
        row[column] = cell
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([HEADER, *rows])
    return read(text.getvalue().encode(), Choices("timetable", MAPPING, "pairs"))


def assert_each_row_is_read_or_explained(reading, count):
    """A row with no time, of a section that has one in another row, is read though it is no meeting."""
    read_in = {source.row for meeting in reading.meetings for source in meeting.sources}
    sightings = (seen for section in reading.listing.rows.listed.values() for seen in section.sightings)
    read_in |= {seen.source.row for seen in sightings if not seen.hours}
    explained = {remark.row for remark in reading.remarks if remark.message}
    assert set(range(2, count + 2)) - read_in - explained == set()
    assert all(0 <= m.time.start < m.time.end <= MINUTES_IN_DAY for m in reading.meetings if m.time)


@pytest.mark.parametrize("parse", [parse_days, parse_clock, parse_pattern, parse_window, parse_people])
def test_a_parser_gives_a_value_or_a_sentence(parse):
    chance, values, refusals = random.Random(0), [], set()
    for _ in range(1000):
        try:
            values.append(parse(draw_cell(chance)))
        except InvalidInputError as error:
            refusals.add(str(error))
    assert values
    assert [refusal for refusal in refusals if not refusal.endswith(".") or " " not in refusal] == []


@pytest.mark.parametrize("seed", range(4))
def test_no_row_of_a_timetable_is_lost_in_silence(seed):
    chance = random.Random(seed)
    changes = [(chance.randrange(len(HEADER)), draw_cell(chance)) for _ in range(300)]
    assert_each_row_is_read_or_explained(read_rows(changes), len(changes))


@pytest.mark.parametrize("cell", ["\n", ";", "| |"])
def test_a_cell_of_separators_alone(cell):
    changes = [(column, cell) for column in range(len(HEADER))]
    assert_each_row_is_read_or_explained(read_rows(changes), len(changes))


@pytest.mark.parametrize("unit", ["9", "M ", "9:00-", "(", "a, ", "1/"])
def test_a_long_cell_of_one_thing_again_and_again(unit):
    """A pattern that backtracks without bound would never finish here."""
    changes = [(column, unit * (1000 // len(unit)) + "!") for column in range(len(HEADER))]
    assert_each_row_is_read_or_explained(read_rows(changes), len(changes))
