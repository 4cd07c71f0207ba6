"""Who gets what. Timetables and settings are stored as the optimizer's own JSON."""

import uuid
from functools import lru_cache

import msgspec
from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone
from msgspec import structs

from optimizer.schedule._renaming import Renaming, find_renamed
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Move, Request, Wish
from optimizer.term.settings import Settings
from surveys._identities import find_last_names, identify
from surveys.models import Department, Room, Section, Term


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


@lru_cache(maxsize=32)
def _rooms_now(term: Term, revision: object) -> tuple[dict[str, int], dict[int, str]]:
    """`revision` is here to be part of the cache's key."""
    return identify(term, Room, dict(term.rooms.values_list("name", "pk"))), find_last_names(term, Room)


def _follow_rooms(term: Term, room_ids: dict[str, int]) -> Renaming:
    return Renaming(find_renamed(room_ids, *_rooms_now(term, term.revision)))


class RequestStatus(models.TextChoices):
    OPEN = "open"
    MET = "met"
    WITHDRAWN = "withdrawn"


class SwitchRequest(models.Model):
    """`section_name` is empty for a spare, and outlives a section that is removed.

    `room_ids` identifies the rooms that the slot and the wishes name. A request that changed the term, by giving
    its section `new_seats` in place of `old_seats` or by adding it, says so, so that withdrawing it can undo that.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="switch_requests")
    department = models.ForeignKey(Department, models.CASCADE, related_name="+")
    section = models.ForeignKey(Section, models.SET_NULL, null=True, blank=True, related_name="+")
    section_name = models.TextField(blank=True)
    slot_json = models.TextField()
    wishes_json = models.TextField()
    offer = models.BooleanField(default=False)
    room_ids = models.JSONField(default=dict, blank=True)
    old_seats = models.PositiveIntegerField(null=True, blank=True)
    new_seats = models.PositiveIntegerField(null=True, blank=True)
    added_section = models.BooleanField(default=False)
    status = models.CharField(max_length=20, choices=RequestStatus, default=RequestStatus.OPEN)
    reason = models.TextField(blank=True)
    checked_against = models.CharField(max_length=60, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return str(self.section or self.section_name or "A spare")

    @property
    def request(self) -> Request:
        """Under the names that its section and its rooms have now."""
        name = self.section.name if self.section else self.section_name
        renaming = _follow_rooms(self.term, self.room_ids)
        slot = msgspec.json.decode(self.slot_json, type=Slot | None)
        wishes = msgspec.json.decode(self.wishes_json, type=tuple[Wish, ...])
        wishes = tuple(structs.replace(wish, room=renaming.room(wish.room)) for wish in wishes)
        return Request(self.pk, self.department.code, name or None, slot and renaming.slot(slot), wishes, self.offer)


class ProposalStatus(models.TextChoices):
    OPEN = "open", "Waiting for answers"
    AGREED = "agreed", "Agreed, waiting for the dean"
    APPLIED = "applied", "Done"
    DECLINED = "declined", "Declined"
    WITHDRAWN = "withdrawn", "Withdrawn"


class Proposal(models.Model):
    """`size` is the number of parties that it was made with. One goes if its department is removed."""

    PENDING = (ProposalStatus.OPEN, ProposalStatus.AGREED)

    term = models.ForeignKey(Term, models.CASCADE, related_name="proposals")
    status = models.CharField(max_length=20, choices=ProposalStatus, default=ProposalStatus.OPEN)
    reason = models.TextField(blank=True)
    checked_against = models.CharField(max_length=60, blank=True)
    size = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"Switch {self.pk}"

    @property
    def pending(self) -> bool:
        return self.status in self.PENDING


class Party(models.Model):
    """One request's part in a proposal. `accepted` is None until its department answers.

    A cross-listed section has one more party for each other department in it, which is that party's `partner`.
    """

    proposal = models.ForeignKey(Proposal, models.CASCADE, related_name="parties")
    request = models.ForeignKey(SwitchRequest, models.CASCADE, related_name="parties")
    partner = models.ForeignKey(Department, models.CASCADE, null=True, blank=True, related_name="+")
    move_json = models.TextField()
    room_ids = models.JSONField(default=dict, blank=True)
    accepted = models.BooleanField(null=True, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.request}: {self.request.request.slot or 'no place'} → {self.move.to}"

    @property
    def move(self) -> Move:
        """To its room under the name that it has now."""
        move = msgspec.json.decode(self.move_json, type=Move)
        return structs.replace(move, to=_follow_rooms(self.request.term, self.room_ids).slot(move.to))

    @property
    def department(self) -> Department:
        """The one that answers."""
        return self.partner or self.request.department


class Upload(models.Model):
    """A file between its upload and its import, and then only what was `Imported`. It is deleted after a day.

    Only a large one has a `status`. A worker takes each step that is `posted`, under a token as with a run, and stores
    a `Preview`, or else what was `Imported` in place of the file. Until its first reading the file is `sealed`.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    data = models.BinaryField()
    sealed = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    status = models.CharField(max_length=20, choices=RunStatus, blank=True, db_index=True)
    token = models.UUIDField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    queued_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    stage = models.CharField(max_length=100, blank=True)
    share = models.FloatField(null=True, blank=True)

    message = models.TextField(blank=True)
    posted_json = models.TextField(blank=True)
    preview_json = models.TextField(blank=True)
    imported_json = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name


class RememberedMapping(models.Model):
    """How files with some headers are read. `headers` is their digest. One with no `owner` is the deans'."""

    owner = models.ForeignKey(User, models.CASCADE, null=True, blank=True, related_name="+")
    headers = models.CharField(max_length=64)
    choices_json = models.TextField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("headers", "owner"), name="one_mapping_per_owner"),
            models.UniqueConstraint(fields=("headers",), condition=models.Q(owner=None), name="one_shared_mapping"),
        )

    def __str__(self) -> str:
        return self.headers


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.name


class ProviderIdentity(models.Model):
    """Who an account is at an OpenID Connect provider. Unlike an address, a subject is never given to someone else."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("issuer", "subject"), name="one_account_per_subject"),
            models.UniqueConstraint(fields=("issuer", "user"), name="one_subject_per_account"),
        )

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"
