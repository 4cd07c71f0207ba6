"""Cancelling a published section, and changing its instructor."""

from typing import Any

from django.contrib.auth.models import User
from rest_framework import serializers as s

from scheduler.api.serializers import Shape, optional_text
from scheduler.domain._amending.cancelling import cancel_section, find_labs
from scheduler.domain._amending.instructors import change_instructor
from scheduler.models import Schedule
from surveys.models import Section
from surveys.reading._people.lists import PEOPLE_FIELDS

_VERSION = "The section's version, as you read it. A stale one gets a 409."


class CancellationSerializer(Shape):
    version = s.IntegerField(help_text=_VERSION)
    with_labs = s.BooleanField(default=False, help_text="Also cancel your sections that go with it.")


class NewInstructorSerializer(Shape):
    version = s.IntegerField(help_text=_VERSION)
    instructor = s.CharField(allow_blank=True, help_text="Separate several with semicolons. Empty is nobody yet.")
    of_record = optional_text()


class AmendmentSerializer(Shape):
    schedule = s.IntegerField(allow_null=True, help_text="The id of the new version, or null if none was needed.")
    number = s.IntegerField(allow_null=True)


def cancel(user: User, section: Section, data: dict[str, Any]) -> dict[str, int | None]:
    labs = {lab.pk for lab in find_labs(section)} if data["with_labs"] else set()
    return _describe(cancel_section(user, section, data["version"], labs))


def reassign(user: User, section: Section, data: dict[str, Any]) -> dict[str, int | None]:
    cells = {field: data[field] for field in PEOPLE_FIELDS if field in data}
    return _describe(change_instructor(user, section, data["version"], cells))


def _describe(version: Schedule | None) -> dict[str, int | None]:
    return {"schedule": version.pk if version else None, "number": version.number if version else None}
