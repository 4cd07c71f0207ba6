"""Deans change the term, and departments edit and switch, with no repair in between.

After each step nobody's section has moved without consent, no broken rule is new, and every page and file agrees.
"""

import os
import random
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.cache import cache
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.test import Client

from optimizer.errors import InvalidInputError
from optimizer.switching.requests import Wish
from scheduler.domain import publishing, runs, switches
from scheduler.domain._amending.cancelling import cancel_section
from scheduler.domain._amending.instructors import change_instructor
from scheduler.domain._matching.answering import answer_ask
from scheduler.domain._pending import find_pending
from scheduler.domain._proposals import waiting_asks
from scheduler.domain.actions import Action
from scheduler.domain.switch_requests import request_new_section, request_switch, withdraw_request
from scheduler.domain.versions import require_published
from scheduler.operations.backup import restore_backup, write_backup
from surveys.domain import facilities, sections
from surveys.domain.blocks import add_block
from surveys.imports.importing import Target, apply_import
from surveys.reading.reader import read
from tests.site import seen
from tests.site.school import SEATS, SECTIONS, School
from tests.site.searching import settle
from tests.tiny import ELEVEN, NINE, TEN, section

TIMES = [NINE, TEN, ELEVEN]
SPARES = [("ACCT", "R2", TEN), ("ACCT", "R3", ELEVEN), ("DSO", "R2", ELEVEN), ("MKT", "R3", TEN)]
DEANS_CHANGES = [
    "add a room again",
    "delete room",
    "delete section",
    "rename room",
    "rename section",
    "block",
    "grow",
    "import",
    "cross-list",
]
happened = Counter()


def refusable():
    return suppress(InvalidInputError, PermissionDenied)


def pick(rows, index):
    rows = list(rows)
    return rows[index % len(rows)] if rows else None


def empty_the_database():
    call_command("flush", interactive=False, verbosity=0)
    # The API's count of calls.
    cache.clear()


class Life:
    """A section is known by its course, which is unique and never changes, and a room by its first name."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        empty_the_database()
        partner = section("d2", "DSO", seats=5, course="DSO-102", meets_with=("a2",))
        self.school = School((*SECTIONS, partner))
        self.school.publish(self.school.draft(SEATS | {"d2": SEATS["a2"]}, SPARES))
        self.count, self.first_names, self.accepted = 0, {}, set()
        self.may_move, self.dean_published = set(), False
        self.sign_in()
        self.before = self.look()

    def sign_in(self):
        self.dean = Client()
        self.dean.force_login(User.objects.get(username="dean"))

    def fresh(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def look(self):
        """What each department has published for it, and how many rules that breaks."""
        places, rows = seen.one_truth(self.school, self.dean), seen.in_the_csv(self.school, self.dean)
        has = {department: {} for department in self.school.coordinators}
        for name, row in rows.items():
            room, time = places.get(name, ("", ""))
            has[row["Department"]][row["Course"]] = self.first_names.get(room, room), time, row["Seats"]
        return has, len(seen.timetable_in_the_api(self.school, self.dean)["broken_rules"])

    def nothing_is_published_unasked(self):
        (had, were_broken), (has, are_broken) = self.before, self.look()
        changed = {department for department in has if has[department] != had[department]}
        if not self.dean_published:
            assert changed <= self.may_move
            assert are_broken <= were_broken
            if changed and "not published yet" in self.dean.get("/").text:
                happened["a change beside a pending one"] += 1
        self.before, self.may_move, self.dean_published = (has, are_broken), set(), False

    def acting_for(self, row):
        code = row.department.code
        return self.school.coordinators[code], self.school.survey(code)

    def live(self, steps):
        draw = self.draw
        switches.set_auto_approval(self.school.dean, self.school.term, draw.random() < 0.5)

        def index():
            return draw.randrange(60)

        def answers():
            return draw.choices([True, False, None], [6, 1, 1], k=3)

        weights = {
            lambda: self.a_dean_changes_the_term(draw.choice(DEANS_CHANGES), index(), draw.choice(TIMES)): 10,
            lambda: self.back_up_and_restore(index()): 1,
            lambda: self.a_dean_publishes(draw.choice(["", "all", "pending"]), draw.random() < 0.5): 2,
            lambda: self.a_coordinator_edits(index(), draw.choice(["move", "move", "move", "release", "place"])): 8,
            lambda: self.a_coordinator_asks(
                index(), draw.choice(TIMES), draw.choice(["wish", "wish", "grow", "new"])
            ): 5,
            lambda: self.departments_answer(index(), answers()): 6,
            lambda: self.a_coordinator_withdraws(index()): 1,
            lambda: self.a_coordinator_amends(index(), draw.choice(["cancel", "instructor", "instructor"])): 3,
            lambda: self.a_holder_is_asked(index(), draw.random() < 0.7): 3,
        }
        for step in draw.choices(list(weights), list(weights.values()), k=steps):
            step()
            settle(self.school)
            self.nothing_is_published_unasked()

    def a_dean_changes_the_term(self, change, index, time):
        dean, term = self.school.dean, self.school.term
        room, row = pick(term.rooms.order_by("pk"), index), pick(term.sections.order_by("pk"), index)
        if not room or not row:
            return
        survey = self.school.survey(row.department.code)

        def set_cells(**cells):
            sections.change_section(dean, survey, row, cells, row.version)

        with refusable():
            match change:
                case "delete room":
                    facilities.delete_room(dean, room)
                case "delete section":
                    sections.delete_section(dean, survey, row)
                case "add a room again":
                    facilities.delete_room(dean, room)
                    facilities.save_room(dean, term, {"room": room.name, "capacity": 40})
                case "rename room":
                    self.first_names[name := self.fresh("Hall")] = self.first_names.get(room.name, room.name)
                    facilities.save_room(dean, term, {"room": name}, room)
                case "rename section":
                    set_cells(section=self.fresh("z"))
                case "block":
                    add_block(dean, term, {"room": room.name, "start": time.hours[:5], "end": time.hours[6:]})
                case "grow":
                    set_cells(seats=row.seats + 25)
                case "cross-list":
                    set_cells(meets_with="" if row.meets_with else term.sections.order_by("pk").first().name)
                case "import":
                    text = "Department,Section,Course,Seats,Meetings,Minutes\n"
                    text += f"{row.department},{row.name},{row.course},35,2,50\n"
                    text += f"MKT,{self.fresh('i')},{self.fresh('MKT-')},9,2,50\n"
                    apply_import(dean, read(text.encode()), Target(term))
            happened[change] += 1

    def back_up_and_restore(self, index):
        """The newest section goes first, so that the next one is offered its id."""
        if newest := self.school.term.sections.order_by("pk").last():
            sections.delete_section(self.school.dean, self.school.survey(newest.department.code), newest)
        with tempfile.TemporaryDirectory() as folder:
            write_backup(Path(folder) / "backup.gz")
            empty_the_database()
            restore_backup(Path(folder) / "backup.gz")
        self.sign_in()
        cells = {"section": self.fresh("r"), "course": self.fresh("NEW-"), "seats": 9, "meetings": 2, "minutes": 50}
        sections.add_section(self.school.dean, self.school.survey(pick(self.school.coordinators, index)), cells)
        happened["restore"] += 1

    def a_dean_publishes(self, repair, despite):
        school, schedule = self.school, require_published(self.school.term)
        with refusable():
            if repair:
                run = school.work(runs.launch_repair(school.dean, schedule, only_pending=repair == "pending"))
                assert run.status == "done", run.message
                schedule = run.schedule
            school.publish(schedule, despite_broken_rules=despite)
            self.dean_published = True
            assert despite or school.review().broken == []
            assert "not published yet" not in self.dean.get("/").text

    def a_coordinator_edits(self, index, how):
        school, published = self.school, require_published(self.school.term)
        review = self.dean.get(f"/schedules/{published.pk}/").context["review"]
        if not (spare := pick(review.spares, index)):
            return
        code, slot = spare.department, spare.slot
        own = pick([one.name for one in review.problem.sections if one.department == code], index // 4)
        cells = {"action": "move", "section": own, "to_room": slot.room, "to_time": slot.time.label}
        if how == "release":
            cells = {"action": "take", "department": code, "room": slot.room, "time": slot.time.label}
        self.may_move = set() if how == "release" else {code}
        with refusable():
            if how == "place":
                run = school.work(runs.launch_placing(school.coordinators[code], school.survey(code)))
                assert run.status == "done", run.message
            else:
                publishing.edit_published(school.coordinators[code], published, Action.parse(cells))
            happened[how] += 1

    def a_coordinator_asks(self, index, time, how):
        if not (row := pick(self.school.term.sections.order_by("pk"), index)):
            return
        with refusable():
            if how == "new":
                cells = {"section": self.fresh("n"), "course": self.fresh("LATE-"), "seats": 9}
                request_new_section(*self.acting_for(row), cells | {"meetings": 2, "minutes": 50})
            else:
                seats = row.seats + 15 if how == "grow" else None
                request_switch(*self.acting_for(row), row, [Wish(hours=time), Wish()], seats=seats)
            if index % 2:
                self.school.match()

    def a_holder_is_asked(self, index, offer):
        school, places = self.school, self.school.places()
        if (row := pick(school.term.sections.order_by("pk"), index)) and places:
            room, time = pick(places.values(), index // 4)
            with refusable():
                school.ask(row.name, room, time)
        happened["holder asked"] += any(proposal.asks.exists() for proposal in settle(school))
        if ask := pick(waiting_asks(school.term), index):
            answer_ask(school.coordinators[ask.department.code], ask, offer=offer)

    def a_coordinator_amends(self, index, how):
        if not (row := pick(self.school.term.sections.order_by("pk"), index)):
            return
        coordinator, _ = self.acting_for(row)
        was_pending = self.list_pending()
        with refusable():
            if how == "cancel":
                self.may_move = {row.department.code}
                cancel_section(coordinator, row, row.version)
            else:
                change_instructor(coordinator, row, row.version, {"instructor": f"Instructor 00{index % 3 + 1}"})
            happened[how] += 1
        # Its own lines may go, as may those of a section that was to be cross-listed with it.
        others = {line for line in was_pending if f"({row.name})" not in line and "meets with" not in line}
        assert others <= self.list_pending()
        assert len(self.list_pending()) <= len(was_pending)

    def list_pending(self):
        pending = find_pending(self.school.term)
        return {str(line) for line in pending.changes} if pending else set()

    def a_coordinator_withdraws(self, index):
        if asked := pick(self.school.term.switch_requests.filter(status="open"), index):
            withdraw_request(self.school.coordinators[asked.department.code], asked)

    def departments_answer(self, index, answers):
        school = self.school
        if not (proposal := pick(school.term.proposals.filter(status__in=["open", "agreed"]), index)):
            return
        for (code, coordinator), accept in zip(school.coordinators.items(), answers, strict=True):
            with refusable():
                if accept is not None:
                    switches.answer_proposal(coordinator, proposal, code, accept)
                    self.accepted |= {(proposal.pk, code)} if accept else set()
        with refusable():
            switches.approve_proposal(school.dean, proposal)
        self.may_move = {code for pk, code in self.accepted if pk == proposal.pk}
        happened["switch"] += school.term.proposals.get(pk=proposal.pk).status == "applied"


@pytest.mark.django_db(transaction=True)
def test_t_life_while_the_term_changes():
    first = int(os.environ.get("FUZZ_SEED", 0))
    for seed in range(first, first + int(os.environ.get("FUZZ_EXAMPLES", 6))):
        print("Seed", seed)
        Life(seed).live(steps=32)
    wanted = [*DEANS_CHANGES, "restore", "move", "release", "place", "switch", "a change beside a pending one"]
    wanted += ["cancel", "instructor", "holder asked"]
    assert [event for event in wanted if not happened[event]] == [], "too little happened for this to mean anything"
