"""What the school did before, and the files that say so."""

from django.db import models

from optimizer.term.clock import Part
from surveys.models._requests import PART_CHOICES
from surveys.models._terms import Term, Weekly
from surveys.reading.values import MAX_NAME


class PastTerm(models.Model):
    """History is kept as it was written, with names rather than links: its rooms and departments may be gone.

    One that was planned here has that term as its `source`, and counts only for terms made since `remembered_at`.
    """

    name = models.CharField(max_length=MAX_NAME, unique=True)
    source = models.OneToOneField(Term, models.SET_NULL, null=True, blank=True, related_name="+")
    remembered_at = models.DateTimeField(null=True, blank=True)
    starts_on = models.DateField(null=True, blank=True)
    ends_on = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name


class TimetableFile(models.Model):
    """A registrar's file as it came, kept for as long as a past meeting or a term has come from it.

    `content` is in base 64, as a backup is text. `layout` says where its table is and how that was read.
    """

    name = models.TextField(blank=True)
    digest = models.CharField(max_length=64, unique=True)
    content = models.TextField()
    layout = models.JSONField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name or "an imported file"


class Origin(models.Model):
    """The rows that a term started from. `meetings` has what each section was then, by the section's identity."""

    term = models.ForeignKey(Term, models.CASCADE, related_name="origins")
    file = models.ForeignKey(TimetableFile, models.CASCADE, related_name="origins")
    meetings = models.JSONField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.term}, from {self.file}"


class PastMeeting(Weekly):
    """`days` is empty for a section with no set time. `number` is 2 or more for a section's further meetings.

    `term_code` is its term as its `file` writes that. A section's first meeting counts its `one_offs`.
    `parted` has pairs of names: one that the file writes, and the namesake whom a dean says that it means here.
    """

    past_term = models.ForeignKey(PastTerm, models.CASCADE, related_name="meetings")
    department = models.CharField(max_length=MAX_NAME)
    course = models.TextField(blank=True)
    section = models.TextField()
    number = models.PositiveIntegerField(default=1)
    seats = models.PositiveIntegerField(null=True, blank=True)
    room = models.TextField(blank=True)
    instructor = models.TextField(blank=True)
    part = models.CharField(max_length=20, choices=PART_CHOICES, default=Part.FULL.value)
    weeks = models.TextField(blank=True)
    session = models.TextField(blank=True)
    title = models.TextField(blank=True)
    kind = models.TextField(blank=True)
    code = models.TextField(blank=True)
    link = models.TextField(blank=True)
    cross_list = models.TextField(blank=True)
    enrolled = models.PositiveIntegerField(null=True, blank=True)
    room_seats = models.PositiveIntegerField(null=True, blank=True)
    building = models.TextField(blank=True)
    one_offs = models.PositiveIntegerField(null=True, blank=True)
    parted = models.JSONField(null=True, blank=True)
    file = models.ForeignKey(TimetableFile, models.SET_NULL, null=True, blank=True, related_name="meetings")
    term_code = models.TextField(blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.course} ({self.section})" + (f", meeting {self.number}" if self.number > 1 else "")


class PastAllocation(Weekly):
    past_term = models.ForeignKey(PastTerm, models.CASCADE, related_name="allocations")
    department = models.CharField(max_length=MAX_NAME)
    room = models.TextField()
    number = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.room} on {self.time}"
