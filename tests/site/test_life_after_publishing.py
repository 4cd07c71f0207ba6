"""Any sequence of requests, answers, edits and repairs keeps every rule, and takes nothing without consent."""

from collections import Counter
from contextlib import suppress

from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from optimizer.errors import InvalidInputError
from scheduler.domain import drafts, publishing, runs, switches
from scheduler.domain._amending.cancelling import cancel_section
from scheduler.domain._matching.answering import answer_ask
from scheduler.domain._proposals import waiting_asks
from scheduler.domain.actions import Action
from scheduler.domain.versions import require_published
from scheduler.models import Ask, Proposal
from surveys.domain.blocks import add_block
from surveys.models import Section
from tests.site.school import SEATS, School
from tests.site.searching import settle
from tests.tiny import ELEVEN, NINE, TEN

sections, rooms, times = (st.sampled_from(values) for values in (list(SEATS), ["R1", "R2", "R3"], [NINE, TEN, ELEVEN]))
applied = Counter()


class Life(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.atomic = transaction.atomic()
        self.atomic.__enter__()
        self.school, self.accepted = School(), set()
        self.school.publish()

    def teardown(self):
        transaction.set_rollback(True)
        self.atomic.__exit__(None, None, None)

    def holdings(self):
        return {(held.department, held.slot) for held in self.school.review().timetable.allocations}

    def pick(self, index, *statuses):
        proposals = list(self.school.term.proposals.filter(status__in=statuses).order_by("pk"))
        return proposals[index % len(proposals)] if proposals else None

    @initialize(wanted=st.permutations(list(SEATS.values())), automatic=st.booleans(), hesitant=st.booleans())
    def begin(self, wanted, automatic, hesitant):
        switches.set_auto_approval(self.school.dean, self.school.term, automatic)
        for name, (room, time) in zip(SEATS, wanted, strict=True):
            self.ask(name, room, time, False)
        self.ask("d1", "", ELEVEN, False)
        self.match()
        if not hesitant:
            self.answer(0, [True] * 3)
            self.approve(0)

    @rule(name=sections, room=rooms | st.just(""), time=times, offer=st.booleans())
    def ask(self, name, room, time, offer):
        with suppress(InvalidInputError, Section.DoesNotExist):
            self.school.ask(name, room, time, offer=offer)

    @rule()
    def search(self):
        before = self.holdings()
        settle(self.school)
        assert self.holdings() == before

    @rule(offer=st.booleans())
    def answer_a_question(self, offer):
        for ask in waiting_asks(self.school.term)[:1]:
            answer_ask(self.school.coordinators[ask.department.code], ask, offer=offer)

    @rule(name=sections)
    def cancel(self, name):
        """The last two stay, so that there is always something to solve."""
        rows, before = self.school.term.sections, self.school.places()
        if rows.count() > 2 and (row := rows.filter(name=name).first()):
            cancel_section(self.school.coordinators[row.department.code], row, row.version)
            assert self.school.places() == {other: place for other, place in before.items() if other != name}

    @rule()
    def match(self):
        with suppress(InvalidInputError):
            self.school.match()

    @rule(
        index=st.integers(0, 3),
        answers=st.lists(st.sampled_from([True, True, True, False, None]), min_size=3, max_size=3),
    )
    def answer(self, index, answers):
        proposal, before = self.pick(index, "open"), self.holdings()
        codes = sorted({party.request.department.code for party in proposal.parties.all()}) if proposal else []
        for code, accept in zip(codes, answers, strict=False):
            if accept is not None and Proposal.objects.get(pk=proposal.pk).pending:
                switches.answer_proposal(self.school.coordinators[code], proposal, code, accept)
                self.accepted |= {(proposal.pk, code)} if accept else set()
        self.check_consent(proposal, before)

    @rule(index=st.integers(0, 3))
    def approve(self, index):
        proposal, before = self.pick(index, "agreed") or self.pick(index, "open"), self.holdings()
        with suppress(InvalidInputError):
            if proposal:
                switches.approve_proposal(self.school.dean, proposal)
        self.check_consent(proposal, before)

    def check_consent(self, proposal, before):
        for lost in before - self.holdings():
            given = {(party.request.department.code, party.request.request.slot) for party in proposal.parties.all()}
            assert (proposal.pk, lost[0]) in self.accepted
            assert lost in given
            applied["slots"] += 1

    @rule(name=sections, room=rooms, time=times, by_dean=st.booleans())
    def edit(self, name, room, time, by_dean):
        school, cells = self.school, {"action": "move", "section": name, "to_room": room, "to_time": time.label}
        in_force = require_published(school.term)
        with suppress(InvalidInputError, Section.DoesNotExist):
            if by_dean:
                school.edit(draft := drafts.copy_schedule(school.dean, in_force), **cells)
                school.publish(draft)
            else:
                publishing.edit_published(
                    school.coordinators[school.section(name).department.code], in_force, Action.parse(cells)
                )

    @rule(room=rooms, time=times)
    def close_a_room_and_repair(self, room, time):
        school = self.school
        with suppress(InvalidInputError):
            add_block(school.dean, school.term, {"room": room, "start": time.hours[:5], "end": time.hours[6:]})
        school.publish(school.work(runs.launch_repair(school.dean, require_published(school.term))).schedule)

    @invariant()
    def no_rule_is_broken(self):
        assert self.school.review().broken == []

    @invariant()
    def nobody_is_asked_again_after_saying_no(self):
        refused = set()
        for ask in Ask.objects.all():
            assert (ask.department_id, ask.section_id, ask.slot) not in refused
            if ask.status == "refused":
                refused.add((ask.department_id, ask.section_id, ask.slot))


def test_life_after_publishing(db):
    run_state_machine_as_test(Life, settings=settings(max_examples=20, stateful_step_count=14))
    assert applied["slots"] >= 5, "too few switches happened for this test to mean anything"
