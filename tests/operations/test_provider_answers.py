"""What single sign-on accepts and refuses, with the site in this process and a provider that can be bent."""

import runpy
from types import ModuleType
from urllib.parse import parse_qsl, urlsplit

import oidc_provider_mock
import pytest
import requests
from django.contrib.auth.models import User
from django.core.cache import cache
from django.core.exceptions import ImproperlyConfigured
from django.test import Client

import scheduler.settings
import scheduler.urls
from scheduler.commands.main import main
from surveys.domain.people import grant_role
from surveys.models import Role
from tests.operations.provider import ABSENT, CLIENT, KEY, OTHER_KEY, SECRET, Provider, public, serving
from tests.processes import free_port

MEMBER, FOREIGN = "member@example.edu", "https://elsewhere.example"


@pytest.fixture
def configure(db, settings, monkeypatch):
    """Read the settings and the routes again, as a site that starts with these variables would."""

    def start(**variables):
        cache.clear()
        variables = {"OIDC_CLIENT_ID": CLIENT, "OIDC_CLIENT_SECRET": SECRET, **variables}
        with monkeypatch.context() as patch:
            for name, value in variables.items():
                patch.setenv(name, value)
            fresh = runpy.run_path(scheduler.settings.__file__)
        for name, value in fresh.items():
            if name.startswith(("OIDC_", "LOGIN_", "AUTHENTICATION_")):
                setattr(settings, name, value)
        routes = ModuleType("routes")
        routes.urlpatterns = runpy.run_path(scheduler.urls.__file__)["urlpatterns"]
        settings.ROOT_URLCONF = routes

    monkeypatch.setenv("NO_PROXY", "localhost,127.0.0.1")
    grant_role(User.objects.create_user("member", MEMBER), Role.VIEWER)
    return start


@pytest.fixture
def provider(configure):
    """The site starts with the four addresses and no issuer."""
    with serving(Provider()) as provider:
        provider.email = MEMBER
        configure(**provider.endpoints())
        yield provider


@pytest.fixture(params=["endpoints", "issuer"])
def either(request, provider, configure):
    if request.param == "issuer":
        configure(OIDC_ISSUER=provider.issuer)
    return provider


def come_back(browser, provider):
    asked = dict(parse_qsl(urlsplit(browser.get("/oidc/authenticate/").url).query))
    provider.nonce = asked["nonce"]
    return f"/oidc/callback/?code=code&state={asked['state']}"


def signed_in(browser):
    user_id = browser.session.get("_auth_user_id")
    return user_id and User.objects.get(pk=user_id).username


def sign_on(provider, **changes):
    """The name of the account that gets in, if any."""
    vars(provider).update(changes)
    browser = Client()
    browser.get(come_back(browser, provider))
    return signed_in(browser)


def test_o1_strangers_lock_nobody_out(provider):
    assert [sign_on(provider, subject=f"s{n}", email=f"s{n}@example.edu") for n in range(6)] == [None] * 6
    assert sign_on(provider, subject="one", email=MEMBER) == "member"


def test_o1_a_spell_of_failures_at_the_provider_locks_nobody_out(provider):
    assert [sign_on(provider, is_down=True) for _ in range(6)] == [None] * 6
    assert sign_on(provider, is_down=False) == "member"


ACCEPTED = {
    "clock 2 s ahead": {"clock": 2},
    "clock 100 s ahead": {"clock": 100},
    "clock behind": {"clock": -330},
    "basic": {"method": "basic"},
    "basic, not unescaped": {"method": "plain basic"},
    "basic, both listed": {
        "method": "basic",
        "configuration": {"token_endpoint_auth_methods_supported": ["client_secret_post", "client_secret_basic"]},
    },
    "address in the ID token": {"id_token": {"email": MEMBER}, "userinfo": {"email": ABSENT}},
    "unnamed key after one for encryption": {"header": {}, "keys": [public(OTHER_KEY, use="enc"), public(KEY)]},
}


@pytest.mark.parametrize("changes", ACCEPTED.values(), ids=ACCEPTED)
def test_o3_a_provider_that_keeps_to_the_standard_is_accepted(either, changes):
    assert sign_on(either, **changes) == "member"


REFUSED = {
    "foreign issuer": {"id_token": {"iss": FOREIGN}},
    "no issuer": {"id_token": {"iss": ABSENT}},
    "another subject in userinfo": {"userinfo": {"sub": "two"}},
    "no subject in userinfo": {"userinfo": {"sub": ABSENT}},
    "no subject at all": {"id_token": {"sub": ABSENT}, "userinfo": {"sub": ABSENT}},
    "empty subject": {"subject": ""},
    "unverified in the ID token": {"id_token": {"email_verified": False}},
    "unverified, as text": {"id_token": {"email_verified": "false"}, "userinfo": {"email_verified": True}},
    "no expiry": {"id_token": {"exp": ABSENT}},
    "issued to another client": {"id_token": {"aud": [CLIENT, "other"], "azp": "other"}},
    "shared with another client": {"id_token": {"aud": [CLIENT, "other"]}},
    "foreign signed userinfo": {"signs_userinfo": True, "userinfo": {"iss": FOREIGN}},
}


@pytest.mark.parametrize("changes", REFUSED.values(), ids=REFUSED)
def test_o4_a_doubtful_answer_is_refused(either, changes):
    assert sign_on(either, **changes) is None


@pytest.mark.parametrize(
    ("changes", "account"),
    [
        ({}, "member"),
        ({"signs_userinfo": True}, "member"),
        ({"id_token": {"aud": [CLIENT, "other"], "azp": CLIENT}}, "member"),
        ({"clock": -3600}, None),
        ({"clock": 3600}, None),
        ({"key": OTHER_KEY}, None),
        ({"id_token": {"aud": "other"}}, None),
        ({"id_token": {"nonce": "another"}}, None),
        ({"userinfo": {"email_verified": False}, "id_token": {"email_verified": True}}, None),
        ({"userinfo": {"email": ABSENT}}, None),
    ],
)
def test_signature_times_audience_nonce_and_address_are_checked(either, changes, account):
    assert sign_on(either, **changes) == account


def test_o4_with_no_discovery_the_first_issuer_is_kept(provider):
    assert sign_on(provider, has_discovery=False) == "member"
    assert sign_on(provider, id_token={"iss": FOREIGN}) is None


def test_a_document_about_another_provider_is_not_taken_for_ours(provider):
    other = {"issuer": FOREIGN, "token_endpoint": f"{FOREIGN}/t", "authorization_endpoint": f"{FOREIGN}/a"}
    assert sign_on(provider, configuration=other) == "member"


def test_o4_an_account_stays_with_its_subject_until_it_is_unbound(either, monkeypatch):
    assert sign_on(either) == "member"
    assert sign_on(either, subject="two") is None
    assert sign_on(either, subject="one", email="renamed@example.edu") == "member"
    monkeypatch.setattr("scheduler.commands.operating.start_django", lambda _: None)
    assert [main(["unbind", name]) for name in ("nobody", "member")] == [2, 0]
    assert sign_on(either, subject="two", email=MEMBER) == "member"


def test_a_disabled_account_is_refused_though_bound(either):
    assert sign_on(either) == "member"
    User.objects.update(is_active=False)
    assert sign_on(either) is None


def test_o4_the_password_form_redeems_no_code(provider):
    provider.id_token, browser = {"nonce": ABSENT}, Client()
    browser.post("/accounts/login/?code=code&state=any", {"username": "x", "password": "y"})
    assert signed_in(browser) is None


def test_a_spent_callback_leads_back_to_the_sign_in(provider):
    browser = Client()
    callback = come_back(browser, provider)
    provider.email = "stranger@example.edu"
    assert [browser.get(callback).url for _ in range(2)] == ["/accounts/login/?refused=1"] * 2


def test_discovery_waits_for_a_sign_in_is_kept_and_outlasts_an_outage(provider, configure):
    configure(OIDC_ISSUER=f"{provider.issuer}/")
    assert (Client().get("/accounts/login/").status_code, provider.asked) == (200, [])
    provider.is_down = True
    assert "cannot be used just now" in Client().get("/oidc/authenticate/", follow=True).text
    assert [sign_on(provider, is_down=False), sign_on(provider)] == ["member", "member"]
    assert sum("well-known" in path for path in provider.asked) == 2


def test_a_provider_that_is_absent_or_misnamed_is_reported(provider, configure, caplog):
    provider.configuration = {"issuer": FOREIGN}
    absent = f"http://127.0.0.1:{free_port()}"
    for issuer, cause in ((provider.issuer, "calls itself"), (absent, "could not be read")):
        configure(OIDC_ISSUER=issuer)
        assert "cannot be used just now" in Client().get("/oidc/authenticate/", follow=True).text
        assert cause in caplog.text


def test_a_wrong_secret_is_not_blamed_on_the_person(provider, configure, caplog):
    configure(OIDC_ISSUER=provider.issuer, OIDC_CLIENT_SECRET="wrong")
    browser = Client()
    assert "cannot be used just now" in browser.get(come_back(browser, provider), follow=True).text
    assert "invalid_client" in caplog.text


def test_a_provider_needs_no_userinfo_and_its_endpoint_may_have_a_query(provider, configure):
    configure(OIDC_ISSUER=provider.issuer)
    provider.configuration = {"userinfo_endpoint": ABSENT, "authorization_endpoint": f"{provider.issuer}/a?policy=x"}
    assert "&policy=x&" in Client().get("/oidc/authenticate/").url
    assert sign_on(provider, id_token={"email": MEMBER}) == "member"


def test_a_client_with_no_provider_is_refused_at_the_start(configure):
    with pytest.raises(ImproperlyConfigured, match="OIDC_ISSUER"):
        configure()


def test_an_independent_provider_is_discovered(configure):
    users = [oidc_provider_mock.User(sub="one", claims={"email": MEMBER})]
    with oidc_provider_mock.run_server_in_thread(user_claims=users) as server:
        configure(OIDC_ISSUER=f"http://localhost:{server.server_port}")
        browser = Client()
        answer = requests.post(browser.get("/oidc/authenticate/").url, {"sub": "one"}, allow_redirects=False)
        browser.get(answer.headers["Location"])
    assert signed_in(browser) == "member"
