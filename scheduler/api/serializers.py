"""The shapes of set-up and survey data. Field names and their text are those of a term workbook."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from rest_framework import serializers as s

from optimizer.term.clock import clock_label, days_label
from scheduler.api._input import CodeField, IdField
from surveys.access import codes_of, is_dean
from surveys.domain._ties.cross_listing import find_partners
from surveys.models import Department, LogEntry, Member, PastTerm, Role, Room, Section, Survey, Term, Weekly
from surveys.presets import PRESETS
from surveys.reading._section_fields import SECTION_FIELDS, SectionField
from surveys.reading.values import join_list


def optional_text(**options: Any) -> s.CharField:
    return s.CharField(required=False, allow_blank=True, **options)


def a_term(**options: Any) -> Any:
    return IdField(queryset=Term.objects.all(), **options)


def a_department(**options: Any) -> Any:
    return CodeField(slug_field="code", queryset=Department.objects.all(), **options)


class Shape(s.Serializer[Any]):
    pass


class Model(s.ModelSerializer[Any]):
    serializer_related_field, serializer_related_to_field = IdField, CodeField

    def get_validators(self) -> list[Any]:
        """Uniqueness is left to the functions that save, which know that `ACC 306B` is `ACC306B`."""
        return []


class TermSerializer(Model):
    name = s.CharField()
    survey_open = s.BooleanField(read_only=True)

    class Meta:
        model = Term
        read_only_fields = ("generated",)
        fields = (
            *("id", "name", "starts_on", "second_half_on", "ends_on", "holidays", "time_zone", "size_classes"),
            *("epsilon", "beta", "history_weight", "draw_seed"),
            *("deadline", "survey_closed", "survey_open", "auto_approve", "generated"),
        )


class NameSerializer(Shape):
    _patch_needs = ("name",)

    name = s.CharField()


class PresetSerializer(Shape):
    preset = s.ChoiceField(list(PRESETS))


class DepartmentSerializer(Model):
    code = s.CharField()

    class Meta:
        model, fields = Department, ("id", "code", "name")


class MemberSerializer(Model):
    username = s.CharField(source="user.username", read_only=True)
    email = s.CharField(source="user.email", read_only=True)
    active = s.BooleanField(source="user.is_active")
    departments = a_department(many=True)

    class Meta:
        model, fields = Member, ("id", "username", "email", "role", "departments", "active")


class InvitationSerializer(Shape):
    email = s.EmailField(default="", allow_blank=True, max_length=254)
    role = s.ChoiceField(Role.choices)
    departments = a_department(many=True, default=list)
    link = s.CharField(read_only=True)
    mailed = s.BooleanField(read_only=True, help_text="If not, pass the link on yourself.")


class RoomSerializer(Model):
    term = a_term(allow_null=True, help_text="Null is the school's own list.")
    room = s.CharField(source="name")
    parts = optional_text(help_text="The rooms that it is made of. Separate them with semicolons.")
    owners = optional_text(help_text="The only departments that may use it. Separate them with semicolons.")

    class Meta:
        model, fields = Room, ("id", "term", "room", "capacity", "features", "building", "parts", "owners")

    def to_representation(self, instance: Room) -> dict[str, Any]:
        return super().to_representation(instance) | {"owners": join_list(instance.owners)}

    def get_uniqueness_extra_kwargs(self, *_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {}


class TimeSerializer(Shape):
    id = s.IntegerField(read_only=True)
    term = a_term()
    days = optional_text(help_text="Such as Mon/Wed.")
    start = optional_text(help_text="Such as 10:00.")
    end = optional_text()

    def to_representation(self, instance: Weekly) -> dict[str, Any]:
        when = {
            "days": days_label(instance.time.days),
            "start": clock_label(instance.start),
            "end": clock_label(instance.end),
        }
        return super().to_representation(instance) | when


class BlockSerializer(TimeSerializer):
    room = optional_text(allow_null=True)
    department = optional_text(allow_null=True)
    instructor = optional_text(allow_null=True)
    reason = optional_text(help_text="Unless it is a room's, only its owner and the deans can read it.")
    weeks = optional_text(help_text="Such as 1-7; 9. No section that meets in one of them can take the time.")
    dates = optional_text(help_text="For a room, such as 2027-03-08 to 2027-03-12. Those meetings get other rooms.")
    owner = s.CharField(read_only=True, allow_null=True, help_text="The department that entered it. Null is a dean.")
    approved = s.BooleanField(read_only=True)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        reason = instance.reason_for(self._readers_codes, dean=is_dean(self.context["request"].user))
        return super().to_representation(instance) | {"reason": reason}

    @cached_property
    def _readers_codes(self) -> set[str]:
        return codes_of(self.context["request"].user)


class SurveySerializer(Model):
    department = a_department()

    class Meta:
        model, fields = Survey, ("id", "term", "department", "submitted_at", "reminded_at", "reopened")
        read_only_fields = fields[3:]


def _shape_of(field: SectionField) -> Any:
    if field.codec.choices:
        return s.ChoiceField(field.codec.choices, required=False)
    return optional_text(help_text="Separate several with semicolons." if field.codec.is_list else None)


class SectionSerializer(Shape):
    _patch_needs = ("version",)

    id = s.IntegerField(read_only=True)
    version = s.IntegerField(required=False, help_text="Send back the one that you read. A stale one gets a 409.")
    term = a_term()
    department = a_department()
    section = s.CharField(source="name")
    seats = s.IntegerField()
    meetings = s.IntegerField(help_text="With 0, the section has no set time.")
    minutes = s.IntegerField()
    time_1, time_2, time_3 = (optional_text(allow_null=True, help_text="Such as Mon/Wed 10:00.") for _ in range(3))
    room_1, room_2, room_3 = (optional_text(allow_null=True) for _ in range(3))
    reason = optional_text(help_text="Why it has its restrictions, for the dean who approves them.")
    unapproved = s.ListField(child=s.CharField(), read_only=True, help_text="Such as `only_at` and `features:lab`.")
    cross_listed_with = s.SerializerMethodField(help_text="Its whole group, whichever of them names which.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {field.name: _shape_of(field) for field in SECTION_FIELDS}

    def get_cross_listed_with(self, row: Section) -> list[str]:
        return list(self._find_partners(row.term_id).get(row.name, ()))

    @cached_property
    def _find_partners(self) -> Callable[[int], dict[str, tuple[str, ...]]]:
        """One query for each term in a reply."""
        return cache(find_partners)


class ScoreSerializer(Shape):
    room, time, score = s.CharField(), s.CharField(), s.FloatField()


class ConcernSerializer(Shape):
    sections, message, impossible = s.ListField(child=s.CharField()), s.CharField(), s.BooleanField()


class PastTermSerializer(Model):
    class Meta:
        model, fields = PastTerm, ("id", "name")


class LogSerializer(Model):
    class Meta:
        model, fields = LogEntry, ("id", "term", "at", "who", "what", "before", "after")
