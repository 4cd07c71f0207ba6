"""The chores that run every few seconds, outside the solve queue."""

import logging
import threading
from datetime import timedelta

from django.contrib.sessions.models import Session
from django.db import DatabaseError, close_old_connections
from django.utils import timezone

from scheduler.domain.runs import reap_runs
from scheduler.models import Pulse, Upload
from scheduler.operations.pulse import show_life
from surveys.domain.notices import send_due_mail
from surveys.models import Invitation

logger = logging.getLogger(__name__)

EVERY_SECONDS = 2
TIDY_EVERY = 500


def tidy() -> None:
    now = timezone.now()
    Upload.objects.filter(created_at__lt=now - timedelta(days=1)).delete()
    Pulse.objects.filter(seen_at__lt=now - timedelta(days=1)).delete()
    Invitation.objects.filter(expires_at__lt=now).delete()
    Session.objects.filter(expire_date__lt=now).delete()


def keep_up(done: threading.Event) -> None:
    """Requeue lost runs, send mail and tidy, until `done` is set."""
    turn = 0
    while not done.is_set():
        close_old_connections()
        try:
            show_life("reaper")
            reap_runs()
            send_due_mail()
            if turn % TIDY_EVERY == 0:
                tidy()
        except DatabaseError as error:
            logger.warning("The database did not answer: %s", error)
        turn += 1
        done.wait(EVERY_SECONDS)
