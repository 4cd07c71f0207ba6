"""Changes other than moves, written into a registrar's file."""

import io
from dataclasses import replace

import openpyxl
import pytest

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Part as Weeks
from surveys.reading._people import Named
from surveys.reading.reader import read
from surveys.reading.times import parse_window as when
from surveys.writing._handing_back import naming
from surveys.writing._handing_back.changes import list_changes
from surveys.writing._handing_back.output import Part, write_text, write_workbook
from surveys.writing._handing_back.returning import Return
from surveys.writing._handing_back.wishes import Wish
from tests.reading.files import xlsx
from tests.tiny import section

AT_TWO = when("Tue/Thu 14:00-14:50")


def rewrite(lines, changes, *added):
    """`changes` go by section, with /2 for a second meeting."""
    data = lines if isinstance(lines, bytes) else "\n".join(lines).encode()
    reading, wishes = read(data), []
    for m in reading.meetings:
        name = m.section if m.number == 1 else f"{m.section}/{m.number}"
        same = section(name, part=m.part, instructors=tuple(person.name for person in m.people))
        wishes.append(replace(Wish(m, same, m.time, m.room), **changes.get(name, {})))
    wishes += added
    return Part(data, Return(reading.listing, wishes).write(), wishes)


def new(name, course, time=AT_TWO, people=(), **fields):
    return Wish(None, section(name, course.split()[0], course=course, **fields), time, "North 9", None, 12, people)


def lines_of(part):
    return write_text([part]).decode().splitlines()[1:]


def stated(part, title="Note"):
    return [change.get(title) for change in list_changes(part.returned, part.wishes, {}, "")]


def taught_by(*names):
    return {"people": tuple(Named(name) for name in names)}


REMOVED = {"section": None, "time": None, "room": ""}
WORKDAY = [
    "Course Section,Academic Period,Meeting Patterns,Locations,Section Capacity",
    "CS 101-01 - Intro,Fall,Mon/Wed | 9:00 AM - 9:50 AM,North 1,40",
    "CS 103-01 - Graphs,Fall,Tue/Thu | 1:00 PM - 1:50 PM,North 2,40",
]


@pytest.mark.parametrize(
    ("name", "course", "cell"),
    [
        ("CS 101-07", "CS 101", "CS 101-07 - Intro"),
        ("07", "CS 101", "CS 101-07 - Intro"),
        ("The evening one", "CS 101", "CS 101-02 - Intro"),
        ("CS 200-01", "CS 200", "CS 200-01"),
    ],
)
def test_a_new_row_has_its_own_id(name, course, cell):
    moved, _, added = lines_of(rewrite(WORKDAY, {"CS 101-01": {"room": "North 2"}}, new(name, course)))
    assert moved == WORKDAY[1].replace("North 1", "North 2")
    assert added == f"{cell},Fall,Tue/Thu | 2:00 PM - 2:50 PM,North 9,12"


def test_a_new_row_that_fails_undoes_nothing_else_and_refuses_the_csv(monkeypatch):
    monkeypatch.setattr(naming, "_fill", lambda text, *_: text)
    part = rewrite(WORKDAY, {"CS 101-01": {"room": "North 2"}}, new("07", "CS 101"))
    assert [row[3] for row in part.returned.rows.values()] == ["Locations", "North 2", "North 2"]
    assert stated(part) == ["", "This could not be written into the file's layout."]
    with pytest.raises(InvalidInputError, match=r"for CS 101 \(07\), .* xlsx"):
        write_text([part])


COLLEAGUE = [
    "Section Name,Synonym,Title,Meeting Information,Faculty,Available/Capacity,Capacity",
    "ENG-101-01,3001,Prose,08/30/2027-12/10/2027 Lecture Monday 09:00AM - 09:50AM North 1,Instructor 001,5 / 25,25",
    "ENG-102-01,3002,Verse,08/30/2027-10/15/2027 Lecture Tuesday 09:00AM - 09:50AM North 1,Instructor 002,2 / 20,20",
    "ENG-103-01,3003,Plays,08/30/2027-12/10/2027 Lecture Friday 09:00AM - 09:50AM North 1,Instructor 002,0 / 20,20",
]
FIRST_HALF = {"section": section("any", part=Weeks.FIRST), "weeks": ("full term", "first half")}


def test_seats_pairs_and_half_terms_in_a_pattern():
    added = new("3009", "ENG 101", when("Mon 14:00-14:50"), part=Weeks.FIRST)
    changes = {"3001": {"seats": 30}, "3002": {"file_weeks": "first half"}, "3003": FIRST_HALF}
    assert lines_of(rewrite(COLLEAGUE, changes, added)) == [
        COLLEAGUE[1].replace("25,25", "30,30"),
        COLLEAGUE[2],
        COLLEAGUE[3].replace("12/10", "10/15"),
        "ENG-101-02,3009,Prose,08/30/2027-10/15/2027 Lecture Monday 02:00PM - 02:50PM North 9,,12 / 12,12",
    ]


def test_a_whole_name_is_not_cut_down_to_pass_for_a_number():
    assert lines_of(rewrite(COLLEAGUE, {}, new("ENG-101-05", "ENG-101")))[-1].startswith("ENG-101-05,ENG-101-05,")


def test_the_place_of_a_section_with_no_set_time_is_written_or_noted():
    untimed = [*TWO_ROWS, "AB 2,42,9,TBA,TBA,"]
    assert lines_of(rewrite(untimed, {"42": {"room": "Zoom"}}))[-1] == "AB 2,42,9,TBA,TBA,Zoom"
    part = rewrite([line.rpartition(",")[0] for line in untimed], {"42": {"room": "Zoom"}})
    assert stated(part) == ["The room could not be written into the file's layout."]


def test_weeks_and_labels_that_have_no_place_are_stated():
    changes = {"CS 101-01": FIRST_HALF, "CS 103-01": {"labels": {"title": "Trees"}}}
    part = rewrite(WORKDAY, changes, new("07", "CS 101", part=Weeks.SECOND))
    assert stated(part, "Weeks") == ["first half", None, "second half"]
    assert stated(part, "Title") == [None, "Trees", None]
    lacking = ("weeks", "title", "weeks")
    assert stated(part) == [f"The {what} could not be written into the file's layout." for what in lacking]


TEAMS = [
    "Class Nbr,Subject,Catalog,Component,Days,Time,Room,Cap Enrl,Instructor ID,Last,First Name,Role",
    "2001,MATH,101,LEC,MW,09:00-09:50,North 1,30,0012,Alpha,Ann,PI",
    "2001,MATH,101,LEC,MW,09:00-09:50,North 1,30,0013,Beta,Bo,TA",
    "2002,MATH,102,LEC,TR,09:00-09:50,North 1,30,0015,Gamma,Gil,PI",
]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (["Gamma, Gil", "Beta, Bo"], ["0015,Gamma,Gil,PI", "0013,Beta,Bo,TA"]),
        (["Beta, Bo"], ["0013,Beta,Bo,TA"]),
        (["Beta, Bo", "Di Delta", "Alpha, Ann"], ["0012,Alpha,Ann,PI", "0013,Beta,Bo,TA", ",Delta,Di,"]),
        (["Alpha, Ann", "Gamma, Gil (#2)"], ["0012,Alpha,Ann,PI", ",Gamma,Gil,TA"]),
        ([], [",,,PI"]),
    ],
)
def test_a_row_for_each_instructor(names, cells):
    part = rewrite(TEAMS, {"2001": taught_by(*names)})
    assert lines_of(part) == [*(f"2001,MATH,101,LEC,MW,09:00-09:50,North 1,30,{cell}" for cell in cells), TEAMS[3]]
    assert "#" not in stated(part, "Instructor")[0]


def test_labels_with_columns_of_their_own_are_written():
    part = rewrite(TEAMS, {"2002": {"labels": {"course": "STAT 200", "kind": "LAB"}}})
    assert lines_of(part)[2] == TEAMS[3].replace("MATH,102,LEC", "STAT,200,LAB")
    assert (stated(part, "Change"), stated(part, "New course")) == (["Course and kind"], ["STAT 200"])


def test_meetings_that_share_a_cell_name_everyone_in_the_files_order():
    lines = ["Course,CRN,Seats,Schedule,Room,Instructor,Instructor ID"]
    lines += ['AB 1,41,9,MW 9-9:50am; F 1-2pm,North 1,"Alpha, Ann",71']
    part = rewrite(lines, {"41/2": taught_by("Di Delta") | {"seats": 11}})
    assert lines_of(part) == ['AB 1,41,11,MW 9-9:50am; F 1-2pm,North 1,"Alpha, Ann; Delta, Di",71']


TWO_ROWS = ["Course,CRN,Seats,Days,Time,Room", "AB 1,41,9,MW,09:00-09:50,North 1", "AB 1,41,9,F,13:00-13:50,North 2"]


def test_seats_reach_every_row_and_a_removed_meeting_loses_its_own():
    both = rewrite(TWO_ROWS, {"41": {"seats": 10}, "41/2": {"seats": 11}})
    assert lines_of(both) == [line.replace(",9,", ",11,") for line in TWO_ROWS[1:]]
    part = rewrite(TWO_ROWS, {"41": REMOVED})
    assert (lines_of(part), stated(part, "Change")) == (TWO_ROWS[2:], ["Meeting removed"])
    continued = [*TWO_ROWS[:2], ",,,F,13:00-13:50,North 2"]
    assert lines_of(rewrite(continued, {"41": REMOVED})) == ["AB 1,41,9,,TBA,", continued[2]]


def test_an_instructor_or_seats_with_no_column_are_noted():
    part = rewrite(
        ["Course,CRN,Days,Time,Room", "AB 1,41,MW,09:00-09:50,North 1"], {"41": taught_by("Di") | {"seats": 5}}
    )
    assert stated(part) == ["The instructor and seats could not be written into the file's layout."]


def test_assumed_weeks_that_hide_an_instructors_clash_are_noted():
    def guessed(name, weeks):
        return {"section": section(name, weeks=Weeks(weeks), instructors=("Di",)), "file_weeks": "full term"}

    changes = {"CS 101-01": guessed("a", "odd weeks") | {"time": when("Tue/Thu 13:00-13:50")}}
    part = rewrite(WORKDAY, changes | {"CS 103-01": guessed("b", "even weeks")})
    assert stated(part, "Weeks") == ["odd weeks"]
    assert "overlaps CS 103 (CS 103-01) with Di" in stated(part)[0]


def test_one_off_rows_are_pointed_out():
    lines = [
        "Course,CRN,Seats,Days,Time,Room,Start Date,End Date",
        "AB 1,41,9,MW,09:00-09:50,North 1,2027-08-30,2027-12-10",
    ]
    lines += [
        "AB 1,41,9,W,18:00-20:00,North 1,2027-10-13,2027-10-13",
        "AB 2,42,9,F,09:00-09:50,North 2,2027-08-30,2027-12-10",
    ]
    lines += ["AB 2,42,9,T,14:00-16:00,North 1,2027-10-19,2027-10-19"]
    part = rewrite(lines, {"41": {"time": AT_TWO}})
    assert lines_of(part)[1:] == lines[2:]
    assert stated(part) == [
        "On 2027-10-19, AB 2 (42) has a one-off meeting in North 1 at 14:00-16:00. "
        "Its one-off rows were not moved: 2027-10-13."
    ]


def test_a_new_section_date_by_date_in_windows_1252():
    lines = ["Modul;Gruppe;Datum;Tag;Beginn;Ende;Raum;Plätze"]
    lines += [f"INF 101;A;{day}.10.2026;Mo;08:15;09:45;North 1;80" for day in (12, 19, 26)]
    lines += [f"INF 102;A;{day}.10.2026;Mi;08:15;09:45;North 1;80" for day in (14, 21, 28)]
    part = rewrite("\n".join(lines).encode("cp1252"), {}, new("B", "INF 101"))
    dates = [(13, "Di"), (15, "Do"), (20, "Di"), (22, "Do"), (27, "Di"), (29, "Do")]
    added = [f"INF 101;B;{day}.10.2026;{name};14:00;14:50;North 9;12" for day, name in dates]
    assert write_text([part]).decode("cp1252").splitlines() == lines + added


def test_a_new_section_day_by_day():
    lines = [TWO_ROWS[0], "AB 1,41,9,M,09:00-09:50,North 1", "AB 1,41,9,W,09:00-09:50,North 1"]
    assert lines_of(rewrite(lines, {}, new("42", "AB 1")))[2:] == [f"AB 1,42,12,{d},14:00-14:50,North 9" for d in "TR"]


def test_another_way_of_being_online_stands_where_the_first_did():
    lines = [
        "Course,CRN,Seats,Days,Time,Building,Room",
        "AB 1,41,9,MW,09:00-09:50,ONLINE,",
        "AB 2,42,9,F,09:00-09:50,NH,1",
    ]
    assert lines_of(rewrite(lines, {"41": {"room": "Zoom"}}))[0] == lines[1].replace("ONLINE", "Zoom")


def test_a_workbook_keeps_its_columns_and_its_merged_title():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Export=[["Sections"], *(line.split(",") for line in TWO_ROWS)])))
    book["Export"].merge_cells("A1:F1")
    book["Export"].column_dimensions["A"].width, book["Export"].column_dimensions["C"].hidden = 33, True
    book.save(saved := io.BytesIO())
    sheet = openpyxl.load_workbook(io.BytesIO(write_workbook([rewrite(saved.getvalue(), {})])))["Export"]
    columns = sheet.column_dimensions
    assert (columns["A"].width, columns["C"].hidden, str(sheet.merged_cells)) == (33, True, "A1:F1")
