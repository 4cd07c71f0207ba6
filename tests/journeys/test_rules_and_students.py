"""A lecture with labs, an online section, a programme and a closed room, from the survey to the calendar."""

from datetime import date, timedelta

from playwright.sync_api import expect

from tests.journeys.browsing import card, download, follow, hold_over, press, sign_in, solve
from tests.processes import Visitor
from tests.site.full_school import meetings_in


def add_section(mkt, number, course, seats, format, **folded):
    follow(mkt, "Add a section")
    for label, value in (("Course", course), ("Section", number), ("Seats", seats)):
        mkt.get_by_label(label, exact=True).fill(value)
    mkt.get_by_label("Meetings a week").select_option(format)
    mkt.get_by_text("Title, labs, online").click()
    for name, value in folded.items():
        mkt.fill(f"[name={name}]", value)
    press(mkt, "Add section")
    expect(mkt.get_by_role("status").first).to_contain_text("Added")


def link_a_lecture_and_its_labs_and_add_an_online_section(mkt):
    follow(mkt, "Open the survey")
    add_section(mkt, "99001", "MKT-901", "30", "2x80", kind="lecture", title="Pricing")
    for number in ("99002", "99003"):
        add_section(mkt, number, "MKT-901", "15", "1x110", kind="lab", goes_with="99001")
    add_section(mkt, "99004", "MKT-902", "30", "1x110", elsewhere="Online")
    # Few want this hour, so another room will be free when its own closes.
    mkt.get_by_label("1st choice of time of 99001").select_option("Mon/Wed 08:00")
    expect(mkt.locator("#saved")).to_have_text("All changes saved.")
    mkt.get_by_label("Search sections").fill("MKT-901")
    mkt.get_by_label("Select every section shown").check()
    follow(mkt, "Add a rule…")
    mkt.get_by_label("The rule").select_option(label="The lab comes after the lecture")
    press(mkt, "Add rule")
    expect(mkt.get_by_role("rowheader")).to_contain_text(["(99001) lecture and MKT-901 (99003) lab must meet in"])


def add_a_programme(dean):
    follow(dean, dean.locator("h2 a").first.inner_text())
    follow(dean, "Set-up")
    follow(dean, "Programmes")
    dean.get_by_label("Name").fill("MBA year 1")
    dean.get_by_label("Students").fill("30")
    dean.get_by_label("Search the courses").fill("MKT-90")
    for course in ("MKT-901", "MKT-902"):
        dean.get_by_label(course).check()
    press(dean, "Add programme")


def drag_a_card_onto_a_clash(dean):
    follow(dean, "Whole week")
    expect(card(dean, "99001")).to_contain_text("∞")
    hold_over(dean, card(dean, "99004"), dean.locator('.target[title*="+30 clashes"]').first)
    expect(dean.locator("#effect")).to_contain_text("add 30 clashes for students who also take MKT-901")
    dean.mouse.up()
    expect(dean.locator("#said")).to_contain_text("Student clashes: 0 → 30")
    follow(dean, "Publish…")
    expect(dean.get_by_role("heading", name="1 programme has no clash-free way through")).to_be_visible()
    follow(dean, "Back to the grid")
    press(dean, "Undo")
    expect(dean.locator("#said")).to_contain_text("Student clashes: 30 → 0")


def close_for_a_week(dean, room, monday):
    follow(dean, "Set-up")
    follow(dean, "Blocked times")
    dean.get_by_label("Who or what").select_option(f"room:{room}")
    dean.get_by_text("Only some dates or weeks").click()
    dean.get_by_label("First date").fill(str(monday))
    dean.get_by_label("Last date").fill(str(monday + timedelta(days=6)))
    press(dean, "Block")
    follow(dean, "Overview")
    press(dean, "Publish the changes…")
    expect(dean.get_by_role("row", name="MKT-901 (99001)")).to_have_count(2)
    press(dean, "Publish")
    expect(dean.get_by_text("Published as version 2")).to_be_visible()


def test_from_linked_sections_to_a_calendar_with_an_exception(demo, tmp_path):
    mkt, dean = (sign_in(demo.open(), name) for name in ("mkt", "dean"))
    link_a_lecture_and_its_labs_and_add_an_online_section(mkt)
    add_a_programme(dean)
    solve(dean, 6)
    expect(dean.get_by_text("504 of 504")).to_be_visible()
    follow(dean, "Open the grid")
    follow(dean, "Students")
    expect(dean.get_by_text("No student has a clash.")).to_be_visible()
    expect(dean.get_by_role("row", name="MBA year 1")).to_contain_text("Everyone can take everything")
    follow(dean, "Grid")
    drag_a_card_onto_a_clash(dean)
    follow(dean, "Publish…")
    press(dean, "Publish")

    def calendar(section):
        follow(mkt, "Results")
        return meetings_in(download(mkt, "Calendar", tmp_path).read_bytes(), section)

    before = calendar("99001")
    [room] = set(before.values())
    assert set(calendar("99004").values()) == {"Online"}
    third = date.fromisoformat(sorted(before)[4])
    monday = third - timedelta(days=third.weekday())
    close_for_a_week(dean, room, monday)
    after = calendar("99001")
    that_week = {day for day in before if 0 <= (date.fromisoformat(day) - monday).days < 7}
    assert (after.keys(), {day for day in after if after[day] != room}) == (before.keys(), that_week)
    rooms = {row["room"] for row in Visitor(demo.url).sign_in("mkt").api("rooms/?term=1")["results"]}
    assert len(that_week) == 2
    assert {after[day] for day in that_week} <= rooms
