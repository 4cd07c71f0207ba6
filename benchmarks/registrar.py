"""Marshall's five terms: from the registrar's file to a solved term, and back to the file. All over HTTP."""

import io
import tempfile
import time
from pathlib import Path
from typing import Any

import openpyxl

from benchmarks.report import begin_table, require, row
from optimizer.schedule.timetable import Slot
from surveys.reading.times import parse_meeting
from tests.processes import SHARED, Visitor, running

FILES = SHARED / "data" / "marshall"
KEPT_AT_LEAST, MOVES = 0.99, 3

Rows = list[tuple[Any, ...]]


def read_rows(content: bytes, sheet: int = 0) -> Rows:
    return list(openpyxl.load_workbook(io.BytesIO(content)).worksheets[sheet].values)


def list_places(dean: Visitor, schedule: int) -> dict[str, Slot]:
    places = {}
    for placed in dean.api(f"schedules/{schedule}/timetable/")["placements"]:
        when = parse_meeting("/".join(placed["days"]), placed["start"], placed["end"])
        places[placed["section"]] = Slot(placed["room"] or "", when)
    return places


def make_moves(dean: Visitor, published: int) -> set[str]:
    """Each to another time and a larger room, where that is free and Fairslot accepts it."""
    places, moved = list_places(dean, published), set[str]()
    draft, taken = dean.api(f"schedules/{published}/copy/", {}), list(places.values())
    seats = {room["room"]: room["capacity"] for room in dean.api(f"rooms/?term={draft['term']}")["results"]}
    for name, old in places.items():
        if "/" in name or not old.room or taken.count(old) > 1 or len(moved) == MOVES:
            continue
        rooms = [room for room in seats if seats[room] > seats[old.room]]
        times = sorted({slot.time for slot in taken if slot.time.format == old.time.format} - {old.time})
        slots = (Slot(room, when) for room in rooms for when in times)
        if not (free := next((slot for slot in slots if not any(map(slot.clashes, taken))), None)):
            continue
        edit = {"action": "move", "section": name, "to_room": free.room, "to_time": free.time.label}
        if dean.try_api(f"schedules/{draft['id']}/edits/", edit | {"version": draft["version"] + len(moved)}):
            moved.add(name)
            taken.append(free)
    dean.publish(draft["id"])
    return moved


def hand_back(dean: Visitor, term: int) -> tuple[bytes, float]:
    latest = max(dean.api(f"schedules/?term={term}")["results"], key=lambda schedule: schedule["number"] or 0)
    started = time.monotonic()
    _, content = dean.request(f"/api/v1/schedules/{latest['id']}/registrar/xlsx/")
    return content, time.monotonic() - started


def measure(dean: Visitor, past: dict[str, Any], original: Rows) -> None:
    name = past["name"]
    term = dean.api(f"past-terms/{past['id']}/roll-forward/", {"name": f"Like {name}"})["id"]
    [as_run] = dean.api(f"schedules/?term={term}")["results"]
    ran = list_places(dean, as_run["id"])
    got = list_places(dean, dean.await_run(dean.launch(term))["schedule"])
    kept = [sum(getattr(got[s], side) == getattr(ran[s], side) for s in got) for side in ("time", "room")]
    require(
        len(got) == len(ran) and kept[0] >= KEPT_AT_LEAST * len(ran), f"{name}: all placed, and 99% keep their time"
    )

    published = dean.publish(as_run["id"])
    content, seconds = hand_back(dean, term)
    header, *same = read_rows(content)
    code, section = header.index("Term"), header.index("Section")
    is_same = [header, *same] == [original[0], *(cells for cells in original if cells[code] == same[0][code])]
    require(is_same, f"{name}: its rows come back cell for cell")

    moved = make_moves(dean, published)
    content, _ = hand_back(dean, term)
    differ = [str(new[section]) for old, new in zip(same, read_rows(content)[1:], strict=True) if old != new]
    changes = len(read_rows(content, 1)) - 1
    require(sorted(differ) == sorted(moved) and changes == MOVES, f"{name}: exactly the moved rows differ")
    row(name, len(same), len(ran), len(got), *kept, "yes" if is_same else "no", len(differ), f"{seconds:.1f}")


def main() -> None:
    header = ("Term", "Rows", "Meetings", "Placed", "Same time", "Same room", "Same cells", "Rows that 3 moves change")
    begin_table("From a registrar's file and back", *header, "Export, s")
    with tempfile.TemporaryDirectory() as folder, running("serve", Path(folder) / "school") as site:
        dean = Visitor(site.url).welcome("dean")
        for name in ("room-capacities", "enrollment"):
            dean.upload((FILES / f"{name}.xlsx").read_bytes(), "")
        original = read_rows((FILES / "enrollment.xlsx").read_bytes())
        for past in dean.api("past-terms/")["results"]:
            measure(dean, past, original)
