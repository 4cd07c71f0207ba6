"""What holds for every page: its queries do not grow with the school, and people's text stays text."""

import functools
import re
import sys
from urllib.parse import quote

import pytest
from django.core import mail
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils.html import escape

from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.domain._sharing.feeds import Kind, list_topics, make_feeds
from scheduler.domain._sharing.timetable import set_public
from surveys.domain._answers.links import ask_everyone
from surveys.domain._buildings import put_in_building, set_travel
from surveys.domain._programmes import save_programme
from surveys.domain._ties.rules import add_rules
from surveys.domain.blocks import add_block
from surveys.domain.notices import send_due_mail
from surveys.domain.submissions import submit_survey
from surveys.domain.terms import update_term
from surveys.models import Questionnaire, Term
from surveys.writing.workbooks import write_template
from tests.site.school import School
from tests.site.test_imports import import_file
from tests.tiny import ELEVEN, NINE, section

CACHED = type(functools.cache(print))
WITHOUT_NAMES = ("/times/", "/runs/", "/outlook/", "/submit/")
MARKUP = "<script>alert(1)</script>\"'"
# A person's name is read without its double quotes.
MARKUP_IN_A_NAME = MARKUP.replace('"', "")


def busy_school(size, suffix=""):
    """`size` departments, each with a section, a blocked time, a request and a proposal."""
    codes, rooms = ([f"{kind}{n}{suffix}" for n in range(size)] for kind in "DR")
    sections = [
        section(
            f"s{c}",
            c,
            course=f"C{suffix}",
            title=suffix,
            kind=suffix,
            times=[ELEVEN],
            rooms=(r,),
            instructors=(f"I{c}",),
        )
        for c, r in zip(codes, rooms, strict=True)
    ]
    school = School(sections, [(room, 30) for room in rooms])
    for code, room in zip(codes, rooms, strict=True):
        add_rules(school.dean, school.term, [{"rule": "most days", "sections": f"s{code}", "amount": 1, "weight": 1}])
        save_programme(school.dean, school.term, {"group": f"P{code}", "students": 30, "courses": f"C{suffix}"})
        put_in_building(school.dean, school.term, f"B{room}", [room])
        set_travel(school.dean, school.term, {"origin": room, "destination": f"B{rooms[0]}", "minutes": 1})
        add_block(school.dean, school.term, {"room": room, "dates": "2027-02-01", "reason": suffix})
    draft = school.draft({f"s{code}": (room, NINE) for code, room in zip(codes, rooms, strict=True)}, ())
    submit_survey(school.coordinators[codes[0]], school.survey(codes[0]))
    published = school.publish(draft)
    for code, room in zip(codes, rooms, strict=True):
        add_block(school.dean, school.term, {"room": room, "start": "10:00", "end": "10:30", "reason": suffix})
        add_block(school.dean, school.term, {"department": code, "days": "Sat", "reason": suffix})
        school.ask(f"s{code}", room, ELEVEN)
    school.match()
    run = school.work(runs.launch_solve(school.dean, school.term, Settings(gap=1)))
    term, schedule = f"/terms/{school.term_id}/", f"/schedules/{draft.pk}/"
    pages = ["/", "/people/", "/notices/", f"/runs/{run.pk}/", term, f"/sections/{school.term.sections.first().pk}/"]
    pages += [
        term + page + "/"
        for page in ("rooms", "times", "blocked", "outlook", "runs", "schedules", "compare", "switches", "log")
    ]
    pages += [term + page + "/" for page in ("rules", "programmes", "buildings", "restrictions")]
    pages += [school.url(codes[0], "restrictions/"), "/history/shares/"]
    pages += [f"/programmes/{school.term.programmes.first().pk}/", school.url(codes[0], "rules/")]
    pages += [f"{schedule}students/", f"{schedule}students/?programme={quote('P' + codes[0])}"]
    pages += [schedule + page for page in ("", "week/", "sections/", "reports/", "publish/", "panel/?give=1")]
    pages += [
        f"/schedules/{published.pk}/{page}" for page in ("", "publish/", f"panel/?section={quote('s' + codes[0])}")
    ]
    pages += [
        school.url(codes[0], page) for page in ("", "blocked/", "scores/", "results/", "requests/new/", "submit/")
    ]
    set_public(school.dean, school.term, True)
    for kind in Kind:
        make_feeds(school.dean, school.term, kind, list_topics(school.term, kind))
        pages.append(f"{term}calendars/?kind={kind}")
    ask_everyone(school.dean, school.survey(codes[0]))
    pages += [f"/timetable/{school.term_id}/", "/search/?q=D", f"/answer/{Questionnaire.objects.get().token}/"]
    pages += [f"/schedules/{published.pk}/paper/?every={kind}" for kind in Kind]
    pages += [school.url(codes[0], "answers/"), f"/sections/{school.term.sections.first().pk}/published/"]
    lists = (
        "terms",
        "members",
        "rooms",
        "blocks",
        "rules",
        "programmes",
        "travel",
        "surveys",
        "sections",
        "runs",
        "schedules",
        "requests",
        "proposals",
        "log",
    )
    return school, pages, [f"/api/v1/{name}/" for name in lists]


def forget_everything():
    """Empty every cache in the product, or the count would miss the queries that fill them."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("surveys.", "scheduler.")):
            for value in list(vars(module).values()):
                if isinstance(value, CACHED):
                    value.cache_clear()


def test_t_a_page_makes_as_many_queries_for_one_row_as_for_many(db):
    counts = []
    for size in (1, 6):
        with transaction.atomic():
            school, pages, lists = busy_school(size)
            client, found = Client(), []
            client.force_login(school.dean)
            for path in pages + lists:
                forget_everything()
                with CaptureQueriesContext(connection) as queries:
                    assert client.get(path).status_code == 200, path
                found.append((re.sub(r"(?<=/answer/).*|\d+", "N", path), len(queries)))
            counts.append(found)
            transaction.set_rollback(True)
    assert counts[0] == counts[1]


def test_t_peoples_text_stays_text_in_pages_mail_and_file_names(db):
    school, pages, _ = busy_school(2, MARKUP)
    update_term(school.dean, school.term, {"name": f"../{MARKUP}\r\nBcc: x@example.edu"})
    client = Client()
    client.force_login(school.dean)
    for path in pages:
        reply = client.get(path)
        assert reply.status_code == 200, path
        assert "<script>alert" not in reply.text, path
        # A page that dropped the text would be safe, and wrong. Its frame has the term's name, so look inside that.
        text = MARKUP_IN_A_NAME if path.endswith("kind=instructor") else MARKUP
        assert escape(text) in reply.text.split("<main")[-1] or path.endswith(WITHOUT_NAMES), path
        assert not re.search(r"<script(?![^>]*(src=|application/json))|\son[a-z]+=", reply.text), path
        assert re.search(r"script-src 'self'(;|$)", reply["Content-Security-Policy"])
    published = school.publish(school.draft({}, ()))
    send_due_mail()
    assert "Bcc: x@example.edu" in mail.outbox[-1].subject
    assert "Bcc" not in mail.outbox[-1].message()
    assert re.fullmatch(
        r'attachment; filename="[^"/<\r\n]+\.xlsx"',
        client.get(f"/schedules/{published.pk}/export.xlsx")["Content-Disposition"],
    )


@pytest.mark.parametrize("kind", ["empty", "scores"])
def test_every_page_opens_for_a_term_with_no_sections(school, dean, kind):
    if kind == "scores":
        import_file(dean, write_template("scores"), name="Other")
    else:
        dean.post("/terms/new/", {"name": "Other"})
    school.term_id = Term.objects.get(name="Other").pk
    pages = [
        f"/terms/{school.term_id}/{page}"
        for page in ("", "setup/", "rooms/", "times/", "blocked/", "outlook/", "runs/", "compare/", "switches/")
    ]
    pages += [school.url("ACCT", page) for page in ("", "scores/", "results/", "blocked/", "submit/")]
    if kind == "scores":
        run = school.work(runs.launch_solve(school.dean, school.term, Settings()))
        published = school.publish(run.schedule)
        pages += [
            f"/schedules/{published.pk}/{page}"
            for page in ("", "?department=ACCT", "week/", "reports/", "fair-share/ACCT/", "export.xlsx")
        ]
        pages += [f"/runs/{run.pk}/", school.url("ACCT", "requests/new/")]
    assert {path: dean.get(path).status_code for path in pages} == dict.fromkeys(pages, 200)
