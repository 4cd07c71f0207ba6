from collections import Counter

import pytest

from optimizer.term.clock import Part
from optimizer.wording import name_key
from surveys.reading.days import Notation
from surveys.reading.reader import KINDS, Choices, describe_rows, read
from surveys.writing.workbooks import write_template


def rows(text, **choices):
    return list(describe_rows(read(text.encode(), Choices(**choices))))


def errors(text):
    return [(remark.row, remark.column) for remark in read(text.encode()).remarks if remark.level == "error"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_template_reads_as_its_own_kind(kind):
    reading = read(write_template(kind))
    assert (reading.kind, reading.question, reading.remarks) == (kind, "", [])
    assert list(describe_rows(reading))


def test_two_spellings_are_one_room_and_a_disagreement_is_reported():
    text = "Room,Size\nACC 306B,16\nacc306b,16\nACC306B,20\nHOH1,lots\n"
    assert rows(text) == [{"row": 2, "room": "ACC 306B", "capacity": 16}]
    assert errors(text) == [(4, "Room"), (5, "Size")]


def test_a_registrars_own_headers():
    [row] = rows(
        "CRN,Subject,Crse,Sec,Max Enroll,Enrolled,Days,Begin Time,End Time,Bldg,Room,Instructor\n"
        "14029,ACCT,370,001,45,12,TR,1400,1550,JKP,212,Staff"
    )
    assert row == {
        **{"row": 2, "department": "ACCT", "course": "ACCT 370", "section": "14029", "seats": 45},
        **{"days": ["Tue", "Thu"], "start": "14:00", "end": "15:50", "room": "JKP 212", "instructor": None},
        **{"term": None, "part": "full"},
    }


def test_columns_can_be_mapped_by_title_or_by_letter():
    text = "Huone,Paikat\nA1,30\n"
    assert "No column was found" in read(text.encode()).question
    assert rows(text, mapping={"room": "Huone", "capacity": "B"}) == [{"row": 2, "room": "A1", "capacity": 30}]


def test_ambiguous_days_are_asked_about():
    text = "Course,Section,Days,Time\nA-1,1,TH,10:00-11:00\nA-1,2,MW,10:00-11:00\n"
    assert "could be Tue and Thu, or Thu" in read(text.encode()).question
    assert [rows(text, notation=way)[0]["days"] for way in Notation] == [["Tue", "Thu"], ["Thu"]]


def test_sections_with_no_meeting_are_kept_and_a_bad_row_aborts_nothing():
    text = "Course,Section,Days,Start,End,Room\nA-1,1,,TBA,TBA,OFFICE\nA-1,2,MW,10:00,11:00,ONLINE\n"
    text += "A-1,3,MW,10:00,9:61,R\nA-1,4,F,9:00,9:50,R\n"
    assert [(row["section"], row["days"], row["start"]) for row in rows(text)] == [
        ("1", [], None),
        ("2", ["Mon", "Wed"], "10:00"),
        ("4", ["Fri"], "09:00"),
    ]
    assert errors(text) == [(4, "End")]


def test_a_second_meeting_is_a_second_entry_whether_beside_or_below():
    beside = (
        "Course,Section,Days,Start,End,Second Days,Second Begin Time,Second End Time\nA-1,1,M,9:00,9:50,F,13:00,14:50\n"
    )
    below = "Course,Section,Days,Start,End\nA-1,1,M,9:00,9:50\nA-1,1,F,13:00,14:50\nA-1,1,F,13:00,14:50\n"
    for text in (beside, below):
        assert [(m.number, m.time.label) for m in read(text.encode()).meetings] == [
            (1, "Mon 09:00-09:50"),
            (2, "Fri 13:00-14:50"),
        ]


@pytest.mark.parametrize(
    ("header", "values", "sessions"),
    [
        ("Session", ["1", "411", "442"], None),
        ("Session", ["X", "Y", "Z"], {"Y": Part.FIRST, "Z": Part.SECOND}),
        ("Start Date,End Date", ["1/9/2017,4/28/2017", "1/9/2017,3/1/2017", "3/2/2017,4/28/2017"], None),
        ("Start Date,End Date", ["42744,42853", "42744,42795", "42796,42853"], None),
        ("Dates", ["09.01.2017 - 28.04.2017", "09.01.2017 - 01.03.2017", "02.03.2017 - 28.04.2017"], None),
    ],
)
def test_sessions_and_dates_map_to_parts_of_term(header, values, sessions):
    text = f"Course,Section,Days,Time,{header}\n" + "".join(
        f"A-1,{n},M,9:00-9:50,{value}\n" for n, value in enumerate(values)
    )
    assert [row["part"] for row in rows(text, sessions=sessions)] == list(Part)


@pytest.mark.parametrize(
    ("written", "section"),
    [
        *((text, "14029") for text in ("14029.0", "14 029", "14,029", "1.4029E+04", "１４０２９")),
        ("001", "001"),
        ("1e3", "1e3"),
    ],
)
def test_a_section_number_survives_a_number_format(written, section):
    assert rows(f"Course;Section;Days;Time\nA-1;{written};M;9:00-9:50\n")[0]["section"] == section


def test_hours_with_no_days_anywhere_are_a_fault_and_not_a_section_without_a_meeting():
    assert errors("Course,Section,Start,End\nA-1,1,9:00,9:50\n") == [(2, "Days")]


def test_a_row_that_spills_past_the_header_is_not_read_askew():
    assert errors("Room,Capacity\nHall,1,200\nB,5\nC,6\n") == [(2, "")]


def test_the_marshall_files_read_untouched(data):
    rooms, timetable, handed_out = (
        read((data / f"marshall/{name}.xlsx").read_bytes())
        for name in ("room-capacities", "enrollment", "department-allocations-spring-2017")
    )
    ours, sections = {name_key(room.name) for _, room in rooms.rooms}, [m for m in timetable.meetings if m.number == 1]
    timed = [meeting for meeting in sections if meeting.term == "20171" and meeting.time]
    terms = Counter(meeting.term for meeting in sections)
    assert (len(ours), len(sections), len(terms), terms["20171"], len(handed_out.holdings)) == (44, 2226, 5, 651, 702)
    assert (len(timed), sum(name_key(meeting.room) in ours for meeting in timed)) == (591, 542)
    assert not [
        remark for reading in (rooms, timetable, handed_out) for remark in reading.remarks if remark.level == "error"
    ]
