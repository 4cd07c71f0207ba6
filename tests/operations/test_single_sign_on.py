"""OpenID Connect against a mock provider on loopback."""

import urllib.parse

import oidc_provider_mock
import pytest
import requests

from tests.processes import Visitor, running

CLAIMS = {
    "member": {"email": "ACCT@example.edu", "email_verified": True},
    "invited": {"email": "new@example.edu", "email_verified": True},
    "stranger": {"email": "stranger@example.edu", "email_verified": True},
    "unverified": {"email": "dean@example.edu", "email_verified": False},
}


@pytest.fixture(scope="module")
def site(started, tmp_path_factory):
    users = [oidc_provider_mock.User(sub=name, claims=claims) for name, claims in CLAIMS.items()]
    with oidc_provider_mock.run_server_in_thread(user_claims=users) as server:
        paths = {"AUTHORIZATION": "oauth2/authorize", "TOKEN": "oauth2/token", "USERINFO": "userinfo", "JWKS": "jwks"}
        env = {f"OIDC_{name}_URL": f"http://localhost:{server.server_port}/{path}" for name, path in paths.items()}
        env |= {"OIDC_CLIENT_ID": "fairslot", "OIDC_CLIENT_SECRET": "shared", "NO_PROXY": "localhost"}
        with running("demo", started("demo", tmp_path_factory.mktemp("sso") / "demo"), **env) as site:
            Visitor(site.url).sign_in("dean").api("members/invite/", {"email": "new@example.edu", "role": "viewer"})
            yield site


@pytest.mark.parametrize(
    ("subject", "seen"),
    [
        ("member", "acct</strong>, coordinator"),
        ("invited", "new@example.edu</strong>, viewer"),
        ("stranger", "has no access"),
        ("unverified", "has no access"),
    ],
)
def test_the_provider_lets_in_only_those_whom_a_dean_has(site, subject, seen):
    with requests.Session() as browser:
        browser.trust_env = False
        assert "Use your university account" in browser.get(site.url).text
        at_provider = browser.get(f"{site.url}/oidc/authenticate/?{urllib.parse.urlencode({'next': '/account/'})}")
        assert seen in browser.post(at_provider.url, {"sub": subject}).text
