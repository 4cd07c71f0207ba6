"""A worker's side of a large import. Whatever it stores, it stores only while its token holds."""

from dataclasses import dataclass

import msgspec
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from scheduler.domain._uploads.keeping import unseal
from scheduler.domain._uploads.steps import Attempt, check_upload, read_upload
from scheduler.models import RunStatus, Upload, to_json
from surveys.access import PLANNERS, role_of


class SupersededError(Exception):
    """The step was cancelled, or given to another worker."""


@dataclass
class Step:
    """`ours` finds the upload for as long as this worker holds it."""

    upload: Upload
    ours: QuerySet[Upload]
    _share: float | None = None
    _is_held: bool = True

    def beat(self) -> None:
        """Called from another thread."""
        self._is_held = bool(self.ours.update(heartbeat_at=timezone.now(), share=self._share))

    def read(self) -> Attempt:
        upload, user = self.upload, self._find_user()
        posted = msgspec.json.decode(upload.posted_json, type=dict[str, str])
        self.enter("Reading the file")
        data = bytes(upload.data)
        if upload.sealed:
            original = unseal(upload)
            data, reading, recalled = check_upload(user, original, posted.pop("kind", ""), self._advance)
            self._store(data=data, sealed=False, posted_json=to_json(posted))
            if data == original:
                return Attempt(user, upload.name, posted, reading, recalled)
            self.enter("Reading it again without the students' ids")
        return read_upload(user, upload.name, data, posted, self._advance)

    def apply(self, attempt: Attempt) -> bool:
        """The import and the word that it is done are stored together, so it happens at most once.

        It needs no heartbeat, which SQLite could not write meanwhile: the reaper cannot take a row that is held.
        """
        self.enter("Importing")
        with transaction.atomic():
            self._store(heartbeat_at=timezone.now())
            attempt.user = self._find_user()
            if imported := attempt.apply():
                self._store(status=RunStatus.DONE, imported_json=to_json(imported), data=b"", preview_json="")
            else:
                self._store(heartbeat_at=timezone.now())
        return bool(imported)

    def preview(self, attempt: Attempt) -> None:
        preview, _ = attempt.preview()
        self._store(status=RunStatus.DONE, preview_json=to_json(preview))

    def _find_user(self) -> User:
        """As they are now, since their role may have changed while the file waited."""
        user = User.objects.filter(pk=self.upload.user_id).first()
        if user is None or role_of(user) not in PLANNERS:
            raise PermissionDenied("Your role no longer allows an import.")
        return user

    def enter(self, stage: str) -> None:
        self._share = None
        self._store(stage=stage, share=None, heartbeat_at=timezone.now())

    def _advance(self, share: float) -> None:
        if not self._is_held:
            raise SupersededError
        self._share = share

    def _store(self, **fields: object) -> None:
        if not self.ours.update(**fields):
            raise SupersededError
