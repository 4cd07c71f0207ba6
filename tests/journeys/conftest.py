import pytest

from tests.conftest import require
from tests.journeys import browsing
from tests.processes import running


@pytest.fixture
def browser():
    """One for each test: Playwright's event loop must be gone before any test that uses Django's ORM."""
    require(browsing.find_chromium(), "Chromium")
    with browsing.chromium() as browser:
        yield browser


@pytest.fixture
def errors():
    """The console must stay clean. A test removes from this list the refusals that it provokes."""
    found = []
    yield found
    assert found == []


def _site(command, browser, errors, folder):
    with running(command, folder) as site:
        site.open = lambda **size: browsing.open_page(browser, site.url, errors, **size)
        yield site
        assert "Traceback" not in site.log.read_text()


@pytest.fixture
def demo(browser, errors, started, tmp_path):
    yield from _site("demo", browser, errors, started("demo", tmp_path / "school"))


@pytest.fixture
def empty(browser, errors, started, tmp_path):
    yield from _site("serve", browser, errors, started("serve", tmp_path / "school"))
