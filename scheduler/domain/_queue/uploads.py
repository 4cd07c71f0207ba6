"""Queue the steps of a large import, and watch over them. As with runs, the database decides."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from optimizer.errors import InvalidInputError
from scheduler.celery import _UPLOAD_TASK
from scheduler.domain._queue.waking import MOST_ATTEMPTS, describe_silence, find_silent, find_unsent, wake_worker
from scheduler.domain._uploads.answers import Posted
from scheduler.domain._uploads.keeping import MOST_UPLOADS_KEPT, seal
from scheduler.models import Run, RunStatus, Upload, to_json


def queue_upload(user: User, name: str, data: bytes, posted: Posted) -> Upload:
    """For its first reading and its first preview."""
    if Upload.objects.filter(user=user, status__in=Run.ACTIVE).count() >= MOST_UPLOADS_KEPT:
        raise InvalidInputError(f"{MOST_UPLOADS_KEPT} of your files are waiting to be read. Let some finish first.")
    upload = Upload(user=user, name=name, status=RunStatus.QUEUED, posted_json=to_json(posted))
    seal(upload, data)
    upload.save()
    _send_when_committed(upload)
    return upload


def queue_step(upload: Upload, posted: Posted) -> None:
    """Does nothing while a step is under way, or once the file is imported, so a double click counts once."""
    idle = Upload.objects.filter(pk=upload.pk).exclude(preview_json="").exclude(status__in=Run.ACTIVE)
    fresh = {"attempts": 0, "sent_at": None, "stage": "", "share": None, "message": ""}
    if idle.update(status=RunStatus.QUEUED, queued_at=timezone.now(), posted_json=to_json(posted), **fresh):
        _send_when_committed(upload)


def cancel_step(upload: Upload) -> None:
    """An import that is being stored holds the row, so it ends first, and is then not cancelled."""
    active = Upload.objects.filter(pk=upload.pk, status__in=Run.ACTIVE)
    end_step(active, RunStatus.CANCELLED, "You cancelled it, and nothing was imported.")


@transaction.atomic
def end_step(uploads: QuerySet[Upload], status: RunStatus, message: str) -> None:
    """A file that has no preview to go back to is not kept."""
    ended = {"status": status, "token": None, "message": message}
    uploads.filter(preview_json="").update(data=b"", **ended)
    uploads.update(**ended)


def count_ahead(upload: Upload) -> tuple[int, int]:
    """The runs and the imports that a worker will take first."""
    running = Q(status=RunStatus.RUNNING)
    runs = Run.objects.filter(running | Q(status=RunStatus.QUEUED, created_at__lt=upload.queued_at))
    uploads = Upload.objects.filter(running | Q(status=RunStatus.QUEUED, queued_at__lt=upload.queued_at))
    return runs.count(), uploads.exclude(pk=upload.pk).count()


def reap_uploads(silence: timedelta | None = None) -> None:
    """Queue again the steps whose worker has been silent, and resend those whose message may have been lost."""
    silent = find_silent(Upload.objects.all(), silence)
    if silent.exists():
        with transaction.atomic():
            # A worker that is storing an import holds its row, and is alive however long that takes.
            keys = list(silent.select_for_update(skip_locked=True).values_list("pk", flat=True))
            lost = silent.filter(pk__in=keys)
            message = f"{describe_silence('import')} Nothing was imported."
            end_step(lost.filter(attempts__gte=MOST_ATTEMPTS), RunStatus.FAILED, message)
            lost.update(status=RunStatus.QUEUED, token=None, sent_at=None, stage="", share=None)
    for key in find_unsent(Upload.objects.all()):
        if not _send(key):
            break


def _send_when_committed(upload: Upload) -> None:
    transaction.on_commit(lambda: _send(upload.pk))


def _send(key: object) -> bool:
    return wake_worker(_UPLOAD_TASK, Upload.objects.all(), str(key))
