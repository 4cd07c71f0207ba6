"""Queue a term's automatic search for switches, and watch over it. As with runs, the database decides."""

from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from scheduler.celery import _SEARCH_TASK
from scheduler.domain._queue.waking import MOST_ATTEMPTS, describe_silence, find_silent, find_unsent, wake_worker
from scheduler.models import RequestStatus, Run, RunStatus, SwitchRequest, SwitchSearch
from surveys.domain.revisions import lock_term
from surveys.models import Term


def _waiting_requests() -> QuerySet[SwitchRequest]:
    return SwitchRequest.objects.filter(status=RequestStatus.OPEN, offer=False)


def queue_search(term: Term) -> None:
    """Call when something may let a request be met. The caller has locked the term.

    A search that is queued will see the change, as it reads the term under that lock. One that runs gets another.
    """
    if not _waiting_requests().filter(term=term).exists():
        return
    search, is_new = SwitchSearch.objects.get_or_create(term=term, defaults={"revision": term.revision})
    row = SwitchSearch.objects.filter(pk=search.pk)
    if is_new:
        _send_when_committed(search.pk)
    elif not row.filter(status__in=Run.ACTIVE).update(again=True, revision=term.revision):
        row.update(revision=term.revision)
        _queue_again(search.pk)


def _queue_again(key: int) -> None:
    fresh = {"again": False, "token": None, "attempts": 0, "sent_at": None, "message": ""}
    SwitchSearch.objects.filter(pk=key).update(status=RunStatus.QUEUED, created_at=timezone.now(), **fresh)
    _send_when_committed(key)


@transaction.atomic
def end_search(searches: QuerySet[SwitchSearch], status: RunStatus, message: str = "") -> None:
    for search in searches.select_for_update():
        if search.again:
            _queue_again(search.pk)
        else:
            SwitchSearch.objects.filter(pk=search.pk).update(status=status, token=None, message=message)


def catch_up(term: Term) -> None:
    """Search if the term has changed since the last search, as by a new room or a lifted block, or has had none."""
    is_current = SwitchSearch.objects.filter(term=term, revision=term.revision).exists()
    if not is_current and _waiting_requests().filter(term=term).exists():
        with transaction.atomic():
            queue_search(lock_term(term))


def reap_searches(silence: timedelta | None = None) -> None:
    """Queue again those whose worker has been silent or whose term has changed, and resend what may have been lost."""
    silent = find_silent(SwitchSearch.objects.all(), silence)
    if silent.exists():
        end_search(silent.filter(attempts__gte=MOST_ATTEMPTS), RunStatus.FAILED, describe_silence("search"))
        silent.update(status=RunStatus.QUEUED, token=None, sent_at=None)
    needed = SwitchSearch.objects.filter(term__in=_waiting_requests().values("term"))
    behind = needed.exclude(revision=F("term__revision"))
    for term in Term.objects.filter(pk__in=behind.values("term")):
        with suppress(Term.DoesNotExist):
            catch_up(term)
    for key in find_unsent(SwitchSearch.objects.all()):
        if not _send(key):
            break


def _send_when_committed(key: int) -> None:
    transaction.on_commit(lambda: _send(key))


def _send(key: int) -> bool:
    return wake_worker(_SEARCH_TASK, SwitchSearch.objects.all(), key)
