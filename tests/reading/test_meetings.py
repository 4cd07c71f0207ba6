"""Meetings as registrars write them."""

from datetime import date

import openpyxl
import pytest

from optimizer.term.clock import Part
from surveys.reading._term_parts.weeks import weeks_label
from surveys.reading.reader import read
from tests.reading.files import xlsx
from tests.reading.timetables import pick, read_lines, topics

HEADER = "Course,CRN,Seats,Days,Room"
GEO, ROCKS = "GEO 210,70001,36", "GEO 220,70002,24"
TERM = "2027-09-06 - 2027-12-10"


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("F 5-6:30AM", "F 05:00-06:30"),
        ("F 7-945PM", "F 19:00-21:45"),
        ("F 07:00-08:15 PM", "F 19:00-20:15"),
        ("F 10:30-12:10 PM", "F 10:30-12:10"),
        ("F 9:30 PM - 12:00 AM", "F 21:30-24:00"),
        ("F 21:00-00:00", "F 21:00-24:00"),
        ("Ter/Sex 14:00-15:20", "TF 14:00-15:20"),
        ("__T_T__ 14.00- 15.20", "TR 14:00-15:20"),
        ("Donnerstag 14 - 16 Uhr", "R 14:00-16:00"),
        (f"{TERM} | Tue Thu | 2:00 p.m. - 3:20 p.m.", "TR 14:00-15:20"),
        ("Does Not Meet", None),
    ],
)
def test_days_and_hours_in_one_cell(cell, time):
    assert pick(read_lines(HEADER, f"{GEO},{cell},East 12"), "time") == [time]


@pytest.mark.parametrize(
    "lines",
    [
        (HEADER, f"{GEO},TR 14:00-15:20,East 12", f"{GEO},F 09:00-09:50,West 3"),
        (HEADER, f"{GEO},T 14:00-15:20,East 12", f"{GEO},F 09:00-09:50,West 3", f"{GEO},R 14:00-15:20,East 12"),
        (HEADER, f"{GEO},TR 14:00-15:20,East 12", ",,,F 09:00-09:50,West 3"),
        (HEADER, f'{GEO},"TR 14:00-15:20\nF 09:00-09:50","East 12\nWest 3"'),
        (HEADER, f"{GEO},TTh 2pm-3:20pm; F 9am-9:50am,East 12 (80); West 3 (20)"),
        (HEADER, f'{GEO},"Lecture Tue, Thu 02:00PM - 03:20PMEast, Room 12\nLab Fri 09:00AM - 09:50AM, West, Room 3",'),
        (f"{HEADER},Days 2,Room 2,Days 3,Room 3", f"{GEO},TR 14:00-15:20,East 12,,,F 09:00-09:50,West 3"),
        (f"{HEADER},Room 2", f'{GEO},"TR | 14:00-15:20\n\nF | 09:00-09:50",East 12,West 3'),
    ],
    ids=["rows", "row per day", "continued", "lines", "list", "rooms inside", "third set", "rooms apart"],
)
def test_two_meetings_each_keep_their_room(lines):
    assert pick(read_lines(*lines), "section", "seats", "number", "time", "room") == [
        ("70001", 36, 1, "TR 14:00-15:20", "East 12"),
        ("70001", 36, 2, "F 09:00-09:50", "West 3"),
    ]


def test_a_column_of_hours_for_each_day():
    reading = read_lines("Course,CRN,Seats,Mon,Tue,Wed,Thu,Fri", f"{GEO},,14:00-15:20,,14:00-15:20,09:00-09:50")
    assert pick(reading, "time") == ["TR 14:00-15:20", "F 09:00-09:50"]


def test_a_merged_cell_stands_in_each_of_its_rows(tmp_path):
    rows = [HEADER.split(","), ["GEO 210", 70001, 36, "M 9am-10am", "East 12"], [None, 70002, 24, "W 9am-10am"]]
    (path := tmp_path / "plan.xlsx").write_bytes(xlsx(Plan=rows))
    book = openpyxl.load_workbook(path)
    for cells in ("A2:A3", "E2:E3"):
        book["Plan"].merge_cells(cells)
    book.save(path)
    assert pick(read(path.read_bytes()), "course", "room") == [("GEO 210", "East 12")] * 2


@pytest.mark.parametrize("between", [", ", "/", "\n", "; "])
def test_co_teachers_in_a_cell(between):
    reading = read_lines(f"{HEADER},Instructor", f'{GEO},M 9am-10am,East 12,"Instructor 017{between}Instructor 018"')
    assert pick(reading, "instructor") == ["Instructor 017; Instructor 018"]


def test_a_row_for_each_instructor_is_one_meeting():
    rows = (f"{GEO},M 9am-10am,East 12,{name}" for name in ("Instructor 017", "Instructor 018", "To Be Announced"))
    assert pick(read_lines(f"{HEADER},Instructor", *rows), "instructor") == ["Instructor 017; Instructor 018"]


def test_a_row_that_continues_a_section_keeps_its_instructor_unless_it_names_one():
    rows = (f"{GEO},M 9am-10am,East 12,Instructor 017", ",,,W 1pm-2pm,East 12,", ",,,F 3pm-4pm,East 12,Instructor 018")
    reading = read_lines(f"{HEADER},Instructor", *rows)
    assert pick(reading, "instructor") == ["Instructor 017", "Instructor 017", "Instructor 018"]


@pytest.mark.parametrize(("titles", "cells"), [("", "East 12; West 3"), (",Room 2", "East 12,West 3")])
def test_a_second_room_of_one_meeting_is_reported(titles, cells):
    reading = read_lines(HEADER + titles, f"{GEO},M 9am-10am,{cells}")
    assert pick(reading, "room") == ["East 12"]
    assert [remark.message for remark in reading.remarks] == [
        "It is read as meeting in East 12, and not also in West 3."
    ]


@pytest.mark.parametrize("room", ["General Assignment Room", "Room Assignment Pending", "No Room Needed", "TBA"])
def test_a_room_that_is_still_to_come_is_none(room):
    assert topics(read_lines(HEADER, f"{GEO},M 9am-10am,{room}")) == [(2, "Not in a room")]


def test_seats_after_a_rooms_number_are_no_part_of_its_name():
    reading = read_lines(HEADER, f"{GEO},M 9am-10am,East 12 (80)", f"{ROCKS},M 9am-10am,Studio (2)")
    assert pick(reading, "room", "room_seats") == [("East 12", 80), ("Studio (2)", None)]


@pytest.mark.parametrize(("cell", "seats"), [("11 / 36", 36), ("36 (50)", 36), ('"36\n36"', 36), ("36 40", None)])
def test_several_figures_for_the_seats(cell, seats):
    reading = read_lines(HEADER, f"GEO 210,70001,{cell},M 9am-10am,East 12", f"{ROCKS},W 9am-10am,East 12")
    assert pick(reading, "seats") == [seats, 24]
    assert topics(reading) == ([] if seats else [(2, "The seats are not a number")])


@pytest.mark.parametrize(("room", "is_kept"), [("CANC 101", True), ("CANC", False), ("East 12 (cancelled)", False)])
def test_a_building_may_have_the_letters_of_a_cancellation(room, is_kept):
    reading = read_lines(HEADER, f"{GEO},M 9am-10am,{room}", f"{ROCKS},M 9am-10am,East 12")
    assert ("70001" in pick(reading, "section")) == is_kept


@pytest.mark.parametrize(("kept", "dropped"), [("Open", "Cancelled"), ("A", "X"), ("A", "C")])
def test_a_cancelled_section_is_reported_and_left_out(kept, dropped):
    reading = read_lines(
        f"{HEADER},Status", f"{GEO},M 9am-10am,East 12,{dropped}", f"{ROCKS},M 9am-10am,East 12,{kept}"
    )
    assert pick(reading, "section") == ["70002"]
    assert topics(reading) == [(2, "Cancelled")]


def dated(*rows):
    return read_lines(f"{HEADER},Dates", f"{ROCKS},W 9am-10am,East 12,{TERM}", *rows)


def test_a_one_off_date_is_reported_and_left_out():
    reading = dated(f"{ROCKS},R 6pm-8pm,West 3,2027-10-14")
    assert pick(reading, "time") == ["W 09:00-10:00"]
    assert topics(reading) == [(3, "A one-off date")]
    assert reading.listing.term_days == {"": (date(2027, 9, 6), date(2027, 12, 10))}


def test_the_two_sides_of_a_break_are_one_meeting():
    reading = dated(*(f"{GEO},M 9am-10am,West 3,{d}" for d in ("2027-09-06 - 2027-10-15", "2027-10-25 - 2027-12-10")))
    [_, (part, weeks)] = pick(reading, "part", "weeks")
    assert (part, weeks_label(weeks)) == (Part.FULL, "1-6; 8-14")


def test_a_second_meeting_has_its_own_dates():
    cells = f"{GEO},M 9am-10am,East 12,{TERM},F 9am-10am,2027-10-25 - 2027-12-10"
    [first, (part, weeks)] = pick(read_lines(f"{HEADER},Dates,Days 2,Dates 2", cells), "part", "weeks")
    assert first == (Part.FULL, Part.FULL)
    assert (part, weeks_label(weeks)) == (Part.SECOND, "8-14")


@pytest.mark.parametrize(
    ("place", "room"),
    [
        ("MAIN | East Hall (EAST) | Floor: 2 | Room: 243", "EAST 243"),
        ("MAIN | East Hall (EAST) | Floor: 2 | Room: 12", "EAST 2-12"),
        ("Lakeside | East Hall | Room B150", "East Hall B150"),
        ("East Hall | 243", "East Hall 243"),
        ("North Campus | East 12", "East 12"),
        ("East 12 | 80", "East 12"),
        ("MAIN | Online", "Online"),
        ("GYM | Lecture", "GYM"),
    ],
)
def test_a_room_in_parts_is_its_building_and_its_number(place, room):
    reading = read_lines("Course,CRN,Seats,Meeting Patterns", f"{GEO},{TERM} | Mon Wed | 12:30 p.m. - 2 p.m. | {place}")
    assert pick(reading, "time", "room") == [("MW 12:30-14:00", room)]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Meeting Patterns", f"{TERM} | Mon (Alternate weeks) | 2:00 p.m. - 5:00 p.m. | East 12"),
        ("Meeting Patterns", "Mon 14:00-17:00 every other week East 12"),
        ("Days,Start,End,Room", "Mon (biweekly),14:00,17:00,East 12"),
    ],
)
def test_a_rhythm_in_words_gets_a_note_and_keeps_its_row(titles, cells):
    reading = read_lines(f"Course,CRN,Seats,{titles}", f"{GEO},{cells}")
    assert pick(reading, "time", "room") == [("M 14:00-17:00", "East 12")]
    assert topics(reading) == [(2, "A rhythm is not read")]


@pytest.mark.parametrize("title", ["Class", "Class Nbr"])
@pytest.mark.parametrize("place", [0, 1], ids=["above the header", "below it"])
def test_headings_among_class_numbers_name_the_course_and_the_department(title, place):
    lines = [f"{title},Section,Days & Times,Room", "6001,01-LEC Regular,MoWe 9:30AM - 10:45AM,East 12"]
    lines.insert(place, "GEO 210 - Maps,,,")
    lines += ["ART 150 - Clay,,,", "6002,01-LEC Regular,Fr 9:00AM - 9:50AM,East 12"]
    lines += ["Special topics,,,", "6003,01-LEC Regular,Fr 1:00PM - 1:50PM,East 12"]
    assert pick(read_lines(*lines), "department", "course", "title", "section") == [
        ("GEO", "GEO 210", "Maps", "6001"),
        ("ART", "ART 150", "Clay", "6002"),
        ("Unassigned", "", "", "6003"),
    ]


@pytest.mark.parametrize(
    ("cell", "rooms"),
    [
        ("East Hall (EAST) | Floor: 2 | Room: 243", ["EAST 243"] * 2),
        ("MAIN | East Hall (EAST) | Floor: 2 | Room: 12", ["EAST 2-12"] * 2),
        ("East Hall | 243", ["East Hall 243"] * 2),
        ("North Campus | EAST 243", ["EAST 243"] * 2),
        ('"East Hall (EAST) | Floor: 2 | Room: 243\n\nWest Hall (WEST) | Room: 101"', ["EAST 243", "WEST 101"]),
        ("East 243 | West 101", ["East 243", "West 101"]),
        ("Online | 101", ["Online", "101"]),
        ("Campus Center 101 | SCI 102", ["Campus Center 101", "SCI 102"]),
        ("North Campus Gym | South Campus Pool", ["North Campus Gym", "South Campus Pool"]),
        ("SCI 101 | Room 102", ["SCI 101", "Room 102"]),
        ("Gym | 101", ["Gym", "101"]),
    ],
)
def test_bars_in_a_column_of_rooms_part_an_address_or_several_rooms(cell, rooms):
    assert pick(read_lines(HEADER, f"{GEO},M 9am-10am; F 1pm-2pm,{cell}"), "room") == rooms
