"""The survey and set-up speak plainly, keep the school's clock, and offer nothing that can only be refused."""

import re

from surveys.domain._restrictions.listing import count_unapproved
from surveys.domain.submissions import schedule_survey
from surveys.domain.terms import update_term
from surveys.models import LogEntry, Preferences
from tests.site.test_concerns import change


def test_a_section_shown_in_twelve_hours_is_saved_unchanged(school, acct):
    change(school, "a1", school.dean, not_at="Fri 12:00-24:00; 00:00-00:30", only_at="Mon/Wed; Mon/Wed 09:00")
    Preferences(pk=1, twelve_hours=True).save()
    path, entries = f"/sections/{school.section('a1').pk}/", LogEntry.objects.count()
    page = acct.get(path)
    assert 'value="Fri 12:00 pm-12:00 am; 12:00-12:30 am"' in page.text
    assert '<option value="Mon/Wed 09:00" selected>Mon/Wed 9:00 am<' in page.text
    assert "Such as Fri; Mon/Wed 8:00-10:00 am" in page.text
    shown = {field.name: field.value() or "" for field in page.context["form"]}
    assert acct.post(path, shown).status_code == 302
    assert (LogEntry.objects.count(), count_unapproved(school.term)) == (entries, 0)


def test_times_are_typed_refused_and_found_in_twelve_hours(school, dean):
    path = f"/terms/{school.term_id}/times/"
    assert 'type="time"' in dean.get(path).text
    Preferences(pk=1, twelve_hours=True).save()
    assert 'type="time"' not in dean.get(path).text
    assert "slots a day from 8:00 am" in dean.get(path).text
    cells = {"days": "Fri", "start": "2:00 pm", "end": "3:15 pm"}
    assert dean.post(path, cells).status_code == 302
    assert "already has Fri 2:00-3:15 pm" in dean.post(path, cells).text
    assert "Fri 2:00-3:15 pm" in dean.get(f"/terms/{school.term_id}/log/?q=2+pm").text


def test_choices_of_time_show_their_ends(school, acct):
    offers = acct.get(school.url("ACCT")).context["choices"]["times"]["2x50"]
    assert (offers[0]["value"], offers[0]["label"]) == ("Mon/Wed 09:00", "Mon/Wed 09:00-09:50")


def test_a_long_value_is_cut_before_the_words_that_explain_it(school, acct):
    change(school, "a1", of_record="; ".join(f"Instructor 10{number}" for number in range(9)))
    assert acct.get(school.url("ACCT")).context["rows"][0]["more"].endswith("… of record")


def test_advanced_settings_open_only_for_an_error(school, dean):
    def is_open(page):
        return "open" in re.search(r"<details([^>]*)> <summary>Advanced", page.text)[1]

    path = f"/terms/{school.term_id}/setup/"
    assert not is_open(dean.get(path))
    assert not is_open(dean.post(path, {"name": "Spring", "time_zone": "Nowhere"}))
    assert is_open(dean.post(path, {"name": "Spring", "epsilon": "none"}))


def test_scores_lead_with_what_stands_out(school, acct):
    favourites = acct.get(school.url("ACCT", "scores/")).context["favourites"]
    assert [(str(each.time), each.rooms) for each in favourites[:2]] == [
        ("Mon/Wed 10:00-10:50", "R1"),
        ("Mon/Wed 09:00-09:50", "R1"),
    ]
    assert favourites[0].share == 1


def test_with_no_dates_a_dean_is_prompted_and_a_coordinator_is_told(school, dean, acct):
    school.publish()
    results, setup = school.url("ACCT", "results/"), f"/terms/{school.term_id}/setup/"
    assert "export.ics" in acct.get(results).text
    assert "Add the dates" not in dean.get(setup).text
    update_term(school.dean, school.term, {"ends_on": ""})
    page = acct.get(results).text
    assert "export.ics" not in page
    assert "A dean can add them" in page
    assert setup not in page
    for path in (results, setup):
        assert f'href="{setup}#id_starts_on"' in dean.get(path).text


def test_no_button_is_offered_that_could_only_be_refused(school, acct):
    school.term.times.all().delete()
    change(school, "a1", seats=21)
    sheet = acct.get(school.url("ACCT")).text
    assert "sections/new/" not in sheet
    assert "A dean adds them under Set-up" in sheet
    schedule_survey(school.dean, school.term, None, closed=True)
    for path in (f"/sections/{school.section('a1').pk}/", school.url("ACCT", "submit/")):
        main = acct.get(path).text.split("<main")[1]
        assert "<button" not in main
        assert "The survey has closed" in main
