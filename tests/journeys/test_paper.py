"""Chromium prints the pages for paper. Each must take one sheet, with nothing too small to read and nothing cut off."""

import re
from urllib.parse import urlsplit

import pytest

from optimizer.term.clock import Format, MeetingTime, Part
from surveys.models import Preferences, Role
from tests.conftest import require
from tests.journeys import browsing
from tests.processes import ROOT
from tests.site.school import School
from tests.site.test_paper import make_draft
from tests.tiny import section, term

LEAST_POINTS, PAGE_PIXELS = 7, 725
TIMES = [MeetingTime(days, hour * 60, hour * 60 + 80) for days in ((0, 2), (1, 3)) for hour in range(8, 22, 2)]
SECTION = r"\(14\d{3}\)"
TITLES = ("Introduction to Managerial Accounting", "Entrepreneurship in Emerging Markets", "Taxation")
# For every piece of text that is printed: its size in points, and whether it leaves the cell or box that holds it.
INSPECT = """() => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const found = [];
  while (walker.nextNode()) {
    const node = walker.currentNode;
    if (!node.data.trim() || !node.parentElement.checkVisibility()) continue;
    const range = document.createRange();
    range.selectNode(node);
    const text = range.getBoundingClientRect();
    const box = node.parentElement.closest("td, th, .meeting, .paper")?.getBoundingClientRect();
    const isInside = box && text.right <= box.right + 1 && text.bottom <= box.bottom + 2;
    const points = parseFloat(getComputedStyle(node.parentElement).fontSize) * 0.75;
    found.push([node.data, points, Boolean(isInside)]);
  }
  return found;
}"""


def draft_school():
    """Each room is full all week, and has one instructor."""
    sections, seats = [], {}
    for number, department in enumerate(["BIG"] * 110 + ["HUGE"] * 200):
        room, time = divmod(number, len(TIMES))
        about = {
            "course": f"{department}-{100 + number % 33}",
            "title": TITLES[number % len(TITLES)],
            "part": Part.SECOND if number % 9 == 0 else Part.FULL,
            "instructors": (f"Instructor {room:03}",),
        }
        sections.append(section(str(14_000 + number), department, format=Format(2, 80), **about))
        seats[sections[-1].name] = (f"R{room}", TIMES[time])
    rooms = [(name, 30) for name in sorted({name for name, _ in seats.values()})]
    return make_draft(term(*sections, rooms=rooms, times=TIMES), **seats)


def print_out(page, markup):
    """The number of sheets, which must be the same on A4 and Letter, and the text on them."""

    def answer(route):
        file = ROOT / urlsplit(route.request.url).path.lstrip("/")
        if route.request.is_navigation_request():
            route.fulfill(body=markup, content_type="text/html")
        elif file.suffix == ".css":
            route.fulfill(path=file)
        else:
            route.abort()

    page.route("**/*", answer)
    page.goto("http://127.0.0.1/")
    [sheets] = {len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")}
    pieces = page.evaluate(INSPECT)
    assert [piece for piece in pieces if piece[1] < LEAST_POINTS - 0.01 or not piece[2]] == []
    return sheets, " ".join(word for text, *_ in pieces for word in text.split())


@pytest.mark.django_db
def test_each_week_prints_on_one_legible_page_and_more_than_that_flows_on(client):
    require(browsing.find_chromium(), "Chromium")
    client.force_login(School.add_user("dean", Role.DEAN))
    schedule = f"/schedules/{draft_school().pk}"
    # Its hours are the longer ones.
    Preferences(pk=1, twelve_hours=True).save()
    # The pages are fetched first, since Django's ORM cannot be used beside Playwright's event loop.
    single = [
        (client.get(f"{schedule}/paper/?department=BIG").text, "BIG", 110),
        (client.get(f"{schedule}/paper/?room=R0").text, "R0", 14),
        (client.get(f"{schedule}/paper/?instructor=Instructor+000").text, "Instructor 000", 14),
        (client.get(f"{schedule}/week/?room=R0").text, "R0", 14),
    ]
    huge = client.get(f"{schedule}/paper/?department=HUGE").text
    staff = client.get(f"{schedule}/paper/?every=instructor&department=BIG").text

    with browsing.chromium() as browser:
        page = browser.new_page(viewport={"width": PAGE_PIXELS, "height": 900})
        page.emulate_media(media="print")
        for markup, name, sections in single:
            sheets, text = print_out(page, markup)
            assert sheets == 1, name
            assert text.startswith(f"{name} Draft, not published · Autumn")
            assert all(words in text for words in ("8:00-9:20 am", "8:00-9:20 pm", *TITLES))
            assert len(set(re.findall(SECTION, text))) == sections

        sheets, text = print_out(page, huge)
        assert 1 < sheets == text.count("HUGE Draft, not published · Autumn")
        assert f"Page {sheets} of {sheets}." in text
        assert len(re.findall(SECTION, text)) == 200
        assert print_out(page, staff)[0] == 8
