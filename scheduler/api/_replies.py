"""The shapes of replies that are built without a serializer. Most are read only by the schema."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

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
    room = s.CharField(allow_null=True, help_text="Null for a section that takes no room.")
    days = _texts(help_text="Such as Mon and Wed.")
    start = s.CharField(help_text="Such as 10:00.")
    end = s.CharField()


class HeldSlotSerializer(RoomAndTimeSerializer):
    part = s.CharField(help_text="full, first half, second half, or weeks such as `weeks 1-7; 9`.")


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
    alone = s.FloatField(required=False, allow_null=True, help_text="What `competing` could be with no rivals.")
    competing = s.FloatField(required=False, allow_null=True, help_text="The satisfaction of its classes in rooms.")


class FiguresSerializer(Reply):
    school = TallySerializer()
    departments = s.DictField(child=TallySerializer())
    report_objective = s.FloatField()
    students = s.DictField(required=False, help_text="In a term with students: their clashes, and who lacks a seat.")
    wishes = s.DictField(required=False, help_text="In a term with wishes: those that are broken, and their cost.")


class ExceptionSerializer(Reply):
    section, date = s.CharField(), s.DateField()
    room = s.CharField(allow_null=True, help_text="Where it meets that day. Null if no room is free.")
    elsewhere = s.CharField(required=False, help_text="What a dean has arranged in place of a room.")


class EnrolmentSerializer(Reply):
    group, students, sections = s.CharField(), s.IntegerField(), _texts()


class FateSerializer(Reply):
    group, students = s.CharField(), s.IntegerField()
    troubled = s.IntegerField(help_text="Students with a clash, or without a seat.")
    losses = _texts(help_text="Who cannot take what.")
    obstacle = s.CharField(help_text="Empty unless there is no clash-free way through its courses.")


class RoomUseSerializer(Reply):
    name, seat_fill = s.CharField(), _share()
    hours = s.FloatField(help_text="In an average week.")


class BuildingUseSerializer(RoomUseSerializer):
    rooms = RoomUseSerializer(many=True)


class BurdenSerializer(Reply):
    department = s.CharField()
    sections = _texts(help_text="Those that its unapproved restrictions moved or left unplaced.")
    own_points, own_unplaced = s.IntegerField(), s.IntegerField()
    others_points, others_unplaced = (
        s.IntegerField(allow_null=True, help_text="If they were approved. Null if the run had no time to try.")
        for _ in range(2)
    )
    imposed = _texts(
        required=False,
        help_text="Other departments' sections that are worse off, through a shared instructor or a cross-listing.",
    )


class _SeatingSerializer(Reply):
    allocations = AllocationSerializer(many=True)
    placements = PlacementSerializer(many=True)
    unplaced = UnplacedSerializer(many=True)
    figures = FiguresSerializer()


class TimetableSerializer(_SeatingSerializer):
    broken_rules = _texts()
    exceptions = ExceptionSerializer(many=True, required=False, help_text="Meetings whose own room is closed.")
    no_set_time = _texts(help_text="The sections that take no slot.")


class ResultSerializer(_SeatingSerializer):
    enrolments = EnrolmentSerializer(many=True, required=False)
    status = s.CharField()
    objective, bound, seconds = (s.FloatField() for _ in range(3))
    notes = _texts()
    burdens = BurdenSerializer(many=True, required=False, help_text="With `own_cost`.")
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
    room_changes = _texts(help_text="Single meetings that get another room, or their own back.")
    blocked_programmes = FateSerializer(many=True, help_text="Those with no clash-free way through.")


class StepSerializer(Reply):
    section, room, time = (s.CharField() for _ in range(3))


class WaysSerializer(Reply):
    ways = s.ListField(child=s.ListField(child=StepSerializer()))


class PendingSerializer(Reply):
    schedule = s.IntegerField(help_text="The version in force.")
    changes = _texts()
    breaks = _texts(help_text="Sections that would have no place, and rules that would newly be broken.")
