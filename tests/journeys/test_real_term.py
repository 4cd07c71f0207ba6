"""From the three files that USC Marshall had to a solved term."""

from playwright.sync_api import expect

from tests.journeys.browsing import download, first_dean, follow, press, read_sections, solve, upload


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
    unplaced = [section for section in sections.values() if not section["Room"]]
    assert len([name for name in sections if "/" not in name]) == 542
    assert len(unplaced) < 25
    assert all(section["Why not placed"].count(". ") >= 1 for section in unplaced), "a reason, and then what to do"

    follow(dean, "Open the grid")
    follow(dean, "Compare")
    expect(dean.locator("h2", has_text="As run in Spring 2017")).to_contain_text("broken rules")
    expect(dean.locator("h2", has_text="Run 1")).not_to_contain_text("broken")
