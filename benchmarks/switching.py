"""Matching 200 generated requests, and repairing the closure of a room."""

import random
import time

from msgspec import structs

from benchmarks.report import begin_table, require, row
from benchmarks.solving import workbook
from optimizer.engine.matching import find_matches
from optimizer.engine.solve import solve
from optimizer.schedule.job import Job
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import Timetable, find_seating
from optimizer.switching.requests import Market, Request, Wish, apply_match
from optimizer.term.clock import EVERY_DAY, MINUTES_IN_DAY, MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import Block
from optimizer.term.settings import Settings
from surveys.reading.reader import read_workbook
from surveys.scoring import with_scores

REQUESTS, CLOSED_ROOM = 200, "ACC310"


def solved(name: str) -> tuple[Problem, Timetable]:
    problem = with_scores(read_workbook(workbook(name).read_bytes()).problem)
    return problem, solve(Job(problem, Settings(time_limit=10))).timetable


def generate_requests(problem: Problem, timetable: Timetable, exact: bool) -> tuple[Request, ...]:
    """Each has three wishes: other requesters' own slots that would suit it, or any room at such a slot's time."""
    draw, seating = random.Random(0), find_seating(problem, timetable)
    common = [bundle for bundle in problem.bundles if len(problem.times_of(bundle.format)) > 3]
    askers, requests = draw.sample(common, REQUESTS), []
    for number, bundle in enumerate(askers):
        slots = [seating[other] for other in askers if other.format == bundle.format and other is not bundle]
        slots = [
            s for s in slots if problem.room_named[s.room].capacity >= bundle.seats and s.time != seating[bundle].time
        ]
        wishes = [Wish(slot.room if exact else "", hours=slot.time) for slot in draw.sample(slots, min(3, len(slots)))]
        requests.append(Request(number, bundle.department, bundle.name, seating[bundle], tuple(wishes or [Wish()])))
    return tuple(requests)


def main() -> None:
    problem, timetable = solved("term-contested")
    begin_table("Matching", "Wishes", "Seconds", "Met", "With at most two in a switch", "Switches of 1, 2, 3 and 4")
    for exact in (True, False):
        market = Market(problem, timetable, generate_requests(problem, timetable, exact), time_limit=5)
        started = time.monotonic()
        matches = find_matches(market)
        seconds, pairs = time.monotonic() - started, find_matches(structs.replace(market, longest=2))
        after = apply_match(
            problem, timetable, {r.id: r for r in market.requests}, (m for match in matches for m in match)
        )
        met = (f"{sum(map(len, found)) / REQUESTS:.1%}" for found in (matches, pairs))
        sizes = ", ".join(str(sum(len(match) == size for match in matches)) for size in range(1, 5))
        row("Exact slots" if exact else "Any room at a time", f"{seconds:.1f}", *met, sizes)
        require(seconds <= 5 and not find_broken_rules(problem, after), "200 requests matched within 5 s")

    problem, timetable = solved("term-as-run")
    closed = structs.replace(problem, blocks=(Block("room", CLOSED_ROOM, MeetingTime(EVERY_DAY, 0, MINUTES_IN_DAY)),))
    result = solve(Job(closed, Settings(time_limit=10), timetable))
    before = {placement.section: placement for placement in timetable.placements}
    moved = [placement for placement in result.timetable.placements if placement != before[placement.section]]
    begin_table(f"Closing {CLOSED_ROOM}", "Seconds", "Sections in it", "Moves", "Of those, to a new time", "Unplaced")
    in_room, retimed = (
        sum(p.room == CLOSED_ROOM for p in before.values()),
        sum(p.time != before[p.section].time for p in moved),
    )
    row(f"{result.seconds:.1f}", in_room, len(moved), retimed, len(result.unplaced))
    require(result.seconds <= 10 and not result.unplaced, f"{CLOSED_ROOM} repaired within 10 s")
