"""What may be said when a term is started from another."""

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers as s

from scheduler.api.serializers import NameSerializer
from surveys.domain._starting.answers import Topic


@extend_schema_serializer(component_name="TermCopy")
class CopySerializer(NameSerializer):
    where_they_ran = s.BooleanField(default=False, help_text="Make each section's published slot its first choice.")
    room_blocks = s.BooleanField(default=False, help_text="Copy the weekly blocks of rooms too.")


@extend_schema_serializer(component_name="TermStart")
class StartSerializer(NameSerializer):
    starts_on = s.DateField(required=False, allow_null=True, help_text="By default the past term's.")
    ends_on = s.DateField(required=False, allow_null=True, help_text="By default the past term's.")
    add_rooms = s.BooleanField(
        default=None,
        allow_null=True,
        help_text="Schedule the rooms that the school's list lacks. By default, only if none of the list's was used.",
    )
    find_rooms = s.BooleanField(default=False, help_text="Find a room for meetings that had none.")
    same_rooms = s.DictField(child=s.CharField(), default=dict, help_text="The list's room for any that it lacks.")
    decline = s.ListField(
        child=s.ChoiceField([topic.value for topic in Topic]), default=list, help_text="What is not to be assumed."
    )
