"""On random terms and schedules, each button that is offered works when it is pressed."""

from contextlib import contextmanager

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.schedule._remedies.suggesting import suggest_ways
from optimizer.schedule.outlook import _list_findings
from scheduler.domain._remedies.applying import apply_offer
from scheduler.domain._remedies.offering import Offers
from scheduler.models import Schedule
from surveys.domain._mending.rows import TermRows
from surveys.domain._mending.steps import list_steps, take_steps
from surveys.domain.facilities import drop_orphaned_choices
from surveys.domain.term_data import load_unscored
from tests.rich import rich_terms
from tests.site.remedying import Troubled

pytestmark = pytest.mark.django_db


@contextmanager
def undone_afterwards():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@st.composite
def schedules(draw):
    """Sections are put anywhere, as they may be once the term has changed under a schedule."""
    problem, seats, pinned = draw(rich_terms()), {}, []
    for bundle in problem.bundles:
        state = draw(st.sampled_from(["placed", "unplaced", "placed", "pinned"]))
        if state != "unplaced":
            room = "" if bundle.takes_no_room else draw(st.sampled_from(problem.rooms)).name
            time = draw(st.sampled_from(problem.times_of(bundle.format)))
            seats |= {section.name: (room, time) for section in bundle.sections}
            pinned += [section.name for section in bundle.sections if state == "pinned"]
    return problem, seats, pinned


def press_every_remedy(school, draft):
    offers = Offers(draft, school.term)
    for bundle in offers.review.problem.bundles:
        for offer in offers.list_for(bundle.name):
            with undone_afterwards():
                apply_offer(school.dean, draft, bundle.name, offer.key)
                after = Offers(Schedule.objects.get(pk=draft.pk), school.term)
                places = {each.name: (slot.room, slot.time) for each, slot in after.review.seating.items()}
                for mover, slot in offer.remedy.way.items():
                    assert places[mover.name] == (slot.room, slot.time), offer.button
                assert not after.needs_remedy(bundle.name), offer.button


def press_every_concerns_button(school):
    problem, rows = load_unscored(school.term), TermRows(school.term)
    for finding in _list_findings(problem):
        for way in suggest_ways(problem, finding, None):
            with undone_afterwards():
                take_steps(school.dean, school.term, list_steps(rows, way))
                assert load_unscored(school.term) != problem, way


@settings(max_examples=20)
@given(schedules())
def test_every_button_works_when_pressed(schedule):
    problem, seats, pinned = schedule
    with undone_afterwards():
        school = Troubled(problem)
        drop_orphaned_choices(None, school.term)
        press_every_remedy(school, school.arrange(seats, pinned=pinned))
        press_every_concerns_button(school)
