"""Files on their way in, and how earlier ones were read."""

import uuid

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from scheduler.models._schedules import RunStatus


class Upload(models.Model):
    """A file between its upload and its import, and then only what was `Imported`. It is deleted after a day.

    Only a large one has a `status`. A worker takes each step that is `posted`, under a token as with a run, and stores
    a `Preview`, or else what was `Imported` in place of the file. Until its first reading the file is `sealed`.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    data = models.BinaryField()
    sealed = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    status = models.CharField(max_length=20, choices=RunStatus, blank=True, db_index=True)
    token = models.UUIDField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    queued_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    stage = models.CharField(max_length=100, blank=True)
    share = models.FloatField(null=True, blank=True)

    message = models.TextField(blank=True)
    posted_json = models.TextField(blank=True)
    preview_json = models.TextField(blank=True)
    imported_json = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name


class RememberedMapping(models.Model):
    """How files with some headers are read. `headers` is their digest. One with no `owner` is the deans'."""

    owner = models.ForeignKey(User, models.CASCADE, null=True, blank=True, related_name="+")
    headers = models.CharField(max_length=64)
    choices_json = models.TextField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("headers", "owner"), name="one_mapping_per_owner"),
            models.UniqueConstraint(fields=("headers",), condition=models.Q(owner=None), name="one_shared_mapping"),
        )

    def __str__(self) -> str:
        return self.headers
