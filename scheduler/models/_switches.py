"""Requests to switch slots, and the proposals that answer them."""

from functools import lru_cache

import msgspec
from django.db import models
from django.utils import timezone
from msgspec import structs

from optimizer.schedule._renaming import Renaming, find_renamed
from optimizer.schedule.timetable import Slot
from optimizer.switching.requests import Move, Request, Wish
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
