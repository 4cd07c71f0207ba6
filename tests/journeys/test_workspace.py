"""From an empty `fairslot serve` to a published schedule, with nothing but the pages."""

from playwright.sync_api import expect

from tests.journeys.browsing import card, create_account, drag, expect_refusal, first_dean, follow, press, solve


def fill(page, **fields):
    for name, value in fields.items():
        page.fill(f"[name={name}]", value)


def invite(site, dean, username, role, department=None):
    dean.goto("/people/invite/")
    dean.get_by_label("Role").select_option(role)
    if department:
        dean.get_by_label(department).check()
    press(dean, "Invite")
    page = site.open()
    page.goto(dean.get_by_label("Invitation link").input_value())
    return create_account(page, username)


def set_up(dean):
    follow(dean, "People")
    fill(dean, code="ACCT", name="Accounting")
    press(dean, "Add department")
    dean.goto("/terms/new/")
    fill(dean, name="Fall")
    press(dean, "Start")
    follow(dean, "Add rooms")
    for room, seats in (("North 1", "30"), ("North 2", "60")):
        fill(dean, room=room, capacity=seats)
        press(dean, "Add room")
    follow(dean, "Meeting times")
    press(dean, "Add the list")
    follow(dean, "Blocked times")
    fill(dean, days="Mon", start="17:00", end="20:00", reason="Faculty meeting")
    press(dean, "Block")


def answer_survey(acct, errors):
    follow(acct, "Open the survey")
    follow(acct, "Add a section")
    for number in "123":
        fill(acct, course=f"ACCT-10{number}", section=number, seats="25", instructor="Instructor 001")
        press(acct, "Add, then add another")
    follow(acct, "Back to all sections")
    acct.get_by_label("Select every section shown").check()
    acct.locator("#bulk-value").select_option("Mon/Wed 09:30")
    press(acct, "Apply to 3 selected")
    expect(acct.get_by_label("1st choice of time of 3")).to_have_value("Mon/Wed 09:30")
    press(acct, "Submit")
    expect(acct.get_by_text("cannot all have a time that they ask for")).to_be_visible()
    follow(acct, "Back to the sections")

    seats = acct.get_by_label("Seats of 2")
    seats.fill("many")
    seats.press("Tab")
    expect(acct.locator("#refusal")).to_contain_text("is not a number")
    expect(seats).to_have_value("many")
    expect_refusal(errors, 400)
    seats.fill("50")
    seats.press("Tab")
    expect(acct.get_by_label("1st choice of room of 2").locator("option")).to_have_text(["–", "North 2 (60)"])
    acct.get_by_label("Search sections").fill("103")
    expect(acct.get_by_label("Seats of 2")).to_be_hidden()
    acct.get_by_label("1st choice of time of 3").select_option("Mon/Wed 14:00")
    acct.get_by_label("Search sections").fill("")
    acct.get_by_label("1st choice of time of 2").select_option("Mon/Wed 11:00")
    press(acct, "Submit")
    expect(acct.get_by_text("Submitted for ACCT")).to_be_visible()


def find_a_section_from_another_day(dean):
    """A card that is carried to another day stays on that day, and one that is looked for takes the grid to its own."""
    grid = dean.url.partition("?")[0]
    card(dean, 1).click()
    expect(dean.locator(".held")).to_be_visible()
    follow(dean, "Tue")
    expect(dean.locator("#panel h2")).to_contain_text("ACCT-101")
    expect(card(dean, 1)).to_have_count(0)
    dean.get_by_label("Find a section in the grid").fill("acct 102")
    dean.keyboard.press("Enter")
    expect(dean.locator(".track .held")).to_contain_text("ACCT-102")
    dean.goto(f"{grid}?day=4&size=Large#section=1")
    expect(dean.locator(".track .held")).to_contain_text("ACCT-101")


def test_the_workspace(empty, errors):
    dean = first_dean(empty)
    set_up(dean)
    acct, second = invite(empty, dean, "acct", "coordinator", "ACCT"), invite(empty, dean, "second", "dean")
    answer_survey(acct, errors)
    dean.goto("/terms/1/")
    solve(dean, 10)
    follow(dean, "Open the grid")
    expect(dean.locator(".track .blocked")).to_have_text("Faculty meeting")
    said, start = dean.locator("#said"), card(dean, 1).get_attribute("title")

    drag(dean, card(dean, 1), dean.locator('.target[data-room="North 2"][data-time="Mon/Wed 15:30-17:00"]'))
    expect(said).to_have_text("Moved ACCT-101 (1) to North 2 on Mon/Wed 15:30-17:00.")
    press(dean, "Undo")
    expect(card(dean, 1)).to_have_attribute("title", start)
    drag(dean, card(dean, 1), card(dean, 2))
    expect(said).to_contain_text("North 2 has ACCT-102 (2)")
    expect_refusal(errors, 400)

    second.goto(dean.url)
    card(dean, 3).focus()
    dean.keyboard.press("Enter")
    expect(dean.locator(".target:focus")).to_be_visible()
    nearest = dean.locator(":focus").get_attribute("title")
    dean.keyboard.press("ArrowLeft")
    chosen = dean.locator(".target:focus")
    assert chosen.get_attribute("title") != nearest
    moved_to = f"{chosen.get_attribute('data-room')} on {chosen.get_attribute('data-time')}"
    dean.keyboard.press("Enter")
    expect(said).to_have_text(f"Moved ACCT-103 (3) to {moved_to}.")
    expect(card(dean, 3)).to_be_focused()

    card(second, 2).click()
    press(second, "Pin here")
    expect(second.locator("#said")).to_contain_text("Someone else changed this schedule")
    expect(card(second, 3)).to_have_attribute("title", f"ACCT ACCT-103 (3); {moved_to}")
    expect_refusal(errors, 409)
    card(second, 2).click()
    press(second, "Pin here")
    expect(second.locator("#said")).to_have_text("Pinned ACCT-102 (2).")

    find_a_section_from_another_day(second)

    follow(dean, "Publish…")
    press(dean, "Publish")
    expect(dean.get_by_role("heading", name="Version 1")).to_be_visible()
    acct.goto("/")
    follow(acct, "See your results")
    expect(acct.locator("tr", has_text="ACCT-103").first).to_contain_text(moved_to.split(" on ")[1])
    follow(dean, "Change log")
    expect(dean.locator("tr", has_text="Pinned ACCT-102")).to_contain_text("second")
