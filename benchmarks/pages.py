"""How long pages and grid edits take over HTTP, at the demo's size and at ten times that."""

import re
import tempfile
import time
from datetime import date
from pathlib import Path

from benchmarks.report import begin_table, percentile, require, row
from scheduler.operations.demo_school import generate_school
from surveys.reading.term_details import TermDetails
from surveys.writing.workbooks import write_workbook
from tests.processes import Visitor, running

DATED = TermDetails("Ten schools", date(2027, 8, 23), None, date(2027, 12, 10), "America/Los_Angeles")
HTMX = {"HX-Request": "true"}


def timed(dean: Visitor, path: str, **fields: object) -> float:
    started = time.monotonic()
    status, _ = dean.post(path, HTMX, **fields) if fields else dean.request(path)
    if status != 200:
        raise SystemExit(f"{path} answered {status}")
    return 1000 * (time.monotonic() - started)


def list_shared_pages(dean: Visitor, term: int, ours: str, published: str) -> dict[str, str]:
    """Those for instructors, calendar programs, the public and paper."""
    here = f"/terms/{term}/"
    dean.post(f"{here}public/", public=1)
    _, calendars = dean.post(f"{here}calendars/new/", kind="department", name="ACCT")
    _, answers = dean.post(f"{ours}answers/", action="ask-all:")
    return {
        "Search": f"/search/?term={term}&q=acct+3",
        "Calendars": f"{here}calendars/?kind=instructor",
        "A live calendar": re.findall(r"/calendars/[\w-]+\.ics", calendars.decode())[0],
        "Public timetable": f"/timetable/{term}/?q=acct",
        "Instructors' answers": f"{ours}answers/",
        "An instructor's page": re.findall(r"/answer/[\w-]+/", answers.decode())[0],
        "Paper": f"{published}paper/?department=ACCT",
    }


def measure(dean: Visitor, term: int, repeats: int) -> dict[str, list[float]]:
    """Each round begins with a change to the survey, so that it meets the caches as they are after one."""
    run = dean.await_run(dean.launch(term, time_limit=10))
    draft = f"/schedules/{run['schedule']}/"
    published = f"/schedules/{dean.publish(run['schedule'])}/"
    section = dean.api(f"sections/?term={term}&department=ACCT")["results"][0]
    ours, here = (
        f"/terms/{term}/departments/{dean.api('departments/?code=ACCT')['results'][0]['id']}/",
        f"/terms/{term}/",
    )
    pages = {"Home": "/", "Term": here, "Survey": ours, "Scores": f"{ours}scores/", "Results": f"{ours}results/"}
    pages |= {"Section": f"/sections/{section['id']}/", "Ask to switch": f"{ours}requests/new/", "People": "/people/"}
    pages |= {
        name.capitalize(): f"{here}{name}/"
        for name in (
            "rooms",
            "times",
            "blocked",
            "rules",
            "programmes",
            "buildings",
            "outlook",
            "runs",
            "compare",
            "switches",
            "log",
        )
    }
    pages |= {
        "Run": f"/runs/{run['id']}/",
        "Grid, a day": draft,
        "Grid, the week": f"{draft}?day=week",
        "Published grid": published,
    }
    pages |= {"Picking up": f"{draft}panel/?section={section['section']}", "Fair share": f"{draft}fair-share/ACCT/"}
    pages |= {name.capitalize(): f"{draft}{name}/" for name in ("week", "sections", "reports", "students", "publish")}
    pages |= list_shared_pages(dean, term, ours, published)
    times: dict[str, list[float]] = {name: [] for name in pages}
    for turn in range(repeats):
        dean.api(
            f"sections/{section['id']}/", {"version": section["version"] + turn, "course": f"ACCT-{turn}"}, "PATCH"
        )
        for name, path in pages.items():
            times[name].append(timed(dean, path))
    placed = dean.api(f"schedules/{run['schedule']}/timetable/")["placements"][: 2 * repeats]
    times["A grid edit"], version = [], 1
    for placement in placed:
        when = f"{'/'.join(placement['days'])} {placement['start']}-{placement['end']}"
        for fields in ({"action": "unplace"}, {"action": "move", "to_room": placement["room"], "to_time": when}):
            times["A grid edit"].append(
                timed(dean, f"{draft}edit/", version=version, section=placement["section"], **fields)
            )
            version += 1
    return times


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, running("demo", Path(folder) / "demo") as site:
        dean = Visitor(site.url).sign_in("dean")
        small = measure(dean, 1, repeats=20)
        large = measure(dean, dean.upload(write_workbook(generate_school(copies=10), DATED), "Ten schools"), repeats=5)
    begin_table(
        "Pages, in milliseconds",
        "Page",
        "Demo: median",
        "Demo: 95th percentile",
        "Ten times: median",
        "Ten times: slowest",
    )
    for name, times in small.items():
        row(
            name,
            *(
                round(t)
                for t in (percentile(times, 0.5), percentile(times), percentile(large[name], 0.5), max(large[name]))
            ),
        )
        limit = 150 if name == "A grid edit" else 300
        require(percentile(times) <= limit, f"{name}: {limit} ms")
        require(max(large[name]) <= 1000, f"{name}: a second at ten times the size")
