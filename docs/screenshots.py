"""Regenerate the pictures that the README and the guides show, from the demo school: `make screenshots`."""

import re
import tempfile
from pathlib import Path

from tests.journeys.browsing import chromium
from tests.journeys.tour import tour
from tests.processes import ROOT, running


def main() -> None:
    guides = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    wanted = {name for guide in guides for name in re.findall(r"images/([\w-]+)\.png", guide.read_text())}
    with tempfile.TemporaryDirectory() as folder, running("demo", Path(folder) / "demo") as site, chromium() as browser:
        for name, page in tour(browser, site, Path(folder), [], seconds=10):
            if name in wanted:
                page.wait_for_load_state()
                page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")
                wanted.remove(name)
    if wanted:
        raise SystemExit(f"The tour has no stop for {', '.join(sorted(wanted))}.")


if __name__ == "__main__":
    main()
