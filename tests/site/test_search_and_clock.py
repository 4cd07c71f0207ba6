"""The search of the whole school, and its choice of clock."""

import html
import re

import pytest
from django.test import Client

from surveys.domain._instructors.changing import rename_person
from surveys.domain.notices import notify
from surveys.domain.sections import add_section
from surveys.models import Mail, Preferences
from surveys.writing._twelve_hours import to_twelve_hours
from tests.site.test_pages import busy_school


def found(client, query):
    context = client.get("/search/", {"q": query}).context
    sections = [line.section.name for line in context.get("lines") or ()]
    return sections, context.get("rooms"), context.get("instructors")


def test_one_search_finds_a_section_a_course_a_room_and_an_instructor(school, client_of):
    published, viewer = school.publish(), client_of("viewer")
    assert found(viewer, "D1") == (["d1"], [], [])
    assert found(viewer, "acct 101") == (["a1"], [], [])
    assert found(viewer, " r 1") == (["a1", "a2"], ["R1"], [])
    assert found(viewer, "001, instructor") == (["a1", "a2"], [], ["Instructor 001"])
    assert f"/schedules/{published.pk}/?day=0#section=d1" in viewer.get("/search/?q=d1").text
    assert "Nothing in Spring matches" in viewer.get("/search/?q=%25").text
    rename_person(school.dean, "Instructor 002", "Instructor 020")
    assert found(viewer, "Instructor 002") == (["d1"], [], ["Instructor 020"])


def test_search_finds_what_is_unpublished_only_for_those_who_may_open_it(school, dean, acct, client_of):
    school.draft()
    assert found(dean, "101")[0] == ["a1", "d1", "m1"]
    assert found(acct, "101")[0] == ["a1"]
    assert "No place yet" in acct.get("/search/?q=101").text
    assert found(client_of("viewer"), "101")[0] == []
    school.publish()
    cells = {"section": "d9", "course": "DSO-101", "seats": 9, "meetings": 2, "minutes": 50}
    late = add_section(school.dean, school.survey("DSO"), cells, late=True)
    assert f"/sections/{late.pk}/" in dean.get("/search/?q=101").text
    assert found(acct, "101")[0] == ["a1", "d1", "m1"]
    assert re.findall(r"/sections/(\d+)/", acct.get("/search/?q=101").text) == [str(school.section("a1").pk)]


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("Mon/Wed 14:00-15:50", "Mon/Wed 2:00-3:50 pm"),
        ("11:00-12:20, then 09:30.", "11:00 am-12:20 pm, then 9:30 am."),
        ("00:00-24:00", "12:00 am-12:00 am"),
        ("18:00-24:00", "6:00 pm-12:00 am"),
        ("12:00", "12:00 pm"),
        ("01:10:30, A10:30, 10:305, 25:00", "01:10:30, A10:30, 10:305, 25:00"),
        ("10:00-11:50 am; 10:00 am-12:00 pm", "10:00-11:50 am; 10:00 am-12:00 pm"),
    ],
)
def test_a_time_on_a_twelve_hour_clock(stored, shown):
    assert to_twelve_hours(stored) == shown


def readable(page):
    """The text, with what a pointer or a screen reader brings up."""
    page = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    labels = re.findall(r'(?:title|aria-label|placeholder|data-confirm)="([^"]*)"', page)
    return html.unescape(" | ".join([re.sub(r"<[^>]*>", " | ", page), *labels]))


def test_the_clock_reaches_every_page_and_no_file(db):
    school, pages, lists = busy_school(2)
    dean = Client()
    dean.force_login(school.dean)
    files = [f"/schedules/{school.term.schedules.first().pk}/export.csv", *lists[:-1]]
    before = [dean.get(path).content for path in files]
    assert dean.post("/settings/", {"clock": "13"}).context["form"].errors
    dean.post("/settings/", {"clock": "12"})
    assert Preferences.load().twelve_hours
    texts = {path: readable(dean.get(path).text) for path in pages}
    assert [path for path, text in texts.items() if to_twelve_hours(text) != text] == []
    assert sum("9:00-9:50 am" in text for text in texts.values()) > 8
    assert [dean.get(path).content for path in files] == before


def test_mail_has_the_schools_clock(school):
    Preferences(pk=1, twelve_hours=True).save()
    notify([school.dean], "Moved", "It is on Mon 14:00-15:20.", "/")
    assert Mail.objects.get().body.startswith("It is on Mon 2:00-3:20 pm.")
