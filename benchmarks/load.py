"""Fifty people edit preferences and view grids for a minute while a solve runs. All on loopback."""

import json
import random
import shutil
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.report import begin_table, percentile, require, row
from scheduler.operations.demo_school import DEPARTMENTS
from tests import services
from tests.processes import Visitor, fairslot, running

PEOPLE, SECONDS, THINKING = 50, 60, (1, 3)
SHARED_SECTIONS = 10


def drive(url: str, label: str) -> None:
    """Each edit adds one seat to one of a few sections that colleagues share, so a lost update would show."""
    dean = Visitor(url).sign_in("dean")
    published = dean.publish(dean.await_run(dean.launch(1, time_limit=5))["schedule"])
    dean.api("terms/1/", {"survey_closed": False}, "PATCH")
    ids = {department["code"]: department["id"] for department in dean.api("departments/")["results"]}
    sections = {
        code: dean.api(f"sections/?term=1&department={code}&page_size={SHARED_SECTIONS}")["results"] for code in ids
    }
    codes = [list(DEPARTMENTS)[n % len(DEPARTMENTS)] for n in range(PEOPLE)]
    visitors = [Visitor(url).sign_in(code.lower()) for code in codes]
    run = dean.launch(1, time_limit=SECONDS, gap=0)
    dean.await_run(run, "running")
    until = time.monotonic() + SECONDS

    def work(number: int) -> list[tuple[float, int, int | None]]:
        """The milliseconds and status of each request, and the section that it changed."""
        draw, visitor, code, log = random.Random(number), visitors[number], codes[number], []
        known = {section["id"]: section for section in sections[code]}
        time.sleep(draw.uniform(0, THINKING[1]))
        while (started := time.monotonic()) < until:
            changed = None
            if draw.random() < 0.5:
                section = draw.choice(list(known.values()))
                status, reply = visitor.post(
                    f"/sections/{section['id']}/save/", version=section["version"], seats=section["seats"] + 1
                )
                known[section["id"]] = json.loads(reply)["values"] if status < 500 else section
                changed = section["id"] if status == 200 else None
            else:
                grid = f"/schedules/{published}/"
                status, _ = visitor.request(
                    draw.choice([grid, f"{grid}?department={code}", f"/terms/1/departments/{ids[code]}/"])
                )
            log.append((1000 * (time.monotonic() - started), status, changed))
            time.sleep(draw.uniform(*THINKING))
        return log

    with ThreadPoolExecutor(PEOPLE) as pool:
        requests = [entry for log in pool.map(work, range(PEOPLE)) for entry in log]
    times, statuses, added = (
        [ms for ms, _, _ in requests],
        Counter(r[1] for r in requests),
        Counter(r[2] for r in requests),
    )
    lost = sum(
        dean.api(f"sections/{s['id']}/")["seats"] != s["seats"] + added[s["id"]]
        for own in sections.values()
        for s in own
    )
    faults, solved = len(requests) - statuses[200] - statuses[409], dean.await_run(run)
    row(
        label,
        len(requests),
        statuses[409],
        faults,
        lost,
        round(percentile(times, 0.5)),
        round(percentile(times)),
        f"{solved['objective']:.4f}",
    )
    require(not faults and not lost and solved["status"] == "done", f"{label}: no fault and no lost update")
    require(percentile(times) < 500, f"{label}: 95th percentile under 500 ms")


def main() -> None:
    begin_table(
        "Load",
        "Set-up",
        "Requests",
        "Stale edits refused",
        "Errors",
        "Lost updates",
        "Median ms",
        "95th percentile",
        "The solve's value",
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with running("demo", folder / "demo") as site:
            fairslot("backup", folder / "demo.gz", "--data-dir", site.folder, check=True)
            drive(site.url, "SQLite")
        if services.find_postgres() and shutil.which("redis-server"):
            with services.postgres() as server, services.Stack(server.new_database(), folder) as stack:
                fairslot("restore", folder / "demo.gz", env=stack.env, check=True)
                drive(stack.url, "PostgreSQL and Redis")
