"""Three coordinators and a dean complete a cycle."""

from playwright.sync_api import expect

from surveys.writing.workbooks import write_workbook
from tests.journeys.browsing import download, follow, press, read_sections, sign_in, solve, upload
from tests.tiny import NINE, section, term

HAS = {"ACCT": "R1", "DSO": "R2", "FBE": "R3"}
WANTS = {"ACCT": "R2", "DSO": "R3", "FBE": "R1"}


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
        follow(page, "See your results")
        follow(page, "Ask to switch")
        page.get_by_role("group", name="Wish 1").get_by_label("Room").fill(WANTS[code])
        press(page, "Send the request")
        expect(page.get_by_text("No match yet")).to_be_visible()
    follow(dean, "Switches")
    press(dean, "Find switches")
    expect(dean.get_by_text("Proposed 1 switch, with 3 moves.")).to_be_visible()

    for code, page in coordinators.items():
        page.goto("/")
        follow(page, "Answer it")
        expect(page.locator(".parties tr", has_text=f"{code}-1")).to_contain_text(
            f"{HAS[code]} on {NINE} {WANTS[code]} on {NINE}", use_inner_text=True
        )
        press(page, f"Accept for {code}")
    follow(dean, "See the switches")
    press(dean, "Approve")
    expect(dean.get_by_role("status")).to_contain_text("Published as version 2")
    follow(dean, "Schedules")
    follow(dean, "Version 2")
    assert {
        row["Department"]: row["Room"] for row in read_sections(download(dean, "Excel", tmp_path)).values()
    } == WANTS
