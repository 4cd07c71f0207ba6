"""API tokens. Only a hash is stored, so a token is shown once."""

import secrets

from django.contrib.auth.models import User
from django.db import transaction

from scheduler.models import ApiToken
from surveys.domain.log import record
from surveys.domain.people import hash_token
from surveys.reading.values import parse_text


@transaction.atomic
def create_token(user: User, name: object) -> str:
    secret = f"fs_{secrets.token_urlsafe(32)}"
    token = ApiToken.objects.create(user=user, name=parse_text(name, required=True), token_hash=hash_token(secret))
    record(user, None, f"Made the API token {token}")
    return secret


@transaction.atomic
def revoke_token(user: User, token: ApiToken) -> None:
    record(user, None, f"Revoked the API token {token}")
    token.delete()


def find_token_user(secret: str) -> User | None:
    return (
        User.objects.filter(api_tokens__token_hash=hash_token(secret), is_active=True).select_related("member").first()
    )
