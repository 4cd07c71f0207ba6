"""Driving the system's Chromium."""

import shutil
from contextlib import contextmanager

import openpyxl
from playwright.sync_api import expect, sync_playwright

from tests.processes import PASSWORD

# The headless shell is the same engine, and takes half the processor time.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE = 90_000

expect.set_options(timeout=PATIENCE)


def find_chromium():
    return next(filter(None, map(shutil.which, PROGRAMS)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        yield browser
        browser.close()


def open_page(browser, url, errors, width=1440, height=900):
    """A page with cookies of its own. Whatever goes wrong in its console is added to `errors`."""
    page = browser.new_context(base_url=url, viewport={"width": width, "height": height}).new_page()
    page.on("console", lambda message: message.type == "error" and errors.append(f"{page.url}: {message.text}"))
    page.on("pageerror", lambda error: errors.append(f"{page.url}: {error}"))
    page.on("dialog", lambda dialog: dialog.accept())
    return page


def sign_in(page, username):
    page.goto("/accounts/login/")
    page.fill("[name=username]", username)
    page.fill("[name=password]", PASSWORD)
    press(page, "Sign in")
    return page


def create_account(page, username):
    page.get_by_label("Username").fill(username)
    page.fill("[name=password1]", PASSWORD)
    page.fill("[name=password2]", PASSWORD)
    press(page, "Create account")
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def upload(page, path):
    page.goto("/import/")
    page.set_input_files("#file", path)
    press(page, "Upload")
    press(page, "Import")
    expect(page.get_by_role("status")).to_contain_text("Imported")


def solve(page, seconds):
    """From any page of a term, as a dean, to the finished run's page."""
    follow(page, "Solve")
    page.get_by_label("Time limit").fill(str(seconds))
    press(page, "Solve")
    expect(page.get_by_role("link", name="Open the grid")).to_be_visible()


def card(page, section):
    return page.locator(f'.track [data-pick="section={section}"]').first


def drag(page, source, target):
    hold_over(page, source, target)
    page.mouse.up()


def hold_over(page, source, target):
    """The target is looked for only once the card is in the air, which is when the lit slots appear."""
    source.hover()
    box = source.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 12, box["y"] + box["height"] / 2, steps=3)
    expect(page.locator("#move")).to_be_visible()
    target.evaluate("element => element.scrollIntoView({block: 'center', inline: 'center'})")
    box = target.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def download(page, link, folder):
    with page.expect_download() as started:
        follow(page, link)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def first_dean(site):
    page = site.open()
    page.goto("/")
    return create_account(page, "dean")


def expect_refusal(errors, status):
    """The browser logs each 4xx reply."""
    [logged] = [error for error in errors if f"status of {status}" in error]
    errors.remove(logged)


def read_sections(path):
    header, *rows = openpyxl.load_workbook(path)["Sections"].values
    return {row[header.index("Section")]: dict(zip(header, row, strict=True)) for row in rows}
