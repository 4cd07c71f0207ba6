"""The addresses at which calendar programs follow a published schedule."""

import secrets

from django.db import models
from django.utils import timezone

from surveys.models import Department, Term


def _make_token() -> str:
    return secrets.token_urlsafe(24)


class Feed(models.Model):
    """Exactly one of room, department and instructor is set. Revoking one deletes it.

    The token is kept as it is, so that its address can be shown again and outlives a restore under another secret key.
    A room goes by `room_identity`, since it stays in the version in force until its removal is published.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="feeds")
    room_identity = models.BigIntegerField(null=True, blank=True)
    department = models.ForeignKey(Department, models.CASCADE, null=True, blank=True, related_name="+")
    instructor = models.TextField(blank=True)
    token = models.CharField(max_length=64, unique=True, default=_make_token)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"Calendar {self.pk}"
