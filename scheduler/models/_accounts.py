"""Ways to sign in other than a password."""

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.name


class ProviderIdentity(models.Model):
    """Who an account is at an OpenID Connect provider. Unlike an address, a subject is never given to someone else."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("issuer", "subject"), name="one_account_per_subject"),
            models.UniqueConstraint(fields=("issuer", "user"), name="one_subject_per_account"),
        )

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"
