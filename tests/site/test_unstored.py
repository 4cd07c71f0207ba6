"""What only `fairslot solve` takes is refused by the site, or left out with a note. It is never lost in silence."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveys.models import PastMeeting, Term
from surveys.writing.workbooks import write_template, write_workbook
from tests.reading.files import changed
from tests.reading.full_term import FULL_TERM
from tests.site.test_imports import apply, preview

SECTION = "Department,Section,Seats,Meetings per week,Minutes,{}\nACCT,new,9,2,50,{}\n"


def upload(api, content, **fields):
    file = SimpleUploadedFile("file", content.encode() if isinstance(content, str) else content)
    return api.post("/api/v1/imports/", {"file": file, **fields}, format="multipart")


def test_a_workbook_is_refused_with_all_that_it_uses(school, dean):
    error = preview(dean, write_workbook(FULL_TERM)).context["error"]
    named = ("Parts", "Owner", "Goes with", "“Weeks” (section lab)", "Only at", "Only in", "several times", "blocked")
    assert all(words in error for words in (*named, "Travel", "Rules", "Students", "fairslot solve"))
    assert Term.objects.count() == 1


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("Room,Capacity,Parts\nBig,60,R1; R2\n", "Parts"),
        (SECTION.format("Weeks", "odd"), "Weeks"),
        (SECTION.format("Time 1", "Mon/Wed 08:00-12:00"), "window"),
    ],
)
def test_a_table_is_refused(school, api_of, content, named):
    reply = upload(api_of("dean"), content, term=school.term_id)
    assert reply.status_code == 400
    assert named in reply.json()["detail"]
    assert "fairslot solve" in reply.json()["detail"]
    assert (school.term.sections.count(), school.term.rooms.count()) == (4, 3)


def test_what_an_earlier_release_took_is_taken_with_a_note(school, dean, api_of):
    page = preview(dean, SECTION.format("Title,Kind,Time 1", "Ledgers,lab,Mon/Wed 09:00-11:00").encode())
    assert len(page.context["outcome"].notes) == 3
    assert "map_weeks" not in page.context["form"].fields
    assert apply(dean, page).status_code == 302
    assert school.section("new").time_1 == "Mon/Wed 09:00"

    rooms = upload(api_of("dean"), "Building,Room,Capacity,Owner\nJKP,212,60,Registrar\n", term=school.term_id).json()
    assert (rooms["added"], [note["level"] for note in rooms["problems"]]) == (["Room JKP 212"], ["note", "note"])

    titled = changed(write_template("term"), "Sections", S1="Title", S2="Ledgers")
    assert "Title" in upload(api_of("dean"), titled).json()["problems"][0]["message"]
    assert upload(api_of("dean"), titled).json()["changed"] == []


def test_a_form_and_the_api_refuse_several_times_and_keep_a_time_with_an_end(school, dean, api_of):
    typed = {"section": "new", "seats": 9, "format": "2x50", "time_1": "Mon/Wed 09:00; Mon/Wed 10:00"}
    assert "fairslot solve" in dean.post(school.url("ACCT", "sections/new/"), typed).context["form"].errors["time_1"][0]
    api, path = api_of("dean"), f"/api/v1/sections/{school.section('a1').pk}/"
    assert "time_2" in api.patch(path, {"version": 1, "time_2": "09:00; 10:00"}).json()["errors"]
    assert api.patch(path, {"version": 1, "time_1": "Mon/Wed 09:00-12:00"}).json()["time_1"] == "Mon/Wed 09:00"


def test_numbered_weeks_are_no_part_of_term_on_the_site(school, dean, api_of):
    api, weeks = api_of("dean"), "weeks 1-3"
    timetable = "Course,Section,Days,Start,End,Room,Session\nACCT-1,1,MW,9:00,9:50,R1,X\n"
    assert upload(api, timetable, name="Old", sessions=f'{{"X": "{weeks}"}}').status_code == 400
    assert not PastMeeting.objects.exists()
    assert api.patch(f"/api/v1/sections/{school.section('a1').pk}/", {"version": 1, "part": weeks}).status_code == 400
