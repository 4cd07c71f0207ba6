"""The chores that run every few seconds, outside the solve queue."""

import logging
import threading
import time
from contextlib import suppress
from datetime import timedelta

from django.contrib.sessions.models import Session
from django.db import DatabaseError, InterfaceError, close_old_connections, connection, transaction
from django.utils import timezone

from scheduler.domain._proposals import withdraw_stale
from scheduler.domain._queue.searches import reap_searches
from scheduler.domain._queue.uploads import reap_uploads
from scheduler.domain.runs import reap_runs
from scheduler.models import Pulse, Snapshot, Upload
from scheduler.operations.pulse import show_life
from surveys.domain.notices import send_due_mail
from surveys.domain.revisions import lock_term
from surveys.models import Invitation, Mail, Term

logger = logging.getLogger(__name__)

EVERY_SECONDS = 2
TIDY_EVERY = 500
# More than one, so that an address over which the server stalls does not hold up the rest.
_MOST_SENDERS = 4
# A message that is cut off may arrive twice. Docker kills a process ten seconds after asking it to stop.
_LAST_MAIL_SECONDS = 8


def tidy() -> None:
    now = timezone.now()
    Upload.objects.filter(created_at__lt=now - timedelta(days=1)).delete()
    Pulse.objects.filter(seen_at__lt=now - timedelta(days=1)).delete()
    Invitation.objects.filter(expires_at__lt=now).delete()
    Session.objects.filter(expire_date__lt=now).delete()
    for term_id in Term.objects.values_list("pk", flat=True):
        # The term may be deleted meanwhile.
        with suppress(Term.DoesNotExist), transaction.atomic():
            term = lock_term(Term(pk=term_id))
            Snapshot.collect(term)
            withdraw_stale(term)


def keep_up(done: threading.Event) -> None:
    """Requeue lost runs, searches and imports, send mail and tidy, until `done` is set."""
    turn = 0
    senders: list[threading.Thread] = []
    while not done.is_set():
        close_old_connections()
        senders = [sender for sender in senders if sender.is_alive()]
        try:
            started = time.monotonic()
            show_life("reaper")
            # SQLite has one writer. Whatever kept this waiting, such as a long import, kept heartbeats waiting too.
            if time.monotonic() - started < EVERY_SECONDS:
                reap_runs()
                reap_uploads()
                reap_searches()
            if len(senders) < _MOST_SENDERS and Mail.objects.filter(due_at__lte=timezone.now()).exists():
                senders.append(threading.Thread(target=_send_mail, args=(done,), daemon=True))
                senders[-1].start()
            if turn % TIDY_EVERY == 0:
                tidy()
        except (DatabaseError, InterfaceError) as error:
            logger.warning("The database did not answer: %s", error)
        turn += 1
        done.wait(EVERY_SECONDS)
    until = time.monotonic() + _LAST_MAIL_SECONDS
    for sender in senders:
        sender.join(max(0, until - time.monotonic()))


def _send_mail(done: threading.Event) -> None:
    """In a thread, since a mail server may take minutes over one message."""
    try:
        send_due_mail(done)
    except (DatabaseError, InterfaceError) as error:
        logger.warning("The database did not answer: %s", error)
    finally:
        connection.close()
