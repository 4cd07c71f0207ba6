"""How long it takes to pick up a card in a real term's grid, from the click until its slots are lit, in Chromium."""

import random
import tempfile
from pathlib import Path

from benchmarks.report import begin_table, percentile, require, row
from benchmarks.solving import workbook
from tests.journeys.browsing import chromium, open_page, sign_in
from tests.processes import Visitor, running

CARDS, CARDS_BETWEEN_EDITS, LIMIT = 100, 5, 300
# The page announces the open slots last of all. The wait ends once the next frame has been drawn.
PICK_UP = """card => new Promise((resolve) => {
  const started = performance.now();
  const drawn = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - started)));
  new MutationObserver((_, observer) => (observer.disconnect(), drawn()))
    .observe(document.getElementById("announce"), { childList: true });
  card.dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 1 }));
})"""


def main() -> None:
    times, slots, draw = [], [], random.Random(0)
    with tempfile.TemporaryDirectory() as folder, running("demo", Path(folder) / "demo") as site, chromium() as browser:
        dean = Visitor(site.url).sign_in("dean")
        term = dean.upload(workbook("nbi-spr18").read_bytes(), "nbi")
        draft = dean.await_run(dean.launch(term, time_limit=10), seconds=300)["schedule"]
        page = sign_in(open_page(browser, site.url, []), "dean")
        for turn in range(CARDS):
            if turn % CARDS_BETWEEN_EDITS == 0:
                if page.locator(".offer").count():
                    page.locator(".offer").first.click()
                    page.wait_for_selector("#said")
                page.goto(f"/schedules/{draft}/?day={draw.randrange(5)}")
            cards = page.locator('.track [data-pick^="section="]')
            times.append(cards.nth(draw.randrange(cards.count())).evaluate(PICK_UP))
            slots.append(page.locator(".target").count())
    begin_table("Picking up a card, in milliseconds", "Input", "Most slots lit", "Median", "95th percentile", "Slowest")
    row("`nbi-spr18`", max(slots), *map(round, (percentile(times, 0.5), percentile(times), max(times))))
    require(max(times) < LIMIT, f"nbi-spr18: picking up any card in {LIMIT} ms")
