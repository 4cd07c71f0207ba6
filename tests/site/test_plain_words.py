"""A schedule's pages say what their figures mean, agree with each other, and find a section wherever it is."""

import re
from html import unescape
from itertools import combinations

import pytest

from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.domain.roll_forward import start_from_term
from scheduler.models import Run
from scheduler.views._review.closeness import describe_closeness
from scheduler.views.drawing._scatter import plot_points
from scheduler.views.drawing.filters import percent, percent1
from surveys.domain.sections import add_section
from surveys.models import Member, Preferences, Term
from tests.site.answering import edit
from tests.site.remedying import Troubled
from tests.site.school import SEATS
from tests.tiny import NINE, section, term, when

FRIDAY = when("Fri 14:00-15:40")
TWINS = section("a", course="ACCT-370"), section("b", "B", seats=5, course="FBE-421", meets_with=("a",))


def words(reply):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", reply.text)).split())


@pytest.mark.parametrize(
    ("objective", "bound", "with_sections", "brief"),
    [
        (500.996, 500.9999, True, "Within 0.4% of the best possible"),
        (538.9043, 538.9703, True, "Within 6.9% of the best possible"),
        (500.9, 500.9, True, "Within 0.1% of the best possible"),
        (500.2, 500.8, True, "At most 75% short of the best possible"),
        (498.9, 500.9, True, "Up to 2 more sections might fit"),
        (500.9, None, True, "The best found"),
        (99.6, 100, False, "Within 0.4% of the best possible"),
        (99.59, 100, False, "Within 0.5% of the best possible"),
        (-3, 100, False, "The best found"),
    ],
)
def test_closeness_is_never_rounded_in_the_runs_favour(objective, bound, with_sections, brief):
    assert describe_closeness(objective, bound, with_sections=with_sections).brief == brief


def test_a_run_says_how_good_it_is_and_keeps_its_value_under_details(db):
    school = Troubled(term(section("a", times=[NINE])))
    run = school.work(runs.launch_solve(school.dean, school.term, Settings(gap=0)))
    page = school.client.get(f"/runs/{run.pk}/").text
    before, details = page.split("<summary>Details</summary>")
    assert "This is the best possible schedule." in before
    assert (f"{run.objective:.4f}" in before, f"{run.objective:.4f}" in details) == (False, True)
    assert "The best possible" in words(school.client.get(f"/terms/{school.term_id}/runs/"))
    Run.objects.update(status="running", result_json="", objective=1.5, bound=1.51)
    assert "Best so far Within 2% of the best possible" in words(school.client.get(f"/runs/{run.pk}/"))


def test_advanced_settings_open_only_for_their_own_errors(db):
    school = Troubled(term(section("a")))

    def is_open(**fields):
        reply = school.client.post(f"/terms/{school.term_id}/runs/", {"fairness_weight": 1, "time_limit": 1} | fields)
        return "open" in re.search(r"<details([^>]*)> <summary>Advanced", reply.text)[1]

    assert (is_open(time_limit="soon"), is_open(omega=0), is_open(prime_time="never")) == (False, True, True)


def test_the_count_of_unplaced_sections_agrees_with_the_figures_beside_it(db):
    school = Troubled(term(*TWINS, section("c")))
    grid = f"/schedules/{school.arrange({'c': ('R1', NINE)}).pk}/"
    whole, ours = words(school.client.get(grid)), words(school.client.get(f"{grid}?department=B"))
    assert ("Placed 1 of 3" in whole, "2 not placed" in whole, "Score" in whole) == (True, True, False)
    assert ("Placed 0 of 1" in ours, "1 not placed in B" in ours, "Spring: B" in ours) == (True, True, True)


def test_a_cross_listed_card_has_both_courses_and_follows_the_filter_and_the_clock(db):
    school = Troubled(term(*TWINS))
    grid = f"/schedules/{school.arrange({'a': ('R1', NINE), 'b': ('R1', NINE)}).pk}/"

    def card(query):
        title, content = re.search(
            r'"section=a" title="([^"]*)"[^>]*>(.*?)</button>', school.client.get(grid + query).text
        ).groups()
        return title, re.sub(r"<[^>]+>", "", content)

    assert card("") == ("A ACCT-370 (a) + FBE-421 (b); R1 on Mon/Wed 09:00-09:50", "ACCT-370 +FBE-421 a")
    Preferences(pk=1, twelve_hours=True).save()
    assert card("")[0].endswith("R1 on Mon/Wed 9:00-9:50 am")
    assert card("?department=B") == ("B FBE-421 (b) + ACCT-370 (a); R1 on Mon/Wed 9:00-9:50 am", "FBE-421 +ACCT-370 b")


def test_a_section_is_found_on_another_day_or_page_with_no_place_or_with_no_time(db):
    far = section("far", course="ACCT-370", format=FRIDAY.format)
    rooms = [(f"R{number}", 30) for number in range(1, 62)]
    school = Troubled(term(far, section("lost", "B", course="ACCT-371"), rooms=rooms, times=[NINE, FRIDAY]))
    add_section(school.dean, school.survey("A"), {"section": "own", "course": "ACCT-379", "seats": 1, "meetings": 0})
    grid = f"/schedules/{school.arrange({'far': ('R61', FRIDAY)}).pk}/"
    found = words(school.client.get(f"{grid}panel/?find=acct 37"))
    assert "(far) R61 on Fri 14:00-15:40 ACCT-371 (lost) Not placed ACCT-379 (own) No set time" in found
    assert "no set time" in words(school.client.get(f"{grid}panel/?section=own"))

    def home(shown):
        panel = school.client.get(f"{grid}panel/?section=far", headers={"HX-Current-URL": f"{grid}?{shown}"})
        return unescape(re.search(r'data-home="([^"]*)"', panel.text)[1]).removeprefix(grid)

    assert (home("day=0&department=B&size=Large"), home("department=A")) == (
        "?day=4&page=2",
        "?department=A&day=week&page=2",
    )
    assert 'class="card d0 movable"' in school.client.get(grid + home("day=0")).text


def test_set_up_has_no_tick_until_the_term_has_dates(db):
    school = Troubled(term(section("a")))
    page = f"/terms/{school.term_id}/"
    assert 'class="past">Set up' in school.client.get(page).text
    Term.objects.update(ends_on=None)
    text = school.client.get(page).text
    assert ('class="past">Set up' in text, "#id_starts_on" in text) == (False, True)


@pytest.mark.parametrize("step", [0, 0.0001, 0.01])
def test_the_labels_of_a_sweep_keep_clear_of_each_other(step):
    points = {Run(pk=number): (0.9 + step * (number % 3), 0.9 - step * (number // 5)) for number in range(1, 7)}
    labels = plot_points(points, "{:.1%}").labels
    assert all(abs(a.y - b.y) >= 6 or abs(a.start - b.start) >= 28 for a, b in combinations(labels, 2))
    assert all(0 <= label.start <= 72 and 0 < label.y < 100 for label in labels)


@pytest.mark.parametrize(
    ("share", "shown"), [(0.997, ("99%", "99.7%")), (0.9997, ("99%", "99.9%")), (1 - 1e-12, ("100%", "100.0%"))]
)
def test_nearly_all_is_not_shown_as_all(share, shown):
    assert (percent(share), percent1(share)) == shown


def test_a_coordinator_is_told_who_can_place_a_section(school, acct):
    edit(school, "a2", seats=500)
    school.publish(school.draft({name: seat for name, seat in SEATS.items() if name != "a2"}))
    assert "Ask to switch, or ask a dean, who can do this: Lower" in words(acct.get(school.url("ACCT", "results/")))


def test_the_rest_can_be_reminded_only_if_they_have_coordinators(school, dean):
    assert "Remind the rest" in dean.get(f"/terms/{school.term_id}/").text
    Member.objects.filter(role="coordinator").delete()
    assert "Remind the rest" not in dean.get(f"/terms/{school.term_id}/").text


def test_the_history_starts_a_term_that_was_planned_here_by_copying_it(school, dean):
    school.publish()
    start_from_term(school.dean, school.term, "Next")
    link = f"/terms/new/?source=term:{school.term_id}"
    assert link in dean.get("/history/").text
    page = dean.get(link).text
    assert f'value="term:{school.term_id}" selected' in page
    assert "(imported)" not in page


def test_the_homes_headline_agrees_with_the_schedules_figures(school, dean):
    school.publish(school.draft({name: seat for name, seat in SEATS.items() if name != "a2"}))
    page, figures = dean.get("/"), school.review().figures
    assert "3 of 4 sections are placed. 33% have their first choice of time." in words(page)
    [(_, _, headline)] = page.context["rows"]
    assert headline.first_choice_of == {code: figures.departments[code].first_choice for code in ("ACCT", "DSO")}
