"""An instructor answers on a phone, and their calendar follows the schedule that comes of it."""

from datetime import date

import icalendar
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from surveys.reading.term_details import TermDetails
from surveys.writing.workbooks import write_workbook
from tests.journeys.browsing import create_account, first_dean, follow, press, solve, upload
from tests.tiny import ELEVEN, NINE, TEN, section, term, when

EVENING = when("Tue/Thu 20:00-20:50")
DETAILS = TermDetails("Spring", date(2027, 1, 11), None, date(2027, 4, 30), "America/Los_Angeles")


def write_term(path):
    """Left alone, a1 would get 09:00 and a2 10:00, both in R1."""
    ours = {"rooms": ("R1",), "instructors": ("Instructor 001",)}
    sections = section("a1", "ACCT", times=[NINE], **ours), section("a2", "ACCT", times=[TEN], **ours)
    problem = term(*sections, rooms=[("R1", 30), ("R2", 30)], times=[NINE, TEN, ELEVEN, EVENING])
    path.write_bytes(write_workbook(problem, DETAILS))
    return path


def invite_coordinator(site, dean):
    dean.goto("/people/invite/")
    dean.get_by_label("ACCT").check()
    press(dean, "Invite")
    page = site.open()
    page.goto(dean.get_by_label("Invitation link").input_value())
    return create_account(page, "acct")


def open_phone(browser, errors):
    page = browser.new_context(viewport={"width": 390, "height": 700}, is_mobile=True, has_touch=True).new_page()
    page.on("pageerror", lambda error: errors.append(str(error)))
    return page


def cell(page, start):
    return page.locator(f'[data-when^="{start}"]')


def marked(page, mark):
    return page.locator(f"[data-mark={mark}]").evaluate_all("cells => cells.map(cell => cell.dataset.when.slice(0, 9))")


def swipe(page, first, last):
    """With the browser's own touches, so that it decides between painting and scrolling. Says if the page moved."""
    first.evaluate("element => element.scrollIntoView({block: 'center'})")
    boxes = first.bounding_box(), last.bounding_box()
    (x, y), (to_x, to_y) = ((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes)
    session, scrolled = page.context.new_cdp_session(page), page.evaluate("scrollY")
    session.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
    for share in (0.25, 0.5, 0.75, 1):
        point = {"x": x + (to_x - x) * share, "y": y + (to_y - y) * share}
        session.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [point]})
    # A finger that rests before it lifts does not fling the page.
    page.wait_for_timeout(200)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    return page.evaluate("scrollY") != scrolled


def paint_by_touch(phone):
    assert swipe(phone, cell(phone, "Tue 15:00"), cell(phone, "Tue 12:00"))
    assert marked(phone, "preferred") == []
    phone.get_by_role("button", name="Cannot", exact=False).first.tap()
    assert not swipe(phone, cell(phone, "Mon 09:00"), cell(phone, "Mon 10:30"))
    assert marked(phone, "cannot") == ["Mon 09:00", "Mon 09:30", "Mon 10:00", "Mon 10:30"]
    assert swipe(phone, *(phone.get_by_role("rowheader", name=hour) for hour in ("15:00", "12:00")))
    phone.get_by_role("button", name="Prefer").first.tap()
    assert not swipe(phone, cell(phone, "Mon 11:00"), cell(phone, "Wed 11:30"))
    cell(phone, "Tue 11:00").tap()
    assert marked(phone, "preferred") == ["Mon 11:00", "Wed 11:00", "Mon 11:30", "Tue 11:30", "Wed 11:30"]


def paint_by_mouse_and_keyboard(page):
    cell(page, "Thu 13:00").hover()
    page.mouse.down()
    cell(page, "Thu 14:00").hover()
    cell(page, "Thu 13:30").hover()
    page.mouse.up()
    for key in ("ArrowDown", "ArrowDown", "Space", "Shift+ArrowLeft"):
        page.keyboard.press(key)
    assert marked(page, "preferred")[5:] == ["Thu 13:00", "Thu 13:30", "Wed 14:00", "Thu 14:00"]


def switch_room_of_a1(coordinator, dean, room):
    coordinator.goto("/")
    follow(coordinator, "See your results")
    coordinator.get_by_role("row", name="a1").get_by_role("link", name="Ask to switch").click()
    wish = coordinator.get_by_role("group", name="Wish 1")
    wish.get_by_label("Room").fill(room)
    wish.get_by_label("Days and hours").fill(ELEVEN.label)
    press(coordinator, "Send the request")
    press(coordinator, "Accept for ACCT")
    expect(coordinator.get_by_role("button", name="Accept for ACCT")).to_be_hidden()
    follow(dean, "Switches")
    press(dean, "Approve")
    expect(dean.get_by_role("status")).to_contain_text("Published as version 2")


def read_calendar(page, address):
    events = icalendar.Calendar.from_ical(page.request.get(address).body()).events
    return {(f"{event['dtstart'].dt:%a %H:%M}", str(event["location"])) for event in events}


def test_from_an_answer_on_a_phone_to_a_live_calendar(empty, browser, errors, tmp_path):
    dean = first_dean(empty)
    upload(dean, write_term(tmp_path / "Tiny.xlsx"))
    term_page = dean.url
    coordinator = invite_coordinator(empty, dean)
    follow(coordinator, "See your sections")
    follow(coordinator, "Instructors")
    press(coordinator, "Make links for all not yet asked (1)")
    link = coordinator.get_by_label("Link of Instructor 001").input_value()

    phone = open_phone(browser, errors)
    phone.goto(link)
    paint_by_touch(phone)
    first_choice = phone.get_by_role("group", name="a2").get_by_label("First choice")
    first_choice.select_option(TEN.label)
    expect(phone.get_by_text(f"{TEN} is at an hour that you cannot do")).to_be_visible()
    first_choice.select_option(EVENING.label)
    phone.get_by_label("Anything else?").fill("I travel on Monday mornings.")
    phone.context.set_offline(True)
    press(phone, "Send my answer")
    expect(phone.get_by_role("alert")).to_contain_text("not sent")
    phone.context.set_offline(False)
    press(phone, "Send my answer")
    expect(phone.locator("#standing")).to_contain_text("waits for ACCT to accept it")
    assert Axe().run(phone).response["violations"] == []
    assert phone.evaluate("document.documentElement.scrollWidth") == 390

    desk = empty.open()
    desk.goto(link)
    paint_by_mouse_and_keyboard(desk)

    coordinator.reload()
    expect(coordinator.get_by_role("article")).to_contain_text("I travel on Monday mornings.")
    expect(coordinator.get_by_role("article")).to_contain_text("Block Mon 09:00-11:00")
    press(coordinator, "Accept")
    expect(coordinator.get_by_role("status")).to_contain_text("Accepted the answer")

    dean.goto(term_page)
    solve(dean, 3)
    follow(dean, "Publish…")
    press(dean, "Publish")
    expect(dean.get_by_role("status")).to_contain_text("Published")

    phone.reload()
    expect(phone.get_by_text(f"{ELEVEN}, R1")).to_be_visible()
    press(phone, "Get my calendar address")
    address = phone.get_by_label("Your calendar address").input_value()
    assert read_calendar(phone, address) == {("Mon 11:00", "R1"), ("Tue 20:00", "R1")}

    switch_room_of_a1(coordinator, dean, "R2")
    assert read_calendar(phone, address) == {("Mon 11:00", "R2"), ("Tue 20:00", "R1")}
    phone.reload()
    expect(phone.get_by_text(f"{ELEVEN}, R2")).to_be_visible()
