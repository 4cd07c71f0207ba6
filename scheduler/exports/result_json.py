"""The result JSON of `fairslot solve`, and reading one back as an earlier schedule."""

import json
from typing import Any

import msgspec

from optimizer.errors import InvalidInputError
from optimizer.schedule.job import Result
from optimizer.schedule.timetable import Allocation, Enrolment, Placement, Relocation, Slot, Timetable
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem
from optimizer.term.school import NO_ROOM
from surveys.reading.reader import describe_time
from surveys.reading.times import parse_meeting


def describe_slot(slot: Slot) -> dict[str, object]:
    return {"room": slot.room or None, **describe_time(slot.time), "part": slot.part.value}


def _describe_placement(placement: Placement) -> dict[str, object]:
    room = None if placement.room == NO_ROOM else placement.room
    pinned = {"pinned": True} if placement.pinned else {}
    return {"section": placement.section, "room": room, **describe_time(placement.time), **pinned}


def _describe_relocation(moved: Relocation) -> dict[str, object]:
    elsewhere = {"elsewhere": moved.elsewhere} if moved.elsewhere else {}
    return {"section": moved.section, "date": str(moved.date), "room": moved.room or None, **elsewhere}


def describe_timetable(timetable: Timetable) -> dict[str, object]:
    exceptions = [_describe_relocation(moved) for moved in timetable.relocations]
    return {
        "allocations": [{"department": held.department, **describe_slot(held.slot)} for held in timetable.allocations],
        "placements": list(map(_describe_placement, timetable.placements)),
    } | ({"exceptions": exceptions} if exceptions else {})


def describe_result(result: Result) -> dict[str, object]:
    enrolments = {"enrolments": msgspec.to_builtins(result.timetable.enrolments)} if result.figures.students else {}
    burdens = {"burdens": msgspec.to_builtins(result.burdens)} if result.burdens else {}
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "seconds": round(result.seconds, 3),
        **describe_timetable(result.timetable),
        **enrolments,
        **burdens,
        **msgspec.to_builtins({name: getattr(result, name) for name in ("unplaced", "notes", "figures", "history")}),
    }


def read_timetable(data: bytes, problem: Problem) -> Timetable:
    """Sections, rooms and student groups that the term no longer has are dropped."""

    def when(item: dict[str, Any]) -> MeetingTime:
        return parse_meeting("/".join(item["days"]), item["start"], item["end"])

    try:
        result = json.loads(data)
        allocations = [
            Allocation(str(a["department"]), Slot(a["room"], when(a), Part(a.get("part", "full"))))
            for a in result["allocations"]
            if a["room"] in problem.room_named
        ]
        placements = {
            str(p["section"]): Placement(str(p["section"]), p["room"] or NO_ROOM, when(p), bool(p.get("pinned")))
            for p in result["placements"]
            if str(p["section"]) in problem.section_named and (p["room"] is None or p["room"] in problem.room_named)
        }
        enrolments = [_read_enrolment(entry, problem) for entry in result.get("enrolments", ())]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InvalidInputError(
            f"The earlier schedule is not a result of `fairslot solve --json`: {error!r}"
        ) from error
    return Timetable.of(allocations, placements.values(), (e for e in enrolments if e.group in problem.needs))


def _read_enrolment(entry: dict[str, Any], problem: Problem) -> Enrolment:
    sections = tuple(name for name in map(str, entry["sections"]) if name in problem.section_named)
    return Enrolment(str(entry["group"]), int(entry["students"]), sections)
