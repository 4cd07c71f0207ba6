"""Departments, and the people who sign in for them."""

from django.contrib.auth.models import User
from django.db import models

from surveys.reading.values import MAX_NAME

COLOURS = 12


class Role(models.TextChoices):
    DEAN = "dean"
    COORDINATOR = "coordinator"
    VIEWER = "viewer"


class Preferences(models.Model):
    """What the school has chosen for all its terms. There is at most one row."""

    twelve_hours = models.BooleanField(default=False)

    def __str__(self) -> str:
        return "The school's preferences"

    @classmethod
    def load(cls) -> "Preferences":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class Department(models.Model):
    """Schedules refer to a department by its code, so the code never changes."""

    code = models.CharField(max_length=MAX_NAME, unique=True)
    name = models.CharField(max_length=MAX_NAME, blank=True)
    colour = models.PositiveSmallIntegerField(default=0)

    class Meta:
        ordering = ("code",)

    def __str__(self) -> str:
        return self.code


class Member(models.Model):
    user = models.OneToOneField(User, models.CASCADE, related_name="member")
    role = models.CharField(max_length=20, choices=Role)
    departments = models.ManyToManyField(Department, related_name="members", blank=True)

    def __str__(self) -> str:
        return self.user.username


class Invitation(models.Model):
    token_hash = models.CharField(max_length=64, unique=True)
    email = models.EmailField(blank=True)
    role = models.CharField(max_length=20, choices=Role)
    departments = models.ManyToManyField(Department, blank=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.email or "a link"
