import json
import re
import subprocess
import sys
import time

import openpyxl
import pytest

from optimizer.schedule.figures import measure
from optimizer.schedule.job import Job, Result
from optimizer.schedule.timetable import Enrolment, Placement, Timetable
from scheduler.commands.main import main
from scheduler.models import to_json
from surveys.writing.workbooks import write_template, write_workbook
from tests.processes import ROOT, SHARED, Visitor, environment, fairslot, running
from tests.reading.files import changed
from tests.reading.full_term import FULL_TERM
from tests.tiny import NINE, section, term, timetable


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Runs a command on some bytes, and returns its exit code, its JSON and what it said."""
    monkeypatch.chdir(tmp_path)

    def command(name, content, *options):
        (tmp_path / "input").write_bytes(content)
        (out := tmp_path / "out.json").unlink(missing_ok=True)
        code = main([name, "input", "--json", str(out), *options])
        return code, json.loads(out.read_text()) if out.exists() else None, "".join(capsys.readouterr())

    return command


def test_solve_writes_the_result_and_the_workbook_and_needs_no_database(run, tmp_path):
    code, result, said = run("solve", changed(write_template("term"), "Sections", D3=300), "--xlsx", "out.xlsx")
    assert (code, result["status"]) == (0, "optimal")
    assert result["placements"] == [
        {"section": "10001", "room": "North 101", "days": ["Mon", "Wed"], "start": "09:30", "end": "11:00"}
    ]
    assert result["unplaced"][0]["reason"] == "Needs 300 seats; the largest room, North 102, has 80."
    assert "Section 10002 is not placed" in said
    assert "enrolments" not in result
    assert "Summary" in openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames
    assert sorted(path.name for path in tmp_path.iterdir()) == ["input", "out.json", "out.xlsx"]


@pytest.mark.parametrize(
    ("content", "options", "code", "cause"),
    [
        (changed(write_template("term"), "Rooms", B2="x"), [], 2, "Sheet Rooms, row 2"),
        (b"Room,Capacity\nA,1\n", [], 2, "neither a term workbook"),
        (write_template("term"), ["--lambda", "nan"], 2, "fairness weight"),
        (write_template("term"), ["--xlsx", "missing/out.xlsx"], 2, "Cannot write"),
        (write_template("term"), ["--xlsx", "input"], 2, "is the input"),
        (write_template("term"), ["--pin", "10001"], 2, "Cannot pin"),
        (
            changed(write_template("scores"), "Course_SizeCredit_Breakdown", B2=17, B6=17),
            [],
            3,
            "17 needed, 16 available",
        ),
    ],
    ids=range(7),
)
def test_solve_exits_with_the_cause(run, content, options, code, cause):
    exit_code, result, said = run("solve", content, *options)
    assert (exit_code, result) == (code, None)
    assert cause in said


def test_solve_again_from_an_earlier_result_with_a_pin(run, tmp_path):
    _, first, _ = run("solve", write_template("term"))
    (tmp_path / "earlier.json").write_text(json.dumps(first))
    _, again, _ = run(
        "solve",
        changed(write_template("term"), "Sections", I2="Tue/Thu 08:00"),
        "--earlier",
        "earlier.json",
        "--pin",
        "10001",
    )
    assert again["placements"] == [first["placements"][0] | {"pinned": True}, first["placements"][1]]


def test_solve_reports_students_and_wishes_and_hands_them_back_as_earlier(run, tmp_path, monkeypatch):
    jobs = []

    def solve(job, search):
        jobs.append(job)
        if not job.earlier:
            search.begin("Compiling the search")
            time.sleep(0.6)
        seated = timetable(job.problem, lec=("Hall", NINE), web=("", NINE))
        seated = Timetable.of((), seated.placements, [Enrolment("=Year 1", 25, ("lec", "web"))])
        return Result("feasible", 0, 0, 0, seated, measure(job.problem, seated, job.settings))

    monkeypatch.setattr("optimizer.engine.solve.solve", solve)
    _, result, said = run("solve", write_workbook(FULL_TERM), "--student-weight", "2.5")
    assert jobs[0].settings.student_weight == 2.5
    assert said.count("Compiling the search. This happens once") == 1
    for line in ("Students with a clash: 25 of 25", "Unseated: 25", "Broken wishes: 1 of 2", "=C1 and C2: 25 clashes"):
        assert line in said

    (tmp_path / "earlier.json").write_text(json.dumps(result))
    assert "Compiling" not in run("solve", write_workbook(FULL_TERM), "--earlier", "earlier.json", "--pin", "web")[2]
    assert jobs[1].earlier.placements[1] == Placement("web", "", NINE, pinned=True)
    assert jobs[1].earlier.enrolments == (Enrolment("=Year 1", 25, ("lec", "web")),)


def test_solve_offers_every_export_and_refuses_before_it_solves(run, tmp_path):
    dated = changed(write_template("term"), "Term", B3="2027-01-11", B5="2027-04-30")
    assert run("solve", dated, "--csv", "out.csv", "--ics", "out.ics")[0] == 0
    assert "ACCT,ACCT-101,10001" in (tmp_path / "out.csv").read_text()
    assert (tmp_path / "out.ics").read_text().count("BEGIN:VEVENT") == 2
    for kind, ending, cause in (("term", "ics", "needs the First day"), ("scores", "csv", "has none")):
        code, result, said = run("solve", write_template(kind), f"--{ending}", "refused")
        assert (code, result) == (2, None)
        assert cause in said


def test_the_example_in_the_architecture_guide_solves_a_workbook(tmp_path):
    [script] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)
    (tmp_path / "term.xlsx").write_bytes(write_template("term"))
    said = subprocess.run(
        [sys.executable, "-c", script], env=environment(), cwd=tmp_path, capture_output=True, text=True
    )
    assert "10001 North 101 Mon/Wed 09:30-11:00" in said.stdout, said.stderr
    assert "Summary" in openpyxl.load_workbook(tmp_path / "schedule.xlsx").sheetnames


def test_replay_solves_a_frozen_input(run):
    assert len(run("replay", to_json(Job(term(section("a")))).encode())[1]["placements"]) == 1
    assert run("replay", b'{"problem": 1}')[0] == 2


def test_inspect_reports_rows_and_problems_and_asks_rather_than_guesses(run):
    content = b"Course,Section,Jours,Time\nA-1,1,TH,10:00-11:00\nA-1,2,M,late\n"
    code, found, said = run("inspect", content, "--map", "days=Jours")
    assert (code, found["rows"]) == (2, [])
    assert "--days letters" in said
    code, found, _ = run("inspect", content, "--map", "days=Jours", "--days", "letters")
    assert (code, found["kind"], found["rows"][0]["days"]) == (0, "timetable", ["Tue", "Thu"])
    assert [problem["row"] for problem in found["problems"] if problem["level"] == "error"] == [3]


def test_accents_do_not_crash_a_terminal_that_cannot_show_them(tmp_path):
    (tmp_path / "rooms.csv").write_text("Room,Seats\nCafé,3\n", encoding="utf-8")
    assert "Caf\\xe9" in fairslot("inspect", tmp_path / "rooms.csv", env={"PYTHONIOENCODING": "ascii"}).stdout


@pytest.mark.parametrize("name", ["report/toy", "bench/scores-uniform", "bench/scores-survey", "bench/term-as-run"])
def test_the_outside_checker_finds_no_fault(run, data, name):
    assert run("solve", (data / f"{name}.xlsx").read_bytes(), "--time-limit", "3")[0] == 0
    checked = subprocess.run(
        [sys.executable, SHARED / "check_result.py", data / f"{name}.xlsx", "out.json"], capture_output=True, text=True
    )
    assert checked.returncode == 0, checked.stdout


def test_the_example_in_the_api_guide_goes_from_upload_to_excel(started, tmp_path):
    [script] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    (tmp_path / "term.xlsx").write_bytes(write_template("term"))
    with running("demo", started("demo", tmp_path / "demo")) as site:
        env = environment(
            FAIRSLOT_URL=site.url, FAIRSLOT_TOKEN=Visitor(site.url).sign_in("dean").make_token(), NO_PROXY="127.0.0.1"
        )
        subprocess.run([sys.executable, "-c", script], env=env, cwd=tmp_path, check=True, timeout=120)
    assert [row[2] for row in openpyxl.load_workbook(tmp_path / "schedule.xlsx")["Sections"].values] == [
        "Section",
        "10001",
        "10002",
    ]


def test_ctrl_c_before_the_search_ends_in_one_line(run, monkeypatch):
    def interrupt(data):
        raise KeyboardInterrupt

    monkeypatch.setattr("scheduler.commands.solving.read_workbook", interrupt)
    code, _, said = run("solve", write_workbook(FULL_TERM))
    assert (code, said.strip()) == (130, "fairslot: Stopped.")


def test_a_pin_of_no_section_says_so(run):
    assert "it is not a section of this workbook" in run("solve", write_workbook(FULL_TERM), "--pin", "gone")[2]
