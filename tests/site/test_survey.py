from datetime import date

import pytest

from surveys.domain.term_data import load_term
from surveys.models import LogEntry, Notice
from tests.tiny import NINE


def save(client, row, version=1, **fields):
    return client.post(f"/sections/{row.pk}/save/", {"version": version, **fields})


def test_a_coordinator_adds_edits_and_removes_a_section(school, acct):
    fields = {
        "section": "a3",
        "course": "ACCT-103",
        "seats": "25",
        "format": "2x50",
        "time_2": "Mon/Wed 11:00",
        "room_1": "r3",
    }
    assert acct.post(school.url("ACCT", "sections/new/"), fields).status_code == 302
    row = school.section("a3")
    assert (row.time_1, row.time_2, row.room_1.name) == ("Mon/Wed 11:00", "", "R3")
    assert save(acct, row, seats="28").json()["values"]["version"] == 2
    assert LogEntry.objects.values_list("who", "before", "after").first() == ("acct", "seats: 25", "seats: 28")
    acct.post(f"/sections/{row.pk}/", {"delete": ""})
    assert not school.term.sections.filter(name="a3").exists()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"seats": "-3"}, "must be from 0"),
        ({"section": "D1"}, "DSO already has a section d1"),
        ({"time_1": "Fri 09:00"}, "not one of the term's meeting times"),
        ({"not_at": "sometimes"}, "not a list of days"),
        ({"meets_with": "d1"}, "A dean can cross-list"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause_and_changes_nothing(school, acct, fields, cause):
    before = load_term(school.term).problem
    reply = save(acct, school.section("a1"), **fields)
    assert (reply.status_code, reply.json()["values"]["version"]) == (400, 1)
    assert cause in reply.json()["error"]
    assert load_term(school.term).problem == before


def test_a_form_keeps_what_was_typed_when_it_is_refused(school, acct):
    page = acct.post(
        school.url("ACCT", "sections/new/"),
        {"section": "a1", "course": "Typed with care", "seats": "9", "format": "2x50"},
    )
    assert "Typed with care" in page.text
    assert "already has a section a1" in page.text


def test_a_stale_edit_gets_a_409_and_overwrites_nothing(school, acct, dean):
    row = school.section("a1")
    save(dean, row, seats="21")
    assert save(acct, row, seats="22").status_code == 409
    page = acct.post(f"/sections/{row.pk}/", {"version": 1, "section": "a1", "seats": "23", "format": "2x50"})
    assert (page.status_code, school.section("a1").seats) == (409, 21)
    assert "seats is 21" in page.text
    assert 'value="23"' in page.text


def test_apply_to_selected_is_all_or_nothing_and_stays_in_the_department(school, acct):
    ids = [school.section(name).pk for name in ("a1", "a2", "d1")]
    apply = school.url("ACCT", "sections/apply/")
    assert len(acct.post(apply, {"id": ids, "field": "room_1", "value": "R2"}).json()["rows"]) == 2
    assert [school.section(name).room_1.name for name in ("a1", "a2", "d1")] == ["R2", "R2", "R3"]
    assert acct.post(apply, {"id": ids, "field": "time_1", "value": "Sun 01:00"}).status_code == 400


def test_a_new_format_drops_the_choices_that_were_made_for_the_old(school, acct, dean):
    dean.post(f"/terms/{school.term_id}/times/", {"days": "Fri", "start": "09:00", "end": "12:00"})
    assert save(acct, school.section("a1"), format="1x180").json()["values"]["time_1"] == ""


def test_cross_listing_follows_a_renamed_section(school, acct):
    save(acct, school.section("a1"), meets_with="A2")
    save(acct, school.section("a2"), section="a9")
    assert [s.name for s in load_term(school.term).problem.bundle_of["a1"].sections] == ["a1", "a9"]


def test_submitting_warns_first_of_what_cannot_work(school, acct):
    save(acct, school.section("a1"), seats="500")
    assert "Needs 500 seats" in acct.post(school.url("ACCT", "submit/")).text
    assert not school.survey("ACCT").submitted_at
    acct.post(school.url("ACCT", "submit/"), {"anyway": ""})
    assert school.survey("ACCT").submitted_at


def test_after_the_deadline_only_a_dean_or_a_reopened_department_edits(school, acct, dean, client_of):
    dean.post(f"/terms/{school.term_id}/deadline/", {"deadline": date(2020, 1, 1)})
    assert "has closed" in save(acct, school.section("a1"), seats="21").json()["error"]
    assert save(dean, school.section("a2"), seats="21").status_code == 200
    dean.post(school.url("ACCT", "reopen/"))
    assert save(acct, school.section("a1"), seats="21").status_code == 200
    assert save(client_of("dso"), school.section("d1"), seats="21").status_code == 400
    acct.post(school.url("ACCT", "submit/"))
    assert save(acct, school.section("a1"), 2, seats="22").status_code == 400


def test_reminders_go_to_those_who_have_not_submitted(school, acct, dean):
    acct.post(school.url("ACCT", "submit/"))
    dean.post(f"/terms/{school.term_id}/remind/")
    assert {n.user.username for n in Notice.objects.filter(subject__startswith="Reminder")} == {"dso", "mkt"}


@pytest.mark.parametrize(
    ("subject", "allowed"),
    [
        ("department:ACCT", True),
        ("instructor:instructor 001", True),
        ("department:DSO", False),
        ("instructor:Instructor 002", False),
        ("room:R1", False),
    ],
)
def test_a_coordinator_blocks_only_their_own(school, acct, subject, allowed):
    reply = acct.post(school.url("ACCT", "blocked/"), {"subject": subject, "days": "Mon"})
    assert (reply.status_code, school.term.blocks.count()) == ((302, 1) if allowed else (403, 0))


def test_the_heat_map_follows_the_survey(school, acct):
    assert load_term(school.term).problem.score("ACCT", "R1", NINE) == 5.05
    assert '">5.05</td>' in acct.get(school.url("ACCT", "scores/")).text
    acct.post(school.url("ACCT", "blocked/"), {"subject": "department:ACCT", "start": "09:00", "end": "09:30"})
    assert acct.get(school.url("ACCT", "scores/")).text.count('class="hx"') == 3


def test_removing_a_meeting_time_closes_up_the_ranks(school, dean):
    dean.post(f"/times/{school.term.times.get(start=NINE.start).pk}/delete/")
    assert (school.section("a1").time_1, school.section("a1").time_2) == ("Mon/Wed 10:00", "")


def test_size_classes_are_the_terms_own(school, dean):
    setup = f"/terms/{school.term_id}/setup/"
    assert "must grow" in dean.post(setup, {"name": "Spring", "size_classes": "Big up to 90; Small up to 9; Rest"}).text
    dean.post(setup, {"name": "Spring", "size_classes": "Seminar up to 30; Hall"})
    assert load_term(school.term).problem.room_class == {"R1": "Seminar", "R2": "Seminar", "R3": "Hall"}


def test_a_term_is_deleted_only_by_name_and_with_all_that_it_has(school, dean):
    school.publish()
    school.ask("a1", "R2")
    school.ask("d1", "R1")
    school.match()
    delete = f"/terms/{school.term_id}/delete/"
    assert dean.post(delete, {"confirmation": "yes"}).status_code == 200
    assert dean.post(delete, {"confirmation": "Spring"}).status_code == 302
    assert dean.get(delete).status_code == 404


def test_a_department_joins_a_term_late(school, dean):
    school.publish()
    dean.post("/people/", {"code": "NEW"})
    assert [str(department) for department in dean.get(f"/terms/{school.term_id}/").context["absent"]] == ["NEW"]
    dean.post(f"/terms/{school.term_id}/enrol/", {"department": "NEW"})
    assert dean.get(school.url("NEW", "results/")).status_code == 200
