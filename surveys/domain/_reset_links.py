"""A dean passes on a reset link to someone whom mail cannot reach."""

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils.encoding import force_bytes
from django.utils.http import urlsafe_base64_encode

from optimizer.errors import InvalidInputError
from surveys.domain._mail_server import has_mail_server
from surveys.domain.log import record


def needs_reset_link(user: User) -> bool:
    """Someone who has only single sign-on gets none: a password would outlast their leaving the university."""
    can_be_mailed = has_mail_server() and bool(user.email)
    return user.is_active and user.has_usable_password() and not can_be_mailed


def make_reset_link(actor: User, user: User) -> str:
    if not needs_reset_link(user):
        raise InvalidInputError(f"{user} can ask for a link on the sign-in page, is disabled, or has no password.")
    record(actor, None, f"Made a password reset link for {user}")
    arguments = [urlsafe_base64_encode(force_bytes(user.pk)), default_token_generator.make_token(user)]
    return f"{settings.SITE_URL}{reverse('password_reset_confirm', args=arguments)}"
