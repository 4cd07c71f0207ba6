"""Real terms and short limits, on five seeds. The worst seed must meet each target."""

import random
import tempfile
from pathlib import Path
from typing import Any

import openpyxl

from benchmarks.report import begin_table, require, row
from benchmarks.solving import solve, workbook
from surveys.reading.reader import read_workbook
from surveys.reading.times import parse_clock

SEEDS = range(5)
# The cost that UniTime's CPSolver reached.
REAL = {"pu-cs-fal07": 39, "muni-fi-spr17": 819, "nbi-spr18": 332, "yach-fal17": 421}
# Seconds, then the least satisfaction and first room.
CONTESTED = (
    ("term-contested", 3, 0.797, 0.65),
    ("term-contested", 10, 0.795, 0.60),
    ("term-contested-x10", 30, 0.80, 0.70),
    ("campus-contested", 30, 0.905, 0.50),
)
FIGURES = ("sections", "placed", "satisfaction", "lowest_share", "first_room", "objective")
MOST_FAR_MISSES, MOST_MEBIBYTES = 12, 2048


def main() -> None:
    # So that no run below counts the compiler's memory.
    solve("pu-cs-fal07", 3)
    _real_terms()
    _many_students()
    _contested_terms()


def _solve_real(name: str, seed: int, file: Path | None = None) -> dict[str, Any]:
    result = solve(name, 30, "--lambda", "0", "--seed", str(seed), file=file)
    require(result["placed"] == result["sections"], f"{name}, seed {seed}: every section placed")
    require(not result["unseated"], f"{name}, seed {seed}: every student seated")
    own = result["figures"]["students"]["clashes"], result["figures"]["wishes"]["cost"]
    require(own == (result["student_clashes"], result["wishes_broken"]), f"{name}: the checker's clashes and wishes")
    return result


def _real_terms() -> None:
    costs = "Time points, clashes and wishes of the worst"
    begin_table("Real terms", "Input", "Placed", "Students", "Cost by seed", "Worst", costs, "CPSolver", "MiB")
    for name, target in REAL.items():
        results = [_solve_real(name, seed) for seed in SEEDS]
        worst = max(results, key=lambda result: result["cost"])
        row(
            f"`{name}`",
            min(result["placed"] for result in results),
            worst["figures"]["students"]["students"],
            ", ".join(str(result["cost"]) for result in results),
            worst["cost"],
            f"{worst['time_points_lost']} + {worst['student_clashes']} + {worst['wishes_broken']}",
            target,
            max(result["mebibytes"] for result in results),
        )
        require(worst["cost"] <= target, f"{name}: a cost of at most {target}")


def _many_students() -> None:
    """Six times the students, seats and capacities. Each student keeps about four fifths of their courses."""
    book, draw = openpyxl.load_workbook(workbook("nbi-spr18")), random.Random(0)
    for sheet, title in (("Rooms", "Capacity"), ("Sections", "Seats")):
        (column,) = (cells for cells in book[sheet].columns if cells[0].value == title)
        for cell in column[1:]:
            cell.value *= 6
    header, *groups = book["Students"].values
    students = [(name, courses.split("; ")) for name, count, courses in groups for _ in range(6 * count)]
    del book["Students"]
    sheet = book.create_sheet("Students")
    sheet.append(header)
    for number, (name, courses) in enumerate(students):
        kept = [course for course in courses if draw.random() < 0.8] or courses
        sheet.append((f"{name}/{number}", 1, "; ".join(kept)))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "larger.xlsx"
        book.save(file)
        result = _solve_real("nbi-spr18", 0, file)
    begin_table("Many students", "Placed", "Students", "Unseated", "With a clash", "Seconds", "MiB")
    troubled, seconds = result["students_with_a_clash"], f"{result['seconds']:.1f} of 30"
    row(result["placed"], len(students), result["unseated"], troubled, seconds, result["mebibytes"])


def _count_far_misses(name: str, result: dict[str, Any]) -> int:
    """Sections that start four hours or more from every time that they asked for."""
    sections = read_workbook(workbook(name).read_bytes()).problem.section_named
    far = 0
    for placement in result["placements"]:
        start, choices = parse_clock(placement["start"]), sections[placement["section"]].times
        far += bool(choices) and all(abs(choice.start - start) >= 4 * 60 for choice in choices)
    return far


def _contested_terms() -> None:
    worst = "Lowest share", "First room", "Far misses", "MiB", "Value / bound"
    begin_table("Contested terms", "Input", "Seconds", "Placed", "Satisfaction by seed", "Worst", *worst)
    for name, limit, satisfaction, first_room in CONTESTED:
        results = [solve(name, limit, "--seed", str(seed)) for seed in SEEDS]
        least = {key: min(result[key] for result in results) for key in FIGURES}
        far = max(_count_far_misses(name, result) for result in results)
        mebibytes, bound = (max(result[key] for result in results) for key in ("mebibytes", "bound"))
        row(
            f"`{name}`",
            limit,
            least["placed"],
            ", ".join(f"{result['satisfaction']:.3f}" for result in results),
            *(f"{least[key]:.3f}" for key in ("satisfaction", "lowest_share", "first_room")),
            far,
            mebibytes,
            f"{least['objective']:.4f} / {bound:.4f}",
        )
        label = f"{name} in {limit} s"
        require(least["placed"] == least["sections"], f"{label}: every section placed")
        require(least["satisfaction"] >= satisfaction, f"{label}: satisfaction at least {satisfaction}")
        require(least["first_room"] >= first_room, f"{label}: first room at least {first_room}")
        require(limit != 10 or least["lowest_share"] >= 0.84, f"{label}: a lowest share of 0.84")
        require(limit != 10 or far <= MOST_FAR_MISSES, f"{label}: at most {MOST_FAR_MISSES} far misses")
        require(mebibytes <= MOST_MEBIBYTES, f"{label}: within 2 GiB")
    result = solve("campus-contested", 30, "--lambda", "0")
    begin_table("The bound on satisfaction alone", "Input", "Satisfaction", "Bound")
    bound = result["bound"] - result["placed"]
    row("`campus-contested`, `--lambda 0`", f"{result['satisfaction']:.3f}", f"{bound:.3f}")
    require(bound < 0.99, "campus-contested: a bound below everyone's first choice")
