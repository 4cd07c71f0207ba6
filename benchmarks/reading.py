"""How long it takes to read a registrar's timetable with dates, and how much memory."""

import csv
import multiprocessing
import random
import resource
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import openpyxl

from benchmarks.report import begin_table, percentile, require, row
from surveys.reading.reader import read

SECONDS_FOR_ROWS = {22_000: 3, 199_000: 30}
RUNS = 3
SECTIONS_IN_A_TERM = 8000
HEADER = ["Term", "CRN", "Subj", "Crse", "Cap", "Days", "Begin", "End", "Start Date", "End Date", "Bldg", "Room"]
HEADER += ["Instructor"]
PATTERNS = {"MWF": 50, "TR": 75, "MW": 75, "M": 170, "T": 110, "W": 170, "R": 110, "F": 50, "MTWR": 50}

Row = list[object]


def main() -> None:
    begin_table("Reading a timetable", "Rows", "File", "MB", "Meetings", "Seconds", "Slowest", "CPU seconds", "MiB")
    for count, limit in SECONDS_FOR_ROWS.items():
        for suffix, write in (("csv", _write_csv), ("xlsx", _write_xlsx)):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / f"timetable.{suffix}"
                write(path, count)
                size = path.stat().st_size / 2**20
                # Each run has a new process, so that no cache is warm and the memory is its own.
                with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
                    runs = pool.map(_measure, [path] * RUNS, chunksize=1)
            seconds, cpu, memory, meetings = zip(*runs, strict=True)
            times = (f"{figure:.1f}" for figure in (percentile(seconds, 0.5), max(seconds), percentile(cpu, 0.5)))
            row(f"{count:,}", suffix, f"{size:.1f}", f"{meetings[0]:,}", *times, max(memory))
            require(percentile(seconds, 0.5) <= limit, f"{count:,} rows of {suffix} in {limit} s")


def _measure(path: Path) -> tuple[float, float, int, int]:
    data = path.read_bytes()
    began, cpu = time.perf_counter(), time.process_time()
    reading = read(data)
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    if reading.question or any(remark.level == "error" for remark in reading.remarks):
        raise RuntimeError(f"{path.name} was not read in full.")
    return seconds, cpu, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, len(reading.meetings)


def _write_csv(path: Path, count: int) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        for cells in _draw_rows(count):
            writer.writerow(f"{cell:%m/%d/%Y}" if isinstance(cell, date) else cell for cell in cells)


def _write_xlsx(path: Path, count: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Schedule")
    for cells in _draw_rows(count):
        sheet.append(cells)
    book.save(path)


def _draw_rows(count: int) -> Iterator[Row]:
    """One section in five has a second row, and one in ten has two instructors."""
    draw, written, sections = random.Random(0), 0, 0
    yield list(HEADER)
    while written < count:
        term, number = divmod(sections, SECTIONS_IN_A_TERM)
        year, is_fall = 2010 + term // 2, term % 2
        opens = date.fromisocalendar(year, 35 if is_fall else 3, 1)
        subject = "".join(draw.choices("ABCDEG", k=3))
        about = [f"{year}{3 if is_fall else 1}", 10000 + number, subject, draw.randrange(100, 700)]
        about.append(draw.randrange(8, 200))
        names = (f"Instructor {draw.randrange(6000):04}" for _ in range(1 + (draw.random() < 0.1)))
        instructors = "; ".join(names)
        for _ in range(min(count - written, 1 + (draw.random() < 0.2))):
            yield [*about, *_draw_meeting(draw, opens), instructors]
            written += 1
        sections += 1


def _draw_meeting(draw: random.Random, opens: date) -> Row:
    """Most run for the term or a half of it, and one in ten for weeks of its own."""
    days, start = draw.choice(list(PATTERNS)), draw.randrange(8 * 60, 19 * 60, 15)
    hours = [f"{minute // 60:02}{minute % 60:02}" for minute in (start, start + PATTERNS[days])]
    own = sorted(draw.sample(range(15), 2))
    first, last = draw.choice([(0, 14)] * 7 + [(0, 6), (7, 14), (own[0], own[1])])
    dates = [opens + timedelta(weeks=first), opens + timedelta(4, weeks=last)]
    return [days, *hours, *dates, f"H{draw.choice('ABCDEFGHJKLMNPQRSTUV')}", draw.randrange(100, 140)]
