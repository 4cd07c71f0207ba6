"""Instructors' links: who has one, how it reaches them, and what it opens."""

import io
from datetime import timedelta

import openpyxl
import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from scheduler.domain.roll_forward import start_from_term
from surveys.domain._instructors import know_people
from surveys.domain.blocks import add_block
from surveys.domain.people import delete_department
from surveys.domain.sections import add_section, delete_section
from surveys.domain.submissions import reopen_survey, schedule_survey
from surveys.domain.terms import delete_term, update_term
from surveys.models import Mail, Preferences, Questionnaire
from surveys.reading._people import Named
from surveys.writing.workbooks import write_template
from tests.site.answering import ONE, TWO, Desk, Phone, blocks, edit
from tests.site.full_school import upload
from tests.tiny import ELEVEN, NINE, TEN

ADDRESS = {"email-instructor001": "one@example.edu", "shown-instructor001": ""}


@pytest.fixture
def desk(school, acct):
    return Desk(school, acct)


def in_days(days):
    return timezone.localdate() + timedelta(days=days)


def let_time_pass():
    Questionnaire.objects.exclude(mailed_at=None).update(mailed_at=timezone.now() - timedelta(hours=1))


def test_the_status_follows_each_step(desk):
    seen = [desk.status()]
    phone = desk.ask()
    for step in (
        lambda: None,
        lambda: Questionnaire.objects.update(expires_on=in_days(-1)),
        desk.ask,
        lambda: phone.send(cannot="Fri"),
        desk.accept,
        lambda: phone.send(cannot="Thu"),
        lambda: phone.send(cannot="Fri"),
        lambda: desk.press("revoke", ONE),
    ):
        step()
        seen.append(desk.status())
    assert seen == [
        *("Not asked", "Asked", "Expired", "Asked", "Answered"),
        *("Accepted", "Changed since accepted", "Accepted", "Revoked"),
    ]


@pytest.mark.parametrize(("who", "status"), [(None, 302), ("viewer", 403), ("dso", 403)])
def test_only_the_department_and_the_deans_reach_its_pages(school, desk, client_of, who, status):
    desk.ask().send(cannot="Fri")
    client, stamp = client_of(who), desk.look().context["stamp"]
    replies = [
        client.get(desk.url),
        client.get(f"{desk.url}links.xlsx"),
        client.post(desk.url, {"action": "revoke:instructor001"}),
        client.post(f"{desk.url}accept/", {"stamp": stamp}),
    ]
    assert [reply.status_code for reply in replies] == [status] * 4
    assert desk.status() == "Answered"


def test_a_department_cannot_ask_the_instructor_of_another(desk):
    assert desk.press("ask", TWO).status_code == 409
    assert not Questionnaire.objects.exists()


def test_guessed_expired_and_revoked_links_look_alike(school, desk, client_of):
    expired = Desk(school, client_of("dso"), "DSO").ask(TWO)
    Questionnaire.objects.update(expires_on=in_days(-1))
    revoked = desk.ask()
    desk.press("revoke", ONE)
    phones = [expired, revoked, Phone(school, "/answer/guess/"), Phone(school, "/answer/None/")]
    replies = [reply for phone in phones for reply in (phone.look(), phone.send(note="x"), phone.post({}, "calendar/"))]
    assert {(reply.status_code, reply.content) for reply in replies} == {(404, replies[0].content)}
    assert not Questionnaire.objects.exclude(answered_at=None).exists()


def test_guessing_is_throttled_and_a_good_link_still_works(desk):
    phone = desk.ask()
    assert [Client().get(f"/answer/guess{number}/").status_code for number in range(21)][-2:] == [404, 429]
    assert phone.look().status_code == 200


def test_renewing_keeps_the_link_but_a_revoked_one_is_replaced(desk):
    first = desk.ask()
    first.send(note="Kept")
    Questionnaire.objects.update(expires_on=in_days(-1))
    desk.press("renew-all")
    assert first.look().status_code == 200
    desk.press("revoke", ONE)
    desk.press("renew-all")
    desk.press("ask-all")
    assert desk.status() == "Revoked"
    second = desk.ask()
    assert first.look().status_code == 404
    assert "Kept" in second.look().text


def test_a_link_follows_the_deadline_unless_it_has_a_day_of_its_own(school, desk):
    def last_day():
        return desk.row()["questionnaire"].last_day

    schedule_survey(school.dean, school.term, in_days(3), False)
    desk.ask()
    schedule_survey(school.dean, school.term, in_days(9), False)
    assert last_day() == in_days(9)
    schedule_survey(school.dean, school.term, in_days(-1), False)
    assert desk.status() == "Expired"
    desk.ask()
    assert last_day() == in_days(28)
    desk.ask(last_day=in_days(100))
    desk.press("renew-all")
    assert last_day() == in_days(100)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"last_day": "soon"}, "is not a date"),
        ({"last_day": "2001-01-01"}, "from today"),
        ({"last_day": "9999-12-31"}, "from today"),
        ({"email-instructor001": "one at example"}, "is not an e-mail address"),
        ({"email-instructor001": "a" * 250 + "@example.edu"}, "longer than 254"),
    ],
)
def test_bad_input_does_nothing_and_stays_on_the_page(desk, fields, words):
    page = desk.press("ask-all", **ADDRESS | fields).text
    assert words in page
    assert all(f'value="{typed}"' in page for typed in (ADDRESS | fields).values())
    assert not Questionnaire.objects.exists()


def test_links_go_to_known_and_typed_addresses_once(school, desk):
    edit(school, "a2", instructor=f"{TWO}; Instructor 003")
    know_people([Named(TWO, "", "two@example.edu")])
    Mail.objects.all().delete()
    assert "There is no address for Instructor 003" in desk.press("ask-all", **ADDRESS).text
    desk.press("ask-all", **ADDRESS)
    desk.press("ask", ONE)
    mail = {mail.to: mail.body for mail in Mail.objects.all()}
    assert Mail.objects.count() == 2
    assert desk.row(ONE)["link"] in mail["one@example.edu"]
    assert desk.row(TWO)["link"] in mail["two@example.edu"]

    Phone(school, desk.row(ONE)["link"]).send()
    Mail.objects.all().delete()
    let_time_pass()
    desk.press("remind")
    desk.press("remind")
    assert [(mail.to, mail.subject[:9]) for mail in Mail.objects.all()] == [("two@example.edu", "Reminder:")]


def test_a_corrected_address_gets_a_new_link_and_an_old_page_does_not_undo_it(desk):
    stranger = desk.ask(**ADDRESS)
    right = {"email-instructor001": "right@example.edu", "shown-instructor001": "one@example.edu"}
    assert "no longer works" in desk.press("ask", ONE, **right).text
    assert stranger.look().status_code == 404
    assert desk.row()["link"] in Mail.objects.get(to="right@example.edu").body
    desk.press("save", **dict.fromkeys(ADDRESS, "one@example.edu"))
    assert desk.row()["email"] == "right@example.edu"


def test_with_no_mail_server_the_links_are_copied_or_downloaded(desk, acct, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"
    page = desk.press("ask-all", **ADDRESS).text
    link = desk.row()["link"]
    assert "no mail server, so nothing was sent" in page
    assert link in page
    assert not Mail.objects.exists()
    sheet = openpyxl.load_workbook(io.BytesIO(acct.get(f"{desk.url}links.xlsx").content)).active
    assert list(sheet.values)[1:] == [(ONE, "one@example.edu", link, str(in_days(28)), "Asked")]


def test_a_link_outlives_the_secret_key(desk, settings):
    phone = desk.ask()
    settings.SECRET_KEY = "another key"
    assert "was sent on" in phone.send(cannot="Fri").text


def test_those_whose_hours_do_not_matter_are_not_asked(school, desk):
    edit(school, "a1", of_record="Instructor 008")
    edit(school, "a2", instructor="TBA")
    add_section(school.dean, school.survey("ACCT"), {"section": "a3", "seats": 5, "meetings": 0, "instructor": TWO})
    context = desk.press("ask-all").context
    assert [row["teacher"].name for row in context["rows"]] == [ONE]
    assert context["unasked"] == [TWO, "Instructor 008"]


def test_a_term_from_a_score_workbook_has_nobody_to_ask(school, dean, api_of):
    school.term_id = upload(api_of("dean"), write_template("scores"), name="Scores").json()["term"]
    assert "no survey for instructors" in Desk(school, dean).press("ask-all").text
    assert not Questionnaire.objects.exists()


def test_the_page_shows_nothing_of_anyone_else(school, desk, client_of):
    edit(school, "a1", instructor=f"{ONE}; Instructor 003", of_record="Instructor 008", meets_with="m1")
    edit(school, "a2", instructor="Instructor 004")
    add_block(school.dean, school.term, {"instructor": ONE, "days": "Fri", "reason": "Secret reason"})
    desk.ask("Instructor 003").send(preferred="Mon", cannot="Wed 11:00-12:00", note="Secret note", a1=[TEN])
    desk.accept("Instructor 003")
    phone = desk.ask()
    before = phone.look()
    school.publish(school.draft({"a1": ("R3", NINE), "m1": ("R3", NINE), "a2": ("R1", TEN), "d1": ("R2", NINE)}))
    for page in (before, phone.post({}, "calendar/"), client_of("dean").get(phone.link)):
        text = page.text
        assert "ACCT-101" in text
        for secret in ("Instructor 00" + digit for digit in "2348"):
            assert secret not in text
        for secret in ("Secret", "ACCT-102", "DSO", "MKT", "R1,", "pressure", "/terms/", 'data-mark="preferred'):
            assert secret not in text
        assert not any(field.value() for field in page.context["form"])
    assert "no-store" in before["Cache-Control"]


def test_an_answer_comes_back_as_it_was_sent(school, desk):
    phone = desk.ask()
    page = phone.send("Mon 09:00-10:30", "Mon 10:00-11:00", "<b>One</b>\r\nTwo", a1=["", ELEVEN, ELEVEN])
    form = page.context["form"]
    assert "waits for ACCT to accept it" in page.text
    assert (form["preferred"].value(), form["cannot"].value()) == ("540 570", "600 630")
    assert [field.value() for field in form.questions[0].fields] == [ELEVEN.label, None, None]
    assert "&lt;b&gt;One&lt;/b&gt;<br>Two" in desk.look().text
    assert "has accepted your answer" in (desk.accept() and phone.look()).text


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"cannot": "541"}, "could not be read"),
        ({"note": "Typed " * 400}, "Keep it to 2,000"),
        ({"note": "Typed\0"}, "Null characters"),
        ({"time-{}-1": "Fri 09:00-09:50"}, "can no longer meet at the time"),
    ],
)
def test_a_refused_answer_stays_on_the_page(school, desk, fields, words):
    sent = {"preferred": "540", "note": "Typed", "time-{}-2": TEN.label, **fields}
    page = desk.ask().post({name.format(school.section("a1").pk): value for name, value in sent.items()}).text
    for kept in (words, "Typed", 'data-mark="preferred"', f'value="{TEN}" selected'):
        assert kept in page
    assert desk.status() == "Asked"


def test_a_closed_survey_takes_no_answer_until_it_is_reopened(school, desk):
    phone = desk.ask()
    schedule_survey(school.dean, school.term, None, True)
    assert "Send my answer" not in phone.look().text
    page = phone.send(note="Too late").text
    assert "has closed, so this was not sent" in page
    assert "Too late" in page
    assert desk.status() == "Asked"
    reopen_survey(school.dean, school.survey("ACCT"))
    phone.send(note="In time")
    assert desk.status() == "Answered"


def test_many_answers_make_one_notice(school, desk):
    edit(school, "a2", instructor="Instructor 003")
    notices = school.coordinators["ACCT"].notices.filter(path=desk.url)
    first, second = desk.ask(), desk.ask("Instructor 003")
    first.send(note="1")
    notices.update(read=True)
    first.send(note="2")
    second.send(note="3")
    assert notices.count() == 1
    desk.accept_all()
    first.send(note="4")
    assert notices.count() == 2
    notices.update(at=timezone.now() - timedelta(days=2))
    second.send(note="5")
    assert notices.count() == 3


def test_the_published_schedule_and_the_calendar(school, desk):
    edit(school, "m1", instructor=ONE)
    phone = desk.ask()
    assert phone.post({}, "calendar/").context["calendar"] == ""
    school.publish(school.draft({"a1": ("R1", NINE), "m1": ("R3", ELEVEN), "d1": ("R2", NINE)}))
    for shown in (f"{NINE}, R1", f"{ELEVEN}, R3", "no time or room yet"):
        assert shown in phone.look().text
    address = phone.post({}, "calendar/").context["calendar"]
    assert phone.post({}, "calendar/").context["calendar"] == address
    assert Client().get(address).text.count("BEGIN:VEVENT") == 2
    assert "no dates yet" not in phone.look().text
    update_term(school.dean, school.term, {"starts_on": "", "ends_on": ""})
    assert "no dates yet" in phone.look().text


def test_both_pages_keep_the_schools_clock(school, desk):
    Preferences(pk=1, twelve_hours=True).save()
    page = desk.ask().send(cannot="Wed 11:00-12:00", a1=[TEN, ELEVEN]).text
    assert f'value="{TEN}" selected>Mon/Wed 10:00-10:50 am' in page
    assert 'aria-label="Wed 11:30 am-12:00 pm cannot"' in page
    assert "Wed 11:00-12:00" not in desk.look().text
    assert "Mon/Wed 11:00-11:50 am is left out" in desk.look().text


def test_a_copied_term_has_the_addresses_and_blocks_but_no_links_or_answers(school, desk, acct):
    desk.ask(**ADDRESS).send(cannot="Fri")
    desk.accept()
    school.term_id = start_from_term(school.dean, school.term, "Fall").pk
    row = Desk(school, acct).row()
    assert (row["status"], row["link"], row["email"]) == ("Not asked", "", "one@example.edu")
    assert blocks(school) == [(ONE, "Fri", "ACCT")]


@pytest.mark.parametrize("gone", ["department", "term"])
def test_a_link_goes_with_its_department_or_term(school, desk, gone):
    phone, survey = desk.ask(), school.survey("ACCT")
    phone.send(cannot="Fri", a1=[TEN])
    desk.accept()
    if gone == "term":
        delete_term(school.dean, school.term, "Spring")
    else:
        for name in ("a1", "a2"):
            delete_section(school.dean, survey, school.section(name))
        delete_department(school.dean, survey.department)
    assert phone.look().status_code == 404


def test_the_pages_make_as_many_queries_for_many(school, desk):
    phone = desk.ask()
    phone.send(cannot="Fri", a1=[TEN])

    def count():
        desk.look()
        with CaptureQueriesContext(connection) as queries:
            assert desk.look().status_code == phone.look().status_code == 200
        return len(queries)

    few = count()
    for number in range(3, 7):
        name = f"Instructor {number:03}"
        cells = {"section": f"a{number}", "seats": 5, "meetings": 2, "minutes": 50, "instructor": f"{name}; {ONE}"}
        add_section(school.dean, school.survey("ACCT"), cells)
        desk.ask(name).send(cannot="Thu", preferred="09:00-10:00")
        if number % 2:
            desk.accept(name)
    assert count() == few
