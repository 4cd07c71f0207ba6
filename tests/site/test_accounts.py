import getpass
import re
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import User
from django.core import mail
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from surveys.domain.notices import send_due_mail
from surveys.models import LogEntry, Member
from tests.processes import PASSWORD

ACCOUNT = {"username": "newcomer", "password1": PASSWORD, "password2": PASSWORD}


def sign_in(username, password):
    return Client().post("/accounts/login/", {"username": username, "password": password})


def mailed_path():
    send_due_mail()
    return re.search(r"http://testserver(/\S+)", mail.outbox[-1].body)[1]


def test_an_invitation_is_mailed_and_works_once(school, dean):
    dean.post(
        "/people/invite/",
        {"email": "new@example.edu", "role": "coordinator", "departments": [school.survey("DSO").department_id]},
    )
    link, visitor = mailed_path(), Client()
    assert visitor.post(link, ACCOUNT).status_code == 302
    assert [visitor.get(school.url(code)).status_code for code in ("DSO", "ACCT")] == [200, 403]
    assert (User.objects.get(username="newcomer").email, Client().get(link).status_code) == ("new@example.edu", 404)


def test_a_password_is_reset_by_mail(school):
    visitor = Client()
    visitor.post("/accounts/reset/", {"email": school.dean.email})
    visitor.post(visitor.get(mailed_path()).url, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    assert sign_in("dean", PASSWORD).status_code == 302


def test_repeated_failures_lock_that_account_only(school):
    assert [sign_in("dean", "wrong").status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    assert [sign_in(name, "a good password").status_code for name in ("dean", "acct")] == [429, 302]


def test_the_last_dean_stays_a_dean_and_a_disabled_account_is_shut_out(school, dean, acct):
    assert (
        "at least one dean" in dean.post(f"/people/{school.dean.member.pk}/", {"role": "viewer", "active": "on"}).text
    )
    dean.post(f"/people/{Member.objects.get(user__username='acct').pk}/", {"role": "viewer"})
    assert acct.get("/").status_code == 302


def test_the_first_dean_is_asked_for_only_by_serve_and_only_once(db, settings):
    assert Client().get("/accounts/welcome/").status_code == 404
    settings.ASK_FOR_FIRST_DEAN = True
    assert Client().post(Client().get("/accounts/login/").url, ACCOUNT).status_code == 302
    assert (Member.objects.get().role, Client().get("/accounts/welcome/").status_code) == ("dean", 404)


def lock(username):
    pages = [sign_in(username, "wrong") for _ in range(5)]
    assert pages[-1].status_code == 429
    return pages[-1].text


def choose_password(link):
    visitor = Client()
    visitor.post(visitor.get(link).url, {"new_password1": PASSWORD, "new_password2": PASSWORD})


def test_o2_a_reset_lifts_that_lock_and_no_other(school):
    lock("dean"), lock("acct")
    Client().post("/accounts/reset/", {"email": school.dean.email})
    assert sign_in("dean", "a good password").status_code == 429
    choose_password(mailed_path())
    assert [sign_in("dean", PASSWORD).status_code, sign_in("acct", "a good password").status_code] == [302, 429]


def test_o2_changepassword_lifts_the_lock(school, monkeypatch):
    lock("dean")
    monkeypatch.setattr(getpass, "getpass", lambda prompt: PASSWORD)
    call_command("changepassword", "dean")
    assert sign_in("dean", PASSWORD).status_code == 302


def test_o2_changing_the_password_in_an_open_session_lifts_the_lock(school, dean):
    lock("dean")
    change = {"old_password": "a good password", "new_password1": PASSWORD, "new_password2": PASSWORD}
    dean.post("/accounts/password/", change)
    assert sign_in("dean", PASSWORD).status_code == 302


def test_o2_tries_during_a_lock_do_not_restart_it(school):
    def let_pass(minutes):
        AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=minutes))

    lock("dean")
    let_pass(10)
    assert [sign_in("dean", password).status_code for password in ("wrong", "a good password")] == [429, 429]
    let_pass(6)
    assert sign_in("dean", "a good password").status_code == 302


def test_o2_the_lock_page_leads_to_a_reset(school):
    assert 'href="/accounts/reset/"' in lock("dean")


@pytest.fixture
def no_mail_server(settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"


INVITATION = {"email": "new@example.edu", "role": "viewer"}


def shown_link(page):
    return re.search(r'readonly value="http://testserver([^"]+)"', page)[1]


def test_o7_an_invitation_says_that_nothing_was_sent_and_shows_the_link(dean, no_mail_server):
    page = dean.post("/people/invite/", INVITATION).text
    assert "on its way" not in page
    assert "no mail server" in page
    assert Client().post(shown_link(page), ACCOUNT).status_code == 302


def test_o7_a_reset_says_that_nothing_is_sent_and_shows_a_visitor_no_link(school, no_mail_server):
    known, unknown = (
        Client().post("/accounts/reset/", {"email": address}, follow=True).text
        for address in (school.dean.email, "nobody@example.edu")
    )
    for page in (known, unknown, Client().get("/accounts/reset/").text):
        assert "on its way" not in page
        assert "no mail server" in page
        assert not re.search(r"/accounts/reset/\w", page)


def test_o7_a_dean_makes_a_reset_link_that_works_once(school, dean, acct, no_mail_server):
    path = f"/people/{school.viewer.member.pk}/"
    assert "Make a reset link" in dean.get(path).text
    assert acct.post(path, {"reset_link": ""}).status_code == 403
    link = shown_link(dean.post(path, {"reset_link": ""}).text)
    choose_password(link)
    assert sign_in("viewer", PASSWORD).status_code == 302
    assert "has been used" in Client().get(link).text
    assert LogEntry.objects.filter(who="dean", what="Made a password reset link for viewer").exists()


def test_an_account_with_only_single_sign_on_gets_no_reset_link(school, dean, no_mail_server):
    school.viewer.set_unusable_password()
    school.viewer.save()
    assert dean.post(f"/people/{school.viewer.member.pk}/", {"reset_link": ""}).status_code == 400


def test_with_a_mail_server_links_go_by_mail(school, dean):
    assert "on its way" in dean.post("/people/invite/", INVITATION).text
    assert "on its way" in Client().post("/accounts/reset/", {"email": school.dean.email}, follow=True).text
    assert dean.post(f"/people/{school.viewer.member.pk}/", {"reset_link": ""}).status_code == 400
