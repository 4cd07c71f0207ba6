"""Tell people, in the site and by e-mail. Mail waits in an outbox, so a broken mail server blocks nothing."""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.db.models import Q, QuerySet
from django.utils import timezone

from surveys.models import Mail, Notice, Role
from surveys.reading.values import to_text

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 8
BATCH = 50


def coordinators_of(codes: Iterable[str]) -> QuerySet[User]:
    members = Q(member__role=Role.COORDINATOR, member__departments__code__in=list(codes))
    return User.objects.filter(members, is_active=True).distinct().order_by("username")


def deans() -> QuerySet[User]:
    return User.objects.filter(Q(member__role=Role.DEAN) | Q(is_superuser=True, member=None), is_active=True)


def notify(people: Iterable[User], subject: str, text: str, path: str) -> None:
    for user in people:
        Notice.objects.create(user=user, subject=subject, text=text, path=path)
        if user.email:
            queue_mail(user.email, subject, f"{text}\n\n{settings.SITE_URL}{path}\n")


def queue_mail(to: str, subject: str, body: str) -> None:
    Mail.objects.create(to=to, subject=to_text(subject), body=body)


def send_due_mail() -> int:
    """Stops at the first failure. A message is tried again after 1, 2, 4, ... minutes, and then dropped."""
    sent = 0
    for mail in Mail.objects.filter(due_at__lte=timezone.now()).order_by("due_at")[:BATCH]:
        later = timezone.now() + timedelta(minutes=2**mail.attempts)
        if not Mail.objects.filter(pk=mail.pk, attempts=mail.attempts).update(attempts=mail.attempts + 1, due_at=later):
            continue
        try:
            EmailMessage(f"[Fairslot] {mail.subject}", mail.body, to=[mail.to]).send()
        except (OSError, ValueError) as error:
            logger.warning("Mail to %s failed (attempt %d of %d): %s", mail.to, mail.attempts + 1, MOST_ATTEMPTS, error)
            if mail.attempts + 1 >= MOST_ATTEMPTS:
                mail.delete()
            break
        mail.delete()
        sent += 1
    return sent
