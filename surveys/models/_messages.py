"""The change log, notices and mail."""

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from surveys.models._terms import Term, _random_key


class LogEntry(models.Model):
    term = models.ForeignKey(Term, models.CASCADE, null=True, blank=True, related_name="log")
    at = models.DateTimeField(default=timezone.now)
    who = models.CharField(max_length=150)
    what = models.TextField()
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.what


class Notice(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="notices")
    at = models.DateTimeField(default=timezone.now)
    subject = models.TextField()
    text = models.TextField(blank=True)
    path = models.CharField(max_length=200)
    read = models.BooleanField(default=False)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.subject


class Mail(models.Model):
    """An e-mail that is still to be sent. The row goes once it has been.

    `key` makes its Message-ID, which is the same on every try.
    """

    to = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)
    key = models.CharField(max_length=32, default=_random_key)

    def __str__(self) -> str:
        return self.subject
