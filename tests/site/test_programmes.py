"""Programmes, last year's enrolments, and the report on students."""

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from surveys.domain._programmes import save_programme
from tests.site.full_school import change, problem_of, upload
from tests.site.test_imports import apply, preview

ENROLMENTS = """Report of last year,,,,,
Student ID,Name,Subject,Catalog Nbr,Term,Status
S-7001,Student 7001,ACCT,101,Spring,Enrolled
S-7002,Student 7002,ACCT,101,Spring,Enrolled
s-7001,Student 7001,DSO,101,Spring,Enrolled
S-7002,Student 7002,DSO,101,Spring,Enrolled
S-7002,Student 7002,HIST,300,Spring,Enrolled
S-7003,Student 7003,MKT,101,Spring,Enrolled
S-7003,Student 7003,DSO,101,Spring,Dropped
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


def test_a_course_that_loses_its_sections_is_left_out_until_it_is_back(school, dean):
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 9, "courses": "ACCT-101; MKT-101"})
    change(school, "m1", course="MKT-999")
    assert groups(school) == [(9, "ACCT-101")]
    assert "MKT-101 has no section" in dean.get(f"/terms/{school.term_id}/programmes/").text
    change(school, "m1", course="MKT-101")
    assert groups(school) == [(9, "ACCT-101", "MKT-101")]


def test_enrolments_become_groups_and_no_id_is_stored_at_any_step(school, dean):
    page = preview(dean, ENROLMENTS.encode())
    outcome = page.context["outcome"]
    assert "S-700" not in everything_stored().upper()
    assert "Student 700" not in everything_stored()
    assert [(remark.row, remark.column) for remark in outcome.skipped] == [(11, "Course")]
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
        ("Student ID,What\nS-7001,ACCT-101\n", "", False),
        ("Student ID,Course,Section,Days,Start,End,Room\nS-7001,ACCT-101,1,MW,9:00,9:50,R1\n", "", True),
    ],
)
def test_a_file_that_names_students_is_never_kept_as_it_is(school, dean, content, query, kept):
    reply = dean.post(f"/import/{query}", {"file": SimpleUploadedFile("file.csv", content.encode())})
    assert (reply.status_code == 302) == kept
    assert "S-7001" not in everything_stored()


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
