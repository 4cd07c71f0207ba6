"""Programmes, last year's enrolments, and the report on students."""

import io

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from scheduler.domain.roll_forward import start_from_term
from scheduler.models import Upload
from surveys.domain._programmes import save_programme
from surveys.reading.files import read_sheets
from surveys.reading.reader import read
from tests.site.full_school import add, change, problem_of, upload
from tests.site.test_exports import opened
from tests.site.test_imports import apply, import_file, preview

MEETING = "ACCT-101,1,MW,9:00,9:50"
ENROLMENTS = """Report of last year,,,,,
Student ID,Name,Subject,Catalog Nbr,Term,Status
S-7001,Student 7001,ACCT,101,Spring,Enrolled
S-7002,Student 7002,ACCT,101,Spring,Enrolled
s-7001,Student 7001,DSO,101,Spring,Enrolled
S-7002,Student 7002,DSO,101,Spring,Enrolled
S-7002,Student 7002,HIST,300,Spring,Enrolled
S-7003,Student 7003,MKT,101,Spring,Enrolled
S-7003,Student 7003,DSO,101,Spring,Web Drop
S-7003,Student 7003,ACCT,101,Spring,WL
S-7003,Student 7003,ACCT,102,Fall,Enrolled
S-7004,Student 7004,MKT,,Spring,Enrolled
"""


def groups(school):
    return [(group.students, *group.courses) for group in problem_of(school).students]


def everything_stored():
    rows = [list(model.objects.values_list()) for model in apps.get_models()]
    return repr([[bytes(v) if isinstance(v, memoryview) else v for v in row] for table in rows for row in table])


def test_a_dean_enters_changes_and_removes_a_programme(school, dean):
    page, fields = f"/terms/{school.term_id}/programmes/", {"group": "MBA year 1", "students": 22}
    assert "at least one course" in dean.post(page, fields).context["form"].errors["courses"][0]
    shown = dean.post(page, fields | {"courses": ["ACCT-101", "MKT-101"]}, follow=True).text
    assert "seats for 22 students" in shown
    assert "already a programme" in dean.post(page, fields | {"group": "mba YEAR 1", "courses": ["MKT-101"]}).text
    own = f"/programmes/{school.term.programmes.get().pk}/"
    dean.post(own, fields | {"students": 9, "courses": ["DSO-101"]})
    assert groups(school) == [(9, "DSO-101")]
    dean.post(own, {"delete": ""})
    assert groups(school) == []


def test_a_form_that_was_left_open_changes_only_what_was_touched(school, dean):
    row = save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "ACCT-101"})
    shown = {"group": "Year 1", "students": 9, "courses": ["ACCT-101"]}
    assert 'name="initial-courses" value="ACCT-101"' in dean.get(f"/programmes/{row.pk}/").text
    save_programme(school.dean, school.term, {"students": 12, "courses": "DSO-101"}, row)
    dean.post(f"/programmes/{row.pk}/", shown | {"group": "Y1"} | {f"initial-{f}": value for f, value in shown.items()})
    assert (school.term.programmes.get().name, groups(school)) == ("Y1", [(12, "DSO-101")])


def test_a_programme_follows_a_course_once_its_last_section_has_the_new_name(school, api_of):
    add(school, "a3")
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "ACCT-101; MKT-101"})
    change(school, "a1", course="ACCT-111")
    assert groups(school) == [(9, "ACCT-101", "MKT-101")]
    change(school, "a3", course="ACCT-111")
    upload(api_of("dean"), "Department,Section,Course,Seats,Meetings,Minutes\nMKT,m1,M1,25,2,50\n", term=school.term_id)
    assert groups(school) == [(9, "ACCT-111", "M1")]


@pytest.mark.parametrize("slip", ["ACCT-102", "DSO-101", "MKT-101", "ACCT-110", "ACCT-900"])
def test_a_slip_in_a_course_is_undone_by_typing_it_right(school, slip):
    change(school, "m1", course="ACCT-900")
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "ACCT-900"})
    change(school, "m1", course="")
    add(school, "m2", "MKT", course="MKT-101")
    save_programme(school.dean, school.term, {"group": "Year 2", "students": 9, "courses": "ACCT-101; MKT-101"})
    change(school, "a1", course=slip)
    change(school, "a1", course="ACCT-101")
    assert [row.courses for row in school.term.programmes.all()] == [["ACCT-900"], ["ACCT-101", "MKT-101"]]


@pytest.mark.parametrize(
    "steps",
    [
        [("a1", "ACCT-111"), ("a3", "ACCT-1111"), ("a3", "ACCT-111")],
        [("a1", "ACCT-1111"), ("a1", "ACCT-111"), ("a3", "ACCT-111")],
        [("a1", ""), ("a1", "ACCT-111"), ("a3", "ACCT-111")],
        [("a1", "ACCT-102"), ("a1", "ACCT-111"), ("a3", "ACCT-111")],
        [("a1", "ACCT-102"), ("a3", "ACCT-111")],
        [("a1", "MKT-101"), ("a1", "ACCT-101"), ("a1", "ACCT-111"), ("a3", "ACCT-111")],
    ],
)
def test_a_programme_follows_a_rename_with_a_slip_in_it_only_at_the_end(school, steps):
    add(school, "a3")
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "ACCT-101; MKT-101"})
    for name, course in steps:
        assert school.term.programmes.get().courses == ["ACCT-101", "MKT-101"]
        change(school, name, course=course)
    assert groups(school) == [(9, "ACCT-111", "MKT-101")]


def test_a_chain_of_renames_never_makes_two_courses_one(school, api_of):
    courses = ["ACCT-101", "ACCT-102", "MKT-101"]
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "; ".join(courses)})
    change(school, "m1", course="")
    table = "Department,Section,Course,Seats,Meetings,Minutes\nACCT,a1,ACCT-102,20,2,50\nACCT,a2,MKT-101,20,2,50\n"
    assert len(upload(api_of("dean"), table, term=school.term_id).json()["changed"]) == 2
    assert school.term.programmes.get().courses == courses


@pytest.mark.parametrize(("first", "second"), [("ACCT-102", "ACCT-103"), ("ACCT-102", "ACCT-101")])
def test_the_renames_of_one_import_apply_together(school, api_of, first, second):
    for name, course in (("Year 1", "ACCT-101"), ("Year 2", "ACCT-102")):
        save_programme(school.dean, school.term, {"group": name, "students": 9, "courses": course})
    rows = (f"ACCT,{name},{course},20,2,50\n" for name, course in (("a1", first), ("a2", second), ("new", "ACCT-103")))
    upload(api_of("dean"), "Department,Section,Course,Seats,Meetings,Minutes\n" + "".join(rows), term=school.term_id)
    assert groups(school) == [(9, first), (9, second)]


def test_the_next_term_keeps_a_course_that_this_one_does_not_offer(school):
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "ACCT-101; MKT-101"})
    change(school, "m1", meetings=0)
    school.term_id = start_from_term(school.dean, school.term, "Fall").pk
    change(school, "m1", meetings=2, minutes=50)
    assert groups(school) == [(9, "ACCT-101", "MKT-101")]


def test_an_earlier_workbook_replaces_the_enrolments_as_a_whole(school, api_of, dean):
    upload(api_of("dean"), "Student,Course\n1,ACCT-101\n2,ACCT-101\n", term=school.term_id)
    workbook = dean.get(f"/terms/{school.term_id}/workbook.xlsx").content
    upload(api_of("dean"), "Student,Course\n1,DSO-101\n2,MKT-101\n", term=school.term_id)
    assert "replaced" in import_file(dean, workbook).changed[0]
    assert groups(school) == [(2, "ACCT-101")]


def test_a_coordinator_cannot_make_the_students_of_anothers_course_take_one_more_section(school, api_of):
    lab = {"term": school.term_id, "department": "MKT", "section": "x", "course": "acct-101", "kind": "lab"}
    lab |= {"seats": 1, "meetings": 2, "minutes": 50}
    assert "course of ACCT" in api_of("mkt").post("/api/v1/sections/", lab).json()["detail"]
    table = "Department,Section,Course,Seats,Meetings,Minutes,Kind\nMKT,x,ACCT-101,1,2,50,lab\n"
    assert "course of ACCT" in upload(api_of("mkt"), table, term=school.term_id).json()["problems"][0]["message"]
    assert api_of("mkt").post("/api/v1/sections/", lab | {"kind": ""}).status_code == 201


def test_a_course_that_loses_its_sections_is_left_out_until_it_is_back(school, dean):
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "ACCT-101; MKT-101"})
    change(school, "m1", course="")
    assert groups(school) == [(9, "ACCT-101")]
    assert "MKT-101 has no section" in dean.get(f"/terms/{school.term_id}/programmes/").text
    assert import_file(dean, dean.get(f"/terms/{school.term_id}/workbook.xlsx").content).changed == []
    change(school, "m1", course="MKT-101")
    assert groups(school) == [(9, "ACCT-101", "MKT-101")]


def test_enrolments_become_groups_and_no_id_is_stored_at_any_step(school, dean):
    page = preview(dean, ENROLMENTS.encode())
    outcome = page.context["outcome"]
    assert "S-700" not in everything_stored().upper()
    assert "Student 700" not in everything_stored()
    assert [(remark.row, remark.column) for remark in outcome.skipped] == [(12, "Course")]
    assert all(words in " ".join(map(str, outcome.notes)) for words in ("HIST 300", "Only Spring", "dropped"))
    assert apply(dean, page).url == f"/terms/{school.term_id}/programmes/"
    assert groups(school) == [(2, "ACCT-101", "DSO-101"), (1, "MKT-101")]
    assert "S-700" not in everything_stored().upper()


def test_another_file_replaces_the_enrolments_and_leaves_the_programmes(school, api_of, dean):
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "MKT-101"})
    upload(api_of("dean"), ENROLMENTS, term=school.term_id)
    reply = upload(api_of("dean"), "Student,Course\n1,acct 102\n", term=school.term_id).json()
    assert "replaced" in reply["changed"][0]
    assert groups(school) == [(9, "MKT-101"), (1, "ACCT-102")]
    dean.post(f"/terms/{school.term_id}/enrolments/delete/")
    assert groups(school) == [(9, "MKT-101")]


@pytest.mark.parametrize(
    ("content", "query", "kept"),
    [
        ("EMPLID,Course\nS-7001,ACCT-101\n", "?kind=enrolments", True),
        ("Who,What\nS-7001,ACCT-101\n", "?kind=enrolments", False),
        ("EMPLID,Name,Subject,Catalog\nS-7001,Student 7001,ACCT,101\n", "", True),
        ("ID,Course\nS-7001,ACCT-101\nS-7001,DSO-101\n", "", True),
        (f"ID,Course,Section,Days,Start,End\nS-7001,{MEETING}\nS-7002,{MEETING}\n", "", True),
        ("Student ID,What\nS-7001,ACCT-101\n", "", False),
        ("Student ID,Course,Section,Days,Start,End,Room\nS-7001,ACCT-101,1,MW,9:00,9:50,R1\n", "", True),
    ],
)
def test_a_file_that_names_students_is_never_kept_as_it_is(school, dean, content, query, kept):
    reply = dean.post(f"/import/{query}", {"file": SimpleUploadedFile("file.csv", content.encode())})
    assert (reply.status_code == 302) == kept
    assert "S-7001" not in everything_stored()


@pytest.mark.parametrize(
    "content",
    [
        f"ID,Course,Section,Days,Start,End\n1,{MEETING}\n1,ACCT-102,2,MW,9:00,9:50\n",
        f"EMPLID,Instructor,Course,Section,Days,Start,End\n1,Instructor 001,{MEETING}\n2,Instructor 002,{MEETING}\n",
        f"SID,Student Number,Course,Section,Days,Start,End\n7,30,{MEETING}\n",
        "ID,Course,Tage,Beginn\n1,ACCT-101,MW,9:00\n1,ACCT-102,MW,9:00\n",
    ],
)
def test_a_timetable_with_ids_of_its_own_is_still_a_timetable(content):
    assert read(content.encode()).kind == "timetable"


def test_a_workbook_is_kept_without_its_sheet_of_students(school, dean):
    book, file = opened(dean.get(f"/terms/{school.term_id}/workbook.xlsx").content), io.BytesIO()
    roster = book.create_sheet("Roster")
    roster.append(["Student ID", "Course"])
    roster.append(["S-7001", "ACCT-101"])
    book.save(file)
    outcome = preview(dean, file.getvalue()).context["outcome"]
    assert (outcome.added, outcome.changed, outcome.notes[0].sheet) == ([], [], "Roster")
    assert "S-7001" not in repr(read_sheets(bytes(Upload.objects.get().data)))


def test_enrolments_are_for_deans_and_need_the_terms_courses(school, api_of):
    assert upload(api_of("acct"), ENROLMENTS, term=school.term_id).status_code == 403
    assert "Choose the term" in upload(api_of("dean"), ENROLMENTS).json()["detail"]
    assert "HIST-1" in upload(api_of("dean"), "Student,Course\n1,HIST-1\n", term=school.term_id).json()["detail"]


def test_a_programme_with_no_way_through_is_reported_and_flagged_before_publishing(school, dean, api_of):
    for name, courses in (("Fine", "ACCT-101; ACCT-102"), ("Stuck", "DSO-101; MKT-101")):
        save_programme(school.dean, school.term, {"group": name, "students": 9, "courses": courses})
    path = f"schedules/{school.draft().pk}/"
    report, obstacle = dean.get(f"/{path}students/").text, "DSO-101 and MKT-101 clash, whichever sections are chosen."
    assert all(words in report for words in (obstacle, "9 students cannot take both", "DSO-101 and MKT-101: 9 clashes"))
    week = dean.get(f"/{path}students/", {"programme": "Stuck"}).text
    assert ("section=d1" in week, "section=a1" in week) == (True, False)
    assert obstacle in dean.get(f"/{path}publish/").text
    [flagged] = api_of("dean").get(f"/api/v1/{path}publish/").json()["blocked_programmes"]
    assert (flagged["group"], flagged["obstacle"]) == ("Stuck", obstacle)


def test_the_weight_of_a_clash_is_asked_for_only_where_there_are_students(school, dean):
    page = f"/terms/{school.term_id}/runs/"
    assert "student_weight" not in dean.get(page).context["form"].fields
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "MKT-101"})
    dean.post(page, {"fairness_weight": 100, "time_limit": 5, "student_weight": 0.25})
    assert school.term.runs.get().settings.student_weight == 0.25
