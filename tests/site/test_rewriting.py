"""A file that is handed back has the changes in its own spelling, and is otherwise as it came."""

import csv
import io
import random
from dataclasses import replace

import pytest

from optimizer.term.clock import MeetingTime
from optimizer.term.school import Room
from surveys.reading.files import read_sheets
from surveys.reading.reader import read
from surveys.reading.times import parse_meeting
from surveys.writing._handing_back.output import Part, write_text, write_workbook
from surveys.writing._handing_back.returning import Return
from surveys.writing._handing_back.wishes import Wish
from tests.reading.layouts import Layout, as_read, as_written, draw_timetable
from tests.tiny import section

SOME_SECTION = section("any")


def hand_back(data, decide):
    reading = read(data)
    assert reading.meetings, reading.question
    wishes = [Wish(m, SOME_SECTION, *(decide(m) or (m.time, m.room))) for m in reading.meetings]
    returned = Return(reading.listing, wishes).write()
    write = write_text if reading.table.sheet.delimiter and not returned.shortfalls else write_workbook
    return write([Part(data, returned, wishes)]), returned.shortfalls


def move_some(chance, sections):
    """To hours that the file has never had, and to days and rooms that it may not have."""
    moved = []
    for each in sections:
        meetings = list(each.meetings)
        if chance.random() < 0.4:
            old = meetings[place := chance.randrange(len(meetings))]
            start = chance.randrange(7 * 60 + 5, 20 * 60, 30)
            meetings[place] = replace(
                old,
                days=tuple(sorted(chance.sample(range(5), len(old.days)))),
                start=start,
                end=start + old.end - old.start,
                building=chance.choice(["North", "South", "East"]),
                room=chance.choice(["101", "B14", "330"]),
            )
        moved.append(replace(each, meetings=tuple(meetings)))
    return moved


@pytest.mark.parametrize("seed", range(40))
def test_moves_are_written_as_the_registrar_would_have(seed):
    chance, layout = random.Random(seed), Layout(seed)
    before = draw_timetable(chance)
    after = move_some(chance, before)
    pairs = [
        (s.id, *pair) for s, t in zip(before, after, strict=True) for pair in zip(s.meetings, t.meetings, strict=True)
    ]
    goals = {(id, old.start): (MeetingTime(m.days, m.start, m.end), f"{m.building} {m.room}") for id, old, m in pairs}
    returned, shortfalls = hand_back(layout.write(before), lambda meeting: goals[meeting.section, meeting.time.start])
    assert not shortfalls, layout
    assert as_read(read(returned)) == as_written(after), layout
    assert read_sheets(returned)[0].rows == read_sheets(layout.write(after))[0].rows, layout


CASES = {
    "a pattern with its room and dates": (
        "Course,Section,Seats,Meeting Information",
        "ABC 1,1,9,08/30/2027-12/10/2027 Lecture Monday/Wednesday 09:00AM - 09:50AM North 101",
        "ABC 2,2,9,08/30/2027-12/10/2027 Lecture Tuesday 01:00PM - 02:50PM South 7",
        "ABC 1,1,9,08/30/2027-12/10/2027 Lecture Tuesday/Thursday 02:10PM - 03:00PM East 5",
    ),
    "two meetings that shared a room": (
        "Course,Section,Seats,Schedule,Room",
        "ABC 1,1,9,MW 9-9:50am; F 1-2pm,North 101",
        "ABC 2,2,9,TR 1-2:50pm,South 7",
        "ABC 1,1,9,TR 2:10-3pm; F 1-2pm,East 5; North 101",
    ),
    "a second meeting that had the first one's room": (
        "Course,Section,Seats,Days,Start,End,Room,Days 2,Start 2,End 2,Room 2",
        "ABC 1,1,9,MW,0900,0950,North 101,F,1300,1400,",
        "ABC 2,2,9,TR,1300,1450,South 7,,,,",
        "ABC 1,1,9,TR,1410,1500,East 5,F,1300,1400,North 101",
    ),
    "hours under each day": (
        "Course,Section,Seats,Room,Mon,Tue,Wed,Thu,Fri",
        "ABC 1,1,9,North 101,09:00-09:50,,09:00-09:50,,",
        "ABC 2,2,9,South 7,,13:00-14:50,,,13:00-14:50",
        "ABC 1,1,9,East 5,,14:10-15:00,,14:10-15:00,",
    ),
    "a place for each day": (
        "Course,Section,Seats,Days,Start,End,Room",
        "ABC 1,1,9,M-W----,9.00,9.50,North 101",
        "ABC 2,2,9,---R---,13.00,14.50,South 7",
        "ABC 1,1,9,-T-R---,14.10,15.00,East 5",
    ),
    "columns that repeat one another": (
        "Course,Section,Seats,Days,Start,End,Mon,Tue,Wed,Thu,Fri,Display,Room,Room Capacity",
        "ABC 1,1,9,MW,9:00 AM,9:50 AM,Y,N,Y,N,N,MW 9:00a-9:50a,North 101,30",
        "ABC 2,2,9,TRF,1:00 PM,2:50 PM,N,Y,N,Y,Y,TRF 1:00p-2:50p,South 7,60",
        "ABC 1,1,9,TR,2:10 PM,3:00 PM,N,Y,N,Y,N,TR 2:10p-3:00p,East 5,44",
    ),
    "a start and a length": (
        "Course,Section,Seats,Days,Start,Duration,Room",
        "ABC 1,1,9,Mo We,09:00,50,North 101",
        "ABC 2,2,9,Th,13:00,110,South 7",
        "ABC 1,1,9,Tu Th,14:10,50,East 5",
    ),
}
TO_THE_EAST = parse_meeting("Tue/Thu", "14:10", "15:00"), "East 5", Room("East 5", 44)


def move_the_first(meeting):
    return TO_THE_EAST if (meeting.section, meeting.number) == ("1", 1) else None


@pytest.mark.parametrize("case", CASES)
def test_a_move_in_an_odd_layout(case):
    header, old, other, new = CASES[case]
    returned, shortfalls = hand_back(f"{header}\n{old}\n{other}\n".encode(), move_the_first)
    assert (returned.decode().splitlines(), shortfalls) == ([header, new, other], {})


def test_a_ditto_mark_does_not_follow_the_row_above():
    rows = [["Course", "Section", "Days", "Time", "Room"], ["ABC 1", "1", "MW", "09:00-09:50", "North 101"]]
    rows += [["ABC 2", "2", "TR", '"', '"'], ["ABC 3", "3", "F", '"', '"']]
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    returned, _ = hand_back(text.getvalue().encode(), move_the_first)
    assert read_sheets(returned)[0].rows[2:] == [["ABC 2", "2", "TR", "09:00-09:50", "North 101"], rows[3]]


def test_what_has_no_place_in_the_layout_is_left_as_it_was_and_reported():
    data = b"Course,Section,Seats,Mon,Tue,Wed,Thu,Fri,Time\nABC 1,1,9,Y,N,Y,N,N,09:00-09:50\n"
    returned, shortfalls = hand_back(data, lambda _: (parse_meeting("Fri/Sat", "09:00", "09:50"), ""))
    assert read_sheets(returned)[0].rows == read_sheets(data)[0].rows
    assert list(shortfalls.values()) == ["This could not be written into the file's layout."]
