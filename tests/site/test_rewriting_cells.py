"""What the cells beside a change say, in a file that is handed back."""

import pytest

from optimizer.term.school import Room
from surveys.writing._handing_back.room_names import name_like
from tests.site.test_rewriting_sections import AT_TWO, lines_of, new, rewrite, stated, taught_by

HEADER = "Subject,Catalog,Class Nbr,Cap Enrl,Days,Time,Facil ID,Shown,Instructor,Badge"
PADDED = [
    HEADER,
    "AB, 101,4101,9,MW,09:00-09:50,NH101,North one,Instructor 001,x71",
    "AB, 102,4102,9,MW,10:00-10:50,NH101,North one,Instructor 002,x72",
    "AB, 103,4103,9,MW,11:00-11:50,NH101,North one,Instructor 001,x71",
    "AB, 104,4104,9,MW,12:00-12:50,SH200,South two,Instructor 001,x71",
    "AB,1050,4105,9,MW,13:00-13:50,SH200,South two,Instructor 002,x72",
]


def test_spaces_in_front_of_cells_come_back():
    lines = [f"{HEADER},Remark", f'{PADDED[1]}," a, ""b""\nc"', f"{PADDED[2]}, ", f"{PADDED[3]},  =1+1"]
    expected = "\n".join(lines).replace("  =", "'  =").splitlines()[1:]
    assert lines_of(rewrite(lines, {})) == expected
    assert lines_of(rewrite(PADDED, {}, new("4109", "AB 101")))[-1].startswith("AB, 101,4109,")


@pytest.mark.parametrize(
    ("change", "cells"),
    [
        ({"room": "SH200"}, "SH200,South two,Instructor 001,x71"),
        ({"room": "EH5", "listed": Room("EH5", 44)}, "EH5,,Instructor 001,x71"),
        (taught_by("Instructor 002"), "NH101,North one,Instructor 002,x72"),
        (taught_by("Instructor 017"), "NH101,North one,Instructor 017,"),
    ],
)
def test_unread_columns_follow_the_room_and_the_person(change, cells):
    part = rewrite(PADDED, {"4101": change})
    assert lines_of(part) == [f"AB, 101,4101,9,MW,09:00-09:50,{cells}", *PADDED[2:]]
    assert stated(part) == [""]


def test_with_few_rows_such_a_column_stays_and_is_noted():
    part = rewrite([*PADDED[:3], PADDED[4]], {"4101": {"room": "SH200"}})
    assert lines_of(part)[0] == PADDED[1].replace("NH101", "SH200")
    assert stated(part) == [
        "Check what may belong to the earlier time, room or instructor, and was left as it was: Shown."
    ]


def test_a_copy_of_the_pattern_follows_it():
    lines = ["Course,CRN,Seats,Meeting Pattern,Meetings,Room"]
    patterns = ("MW 11-12:15pm", "MW 9am-9:50am; F 1pm-1:50pm")
    lines += [f"AB {n},4{n},9,{pattern},{pattern},North 1" for n, pattern in enumerate(patterns, 1)]
    part = rewrite(lines, {"41": {"time": AT_TWO}, "42/2": {"time": AT_TWO}}, new("43", "AB 1"))
    rows = [line.split(",") for line in lines_of(part)]
    assert [row[4] for row in rows] == [row[3] for row in rows]
    assert ["2:50pm" in row[4] for row in rows] == [True] * 3


def test_a_file_with_only_morning_starts_gets_one_clock_in_a_range():
    lines = ["Course,CRN,Seats,Meeting Pattern,Room", "AB 1,41,9,MW 11-12:15pm,N 1", "AB 2,42,9,TR 10-11:15am,N 1"]
    assert lines_of(rewrite(lines, {"41": {"time": AT_TWO}}))[0] == "AB 1,41,9,TR 2-2:50pm,N 1"


TWO_COLUMNS = [
    "COURSE,CRN,OFFERING_NUMBER,SEATS,DAYS,TIME,ROOM,PRIMARY_INSTRUCTOR_NAME,INSTRUCTOR_LAST_NAME2,INSTRUCTOR_FIRST_NAME2",
    'AB 1,30001,01,9,MW,09:00-09:50,North 1,"Alpha, Ann",,',
    'AB 2,30002,01,9,MW,10:00-10:50,North 1,"Beta, Bo",Alpha,Ann',
    'AB 3,30003,01,9,MW,11:00-11:50,North 1,"Gamma, Gil",,',
]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (["Beta, Bo", "Gamma, Gil"], '"Beta, Bo",Gamma,Gil'),
        (["Alpha, Ann"], '"Alpha, Ann",,'),
        (["Beta, Bo", "Gamma, Gil", "Alpha, Ann"], '"Beta, Bo; Gamma, Gil",Alpha,Ann'),
    ],
)
def test_a_name_fits_the_columns_that_it_goes_to(names, cells):
    assert lines_of(rewrite(TWO_COLUMNS, {"30002": taught_by(*names)}))[1].endswith(f"North 1,{cells}")


@pytest.mark.parametrize(
    ("cells", "names", "expected"),
    [
        (["Álpha, Ann; Beta, Bo", "Ann Alpha"], ["Álpha, Ann"], "Álpha, Ann"),
        (["Ann Alpha", "Álpha, Ann; Beta, Bo"], ["Álpha, Ann", "Beta, Bo"], "Ann Alpha; Beta, Bo"),
        (["A. Alpha", "B. Beta, G. Gamma"], ["A. Alpha", "B. Beta"], "A. Alpha, B. Beta"),
        (["A. Alpha", "B. Beta, G. Gamma"], ["A. Alpha", "Delta"], "A. Alpha; Delta"),
    ],
)
def test_co_teachers_are_spelt_and_parted_as_the_file_has_them(cells, names, expected):
    lines = ["Course,CRN,Seats,Days,Time,Room,Instructor"]
    lines += [f'AB {n},4{n},9,MW,09:00-09:50,North {n},"{cell}"' for n, cell in enumerate(cells, 1)]
    assert rewrite(lines, {"41": taught_by(*names)}).returned.rows[2][-1] == expected


def test_new_rows_take_the_next_free_codes():
    added = lines_of(rewrite(TWO_COLUMNS, {}, new("30008", "AB 1"), new("30009", "AB 1"), new("30010", "AB 7")))[3:]
    assert [line.split(",")[1:3] for line in added] == [["30008", "02"], ["30009", "03"], ["30010", "01"]]


def test_a_room_that_is_new_to_the_file_has_the_files_word_for_its_building():
    pairs = [("Science 10", "SCI 010"), ("Annex 1", "North 101"), ("Business 210", "BA00210")]
    names = ("Science 101", "Science 7", "Annex 2", "Business 12", "Gym")
    assert [name_like(name, pairs) for name in names] == ["SCI 101", "SCI 007", "Annex 2", "BA00012", "Gym"]


COURSELEAF = [
    "CRN,Subject Code,Catalog Number,Course,Max,Enrolled,Seats Avail,Meeting Pattern,Meetings,Instructor,Room",
    '41,AB,101,AB 101,35,29,6,M 9am-9:50am,M 9am-9:50am,"Alpha, Ann (711) [Primary, 100%]",North 1',
    '42,AB,102,AB 102,20,20,0,T 9am-9:50am,T 9am-9:50am,"Beta, Bo (712) [Primary, 100%]; Gam, Gil (713) [0%]",North 1',
    "43,CD,201,CD 201,20,5,15,W 9am-9:50am,W 9am-9:50am; F 1pm-2pm (10/15/2027),"
    '"Delta, Di (714) [Primary, 100%]",North 1',
]


@pytest.mark.parametrize(
    ("change", "cells"),
    [
        ({"labels": {"course": "AB 999"}}, "41,AB,999,AB 999,35,"),
        ({"seats": 30}, ",AB 101,30,29,1,"),
        (taught_by("Alpha, Ann", "Delta, Di"), '"Alpha, Ann (711) [Primary, 100%]; Delta, Di (714) [0%]"'),
        (taught_by("Delta, Di", "Alpha, Ann"), '"Delta, Di (714) [0%]; Alpha, Ann (711) [Primary, 100%]"'),
        (taught_by("Zed Omega"), '"Omega, Zed [Primary, 100%]"'),
    ],
)
def test_a_changed_row_does_not_contradict_itself(change, cells):
    part = rewrite(COURSELEAF, {"41": change})
    assert cells in lines_of(part)[0]
    assert stated(part) == [""]


def test_a_new_row_has_its_courses_number_and_every_seat_free():
    assert lines_of(rewrite(COURSELEAF, {}, new("49", "AB 305")))[-1].startswith("49,AB,305,AB 305,12,,12,")


def test_a_repeating_column_that_cannot_follow_a_move_is_noted():
    rows = [*COURSELEAF, *(COURSELEAF[1].replace("41,", f"5{number},") for number in range(9))]
    [note] = stated(rewrite(rows, {"43": {"time": AT_TWO}}))
    assert note.endswith("was left as it was: Meetings.")


def test_the_sheet_of_changes_spells_rooms_and_names_as_the_file_does():
    room = "Library (LIB) | Floor: 1 | Room: 12"
    part = rewrite([COURSELEAF[0], COURSELEAF[1].replace("North 1", room)], {"41": taught_by("Zed Omega")})
    assert [stated(part, title) for title in ("Room", "Instructor")] == [[room], ["Omega, Zed"]]


def test_an_over_full_class_gains_only_the_seats_that_are_free():
    part = rewrite([COURSELEAF[0], COURSELEAF[1].replace(",35,29,6,", ",30,32,0,")], {"41": {"seats": 35}})
    assert ",35,32,3," in lines_of(part)[0]


def test_a_new_room_never_takes_another_rooms_floor():
    assert name_like("JFF233", [("JFF101", "JFF-Floor 1-Room 101")]) == "JFF233"
