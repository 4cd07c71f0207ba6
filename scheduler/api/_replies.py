"""The shapes of replies that are built without a serializer. Only the schema reads them."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from optimizer.term.clock import Part

Reply = s.Serializer[Any]


def _texts(**options: Any) -> s.ListField:
    return s.ListField(child=s.CharField(), **options)


def _share() -> s.FloatField:
    return s.FloatField(allow_null=True, help_text="Null where nobody asked.")


class ProblemSerializer(Reply):
    sheet = s.CharField()
    row = s.IntegerField(help_text="0 is the sheet as a whole.")
    column = s.CharField()
    message = s.CharField()
    level = s.ChoiceField(["error", "note"])


@extend_schema_field(ProblemSerializer)
class ProblemField(s.DictField):
    pass


@extend_schema_field(
    {"oneOf": [{"type": "object", "additionalProperties": {}}, {"type": "array", "items": {"type": "string"}}]}
)
class MessagesField(s.JSONField):
    pass


class RefusalSerializer(Reply):
    detail = s.CharField(help_text="Why, in words for the user.")


class BadInputSerializer(RefusalSerializer):
    errors = MessagesField(  # type: ignore[assignment]
        required=False, help_text="Lists of messages by field, nested as the fields are. For `with`, only the list."
    )
    problems = s.ListField(child=ProblemField(), required=False, help_text="A workbook's faulty rows.")


class RoomAndTimeSerializer(Reply):
    room = s.CharField()
    days = _texts(help_text="Such as Mon and Wed.")
    start = s.CharField(help_text="Such as 10:00.")
    end = s.CharField()


class HeldSlotSerializer(RoomAndTimeSerializer):
    part = s.ChoiceField([part.value for part in Part])


class AllocationSerializer(HeldSlotSerializer):
    department = s.CharField()


class PlacementSerializer(RoomAndTimeSerializer):
    section = s.CharField()
    pinned = s.BooleanField(required=False, help_text="Left out unless it is true.")


class UnplacedSerializer(Reply):
    section = s.CharField()
    cause = s.CharField()
    reason = s.CharField()
    remedy = s.CharField()
    lost_to = _texts()


class TallySerializer(Reply):
    sections, placed, slots, spares, in_prime_time = (s.IntegerField() for _ in range(5))
    score = s.FloatField()
    first_choice, satisfaction, first_room, seat_fill = (_share() for _ in range(4))


class FiguresSerializer(Reply):
    school = TallySerializer()
    departments = s.DictField(child=TallySerializer())
    report_objective = s.FloatField()


class _SeatingSerializer(Reply):
    allocations = AllocationSerializer(many=True)
    placements = PlacementSerializer(many=True)
    unplaced = UnplacedSerializer(many=True)
    figures = FiguresSerializer()


class TimetableSerializer(_SeatingSerializer):
    broken_rules = _texts()


class ResultSerializer(_SeatingSerializer):
    status = s.CharField()
    objective, bound, seconds = (s.FloatField() for _ in range(3))
    notes = _texts()
    history = s.ListField(
        child=s.ListField(child=s.FloatField(), min_length=2, max_length=2),
        help_text="The seconds and the objective of each improvement.",
    )


class MovementSerializer(Reply):
    department = s.CharField()
    section = s.CharField(allow_null=True, help_text="Null for a spare.")
    kind = s.CharField()
    before = HeldSlotSerializer(allow_null=True)
    after = HeldSlotSerializer(allow_null=True)


class ComparisonSerializer(Reply):
    movements = MovementSerializer(many=True)


class PublishingPlanSerializer(ComparisonSerializer):
    stamp = s.CharField()
    broken_rules = _texts()
    departments_told = _texts()


class StepSerializer(Reply):
    section, room, time = (s.CharField() for _ in range(3))


class WaysSerializer(Reply):
    ways = s.ListField(child=s.ListField(child=StepSerializer()))


class PendingSerializer(Reply):
    schedule = s.IntegerField(help_text="The version in force.")
    changes = _texts()
    breaks = _texts(help_text="Sections that would have no place, and rules that would newly be broken.")
