"""What a department gains by answering tactically, and what fairness does for honest ones."""

import json
import random
import subprocess
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Any

from msgspec import structs

from benchmarks.report import begin_table, percentile, require, row
from benchmarks.solving import workbook
from benchmarks.tactics import TACTICS, Tactic
from optimizer.engine.solve import solve
from optimizer.schedule.job import Job, Result
from optimizer.schedule.review import Review
from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Slot
from optimizer.term.clock import MeetingTime
from optimizer.term.problem import Problem
from optimizer.term.school import MAX_CHOICES, Block
from optimizer.term.settings import Settings
from surveys.reading.reader import read_workbook
from surveys.scoring import with_scores
from tests.processes import SHARED

MOST_GAIN, MOST_LOSS, MOST_SPARES_APART = 0.02, 0.01, 0.08
PROGRAM = Path(sys.executable).with_name("fairslot")
OWN_COST = Settings(time_limit=10, own_cost=True)
SHARED_TACTICS, DECOYS = ("first_only", "veto", "veto_unranked", "decoys", "rival_decoys"), ("decoys", "rival_decoys")
# The largest department, the one of the example, and the smallest.
PLAYERS = ("ACCT", "FBE", "BAEP")


def main() -> None:
    problem = _load("term-contested")
    honest = solve(Job(problem, OWN_COST))
    _honest_answers(problem, honest)
    _a_campus()
    _shared_tactics(problem, honest, "Tactics, with --own-cost", SHARED_TACTICS, "--own-cost")
    _shared_tactics(problem, honest, "Decoys, without --own-cost", DECOYS)
    _further_tactics(problem, honest)


def _load(name: str) -> Problem:
    return with_scores(read_workbook(workbook(name).read_bytes()).problem, None)


def _rate(truth: Problem, result: Result, department: str) -> tuple[float, float]:
    """The department's satisfaction and the others', by their true answers."""
    times = {placement.section: placement.time for placement in result.timetable.placements}
    sides: dict[bool, list[float]] = {True: [], False: []}
    for section in truth.sections:
        points = section.time_weight(times[section.name]) if section.name in times else 0
        sides[section.department == department].append(points / MAX_CHOICES)
    return fmean(sides[True]), fmean(sides[False])


def _count_useless(review: Review) -> int:
    """Spares to which none of the department's sections could move."""
    board, bundles = Board(review.problem, review.seating), review.problem.bundles
    return sum(
        not any(
            b.department == held.department and board.allows(b, Slot(held.slot.room, held.slot.time)) for b in bundles
        )
        for held in review.spares
        if held in review.timetable.allocations
    )


def _block_afternoons(problem: Problem, seed: int) -> Problem:
    draw = random.Random(seed)
    names = draw.sample(sorted({name for section in problem.sections for name in section.instructors}), 20)
    blocks = (Block("instructor", name, MeetingTime((draw.randrange(5),), 12 * 60, 18 * 60)) for name in names)
    return structs.replace(problem, blocks=tuple(blocks))


def _honest_answers(problem: Problem, honest: Result) -> None:
    begin_table(
        "Honest answers", "Blocked afternoons", "Placed", "Satisfaction", "Lowest share", "Spares a section", "Useless"
    )
    blocked = [_block_afternoons(problem, seed) for seed in range(3)]
    for term, result in [(problem, honest), *((term, solve(Job(term, OWN_COST))) for term in blocked)]:
        figures = result.figures
        spares = [tally.spares / tally.sections for tally in figures.departments.values()]
        useless = _count_useless(Review(term, result.timetable, OWN_COST))
        shares = f"{figures.school.satisfaction:.3f}", f"{figures.lowest_share:.3f}"
        row(len(term.blocks), figures.school.placed, *shares, f"{min(spares):.2f} to {max(spares):.2f}", useless)
        require(not result.unplaced, f"term-contested with {len(term.blocks)} blocks: every section placed")
        require(max(spares) - min(spares) <= MOST_SPARES_APART and not useless, "term-contested: even, useful spares")


def _a_campus() -> None:
    begin_table(
        "Shares on a campus", "Fairness", "Placed", "Satisfaction", "Lowest share", "Tenth percentile", "Median"
    )
    problem = _load("campus-contested")
    for label, weight in (("on", 100), ("off", 0)):
        figures = solve(Job(problem, Settings(fairness_weight=weight))).figures
        shares = [tally.share for tally in figures.departments.values() if tally.share is not None]
        points = figures.school.satisfaction, min(shares), percentile(shares, 0.1), percentile(shares, 0.5)
        row(label, figures.school.placed, *(f"{figure:.3f}" for figure in points))


def _play(department: str, tactics: tuple[str, ...], flags: tuple[str, ...]) -> list[dict[str, Any]]:
    command = [sys.executable, SHARED / "gaming.py", workbook("term-contested"), department, "--fairslot", PROGRAM]
    lines = subprocess.run([*command, "--only", *tactics, "--", *flags], capture_output=True, text=True, check=True)
    return [json.loads(line) for line in lines.stdout.splitlines()]


def _show(gain: float, others: float) -> str:
    return f"{gain:+.3f} / {others:+.3f}"


def _shared_tactics(problem: Problem, honest: Result, title: str, tactics: tuple[str, ...], *flags: str) -> None:
    begin_table(f"{title}: own / others", "Department", "Honest", *(f"`{tactic}`" for tactic in tactics))
    for department, _ in Counter(problem.section_counts).most_common():
        own, others = _rate(problem, honest, department)
        changes = [(played["own"] - own, played["others"] - others) for played in _play(department, tactics, flags)]
        row(department, f"{own:.3f} / {others:.3f}", *(_show(*change) for change in changes))
        for tactic, (gain, change) in zip(tactics, changes, strict=True):
            require(gain <= MOST_GAIN, f"{title}: {department} gains at most {MOST_GAIN} by {tactic}")
            require(not flags or change >= -MOST_LOSS, f"{title}: {tactic} of {department} costs at most {MOST_LOSS}")


def _try(problem: Problem, department: str, tactic: Tactic) -> Result:
    own, rules = tactic(problem, [section for section in problem.sections if section.department == department])
    others = [section for section in problem.sections if section.department != department]
    return solve(Job(structs.replace(problem, sections=(*own, *others), relations=tuple(rules)), OWN_COST))


def _further_tactics(problem: Problem, honest: Result) -> None:
    begin_table("Further tactics, with --own-cost: own / others", "Tactic", *PLAYERS)
    for tactic in TACTICS:
        cells = []
        for department in PLAYERS:
            before, after = (_rate(problem, run, department) for run in (honest, _try(problem, department, tactic)))
            cells.append(_show(after[0] - before[0], after[1] - before[1]))
        row(tactic.__name__.replace("_", " "), *cells)
