"""Frozen terms, their schedules, and the runs that make those."""

import msgspec
from django.db import models
from django.utils import timezone

from optimizer.term.settings import Settings
from surveys.models import Department, Term


def to_json(value: object) -> str:
    return msgspec.json.encode(value).decode()


class Snapshot(models.Model):
    """A term's input, never changed. `data` is a `TermData`.

    Most are the term at one revision, which is then their id. One that a change to a published version made, from
    that version's snapshot, has an id of its own.
    """

    revision = models.UUIDField(primary_key=True)
    term = models.ForeignKey(Term, models.CASCADE, related_name="+")
    data = models.TextField()

    def __str__(self) -> str:
        return str(self.revision)

    @classmethod
    def collect(cls, term: Term) -> None:
        """Delete those that no schedule and no run refers to. The caller has locked the term."""
        unused = cls.objects.filter(term=term).exclude(pk__in=term.schedules.values("snapshot"))
        unused.exclude(pk__in=term.runs.values("snapshot")).only("pk").delete()


class Frozen(models.Model):
    """Something made from a snapshot under some settings."""

    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    settings_json = models.TextField()
    created_by = models.CharField(max_length=150)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    @property
    def settings(self) -> Settings:
        return msgspec.json.decode(self.settings_json, type=Settings)


class Schedule(Frozen):
    """A draft, or with a `number` a published version, which never changes. The highest number is in force.

    `based_on` is the number that was in force when a draft was begun. `solved_by` is the solve that it descends from.
    `summary_json` is what later terms remember of a version, and is filled in when first needed.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="schedules")
    name = models.TextField()
    timetable_json = models.TextField()
    version = models.PositiveIntegerField(default=1)
    number = models.PositiveIntegerField(null=True, blank=True)
    based_on = models.PositiveIntegerField(default=0)
    solved_by = models.ForeignKey("Run", models.SET_NULL, null=True, blank=True, related_name="+")
    summary_json = models.TextField(blank=True)

    class Meta:
        ordering = ("-pk",)
        constraints = (models.UniqueConstraint(fields=("term", "number"), name="one_version_per_number"),)

    def __str__(self) -> str:
        return f"Version {self.number}" if self.number else self.name


class Edit(models.Model):
    """One step of a draft's undo history. `change_json` is a `Change`."""

    schedule = models.ForeignKey(Schedule, models.CASCADE, related_name="edits")
    description = models.TextField()
    change_json = models.TextField()
    undone = models.BooleanField(default=False)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.description


class RunKind(models.TextChoices):
    SOLVE = "solve", "Solve"
    REPAIR = "repair", "Repair"
    ROUND = "round", "Later round"
    PLACE = "place", "Place a department's sections"
    MATCH = "match", "Find switches"


class RunStatus(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running", "Solving"
    DONE = "done", "Done"
    FAILED = "failed", "Failed"
    CANCELLED = "cancelled", "Cancelled"


class Run(Frozen):
    """`input_json` is the `Job` or the `Market`, less its problem, which is the snapshot's.

    Only the worker that holds `token` may write to a running run.
    """

    ACTIVE = (RunStatus.QUEUED, RunStatus.RUNNING)

    term = models.ForeignKey(Term, models.CASCADE, related_name="runs")
    kind = models.CharField(max_length=20, choices=RunKind)
    status = models.CharField(max_length=20, choices=RunStatus, default=RunStatus.QUEUED, db_index=True)
    input_json = models.TextField()
    base = models.ForeignKey(Schedule, models.SET_NULL, null=True, blank=True, related_name="+")
    department = models.ForeignKey(Department, models.SET_NULL, null=True, blank=True, related_name="+")
    sweep = models.UUIDField(null=True, blank=True)

    token = models.UUIDField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    stop_requested = models.BooleanField(default=False)
    sent_at = models.DateTimeField(null=True, blank=True)
    started_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    stage = models.CharField(max_length=100, blank=True)
    objective = models.FloatField(null=True, blank=True)
    bound = models.FloatField(null=True, blank=True)
    message = models.TextField(blank=True)
    figures_json = models.TextField(blank=True)
    result_json = models.TextField(blank=True)
    schedule = models.OneToOneField(Schedule, models.SET_NULL, null=True, blank=True, related_name="run")

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"Run {self.pk}"

    @property
    def active(self) -> bool:
        return self.status in self.ACTIVE


class Pulse(models.Model):
    """When a worker or a reaper was last alive."""

    name = models.CharField(max_length=200, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
