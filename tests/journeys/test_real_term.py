"""From real schools' files to a solved term."""

import json
import subprocess
import sys

import openpyxl
import pytest
from playwright.sync_api import expect

from surveys.reading.reader import read_workbook
from tests.journeys.browsing import download, first_dean, follow, press, read_sections, solve, upload
from tests.processes import Visitor, running
from tests.site.full_school import in_any_order


@pytest.fixture(scope="module")
def plain_site(started, tmp_path_factory):
    """The first dean of an empty school, with no browser."""
    with running("serve", started("serve", tmp_path_factory.mktemp("real") / "school")) as site:
        yield Visitor(site.url).welcome("dean")
        assert "Traceback" not in site.log.read_text()


def test_a_term_from_spring_2017(data, empty, tmp_path):
    dean = first_dean(empty)
    upload(dean, data / "marshall/room-capacities.xlsx")
    expect(dean.get_by_role("heading", name="44 rooms")).to_be_visible()
    upload(dean, data / "marshall/enrollment.xlsx")
    upload(dean, data / "marshall/department-allocations-spring-2017.xlsx")
    expect(dean.locator("tbody tr")).to_have_count(5)
    expect(dean.locator("tr", has_text="Spring 2017").locator("td.n")).to_have_text(["651", "591", "702"])

    follow(dean, "Start a term from Spring 2017")
    dean.get_by_label("Name").fill("Spring 2018")
    press(dean, "Start the term")
    solve(dean, 15)
    sections = read_sections(download(dean, "Excel", tmp_path))
    assert len([name for name in sections if "/" not in name]) == 651
    assert not any(section["Why not placed"] for section in sections.values())

    follow(dean, "Open the grid")
    returned = openpyxl.load_workbook(download(dean, "Registrar’s file", tmp_path))
    header, *rows = openpyxl.load_workbook(data / "marshall/enrollment.xlsx").active.values
    assert list(returned.active.values) == [header, *(row for row in rows if row[header.index("Term")] == 20171)]
    assert returned["Changes"].max_row == 1
    follow(dean, "Compare")
    expect(dean.locator("h2", has_text="As run in Spring 2017")).not_to_contain_text("broken")
    expect(dean.locator("h2", has_text="Run 1")).not_to_contain_text("broken")


@pytest.mark.parametrize("name", ["pu-cs-fal07", "muni-fi-spr17", "nbi-spr18", "yach-fal17"])
def test_a_real_workbook_goes_through_the_site_and_comes_out_the_same(data, plain_site, tmp_path, name):
    dean, workbook, result = plain_site, data / f"real/{name}.xlsx", tmp_path / "result.json"
    term = dean.upload(workbook.read_bytes(), name)
    run = dean.await_run(dean.launch(term, time_limit=4, fairness_weight=0), seconds=300)
    result.write_text(json.dumps(dean.api(f"runs/{run['id']}/result/")))
    checked = subprocess.run(
        [sys.executable, data.parent / "check_full_term.py", workbook, result], capture_output=True
    )
    assert not json.loads(checked.stdout.splitlines()[-1])["faults"]
    exported = dean.request(f"/api/v1/terms/{term}/workbook/")[1]
    assert in_any_order(read_workbook(exported).problem) == in_any_order(read_workbook(workbook.read_bytes()).problem)
