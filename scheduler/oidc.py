"""Sign in through the university's OpenID Connect provider. It proves an address; a dean decides who gets in."""

import logging
from typing import Any

import jwt
from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest
from django.utils import timezone
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from requests import RequestException

from surveys.domain.people import accept_invitation
from surveys.models import Invitation

logger = logging.getLogger(__name__)


class MemberBackend(OIDCAuthenticationBackend):  # type: ignore[misc]
    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> Any:
        try:
            return super().authenticate(request, **credentials)
        except (RequestException, jwt.PyJWTError, SuspiciousOperation) as error:
            logger.warning("Sign-in through the provider failed: %s", error)
            return None

    def retrieve_matching_jwk(self, token: str) -> Any:
        """A provider with only one key need not name it, though the library expects it to."""
        if "kid" in jwt.get_unverified_header(token):
            return super().retrieve_matching_jwk(token)
        return jwt.PyJWKClient(self.OIDC_OP_JWKS_ENDPOINT, timeout=settings.OIDC_TIMEOUT).get_jwk_set().keys[0]

    def verify_token(self, token: str, **options: Any) -> Any:
        """The library does not check that the token was issued for this site."""
        claims = super().verify_token(token, **options)
        audience = claims.get("aud")
        if self.OIDC_RP_CLIENT_ID not in (audience if isinstance(audience, list) else [audience]):
            raise SuspiciousOperation("The ID token is for another client.")
        return claims

    def verify_claims(self, claims: dict[str, Any]) -> bool:
        """Some providers send no `email_verified`, having only addresses that they issued."""
        return bool(claims.get("email")) and claims.get("email_verified", True) in (True, "true")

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
