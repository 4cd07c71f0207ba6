from datetime import date

from django.contrib.auth.models import User

from optimizer.switching.requests import Wish
from optimizer.term.settings import Settings
from scheduler.domain import drafts, publishing, switches
from scheduler.domain.actions import Action
from scheduler.domain.roll_forward import create_term_with
from scheduler.domain.snapshots import freeze, open_schedule
from scheduler.domain.switch_requests import request_switch
from scheduler.domain.versions import require_published
from scheduler.models import Run
from scheduler.tasks import execute_run
from surveys.domain.people import grant_role
from surveys.domain.term_data import load_term
from surveys.models import Department, Role, Term
from surveys.reading.term_details import TermDetails
from tests.tiny import ELEVEN, NINE, TEN, places, section, term, timetable

ROOMS = [("R1", 30), ("R2", 30), ("R3", 60)]
SECTIONS = (
    section("a1", "ACCT", course="ACCT-101", times=[NINE, TEN], rooms=("R1",), instructors=("Instructor 001",)),
    section("a2", "ACCT", course="ACCT-102", times=[TEN], instructors=("Instructor 001",)),
    section(
        "d1",
        "DSO",
        course="DSO-101",
        times=[ELEVEN, NINE],
        rooms=("R3",),
        instructors=("Instructor 002",),
        no_overlap=("hush",),
    ),
    section("m1", "MKT", course="MKT-101", seats=25),
)
SEATS = {"a1": ("R1", NINE), "a2": ("R1", TEN), "d1": ("R2", NINE), "m1": ("R3", NINE)}
DETAILS = TermDetails("Spring", date(2027, 1, 11), None, date(2027, 4, 30), "America/Los_Angeles")


class School:
    def __init__(self, sections=SECTIONS, rooms=ROOMS):
        self.term_id = create_term_with(
            None, DETAILS, term(*sections, rooms=rooms, times=[NINE, TEN, ELEVEN]), "Made"
        ).pk
        self.dean = self.add_user("dean", Role.DEAN)
        self.viewer = self.add_user("viewer", Role.VIEWER)
        self.coordinators = {
            d.code: self.add_user(d.code.lower(), Role.COORDINATOR, d) for d in Department.objects.all()
        }

    @staticmethod
    def add_user(name, role, *departments):
        user = User.objects.create_user(name, f"{len(name)}.{name[:2].strip('<=')}@example.edu", "a good password")
        grant_role(user, role, departments)
        return user

    @property
    def term(self):
        return Term.objects.get(pk=self.term_id)

    def survey(self, code):
        return self.term.surveys.select_related("term", "department").get(department__code=code)

    def section(self, name):
        return self.term.sections.get(name=name)

    def url(self, code, page=""):
        return f"/terms/{self.term_id}/departments/{self.survey(code).department_id}/{page}"

    def draft(self, seats=SEATS, spares=(("ACCT", "R2", TEN),)):
        held = timetable(load_term(self.term).problem, spares, **seats)
        return drafts.create_draft("dean", self.term, "Draft", freeze(self.term), held, Settings(time_limit=20, gap=0))

    def publish(self, draft=None, **options):
        draft = self.term.schedules.get(pk=(draft or self.draft()).pk)
        return publishing.publish_schedule(self.dean, draft, publishing.stamp(draft, self.term), **options)

    def edit(self, draft, **cells):
        draft = self.term.schedules.get(pk=draft.pk)
        return drafts.edit_draft(self.dean, draft, draft.version, Action.parse(cells))

    def review(self, schedule=None):
        return open_schedule(self.term.schedules.get(pk=(schedule or require_published(self.term)).pk))

    def places(self, schedule=None):
        return places(self.review(schedule).timetable)

    @staticmethod
    def work(run):
        """Do what the worker would."""
        execute_run(run.pk)
        return Run.objects.get(pk=run.pk)

    def ask(self, name, room="", time=None, **options):
        row = self.section(name)
        code = row.department.code
        wishes = [Wish(room, hours=time)] if room or time else []
        return request_switch(self.coordinators[code], self.survey(code), row, wishes, **options)

    def match(self):
        run = self.work(switches.launch_matching(self.dean, self.term))
        assert run.status == "done", run.message
        return list(self.term.proposals.filter(status="open").order_by("pk"))

    def agree(self, proposal):
        for code in sorted({party.department.code for party in proposal.parties.all()}):
            proposal = switches.answer_proposal(self.coordinators[code], proposal, code, True)
        return proposal
