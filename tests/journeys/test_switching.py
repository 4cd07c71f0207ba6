"""Three coordinators complete a circle with no search by a dean, and a cancelled section's slot is passed on."""

import re

from playwright.sync_api import expect

from surveys.writing.workbooks import write_workbook
from tests.journeys.browsing import download, follow, press, read_sections, sign_in, solve, upload
from tests.tiny import NINE, section, term

HAS = {"ACCT": "R1", "DSO": "R2", "FBE": "R3"}
WANTS = {"ACCT": "R2", "DSO": "R3", "FBE": "R1"}


def row_of(page, code):
    return page.get_by_role("region", name="Switch").locator("tr", has_text=f"{code}-1")


def ask_for(page, room):
    page.goto("/")
    page.get_by_role("link", name=re.compile("See your results|Answer it")).first.click()
    follow(page, "Ask to switch")
    page.get_by_role("group", name="Wish 1").get_by_label("Room").fill(room)
    press(page, "Send the request")


def test_a_three_way_switch(demo, tmp_path):
    sections = (section(f"{code}-1", code, times=[NINE], rooms=(room,)) for code, room in HAS.items())
    (tmp_path / "Tiny.xlsx").write_bytes(
        write_workbook(term(*sections, rooms=[(room, 30) for room in HAS.values()], times=[NINE]))
    )
    dean = sign_in(demo.open(), "dean")
    upload(dean, tmp_path / "Tiny.xlsx")
    solve(dean, 10)
    follow(dean, "Publish…")
    press(dean, "Publish")

    coordinators = {code: sign_in(demo.open(), code.lower()) for code in HAS}
    for code, page in coordinators.items():
        ask_for(page, WANTS[code])
        # It appears with no reload. Until the circle closes, it is a swap that the holder is asked to make.
        expect(row_of(page, code)).to_contain_text(f"{WANTS[code]} on {NINE} wish 1")

    for code, page in coordinators.items():
        page.goto("/")
        follow(page, "Answer it")
        expect(row_of(page, code)).to_contain_text(
            f"{HAS[code]} on {NINE} {WANTS[code]} on {NINE}", use_inner_text=True
        )
        press(page, f"Accept for {code}")
    follow(dean, "Switches")
    press(dean, "Approve")
    expect(dean.get_by_role("status")).to_contain_text("Published as version 2")
    follow(dean, "Schedules")
    follow(dean, "Version 2")
    assert {
        row["Department"]: row["Room"] for row in read_sections(download(dean, "Excel", tmp_path)).values()
    } == WANTS

    acct, dso = coordinators["ACCT"], coordinators["DSO"]
    ask_for(acct, WANTS["DSO"])
    expect(acct.get_by_text("Waiting for ACCT and DSO.")).to_be_visible()
    follow(dso, "Results")
    dso.locator("a[href^='/sections/'][href*='/published/']").first.click()
    dso.get_by_label("Yes, cancel DSO-1").check()
    press(dso, "Cancel the section")
    expect(dso.get_by_role("status")).to_contain_text("Published as version 3")
    acct.reload()
    expect(acct.get_by_text("Waiting for ACCT.")).to_be_visible()
