"""Tell people, in the site and by e-mail. Mail waits in an outbox, so a broken mail server blocks nothing."""

import logging
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.db import Error, connection
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.encoding import punycode

from surveys.domain._mail_server import Delivery
from surveys.models import Mail, Notice, Preferences, Role
from surveys.reading.values import to_text
from surveys.writing._twelve_hours import to_twelve_hours

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 8
BATCH = 50
_CLAIM_LASTS = timedelta(minutes=5)
_RENEW_EVERY_SECONDS = 20.0
_GOODBYE_SECONDS = 2


def coordinators_of(codes: Iterable[str]) -> QuerySet[User]:
    members = Q(member__role=Role.COORDINATOR, member__departments__code__in=list(codes))
    return User.objects.filter(members, is_active=True).distinct().order_by("username")


def deans() -> QuerySet[User]:
    return User.objects.filter(Q(member__role=Role.DEAN) | Q(is_superuser=True, member=None), is_active=True)


def notify(people: Iterable[User], subject: str, text: str, path: str) -> None:
    mailed = to_twelve_hours(text) if Preferences.load().twelve_hours else text
    for user in people:
        Notice.objects.create(user=user, subject=subject, text=text, path=path)
        if user.email:
            queue_mail(user.email, subject, f"{mailed}\n\n{settings.SITE_URL}{path}\n")


def queue_mail(to: str, subject: str, body: str) -> None:
    Mail.objects.create(to=to, subject=to_text(subject), body=body)


def send_due_mail(stop: threading.Event | None = None) -> int:
    """Stops if the server cannot be reached. A message is tried again after 1, 2, 4, ... minutes, and then dropped."""
    sent = 0
    for mail in Mail.objects.filter(due_at__lte=timezone.now()).order_by("due_at")[:BATCH]:
        if stop and stop.is_set():
            break
        if not _claim(mail):
            continue
        delivery = _deliver(mail)
        sent += delivery.error is None
        if not delivery.reached_server:
            break
    return sent


def _claim(mail: Mail) -> bool:
    """Only one sender can count this try, and the message is due to nobody else while that one lives."""
    unclaimed = Mail.objects.filter(pk=mail.pk, attempts=mail.attempts)
    mail.attempts += 1
    return bool(unclaimed.update(attempts=mail.attempts, due_at=timezone.now() + _CLAIM_LASTS))


def _deliver(mail: Mail) -> Delivery:
    claimed = Mail.objects.filter(pk=mail.pk, attempts=mail.attempts)
    delivery = Delivery(_compose(mail))
    delivery.start()
    while not delivery.answered.wait(_RENEW_EVERY_SECONDS):
        with suppress(Error):
            _reconnecting(lambda: claimed.update(due_at=timezone.now() + _CLAIM_LASTS))
    if delivery.error:
        logger.warning("Mail to %s failed (try %d of %d): %s", mail.to, mail.attempts, MOST_ATTEMPTS, delivery.error)
    if delivery.error and mail.attempts < MOST_ATTEMPTS:
        later = timezone.now() + timedelta(minutes=2 ** (mail.attempts - 1))
        _reconnecting(lambda: claimed.update(due_at=later))
    else:
        _reconnecting(lambda: Mail.objects.filter(pk=mail.pk).delete())
    delivery.join(_GOODBYE_SECONDS)
    return delivery


def _compose(mail: Mail) -> EmailMessage:
    # Mail that was waiting when the key's column was added all has the same key.
    message_id = f"<{mail.key}.{mail.pk}@{punycode(urlsplit(settings.SITE_URL).hostname or '')}>"
    return EmailMessage(f"[Fairslot] {mail.subject}", mail.body, to=[mail.to], headers={"Message-ID": message_id})


def _reconnecting(write: Callable[[], object]) -> None:
    """The database may have closed a connection that sat idle while the mail server thought."""
    try:
        write()
    except Error:
        connection.close()
        write()
