"""What a broken rule is, and the words for those that both a section and a slot can break."""

from enum import StrEnum

from msgspec import Struct

from optimizer.schedule.timetable import Slot
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime, Part
from optimizer.term.school import Block, Room
from optimizer.wording import listed


class Rule(StrEnum):
    UNKNOWN = "unknown"
    FORMAT = "format"
    SEATS = "seats"
    FEATURES = "features"
    RULED_OUT = "ruled out"
    BLOCKED = "blocked"
    ROOM_CLASH = "room clash"
    INSTRUCTOR_CLASH = "instructor clash"
    GROUP_CLASH = "group clash"
    SLOT_CLASH = "slot clash"
    NOT_HELD = "not held"
    MEETS_WITH = "meets with"
    PIN = "pin"
    DEMAND = "demand"
    CAP = "cap"
    PRIME_TIME = "prime time"
    ONLY_IN = "only in"
    OWNER = "owner"
    TRAVEL = "travel"
    RELATION = "relation"
    BACK_TO_BACK = "back to back"


class BrokenRule(Struct, frozen=True):
    """`remedy` is the change that would mend it, as the start of a sentence in lower case."""

    rule: Rule
    message: str
    remedy: str = ""
    sections: tuple[str, ...] = ()
    slots: tuple[Slot, ...] = ()


def describe_owners(
    room: Room, department: str, sections: tuple[str, ...] = (), slots: tuple[Slot, ...] = ()
) -> BrokenRule:
    message = f"Only {listed(room.owners)} may use {room.name}."
    return BrokenRule(Rule.OWNER, message, f"add {department} to the room's owners", sections, slots)


def describe_block(block: Block, sections: tuple[str, ...] = (), slots: tuple[Slot, ...] = ()) -> BrokenRule:
    """Why a room is closed is everyone's business. Why people cannot take a time is private, and in no message."""
    if block.kind != "room":
        message = f"{block.name} cannot take {block.when}."
    else:
        always = block.time == MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY) and block.weeks is Part.FULL
        reason = f": {block.reason.rstrip('.')}" if block.reason else ""
        message = f"{block.name} is blocked {'at all times' if always else f'on {block.when}'}{reason}."
    return BrokenRule(Rule.BLOCKED, message, f"lift the block on {block.name} ({block.when})", sections, slots)
