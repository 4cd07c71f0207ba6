"""The result JSON of `fairslot solve`, and reading one back as an earlier schedule."""

import json
from typing import Any

import msgspec

from optimizer.errors import InvalidInputError
from optimizer.schedule.job import Result
from optimizer.schedule.timetable import Allocation, Placement, Slot, Timetable
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.problem import Problem
from surveys.reading.reader import describe_time
from surveys.reading.times import parse_meeting


def describe_slot(slot: Slot) -> dict[str, object]:
    return {"room": slot.room, **describe_time(slot.time), "part": slot.part.value}


def describe_timetable(timetable: Timetable) -> dict[str, object]:
    return {
        "allocations": [{"department": held.department, **describe_slot(held.slot)} for held in timetable.allocations],
        "placements": [
            {"section": p.section, "room": p.room, **describe_time(p.time), **({"pinned": True} if p.pinned else {})}
            for p in timetable.placements
        ],
    }


def describe_result(result: Result) -> dict[str, object]:
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "seconds": round(result.seconds, 3),
        **describe_timetable(result.timetable),
        **msgspec.to_builtins({name: getattr(result, name) for name in ("unplaced", "notes", "figures", "history")}),
    }


def read_timetable(data: bytes, problem: Problem) -> Timetable:
    """Sections and rooms that the term no longer has are dropped."""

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
            str(p["section"]): Placement(str(p["section"]), p["room"], when(p), bool(p.get("pinned")))
            for p in result["placements"]
            if str(p["section"]) in problem.section_named and p["room"] in problem.room_named
        }
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InvalidInputError(
            f"The earlier schedule is not a result of `fairslot solve --json`: {error!r}"
        ) from error
    return Timetable.of(allocations, placements.values())
