"""What the school has and wants. Changes go through the functions beside this module, which keep the log."""

import uuid
from collections.abc import Container
from datetime import date

from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from optimizer.term.clock import MeetingTime, Part
from optimizer.term.school import DEFAULT_SIZE_CLASSES
from surveys.reading._term_parts.date_lists import load_dates
from surveys.reading.term_details import TermDetails, parse_size_classes, size_classes_label
from surveys.reading.values import MAX_NAME, MAX_TEXT
from surveys.scoring import ScoreSettings

COLOURS = 12
PART_CHOICES = [(part.value, part.value) for part in Part]


class Role(models.TextChoices):
    DEAN = "dean"
    COORDINATOR = "coordinator"
    VIEWER = "viewer"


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


def _random_key() -> str:
    return uuid.uuid4().hex


class Term(models.Model):
    """`revision` changes with anything that the solver reads.

    An event in a calendar is known by `calendar_key` and its section's id. Release 1.0.0 used the term's name and the
    section's, so a term from then keeps those, as its key and in `calendar_names`. `calendar_revision` counts the
    changes that reach published events without a new version: dates, the time zone and names.

    A term made from a score workbook has no rooms, times or sections of its own: `stated_problem` holds it all.
    `first_half_weeks` is set where a workbook stated that, and holds until the term gets other dates.
    """

    name = models.CharField(max_length=MAX_NAME, unique=True)
    starts_on = models.DateField(null=True, blank=True)
    second_half_on = models.DateField(null=True, blank=True)
    ends_on = models.DateField(null=True, blank=True)
    holidays = models.TextField(blank=True)
    first_half_weeks = models.PositiveSmallIntegerField(null=True, blank=True)
    time_zone = models.CharField(max_length=MAX_NAME, blank=True)
    size_classes = models.TextField(default=size_classes_label(DEFAULT_SIZE_CLASSES))
    epsilon = models.FloatField(default=ScoreSettings().epsilon)
    beta = models.FloatField(default=ScoreSettings().beta)
    history_weight = models.FloatField(default=ScoreSettings().history_weight)
    draw_seed = models.PositiveIntegerField(null=True, blank=True)
    deadline = models.DateField(null=True, blank=True)
    survey_closed = models.BooleanField(default=False)
    auto_approve = models.BooleanField(default=False)
    generated = models.BooleanField(default=False)
    stated_problem = models.TextField(blank=True)
    revision = models.UUIDField(default=uuid.uuid4)
    calendar_key = models.CharField(max_length=MAX_NAME, default=_random_key)
    calendar_names = models.JSONField(default=dict, blank=True)
    calendar_revision = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-created_at", "-pk")

    def __str__(self) -> str:
        return self.name

    @property
    def survey_open(self) -> bool:
        return not self.survey_closed and timezone.localdate() <= (self.deadline or date.max)

    def revise_calendars(self) -> None:
        Term.objects.filter(pk=self.pk).update(calendar_revision=models.F("calendar_revision") + 1)

    @property
    def details(self) -> TermDetails:
        scoring = ScoreSettings(self.epsilon, self.beta, self.history_weight, self.draw_seed)
        dates = self.starts_on, self.second_half_on, self.ends_on
        size_classes = parse_size_classes(self.size_classes)
        return TermDetails(self.name, *dates, self.time_zone, size_classes, scoring, load_dates(self.holidays))


class Room(models.Model):
    """The rooms of no term are the school's own list, from which new terms start.

    `parts` has the names of rooms, and `owners` the codes of departments.
    """

    term = models.ForeignKey(Term, models.CASCADE, null=True, blank=True, related_name="rooms")
    name = models.CharField(max_length=MAX_NAME)
    capacity = models.PositiveIntegerField()
    features = models.TextField(blank=True)
    building = models.TextField(blank=True)
    parts = models.TextField(blank=True)
    owners = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ("name",)
        constraints = (
            models.UniqueConstraint(fields=("term", "name"), name="one_room_per_name"),
            models.UniqueConstraint(fields=("name",), condition=models.Q(term=None), name="one_school_room_per_name"),
        )

    def __str__(self) -> str:
        return self.name


class Travel(models.Model):
    """Each end is the name of a room or of a building."""

    term = models.ForeignKey(Term, models.CASCADE, related_name="travel")
    origin = models.TextField()
    destination = models.TextField()
    minutes = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"between {self.origin} and {self.destination}"


class Weekly(models.Model):
    """Days as digits from Monday = 0, and minutes from midnight."""

    days = models.CharField(max_length=7)
    start = models.PositiveSmallIntegerField()
    end = models.PositiveSmallIntegerField()

    class Meta:
        abstract = True

    @property
    def time(self) -> MeetingTime:
        return MeetingTime(tuple(map(int, self.days)), self.start, self.end)

    @staticmethod
    def fields_of(time: MeetingTime | None) -> dict[str, object]:
        if time is None:
            return {"days": "", "start": 0, "end": 0}
        return {"days": "".join(map(str, time.days)), "start": time.start, "end": time.end}


class TermTime(Weekly):
    term = models.ForeignKey(Term, models.CASCADE, related_name="times")

    class Meta:
        ordering = ("days", "start", "end")
        constraints = (models.UniqueConstraint(fields=("term", "days", "start", "end"), name="one_of_each_time"),)

    def __str__(self) -> str:
        return self.time.label


class BlockedTime(Weekly):
    """Exactly one of room, department and instructor is set. A block with no `owner` is the deans'.

    Only a room's has `dates`, and then it closes the room on just those.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="blocks")
    room = models.ForeignKey(Room, models.CASCADE, null=True, blank=True)
    department = models.ForeignKey(Department, models.CASCADE, null=True, blank=True)
    instructor = models.CharField(max_length=MAX_NAME, blank=True)
    reason = models.CharField(max_length=MAX_TEXT, blank=True)
    weeks = models.TextField(blank=True)
    dates = models.TextField(blank=True)
    owner = models.ForeignKey(Department, models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.subject}, {self.time}"

    @property
    def subject(self) -> str:
        return str(self.room or self.department or self.instructor)

    def reason_for(self, codes: Container[str], *, dean: bool) -> str:
        """The reason, if someone who speaks for these departments may read it. A room's is for everyone."""
        owns = self.owner is not None and self.owner.code in codes
        return self.reason if dean or owns or self.room_id else ""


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
    former_course = models.CharField(max_length=MAX_NAME, blank=True)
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
    id is the `successor` and it is the same one from then on. A room has no department.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="removals")
    department = models.CharField(max_length=MAX_NAME, blank=True)
    identity = models.BigIntegerField()
    name = models.CharField(max_length=MAX_NAME)
    successor = models.BigIntegerField(null=True, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name


class PastTerm(models.Model):
    """History is kept as it was written, with names rather than links: its rooms and departments may be gone.

    One that was planned here has that term as its `source`, and counts only for terms made since `remembered_at`.
    """

    name = models.CharField(max_length=MAX_NAME, unique=True)
    source = models.OneToOneField(Term, models.SET_NULL, null=True, blank=True, related_name="+")
    remembered_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name


class PastMeeting(Weekly):
    """`days` is empty for a section with no set time. `number` is 2 or more for a section's further meetings."""

    past_term = models.ForeignKey(PastTerm, models.CASCADE, related_name="meetings")
    department = models.CharField(max_length=MAX_NAME)
    course = models.TextField(blank=True)
    section = models.TextField()
    number = models.PositiveIntegerField(default=1)
    seats = models.PositiveIntegerField(null=True, blank=True)
    room = models.TextField(blank=True)
    instructor = models.TextField(blank=True)
    part = models.CharField(max_length=20, choices=PART_CHOICES, default=Part.FULL.value)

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
