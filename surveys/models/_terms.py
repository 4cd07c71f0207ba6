"""A term, and what it has to share out: rooms and hours."""

import uuid
from collections.abc import Container
from datetime import date

from django.db import models
from django.utils import timezone

from optimizer.term.clock import MeetingTime
from optimizer.term.school import DEFAULT_SIZE_CLASSES
from surveys.models._school import Department
from surveys.reading._term_parts.date_lists import load_dates
from surveys.reading.term_details import TermDetails, parse_size_classes, size_classes_label
from surveys.reading.values import MAX_NAME, MAX_TEXT
from surveys.scoring import ScoreSettings


def _random_key() -> str:
    return uuid.uuid4().hex


class Term(models.Model):
    """`revision` changes with anything that the solver reads.

    An event in a calendar is known by `calendar_key` and its section's id. Release 1.0.0 used the term's name and the
    section's, so a term from then keeps those, as its key and in `calendar_names`. `calendar_revision` counts the
    changes that reach published events without a new version: dates, the time zone and names.

    Anyone may read the version in force of a term that is `public`.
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
    public = models.BooleanField(default=False)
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
    approved = models.BooleanField(default=True)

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
