import re

from django.contrib.auth.models import User
from django.core import mail
from django.test import Client

from surveys.domain.notices import send_due_mail
from surveys.models import Member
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
