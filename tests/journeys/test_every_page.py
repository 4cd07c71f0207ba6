from axe_playwright_python.sync_playwright import Axe

from tests.journeys.tour import tour

PHONE, DESK = {"width": 375, "height": 700}, {"width": 1440, "height": 900}
GRAVE = ("serious", "critical")
TOO_WIDE = "document.documentElement.scrollWidth > innerWidth"


def test_every_page_is_accessible_fits_a_phone_and_logs_no_error(browser, demo, errors, tmp_path):
    axe, faults, visited = Axe(), [], 0
    for name, page in tour(browser, demo, tmp_path, errors, seconds=1):
        page.wait_for_load_state()
        violations = axe.run(page, options={"resultTypes": ["violations"]}).response["violations"]
        # The API's reference is drawn by Swagger UI.
        is_ours = name != "api"
        faults += [(name, v["id"], v["nodes"][0]["html"]) for v in violations if is_ours or v["impact"] in GRAVE]
        page.set_viewport_size(PHONE)
        faults += [(name, "wider than a phone")] * page.evaluate(TOO_WIDE)
        page.set_viewport_size(DESK)
        visited += 1
    assert faults == []
    assert visited > 50
