"""The survey's sheet on a phone: its banner follows each edit, and a bulk edit copes with mixed formats."""

from playwright.sync_api import expect

from surveys.reading.term_details import TermDetails
from surveys.writing.workbooks import write_workbook
from tests.journeys.browsing import press, sign_in
from tests.processes import Visitor
from tests.tiny import MONDAY, NINE, TEN, section, term

WIDTH = 390


def test_the_sheet_on_a_phone(empty, errors):
    problem = term(section("1"), section("2"), section("3", format=MONDAY.format), times=[NINE, TEN, MONDAY])
    Visitor(empty.url).welcome("dean").upload(write_workbook(problem, TermDetails("Fall")), "Fall")
    page = sign_in(empty.open(width=WIDTH), "dean")
    page.goto("/terms/1/departments/1/")
    for label in ("1st choice of time", "3rd choice of time", "1st choice of room", "3rd choice of room"):
        box = page.get_by_label(f"{label} of 1").bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= WIDTH

    page.get_by_label("Seats of 2").fill("900")
    page.keyboard.press("Tab")
    press(page, "Show what is wrong with 2")
    press(page, "Lower its seats to 30")
    expect(page.get_by_label("Seats of 2")).to_have_value("30")

    page.get_by_label("Select every section shown").check()
    page.locator("#bulk-value").select_option("Mon/Wed 10:00")
    expect(page.locator("#bulk-note")).to_have_text("This leaves out 1 section with another format.")
    press(page, "Apply to 2 of 3 selected")
    expect(page.get_by_label("1st choice of time of 2")).to_have_value("Mon/Wed 10:00")
    expect(page.get_by_label("1st choice of time of 3")).to_have_value("")

    page.locator("#bulk-field").select_option(label="Not at")
    page.locator("#bulk-value").fill("Wed 10:00-11:00")
    press(page, "Apply to 3 selected")
    expect(page.locator("#concerns summary")).to_have_text("2 things to look at")
    expect(page.locator("#sections .flagged")).to_have_count(2)
