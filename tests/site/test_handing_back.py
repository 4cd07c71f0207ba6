"""From a registrar's file, through a term, back to the same file."""

import io
from datetime import date

import openpyxl
import pytest
from openpyxl.styles import PatternFill

from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.domain.roll_forward import start_from_past, start_from_term
from surveys.domain import facilities, sections
from surveys.domain._files.keeping import content_of
from surveys.domain._instructors import know_people
from surveys.imports.importing import Target, apply_import
from surveys.models import PastTerm, Term, TimetableFile
from surveys.reading._people import Named
from surveys.reading.files import read_sheets
from surveys.reading.reader import read
from surveys.writing._handing_back import returning
from tests.reading.files import xlsx
from tests.site.full_school import add, change, upload

LINES = [
    "Sections by term",
    "Term,Subj,Crse,CRN,Title,Cap,Days,Begin,End,Bldg,Room,Instructor,Instructor ID,Status,Fee",
    "Fall 2027,ACCT,101,00041,Ledgers,30,MW,0900,0950,NH,101,Instructor 001,71,Active,=1+1",
    "Fall 2027,ACCT,102,00042,Audits,99,TR,1300,1350,NH,108,Instructor 002,72,Active,-",
    "Fall 2027,ACCT,103,00043,Taxes,20,TR,0900,0950,NH,108,Instructor 002,72,Cancelled,",
    "Fall 2027,DSO,201,00044,Queues,25,TR,0900,0950,NH,101,Instructor 003,73,Active,",
    "Fall 2027,DSO,590,00045,Thesis,5,TBA,TBA,TBA,,TBA,Instructor 003,73,Active,",
    "Fall 2026,DSO,201,00044,Queues,25,MW,1100,1150,NH,101,Instructor 003,73,Active,",
]
SAME = [line.replace("=1+1", "'=1+1") for line in LINES[:-1]]


def take_in(school, data):
    return apply_import(school.dean, read(data), Target())


def begin(school, past="Fall 2027"):
    school.term_id = start_from_past(school.dean, PastTerm.objects.get(name=past), f"Like {past}").pk
    return school.term


@pytest.fixture
def term(school):
    take_in(school, b"Room,Seats\nNH 101,80\nNH 108,40\nSH 7,60\n")
    take_in(school, "\n".join(LINES).encode())
    return begin(school)


def draft_of(term):
    return term.schedules.filter(number=None).first()


def move(school, term, name, room, time):
    school.edit(draft_of(term), action="move", section=name, to_room=room, to_time=time)


def get_lines(dean, schedule):
    return dean.get(f"/schedules/{schedule.pk}/registrar.csv").content.decode().splitlines()


def get_book(dean, schedule):
    return openpyxl.load_workbook(io.BytesIO(dean.get(f"/schedules/{schedule.pk}/registrar.xlsx").content))


def get_changes(dean, schedule):
    header, *rows = get_book(dean, schedule)["Changes"].values
    return [{title: cell for title, cell in zip(header, row, strict=True) if cell} for row in rows]


def test_what_ran_comes_back_as_it_came_and_no_text_is_a_formula(school, term, dean):
    published = school.publish(draft_of(term))
    assert (get_lines(dean, published), get_changes(dean, published)) == (SAME, [])
    fee = get_book(dean, published).worksheets[0]["O3"]
    assert (fee.value, fee.data_type) == ("=1+1", "s")


def test_a_long_file_comes_back_the_same_with_its_other_terms_unread(school, term, dean, monkeypatch):
    monkeypatch.setattr(returning, "_MOST_ROWS_READ", 0)
    assert get_lines(dean, draft_of(term)) == SAME
    assert get_lines(dean, draft_of(begin(school, "Fall 2026"))) == [*LINES[:2], LINES[-1]]


def test_a_move_is_written_in_the_files_way_and_listed(school, term, dean):
    move(school, term, "00041", "SH 7", "Tue/Thu 13:00-13:50")
    published = school.publish(draft_of(term))
    assert get_lines(dean, published) == [line.replace("MW,0900,0950,NH,101", "TR,1300,1350,SH,7") for line in SAME]
    before = {"Days before": "MW", "Time before": "0900-0950", "Room before": "NH 101"}
    now = {"Days": "TR", "Time": "1300-1350", "Room": "SH 7"}
    about = {"Change": "Days, time and room", "Course": "ACCT 101", "Section": "00041", "Row": 3}
    assert get_changes(dean, published) == [about | now | before]


def test_months_of_other_changes(school, term, dean):
    change(school, "00041", instructor="Instructor 003", seats=35)
    change(school, "00045", meetings=2, minutes=50, instructor="")
    move(school, term, "00045", "NH 108", "Mon/Wed 09:00-09:50")
    sections.delete_section(school.dean, school.survey("ACCT"), school.section("00042"))
    school.edit(draft_of(term), action="unplace", section="00044")
    add(school, "new", "DSO", course="DSO 300", seats=9, title="Risk", instructor="Instructor 001")
    move(school, term, "new", "NH 101", "Tue/Thu 13:00-13:50")
    assert get_lines(dean, draft_of(term))[2:] == [
        "Fall 2027,ACCT,101,00041,Ledgers,35,MW,0900,0950,NH,101,Instructor 003,73,Active,'=1+1",
        LINES[4],
        "Fall 2027,DSO,201,00044,Queues,25,TBA,TBA,TBA,,TBA,Instructor 003,73,Active,",
        "Fall 2027,DSO,590,00045,Thesis,5,MW,0900,0950,NH,108,,,Active,",
        "Fall 2027,DSO,300,new,Risk,9,TR,1300,1350,NH,101,Instructor 001,71,Active,",
    ]
    assert {change["Section"]: change["Change"] for change in get_changes(dean, draft_of(term))} == {
        "00041": "Instructor and seats",
        "00042": "Removed",
        "00044": "Not placed",
        "00045": "Days, time, room and instructor",
        "new": "New",
    }


def test_a_name_that_changes_here_is_no_change_for_the_registrar(school, term, dean):
    facilities.save_room(school.dean, term, {"room": "Great Hall"}, term.rooms.get(name="NH 101"))
    change(school, "00042", section="Audits A")
    assert get_changes(dean, draft_of(term)) == []
    move(school, term, "Audits A", "Great Hall", "Tue/Thu 13:00-13:50")
    assert get_lines(dean, draft_of(term)) == [line.replace("1350,NH,108", "1350,NH,101") for line in SAME]


def test_a_copy_of_the_term_hands_back_the_same_file(school, term, dean):
    copy = start_from_term(school.dean, term, "Later")
    solved = school.work(runs.launch_solve(school.dean, copy, Settings())).schedule
    assert get_lines(dean, solved) == SAME
    notes = get_book(dean, solved).active
    assert (notes.title, notes["A2"].value) == ("Notes", "Later is a copy of the term that was started from this file.")
    assert "the term (Fall 2027)" in notes["A3"].value


def test_other_dates_are_pointed_out_and_labels_are_written(school, dean):
    lines = ["Term,Course,CRN,Title,Seats,Days,Time,Room,Instructor,Start Date,End Date"]
    lines += ["Fall 2027,AB 1,41,Old,9,MW,09:00-09:50,NH 1,Instructor 001,2027-08-30,2027-12-10"]
    take_in(school, "\n".join(lines).encode())
    term = begin(school)
    change(school, "41", title="New", course="AB 2", instructor="Instructor 001 (#2)")
    book = get_book(dean, draft_of(term))
    assert book.sheetnames[1:] == ["Changes"]
    assert book["Changes"]["A2"].value == "Course and title"
    Term.objects.filter(pk=term.pk).update(starts_on=date(2028, 8, 28), second_half_on=None, ends_on=date(2028, 12, 8))
    book = get_book(dean, draft_of(term))
    assert "from 2028-08-28 to 2028-12-08, and the file from 2027-08-30 to 2027-12-10" in book["Notes"]["A2"].value
    assert ",".join(cell.value for cell in book.worksheets[0][2]) == lines[1].replace("1,41,Old", "2,41,New")


def test_guessed_weeks_hide_no_double_booking(school, dean):
    lines = ["Term,CRN,Course,Days,Time,Room,Seats", "Fall 2027,1,AB 1,MW,9:00-10:15,NH 1,9"]
    lines += ["Fall 2027,2,AB 2,MW,10:00-11:15,NH 1,9", "Fall 2027,3,AB 3,TR,9:00-10:15,NH 2,9"]
    take_in(school, "\n".join([*lines, "Fall 2027,4,AB 4,TR,10:00-11:15,NH 2,9"]).encode())
    term = begin(school)
    move(school, term, "2", "NH 2", "Mon/Wed 10:00-11:15")
    move(school, term, "4", "NH 1", "Mon/Wed 09:00-10:15")
    moved = get_changes(dean, draft_of(term))[-1]
    assert moved["Weeks"] == "even weeks"
    assert "overlaps AB 1 (1) in NH 1" in moved["Note"]
    refusal = dean.get(f"/api/v1/schedules/{draft_of(term).pk}/registrar/csv/")
    assert (refusal.status_code, "AB 4 (4)" in refusal.content.decode()) == (400, True)


def test_a_section_that_awaits_its_first_room_keeps_its_time(school, dean):
    lines = ["Term,CRN,Course,Days,Time,Seats", "Fall 2027,1,AB 1,MW,09:00-09:50,9"]
    take_in(school, b"Room,Seats\nNH 101,80\n")
    take_in(school, "\n".join(lines).encode())
    draft = draft_of(begin(school))
    assert (get_lines(dean, draft), get_changes(dean, draft)) == (lines, [])


def test_files_of_one_term_go_back_together(school, dean):
    for rows in (LINES[2:4], LINES[5:6], [LINES[3].replace("1300,1350", "1400,1450")]):
        take_in(school, "\n".join([LINES[1], *rows]).encode())
    lines = get_lines(dean, draft_of(begin(school)))
    assert sorted(lines[1:]) == [SAME[2], SAME[3].replace("1300,1350", "1400,1450"), SAME[5]]


def test_a_workbook_keeps_its_formats_and_merged_cells_and_no_students(school, dean, api_of):
    rows = [["Term", "Course", "Section", "Seats", "Days", "Time", "Room"]]
    rows += [["Fall 2027", "AB 1", 7, 9, "MW", "09:00-09:50", "NH 1"], [None] * 4 + ["F", "13:00-13:50", "NH 2"]]
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Export=rows)))
    for column in "ABCD":
        book["Export"].merge_cells(f"{column}2:{column}3")
    book["Export"]["C2"].number_format, book["Export"]["G3"].fill = "000", PatternFill("solid", fgColor="FFEE00")
    book.save(saved := io.BytesIO())
    take_in(school, saved.getvalue())
    sheet = get_book(dean, draft_of(begin(school)))["Export"]
    assert [list(row) for row in sheet.values] == rows
    assert (sheet["C2"].number_format, sheet["G3"].fill.fgColor.rgb, len(sheet.merged_cells.ranges)) == (
        "000",
        "00FFEE00",
        4,
    )

    with_roster = xlsx(Export=rows, Notes=[["Student ID", "Name"], ["S-99", "Student 001"]])
    assert upload(api_of("dean"), with_roster, kind="timetable").status_code == 200
    sheets = read_sheets(content_of(TimetableFile.objects.last()))
    assert [sheet.name for sheet in sheets] == ["Export", "Notes"]
    assert "S-99" not in str(sheets)


def test_only_a_dean_gets_it_and_only_for_a_term_that_came_from_a_file(school, dean, acct):
    other = school.draft()
    take_in(school, "\n".join(LINES).encode())
    published = school.publish(draft_of(begin(school)))
    assert "registrar.csv" in dean.get(f"/schedules/{published.pk}/").content.decode()
    assert "registrar." not in acct.get(f"/schedules/{published.pk}/").content.decode()
    assert "registrar." not in dean.get(f"/schedules/{other.pk}/").content.decode()
    refusal = dean.get(f"/api/v1/schedules/{other.pk}/registrar/xlsx/")
    assert (refusal.status_code, "did not start from a registrar's file" in refusal.content.decode()) == (400, True)


def test_a_room_of_the_list_alone_is_written_with_the_files_word_for_its_building(school, dean):
    take_in(school, b"Building,Room,Seats\nScience,10,35\nScience,101,80\n")
    header, row = "Term,Course,CRN,Cap,Days,Begin,End,Bldg,Room", "Fall 2027,AB 1,41,20,MW,0900,0950,SCI,010"
    take_in(school, f"{header}\n{row}".encode())
    term = begin(school)
    move(school, term, "41", "Science 101", "Mon/Wed 09:00-09:50")
    assert get_lines(dean, draft_of(term)) == [header, row.replace("010", "101")]


def test_a_namesake_from_another_file_never_goes_back_under_this_files_id(school, term, dean):
    other = know_people([Named("Instructor 001", "909")])[Named("Instructor 001", "909")]
    row = school.section("00042")
    sections.change_section(school.dean, school.survey("ACCT"), row, {"instructor": other}, row.version)
    assert ",Instructor 001,909," in get_lines(dean, draft_of(term))[3]
