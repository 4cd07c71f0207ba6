"""Which column is read as what, and what is asked where that is unsure."""

import io

import openpyxl
import pytest

from optimizer.schedule.review import Review
from optimizer.term.settings import Settings
from scheduler.exports.excel import write_excel
from surveys.reading.columns import _USUAL_TIMETABLE, TIMETABLE
from surveys.reading.reader import describe_rows, read
from tests.reading.files import changed, xlsx
from tests.reading.timetables import pick, read_lines, topics
from tests.tiny import section, solved, term

USUAL = "Course,CRN,Seats,Days,Room"
# One section, as each system exports it.
EXPORTS = {
    "Banner's tables": (
        "SSBSECT_CRN,SSBSECT_SUBJ_CODE,SSBSECT_CRSE_NUMB,SSBSECT_ENRL,SSBSECT_MAX_ENRL,SSRMEET_BEGIN_TIME,"
        "SSRMEET_END_TIME,SSRMEET_BLDG_CODE,SSRMEET_ROOM_CODE,SSRMEET_MON_DAY,SSRMEET_TUE_DAY,SSRMEET_WED_DAY,"
        "SSRMEET_THU_DAY,INSTRUCTOR_NAME",
        "70001,GEO,210,11,36,1400,1520,East,12,,T,,R,Instructor 017",
    ),
    "a Banner report": (
        "Subj,#,Comp Numb,Enrollment Actual,Enrollment Maximum,Days,Time,Bldg,Room,Instructor",
        "GEO,210,70001,11,36,T R,1400-1520,East,12,Instructor 017 (P)",
    ),
    "PeopleSoft": (
        "Class Nbr,Subject,Catalog,Capacity,Cap Enrl,Mon,Tues,Wed,Thurs,Fri,Mtg Start,Mtg End,Facil ID,Instructor",
        "70001,GEO,210,80,36,N,Y,N,Y,N,2:00:00 PM,3:20:00 PM,East 12,Instructor 017",
    ),
    "a class search": (
        "ClassNumber,Mnemonic,Number,Instructor1,Days1,Room1,EnrollmentLimit",
        "70001,GEO,210,Instructor 017,TuTh 2:00pm - 3:20pm,East 12,36",
    ),
    "Workday": (
        "Course Section,Section Capacity,Meeting Patterns,Locations,Instructors",
        "GEO 210-A - Maps,36,Tue Thu | 2:00 PM - 3:20 PM,East 12,Instructor 017",
    ),
    "Colleague": (
        "SEC.SYNONYM,SEC.SUBJECT,SEC.COURSE.NO,SEC.CAPACITY,CSM.DAYS,CSM.START.TIME,CSM.END.TIME,CSM.BLDG,CSM.ROOM,"
        "SEC.FACULTY",
        "70001,GEO,210,36,T TH,02:00PM,03:20PM,East,12,Instructor 017",
    ),
    "Colleague with a department": (
        "Department,SectionName,SubjectCode,CourseNum,LocalMax,MeetingDays,MeetingTime,BuildingAndRoom,Faculty",
        "Earth,GEO-210-A,GEO,210,36,TTH,2:00PM - 3:20PM,East 12,Instructor 017",
    ),
    "CourseLeaf": (
        ",CLSS ID,SIS ID,Course,Section #,Meeting Pattern,Instructor,Room,Maximum Enrollment,Rm Cap Request",
        "GEO 210 - Maps",
        ',4,70001,GEO 210,1,TTh 2pm-3:20pm,"Instructor 017 (90017) [Primary, 100%]",East 12 (80),36,40',
    ),
    "Jenzabar": (
        "crs_comp1,crs_comp2,crs_comp3,crs_capacity,monday_cde,tuesday_cde,wednesday_cde,thursday_cde,begin_tim,"
        "end_tim,bldg_cde,room_cde,instructor",
        "GEO,210,A,36,,T,,R,38:00:00,39:20:00,East,12,Instructor 017",
    ),
    "German": (
        "Veranstaltungsnummer;Gruppe;Wochentag;Uhrzeit;Gebäude;Raumnummer;Lehrperson;Max. Teilnehmerzahl",
        "GEO 210;G1;Dienstag, Donnerstag;14:00 bis 15:20;East;12;Instructor 017;36",
    ),
    "French": (
        "Code;Matière;Groupe;Jours;Heure;Durée;Salles;Intervenants;Effectif",
        "GEO 210;Cartes;G1;mardi, jeudi;14h00;1h20min;East 12;Instructor 017;36",
    ),
    "a data frame": (
        "CRN,Subject,Crse,Seats,Days,Start,End,Bldg,Room,Instructor",
        "70001.0,GEO,210.0,36.0,TR,1400.0,1520.0,East,12.0,Instructor 017",
    ),
    "a ruled report": (
        "Course,CRN,Seats,Days of Week 1,Time 1,Room (Capacity),Instructor",
        "------,---,-----,-----,------,----,----",
        "GEO 210,70001,36,TR,14:00-15:20,East 12 (80),Instructor 017",
    ),
}


@pytest.mark.parametrize("system", EXPORTS)
def test_an_export_is_read_with_no_mapping_and_no_doubt(system):
    reading = read_lines(*EXPORTS[system])
    assert pick(reading, "course", "seats", "time", "room", "instructor") == [
        ("GEO 210", 36, "TR 14:00-15:20", "East 12", "Instructor 017")
    ]
    assert reading.table.doubts == {}


CELLS = {
    **{"term": "20273", "department": "GEO", "course": "GEO 210", "section": "70001", "seats": "36", "days": "TR"},
    **{"start": "14:00", "end": "15:20", "room": "East 12", "instructor": "Instructor 017", "part": "411"},
    **{"start_date": "2027-08-30", "end_date": "2027-12-10", "building": "East", "subject": "GEO", "days_2": "F"},
    **{"start_2": "09:00", "end_2": "09:50", "room_2": "East 14", "instructor_2": "Instructor 018"},
}


@pytest.mark.parametrize("field", CELLS)
def test_the_titles_of_the_first_release_are_still_read(field):
    """Some have a more exact field now, which stands in for the old one."""
    accepted = {field, {"seats": "enrolled", "start_date": "dates"}.get(field)}
    others = [name for name in CELLS if name != field and {name, field} != {"department", "subject"}]
    for title in _USUAL_TIMETABLE[field].split("|"):
        header = [title.lower().replace(" ", ""), *map(TIMETABLE.label, others)]
        cells = [CELLS[name] for name in (field, *others)]
        columns = read_lines(",".join(header), ",".join(cells), kind="timetable").table.columns
        assert 0 in map(columns.get, accepted), title


def test_a_list_of_rooms_is_told_by_its_words():
    reading = read_lines("Bldg,Room Number,Seating (Maximum)", "East,12.0,80")
    assert list(describe_rows(reading)) == [{"row": 2, "room": "East 12", "capacity": 80}]


def test_cells_alone_show_a_timetable_and_each_such_guess_is_asked_about():
    reading = read_lines("CRN,Seats,Room,What,Block", "70001,36,East 12,GEO 210,TR 14:00-15:20")
    assert pick(reading, "course", "time") == [("GEO 210", "TR 14:00-15:20")]
    assert sorted(reading.table.doubts) == ["course", "days"]


def test_missing_seats_are_asked_about_and_never_taken_from_the_room():
    reading = read_lines("Course,CRN,Days,Room,Room Capacity", "GEO 210,70001,TR 14:00-15:20,East 12,80")
    assert pick(reading, "seats", "room_seats") == [(None, 80)]
    assert list(reading.table.doubts) == ["seats"]


def test_those_who_enrolled_stand_in_for_the_seats_with_a_doubt():
    reading = read_lines("Course,CRN,Inscritos,Days,Room,Lotação", "GEO 210,70001,11,TR 14:00-15:20,East 12,80")
    assert pick(reading, "seats") == [11]
    assert "“Inscritos”, stand in" in reading.table.doubts["seats"]


@pytest.mark.parametrize(("last", "doubts"), [(60, ["seats"]), (25, [])])
def test_a_capacity_that_always_goes_with_the_room_is_asked_about(last, doubts):
    figures = [40, 40, 50, 50, 60, last]
    rows = [f"GEO 210,7000{n},M {n + 10}:00-{n + 10}:50,East {n // 2},{figures[n]}" for n in range(6)]
    assert list(read_lines("Course,CRN,Days,Room,Capacity", *rows).table.doubts) == doubts


def test_beside_bare_room_numbers_a_location_is_the_building():
    reading = read_lines(f"{USUAL},Location", "GEO 210,70001,36,TR 14:00-15:20,12,East")
    assert pick(reading, "room") == ["East 12"]
    assert list(reading.table.doubts) == ["building"]


def test_a_further_column_of_meetings_is_read_unless_it_is_a_repeat_or_an_exam():
    cells = "GEO 210,70001,36,TR 14:00-15:20,East 12,Tue Thu 2pm-3:20pm,M 18:00-20:00,F 09:00-09:50"
    reading = read_lines(f"{USUAL},Printed,Final,Lab", cells)
    assert pick(reading, "time") == ["TR 14:00-15:20", "F 09:00-09:50"]
    assert list(reading.table.doubts) == ["days_2"]


@pytest.mark.parametrize(
    ("titles", "cells"), [("Last,First Name", "Abbot,Ann"), ("Role,Name", 'PI,"Abbot,Ann"')], ids=["parted", "bare"]
)
def test_names_under_titles_that_do_not_say_instructor(titles, cells):
    reading = read_lines(f"{USUAL},{titles}", f"GEO 210,70001,36,TR 14:00-15:20,East 12,{cells}")
    assert pick(reading, "instructor", "title") == [("Abbot, Ann", "")]


def test_other_people_are_asked_about_and_not_read():
    lines = (
        f"{USUAL},Instructor,Sorted,Contact",
        'GEO 210,70001,36,M 9am-10am,East 12,Ann Abbot,"Abbot, A","Birch, B"',
    )
    reading = read_lines(*lines)
    assert pick(reading, "instructor") == ["Ann Abbot"]
    assert reading.table.doubts == {"instructor_2": "“Contact” seems to name people. Choose it here if they teach."}
    assert read_lines(*lines, mapping={"instructor_2": ""}).table.doubts == {}


def test_each_further_column_of_instructors_teaches_every_meeting():
    reading = read_lines(
        f"{USUAL},Days 2,Instructor,Secondary Instructor,Other Instructors",
        "GEO 210,70001,36,TR 14:00-15:20,East 12,F 09:00-09:50,Instructor 017,Instructor 018,Instructor 019",
    )
    assert pick(reading, "instructor") == ["Instructor 017; Instructor 018; Instructor 019"] * 2


def test_lists_that_are_numbered_from_zero():
    reading = read_lines(
        "subjectCourse,courseReferenceNumber,faculty/0/name,faculty/1/name,meetings/0/days,meetings/1/days",
        "GEO210,70001,Instructor 017,Instructor 018,TR 14:00-15:20,F 09:00-09:50",
    )
    both = "Instructor 017; Instructor 018"
    assert pick(reading, "time", "instructor") == [("TR 14:00-15:20", both), ("F 09:00-09:50", both)]


@pytest.mark.parametrize("course", ["MTH 101", "GEO_V 210"])
def test_a_section_whose_subject_could_be_days(course):
    reading = read_lines("Course,Section,Days", f"{course} - Maps,{course}-001 - Maps,TR 14:00-15:20")
    assert pick(reading, "course", "section", "title") == [(course, f"{course}-001", "Maps")]


def test_a_term_that_is_only_a_short_number_takes_its_year():
    rows = (f"{year},10,GEO 210,A,TR 14:00-15:20" for year in (2026, 2027))
    assert pick(read_lines("yr_cde,trm_cde,Course,Section,Days", *rows), "term") == ["10 2026", "10 2027"]


def test_bars_inside_quoted_cells_do_not_part_the_columns():
    rows = (f'GEO 210,7000{n},"M | 09:00-09:50\nW | 10:00-10:50",36' for n in range(2))
    assert pick(read_lines("Course,CRN,Days,Seats", *rows), "time") == ["M 09:00-09:50", "W 10:00-10:50"] * 2


SHEET = [
    [*USUAL.split(","), "Title"],
    ["GEO 210", 70001, 36, "TR 14:00-15:20", "East 12", "Maps"],
    ["GEO 220", 70002, 24, "MW 14:00-15:20", "East 12", "Rocks"],
]


@pytest.mark.parametrize(("cell", "said"), [("#REF!", "holds the error #REF!"), ("=30+6", "has the formula “=30+6”")])
def test_a_cell_with_no_value_is_named_and_keeps_its_row_out(cell, said):
    reading = read(changed(xlsx(Plan=SHEET), "Plan", C2=cell))
    assert [meeting.section for meeting in reading.meetings] == ["70002"]
    [remark] = reading.remarks
    assert (remark.level, remark.column) == ("error", "Seats")
    assert remark.message.startswith(f"Cell C2 {said}")


def test_an_error_in_a_title_costs_only_the_title():
    reading = read(changed(xlsx(Plan=SHEET), "Plan", F2="#N/A"))
    assert pick(reading, "title") == ["", "Rocks"]
    assert topics(reading) == [(2, "A cell has an error")]


def test_a_visible_sheet_beats_a_hidden_one_that_fits_better():
    book, buffer = openpyxl.load_workbook(io.BytesIO(xlsx(Plan=[row[:4] for row in SHEET], Old=SHEET))), io.BytesIO()
    book["Old"].sheet_state = "hidden"
    book.save(buffer)
    reading = read(buffer.getvalue())
    assert reading.table.sheet.name == "Plan"
    assert "Only this sheet was read, not Old (hidden)." in [remark.message for remark in reading.remarks]


def test_an_exported_schedule_reads_as_a_timetable():
    problem = term(section("a1", "ACCT"))
    timetable = solved(problem).timetable
    reading = read(write_excel(Review(problem, timetable, Settings()), "T", {"ACCT": 0}))
    assert pick(reading, "department", "section", "time", "room") == [("ACCT", "a1", "MW 09:00-09:50", "R1")]


@pytest.mark.parametrize(
    ("titles", "cells", "time"),
    [
        ("MON_DAY,WED_DAY,FRI_DAY", "M,W,F", "MWF"),
        ("M,W,F", "M,,F", "MF"),
        ("Mon,Wed,Fri", "N,Y,Y", "WF"),
        ("TUESDAY_IND,THURSDAY_IND", "true,true", "TR"),
        ("T,R", "x,x", "TR"),
        ("Saturday", "Y", "S"),
        ("Mo,Mi,Fr", "x,x,x", "MWF"),
        ("Day(s),M,F", "TR,12,14", "TR"),
        ("Days (Mon-Fri)", "TR", "TR"),
        ("Days,Tue,Thu", "TR,Y,Y", "TR"),
    ],
)
def test_columns_for_only_some_days(titles, cells, time):
    reading = read_lines(f"Course,CRN,Seats,Room,Begin,End,{titles}", f"GEO 210,70001,36,East 12,0900,0950,{cells}")
    assert pick(reading, "time") == [f"{time} 09:00-09:50"]
    assert reading.table.doubts == {}


def test_hours_under_two_days_neither_of_which_is_monday():
    reading = read_lines("Course,CRN,Seats,T,R", "GEO 210,70001,36,14:00-15:20,09:00-09:50")
    assert pick(reading, "time") == ["T 14:00-15:20", "R 09:00-09:50"]


@pytest.mark.parametrize(("titles", "cells"), [("Days,Sat", "TR,Y"), ("Tue,Thu,Sat", "Y,Y,sometimes")])
def test_a_weekday_that_is_not_read_is_asked_about(titles, cells):
    reading = read_lines(f"Course,CRN,Seats,Room,Time,{titles}", f"GEO 210,70001,36,East 12,09:00-09:50,{cells}")
    assert pick(reading, "time") == ["TR 09:00-09:50"]
    assert list(reading.table.doubts) == ["sat"]


def test_the_hours_of_one_weekday_are_not_those_of_every_day():
    reading = read_lines("Course,CRN,Seats,Mon Start,Mon End", "GEO 210,70001,36,09:00,09:50", kind="timetable")
    assert reading.question.startswith("No column was found for Days.")


@pytest.mark.parametrize("titles", ["EMPLID,NAME_DISPLAY,INSTR_ROLE", "ID,Name,Role"])
def test_an_id_and_a_name_beside_a_role_are_the_instructors(titles):
    reading = read_lines(f"{USUAL},Title,{titles}", "GEO 210,70001,36,M 9am-10am,East 12,Maps,9017,Instructor One,PI")
    assert [(person.name, person.id) for person in pick(reading, "people")[0]] == [("Instructor One", "9017")]
    assert reading.table.doubts == {}


def test_a_roster_with_roles_is_not_a_timetable():
    rows = (f'GEO 210,70001,36,M 9am-10am,East 12,900{n},"Student, {name}",Learner' for n, name in enumerate("ABCD"))
    assert read_lines(f"{USUAL},EMPLID,Name,Role", *rows).kind == "enrolments"


@pytest.mark.parametrize(("cell", "doubts"), [("Instructor One", ["instructor"]), ("In Person", [])])
def test_with_no_instructor_any_column_of_names_is_asked_about(cell, doubts):
    assert list(read_lines(f"{USUAL},Led", f"GEO 210,70001,36,M 9am-10am,East 12,{cell}").table.doubts) == doubts


@pytest.mark.parametrize("title", ["Req Rm Cap", "ROOM_CAP_REQUEST", "Room Capacity Needed"])
def test_a_requested_capacity_is_never_the_rooms(title):
    header, row = f"Course,CRN,Days,Room,Cap Enrl,{title}", "GEO 210,70001,M 9am-10am,East 12,36,40"
    assert pick(read_lines(header, row), "seats", "room_seats") == [(36, None)]
    assert pick(read_lines(f"{header},Capacity", f"{row},80"), "seats", "room_seats") == [(36, 80)]


@pytest.mark.parametrize(("title", "code"), [("Sec Location", ""), ("Sec Level", ""), ("Sec No", "MC")])
def test_not_every_short_field_of_a_section_is_its_code(title, code):
    assert pick(read_lines(f"{USUAL},{title}", "GEO 210,70001,36,M 9am-10am,East 12,MC"), "code") == [code]


@pytest.mark.parametrize(
    ("titles", "cells", "ids"),
    [
        ("ID,Role,Mode,Name", ["41,PI,P,A", "91,PI,P,A", "77,PI,P,A"], ["41", "91", "77"]),
        ("ID,Mode,Instructor", ["41,P,A", "91,P,B", "41,P,A"], ["41", "91", "41"]),
        ("ID,Mode,Instructor", ["41,P,A", "91,P,A", "41,P,A"], ["", "", ""]),
        ("ID,Mode,Instructor", ["1,P,A", "2,P,B", "3,P,C"], ["", "", ""]),
    ],
)
def test_a_bare_id_is_the_instructors_by_their_role_or_if_it_recurs_with_them(titles, cells, ids):
    rows = (f'GEO 21{n},7000{n},9,M 9am-10am,East 1,{own[:-1]}"Surname,Given{own[-1]}"' for n, own in enumerate(cells))
    assert [people[0].id for people in pick(read_lines(f"{USUAL},{titles}", *rows), "people")] == ids


@pytest.mark.parametrize(("more", "doubts"), [("", []), ("; Th 7pm-9pm (10/14/2027)", ["days"])])
def test_a_repeating_column_with_more_meetings_is_asked_about(more, doubts):
    lines = "Course,CRN,Seats,Room,Meeting Pattern,Meetings", f"GEO 210,70001,9,East 1,W 6pm-8pm,W 6pm-8pm{more}"
    assert list(read_lines(*lines).table.doubts) == doubts


def test_colleagues_usual_titles_leave_no_doubt():
    header = "Sec Name,Sec Synonym,Sec Capacity,Active Student Count,Csm Instr Method,Csm Room,Csm Days,Csm Time"
    reading = read_lines(header, "GEO-210-01,0014004,40,33,LEC,East 1,M W F,09:00AM-09:50AM")
    assert pick(reading, "course", "section", "enrolled", "kind") == [("GEO-210", "0014004", 33, "LEC")]
    assert not reading.table.doubts
