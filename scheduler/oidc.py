"""Sign in through the university's OpenID Connect provider. It proves who someone is; a dean decides who gets in."""

import logging
from datetime import timedelta
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl

import jwt
from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import SuspiciousOperation
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from mozilla_django_oidc.views import OIDCAuthenticationCallbackView, OIDCAuthenticationRequestView
from requests import RequestException

from scheduler.models import ProviderIdentity
from scheduler.operations._provider import Provider, ProviderError, find_key, find_provider, redeem_code
from surveys.domain.people import accept_invitation
from surveys.models import Invitation

logger = logging.getLogger(__name__)

_CLOCK_LEEWAY = timedelta(minutes=2)


class MemberBackend(OIDCAuthenticationBackend):  # type: ignore[misc]
    @cached_property
    def _provider(self) -> Provider:
        """Django makes a backend for every request, and only a sign-in needs the provider."""
        return find_provider()

    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> Any:
        # The password form asks every backend too, and only the callback has checked the state.
        if not credentials.get("nonce"):
            return None
        try:
            return super().authenticate(request, **credentials)
        except (jwt.PyJWTError, SuspiciousOperation, IntegrityError) as error:
            logger.warning("Sign-in through the provider failed: %s", error)
            return None

    def get_token(self, payload: dict[str, str]) -> dict[str, Any]:
        return redeem_code(self._provider, payload)

    def retrieve_matching_jwk(self, token: str) -> Any:
        return find_key(self._provider, token)

    def verify_token(self, token: str, **options: Any) -> Any:
        """OpenID Connect Core 3.1.3.7. The library checks neither issuer nor audience, and allows for no clock.

        Signed userinfo comes here too, with no nonce, and need not have an issuer or times.
        """
        is_id_token = "nonce" in options
        claims = jwt.decode(
            token,
            self.retrieve_matching_jwk(token).key,
            algorithms=[self.OIDC_RP_SIGN_ALGO],
            audience=self.OIDC_RP_CLIENT_ID,
            leeway=_CLOCK_LEEWAY,
            options={"require": ["iss", "sub", "exp", "iat"] if is_id_token else ["sub"]},
        )
        if "iss" in claims:
            self._check_issuer(claims["iss"])
        if not _is_text(claims["sub"], 255):
            raise SuspiciousOperation("The token has no usable subject.")
        if is_id_token and claims.get("nonce") != options["nonce"]:
            raise SuspiciousOperation("The ID token is from another sign-in.")
        audiences = claims["aud"] if isinstance(claims["aud"], list) else [claims["aud"]]
        holders = [claims["azp"]] if "azp" in claims else audiences
        if set(map(str, holders)) != {self.OIDC_RP_CLIENT_ID}:
            raise SuspiciousOperation("The token is for another client.")
        return claims

    def _check_issuer(self, issuer: object) -> None:
        """An issuer that is neither set nor discovered is the one that was first seen."""
        expected = self._provider.issuer
        if not expected:
            first = ProviderIdentity.objects.order_by("pk").first()
            expected = first.issuer if first else str(issuer)
        if issuer != expected or not _is_text(issuer, 500):
            raise SuspiciousOperation(f"The token's issuer is {issuer!r}, not {expected!r}. Check OIDC_ISSUER.")

    def get_userinfo(self, access_token: str, id_token: str, payload: dict[str, Any]) -> dict[str, Any]:
        """OpenID Connect Core 5.3.2: the answer may be about someone else."""
        self.OIDC_OP_USER_ENDPOINT = self._provider.userinfo_endpoint
        if not self.OIDC_OP_USER_ENDPOINT:
            return {}
        userinfo = super().get_userinfo(access_token, id_token, payload)
        if not isinstance(userinfo, dict) or userinfo.get("sub") != payload["sub"]:
            raise SuspiciousOperation("Userinfo and the ID token have different subjects.")
        return userinfo

    def verify_claims(self, claims: dict[str, Any]) -> bool:
        return _is_text(claims.get("email"), 254) and not _is_marked_unverified(claims)

    def get_or_create_user(self, access_token: str, id_token: str, payload: dict[str, Any]) -> User | None:
        """An address finds the account only the first time, since it may later pass to someone else."""
        userinfo = self.get_userinfo(access_token, id_token, payload)
        if _is_marked_unverified(payload) or _is_marked_unverified(userinfo):
            raise SuspiciousOperation("The provider marks the address as unverified.")
        issuer, subject = payload["iss"], payload["sub"]
        if identity := ProviderIdentity.objects.filter(issuer=issuer, subject=subject).first():
            return identity.user
        with transaction.atomic():
            user = self._find_by_address(userinfo if userinfo.get("email") else payload)
            if ProviderIdentity.objects.filter(issuer=issuer, user=user).exclude(subject=subject).exists():
                raise SuspiciousOperation(f"{user} is bound to another subject. `fairslot unbind` undoes that.")
            ProviderIdentity.objects.get_or_create(issuer=issuer, subject=subject, user=user)
        return user

    def _find_by_address(self, claims: dict[str, Any]) -> User:
        if not self.verify_claims(claims):
            raise SuspiciousOperation("The provider gave no address.")
        users: list[User] = list(self.filter_users_by_claims(claims))
        if len(users) > 1:
            raise SuspiciousOperation(f"Several accounts have the address {claims['email']}.")
        user = users[0] if users else self.create_user(claims)
        if user is None or not user.is_active:
            raise SuspiciousOperation(f"{claims['email']} has no active account and no invitation.")
        return user

    def create_user(self, claims: dict[str, Any]) -> User | None:
        email = claims["email"]
        invitation = Invitation.objects.filter(email__iexact=email, expires_at__gt=timezone.now()).last()
        if invitation is None or User.objects.filter(username=email[:150]).exists():
            return None
        user = User(username=email[:150])
        user.set_unusable_password()
        return accept_invitation(invitation, user)

    def get_user(self, user_id: int) -> User | None:
        return User.objects.filter(pk=user_id, is_active=True).first()


def _is_text(claim: object, longest: int) -> bool:
    return isinstance(claim, str) and 0 < len(claim) <= longest and claim.isprintable()


def _is_marked_unverified(claims: dict[str, Any]) -> bool:
    """Some providers send no `email_verified`, having only addresses that they issued."""
    return claims.get("email_verified", True) not in (True, "true")


def _report_unavailable(error: Exception) -> HttpResponse:
    logger.error("The OpenID Connect provider cannot be used: %s", error)
    return redirect(f"{reverse('login')}?unavailable=1")


class _StartView(OIDCAuthenticationRequestView):  # type: ignore[misc]
    def get(self, request: HttpRequest) -> Any:
        try:
            endpoint: str = settings.OIDC_OP_AUTHORIZATION_ENDPOINT or find_provider().authorization_endpoint
        except ProviderError as error:
            return _report_unavailable(error)
        # An endpoint may have a query of its own, after which the library would put a second question mark.
        self.OIDC_OP_AUTH_ENDPOINT, _, self._query = endpoint.partition("?")
        return super().get(request)

    def get_extra_params(self, request: HttpRequest) -> dict[str, str]:
        return dict(parse_qsl(self._query))


class _CallbackView(OIDCAuthenticationCallbackView):  # type: ignore[misc]
    def get(self, request: HttpRequest) -> Any:
        try:
            return super().get(request)
        except (ProviderError, RequestException) as error:
            return _report_unavailable(error)
        except SuspiciousOperation as error:
            # The Back button leads here, with a state that is spent.
            logger.warning("Sign-in through the provider failed: %s", error)
            return self.login_failure()
