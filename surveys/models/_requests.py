"""What departments ask of a term."""

from django.db import models

from optimizer.term.clock import Part
from surveys.models._school import Department
from surveys.models._terms import Room, Term
from surveys.reading.values import MAX_NAME, MAX_TEXT

PART_CHOICES = [(part.value, part.value) for part in Part]


class Survey(models.Model):
    """A department's part in a term. `reopened` lets it edit after the survey has closed, until it submits again.

    `shared_groups` has the keys of the no-overlap groups that it has chosen to share with other departments.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="surveys")
    department = models.ForeignKey(Department, models.CASCADE, related_name="surveys")
    submitted_at = models.DateTimeField(null=True, blank=True)
    reminded_at = models.DateTimeField(null=True, blank=True)
    reopened = models.BooleanField(default=False)
    shared_groups = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ("department__code",)
        constraints = (models.UniqueConstraint(fields=("term", "department"), name="one_survey_per_department"),)

    def __str__(self) -> str:
        return f"{self.department}, {self.term}"

    @property
    def is_open(self) -> bool:
        return self.reopened or self.term.survey_open


class Section(models.Model):
    """Choices of time and the lists are kept as the text that a term workbook has for them.

    `former_course` is the last course of a programme that it left. So a course can be renamed a section at a time.
    `unapproved` has the keys of the restrictions that no dean has approved, and `reason` is why it has any.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="sections")
    department = models.ForeignKey(Department, models.RESTRICT, related_name="sections")
    name = models.CharField(max_length=MAX_NAME)
    course = models.CharField(max_length=MAX_NAME, blank=True)
    seats = models.PositiveIntegerField()
    meetings = models.PositiveSmallIntegerField()
    minutes = models.PositiveSmallIntegerField()
    part = models.CharField(max_length=20, choices=PART_CHOICES, default=Part.FULL.value)
    instructor = models.TextField(blank=True)
    time_1 = models.TextField(blank=True)
    time_2 = models.TextField(blank=True)
    time_3 = models.TextField(blank=True)
    room_1 = models.ForeignKey(Room, models.SET_NULL, null=True, blank=True, related_name="+")
    room_2 = models.ForeignKey(Room, models.SET_NULL, null=True, blank=True, related_name="+")
    room_3 = models.ForeignKey(Room, models.SET_NULL, null=True, blank=True, related_name="+")
    features = models.TextField(blank=True)
    not_at = models.TextField(blank=True)
    meets_with = models.TextField(blank=True)
    no_overlap = models.TextField(blank=True)
    title = models.TextField(blank=True)
    kind = models.TextField(blank=True)
    goes_with = models.CharField(max_length=MAX_NAME, blank=True)
    elsewhere = models.CharField(max_length=MAX_NAME, blank=True)
    weeks = models.TextField(blank=True)
    only_at = models.TextField(blank=True)
    only_in = models.TextField(blank=True)
    of_record = models.TextField(blank=True)
    former_course = models.CharField(max_length=MAX_NAME, blank=True)
    unapproved = models.JSONField(default=list, blank=True)
    reason = models.CharField(max_length=MAX_TEXT, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("course", "name")
        constraints = (models.UniqueConstraint(fields=("term", "name"), name="one_section_per_name"),)

    def __str__(self) -> str:
        return f"{self.course} ({self.name})" if self.course else self.name


class Rule(models.Model):
    """`sections` has ids, in the rule's order. One with a `weight` is a wish, and one with no `owner` is the deans'."""

    term = models.ForeignKey(Term, models.CASCADE, related_name="rules")
    kind = models.CharField(max_length=40)
    sections = models.JSONField(default=list, blank=True)
    instructor = models.TextField(blank=True)
    amount = models.PositiveSmallIntegerField(null=True, blank=True)
    weight = models.FloatField(null=True, blank=True)
    owner = models.ForeignKey(Department, models.SET_NULL, null=True, blank=True, related_name="+")
    approved = models.BooleanField(default=True)
    reason = models.CharField(max_length=MAX_TEXT, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.kind


class Programme(models.Model):
    """Some students who take the same courses. `from_enrolments` marks those that the next such file replaces."""

    term = models.ForeignKey(Term, models.CASCADE, related_name="programmes")
    name = models.CharField(max_length=MAX_NAME)
    students = models.PositiveIntegerField()
    courses = models.JSONField(default=list)
    from_enrolments = models.BooleanField(default=False)

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=("term", "name"), name="one_programme_per_name"),)

    def __str__(self) -> str:
        return self.name


class Arrangement(models.Model):
    """Where a dean has put one meeting of a section whose room is closed that day: in a room, or else elsewhere."""

    section = models.ForeignKey(Section, models.CASCADE, related_name="arrangements")
    date = models.DateField()
    room = models.ForeignKey(Room, models.CASCADE, null=True, blank=True, related_name="+")
    elsewhere = models.CharField(max_length=MAX_NAME, blank=True)

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=("section", "date"), name="one_arrangement_per_meeting"),)

    def __str__(self) -> str:
        return str(self.room or self.elsewhere)


class Removal(models.Model):
    """A room or a section that was removed from a term, and may live on in its schedules under this last name.

    `identity` is the id by which they know it. If one is added again under that name, and in that department, its
    id is the `successor` and it is the same one from then on, unless it is of another `course`. A room has neither.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="removals")
    department = models.CharField(max_length=MAX_NAME, blank=True)
    identity = models.BigIntegerField()
    name = models.CharField(max_length=MAX_NAME)
    course = models.CharField(max_length=MAX_NAME, blank=True, default="")
    successor = models.BigIntegerField(null=True, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name
