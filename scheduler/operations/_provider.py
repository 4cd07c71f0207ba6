"""The OpenID Connect provider: where it is, what it signs with, and how it knows this site.

Nothing is fetched until someone signs in, so a provider that is down stops nothing else.
"""

from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote, urlsplit

import jwt
import requests
from django.conf import settings
from django.core.cache import cache
from django.core.exceptions import SuspiciousOperation

KEEP_SECONDS = 3600
LOOK_AGAIN_SECONDS = 300
POST, BASIC, UNESCAPED_BASIC = "client_secret_post", "client_secret_basic", "unescaped"

Document = dict[str, Any]


class ProviderError(Exception):
    """The provider is down or is set up wrongly, which is no fault of whoever is signing in."""


@dataclass(frozen=True)
class Provider:
    """`issuer` is empty if it is neither set nor found, and `userinfo_endpoint` if there is none."""

    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    userinfo_endpoint: str
    jwks_uri: str
    likely_method: str


def find_provider() -> Provider:
    """An endpoint that is set by hand wins over the one that is discovered."""
    configured = {
        "authorization_endpoint": settings.OIDC_OP_AUTHORIZATION_ENDPOINT,
        "token_endpoint": settings.OIDC_OP_TOKEN_ENDPOINT,
        "userinfo_endpoint": settings.OIDC_OP_USER_ENDPOINT,
        "jwks_uri": settings.OIDC_OP_JWKS_ENDPOINT,
    }
    if settings.OIDC_ISSUER and all(configured.values()):
        return Provider(issuer=settings.OIDC_ISSUER, likely_method=POST, **configured)
    document = cache.get("oidc-discovery")
    if document is None:
        document = _discover(settings.OIDC_ISSUER) if settings.OIDC_ISSUER else _discover_beside_endpoints()
        cache.set("oidc-discovery", document, KEEP_SECONDS if document else LOOK_AGAIN_SECONDS)
    endpoints = {name: url or document.get(name) or "" for name, url in configured.items()}
    methods = document.get("token_endpoint_auth_methods_supported") or [BASIC]
    likely_method = POST if POST in methods or not settings.OIDC_ISSUER else BASIC
    return Provider(issuer=document.get("issuer", ""), likely_method=likely_method, **endpoints)


def _fetch(url: str) -> Document:
    try:
        response = requests.get(url, timeout=settings.OIDC_TIMEOUT)
        response.raise_for_status()
    except requests.RequestException as error:
        raise ProviderError(f"{url} could not be read: {error}") from error
    return _read(response)


def _read(response: requests.Response) -> Document:
    try:
        document = response.json()
    except ValueError:
        document = None
    if not isinstance(document, dict):
        raise ProviderError(f"{response.url} answered {response.status_code}, and not with a JSON object.")
    return document


def _fetch_configuration(base: str) -> Document:
    document = _fetch(f"{base.rstrip('/')}/.well-known/openid-configuration")
    for name in ("issuer", "authorization_endpoint", "token_endpoint", "jwks_uri"):
        if not str(document.get(name)).startswith(("https://", "http://")):
            raise ProviderError(f"The configuration at {base} has no {name}.")
    return document


def _discover(issuer: str) -> Document:
    """Discovery 4.3 wants the same issuer back. A last slash is forgiven, since the same document is read."""
    document = _fetch_configuration(issuer)
    if document["issuer"].rstrip("/") != issuer.rstrip("/"):
        raise ProviderError(f"OIDC_ISSUER is {issuer}, but that provider calls itself {document['issuer']}.")
    return document


def _discover_beside_endpoints() -> Document:
    """With no OIDC_ISSUER, look above each endpoint for a document that describes this same provider."""
    token, authorization = settings.OIDC_OP_TOKEN_ENDPOINT, settings.OIDC_OP_AUTHORIZATION_ENDPOINT
    endpoints = (token, settings.OIDC_OP_JWKS_ENDPOINT, authorization)
    silent_hosts = set()
    for base in dict.fromkeys(base for url in endpoints for base in _addresses_above(url)):
        host = urlsplit(base).netloc
        if host in silent_hosts:
            continue
        try:
            document = _fetch_configuration(base)
        except ProviderError as error:
            if isinstance(error.__cause__, requests.ConnectionError | requests.Timeout):
                silent_hosts.add(host)
            continue
        is_ours = document["token_endpoint"] == token or document["authorization_endpoint"] == authorization
        # An endpoint that serves many tenants gives only a pattern, such as https://host/{tenantid}.
        if is_ours and "{" not in document["issuer"]:
            return document
    return {}


def _addresses_above(url: str) -> Iterator[str]:
    parts = urlsplit(url)
    for path in PurePosixPath(parts.path or "/").parents:
        yield f"{parts.scheme}://{parts.netloc}{path}"


def find_key(provider: Provider, token: str) -> jwt.PyJWK:
    """Keys are read afresh, so a new one works at once. A provider with only one need not name it."""
    name = jwt.get_unverified_header(token).get("kid")
    algorithm = settings.OIDC_RP_SIGN_ALGO
    for key in _fetch(provider.jwks_uri).get("keys") or ():
        signs = key.get("kty") == "RSA" and key.get("use", "sig") == "sig" and key.get("alg", algorithm) == algorithm
        if signs and (name is None or key.get("kid", name) == name):
            return jwt.PyJWK(key, algorithm)
    raise SuspiciousOperation("The token is signed with none of the provider's keys.")


def redeem_code(provider: Provider, form: dict[str, str]) -> Document:
    """Discovery lists the ways to send the secret, but not which one this site was registered for. So try each."""
    first = cache.get("oidc-method", provider.likely_method)
    for method in dict.fromkeys((first, POST, BASIC, UNESCAPED_BASIC)):
        response = _ask_for_token(provider, form, method)
        if response.status_code not in (400, 401, 403) or "invalid_grant" in response.text:
            cache.set("oidc-method", method, None)
            break
    if "invalid_grant" in response.text and not response.ok:
        raise SuspiciousOperation("The provider says that the code is used or has expired.")
    if not response.ok:
        raise ProviderError(f"{provider.token_endpoint} answered {response.status_code}: {response.text[:200]!r}")
    tokens = _read(response)
    if not isinstance(tokens.get("id_token"), str):
        raise ProviderError(f"{provider.token_endpoint} gave no ID token.")
    return tokens


def _ask_for_token(provider: Provider, form: dict[str, str], method: str) -> requests.Response:
    fields, headers = dict(form), {}
    if method != POST:
        client, secret = fields.pop("client_id"), fields.pop("client_secret")
        # RFC 6749 2.3.1 has both escaped, but not every provider undoes that.
        if method == BASIC:
            client, secret = quote(client, safe=""), quote(secret, safe="")
        headers["Authorization"] = "Basic " + b64encode(f"{client}:{secret}".encode()).decode()
    return requests.post(provider.token_endpoint, fields, headers=headers, timeout=settings.OIDC_TIMEOUT)
