"""Requests to switch slots, and the proposals that answer them."""

from functools import lru_cache

import msgspec
from django.db import models
from django.utils import timezone
from msgspec import structs

from optimizer.schedule._renaming import Renaming, find_renamed
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Move, Request, Wish
from scheduler.models._schedules import Run, RunStatus
from surveys._identities import find_last_names, identify
from surveys.models import Department, Room, Section, Term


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
    ASKED = "asked"


class SwitchRequest(models.Model):
    """`section_name` is empty for a spare, and outlives a section that is removed.

    `room_ids` identifies the rooms that the slot and the wishes name. A request that changed the term, by giving
    its section `new_seats` in place of `old_seats` or by adding it, says so, so that withdrawing it can undo that.
    One that is `ASKED` was made by Fairslot, only to stand for a slot's holder in a proposal, and is never listed.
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

    @property
    def has_own_wishes(self) -> bool:
        """False for the forms that Fairslot gives to a request that names none."""
        request = self.request
        if request.slot is None:
            return request.wishes[-1:] != (Wish(),) or any(wish.room or wish.seats for wish in request.wishes)
        return request.wishes not in ((Wish(),), (Wish(hours=request.slot.time),))


class ProposalStatus(models.TextChoices):
    OPEN = "open", "Waiting for answers"
    AGREED = "agreed", "Agreed, waiting for the dean"
    APPLIED = "applied", "Done"
    DECLINED = "declined", "Declined"
    WITHDRAWN = "withdrawn", "Withdrawn"


class Proposal(models.Model):
    """`size` is the number of parties that it was made with. One goes if its department is removed.

    An `automatic` one was found by a search that nobody launched, and no dean's run has reported it since. Until it is
    accepted it gives way to a better one, and is then withdrawn as `replaced`.
    """

    PENDING = (ProposalStatus.OPEN, ProposalStatus.AGREED)

    term = models.ForeignKey(Term, models.CASCADE, related_name="proposals")
    status = models.CharField(max_length=20, choices=ProposalStatus, default=ProposalStatus.OPEN)
    reason = models.TextField(blank=True)
    checked_against = models.CharField(max_length=60, blank=True)
    size = models.PositiveIntegerField(default=0)
    automatic = models.BooleanField(default=False)
    replaced = models.BooleanField(default=False)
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
        move = self.move
        if move.hands_over:
            return f"{self.request}: {move.to} is handed over"
        return f"{self.request}: {self.request.request.slot or 'no place'} → {move.to}"

    @property
    def move(self) -> Move:
        """To its room under the name that it has now."""
        move = msgspec.json.decode(self.move_json, type=Move)
        return structs.replace(move, to=_follow_rooms(self.request.term, self.room_ids).slot(move.to))

    @property
    def department(self) -> Department:
        """The one that answers."""
        return self.partner or self.request.department

    @property
    def was_asked(self) -> bool:
        """Whether it holds the slot that another wants, and has not requested this move."""
        return self.request.status == RequestStatus.ASKED or self.move.hands_over


class AskStatus(models.TextChoices):
    WAITING = "waiting"
    OFFERED = "offered"
    REFUSED = "refused"
    LAPSED = "lapsed"


class Ask(models.Model):
    """A department was asked for a slot that `request` wishes for, which holds its `section` or is a spare.

    With a `proposal` it answers that. Without, it offers the slot or says no. It is kept, so nobody is asked twice.
    One that was refused has no section, as a no holds for whatever is in the slot.
    """

    request = models.ForeignKey(SwitchRequest, models.CASCADE, related_name="asks")
    department = models.ForeignKey(Department, models.CASCADE, related_name="+")
    section = models.ForeignKey(Section, models.CASCADE, null=True, blank=True, related_name="+")
    slot_json = models.TextField()
    room_ids = models.JSONField(default=dict, blank=True)
    proposal = models.ForeignKey(Proposal, models.CASCADE, null=True, blank=True, related_name="asks")
    status = models.CharField(max_length=20, choices=AskStatus, default=AskStatus.WAITING)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.slot} of {self.department}"

    @property
    def slot(self) -> Slot:
        """Under the name that its room has now."""
        slot = msgspec.json.decode(self.slot_json, type=Slot)
        return _follow_rooms(self.request.term, self.room_ids).slot(slot)


class SwitchSearch(models.Model):
    """A term's one automatic search, queued again whenever something changes. A worker claims it as it would a run.

    Its input is read only then. `again` marks a change that came later, and `revision` is the term's last known.
    """

    term = models.OneToOneField(Term, models.CASCADE, related_name="switch_search")
    status = models.CharField(max_length=20, choices=RunStatus, default=RunStatus.QUEUED)
    again = models.BooleanField(default=False)
    revision = models.UUIDField()
    token = models.UUIDField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    message = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Search for switches in {self.term}"

    @property
    def active(self) -> bool:
        return self.status in Run.ACTIVE
