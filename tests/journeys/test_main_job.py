"""Survey, scores, solve, grid and Excel, in a browser with a real worker."""

import re

from playwright.sync_api import expect

from tests.journeys.browsing import download, first_dean, follow, press, read_sections, sign_in, solve, upload


def move_a_section_and_find_it_in_excel(dean, folder):
    follow(dean, "Open the grid")
    card = dean.locator('.track [data-pick^="section="][title*="Mon/Wed"]').first
    section, before = card.get_attribute("data-pick").removeprefix("section="), card.get_attribute("title")
    card.click()
    offer = dean.locator(".offer").first
    room, time = offer.get_attribute("data-room"), offer.get_attribute("data-time")
    assert f"{room} on {time}" not in before
    offer.click()
    expect(dean.locator("#said")).to_contain_text(f"to {room} on {time}")
    sections = read_sections(download(dean, "Excel", folder))
    assert "{Room} {Days} {Start}-{End}".format_map(sections[section]) == f"{room} {time}"
    return sections


def test_from_a_coordinators_survey(demo, tmp_path):
    mkt = sign_in(demo.open(), "mkt")
    follow(mkt, "Open the survey")
    follow(mkt, "Add a section")
    for label, value in (("Course", "MKT-999"), ("Section", "99001"), ("Seats", "250")):
        mkt.get_by_label(label, exact=True).fill(value)
    mkt.get_by_label("Meetings a week").select_option("1x110")
    expect(mkt.get_by_label("1st choice of room").locator("option")).to_have_text(["–", "EDI (269)"])
    press(mkt, "Add section")
    mkt.get_by_label("1st choice of time of 99001").select_option("Fri 08:00")
    mkt.get_by_label("1st choice of room of 99001").select_option("EDI")
    expect(mkt.locator("#saved")).to_have_text("All changes saved.")
    press(mkt, "Submit")
    expect(mkt.get_by_text("Submitted for MKT")).to_be_visible()
    follow(mkt, "Scores")
    expect(mkt.locator(".heat tbody tr")).to_have_count(44)

    dean = sign_in(demo.open(), "dean")
    follow(dean, dean.locator("h2 a").first.inner_text())
    expect(dean.get_by_text("7 of 7 submitted")).to_be_visible()
    follow(dean, "Solve")
    dean.get_by_label("Time limit").fill("600")
    press(dean, "Solve")
    expect(dean.locator("#progress")).to_contain_text(re.compile(r"Best so far\s*.+% .*the best possible"))
    expect(dean.locator("#raw-value")).to_contain_text(re.compile(r"value is 501\.\d+, and the bound.* 501\.\d+"))
    press(dean, "Stop and keep the best")
    expect(dean.get_by_text("501 of 501")).to_be_visible()
    added = move_a_section_and_find_it_in_excel(dean, tmp_path)["99001"]
    assert (added["Room"], added["Days"], added["Time choice"]) == ("EDI", "Fri", "1st")


def test_from_an_uploaded_workbook(data, empty, tmp_path):
    dean = first_dean(empty)
    upload(dean, data / "bench/term-as-run.xlsx")
    solve(dean, 10)
    sections = move_a_section_and_find_it_in_excel(dean, tmp_path)
    assert (len(sections), all(section["Room"] for section in sections.values())) == (503, True)
