"""Asking instructors, and answering as one, through the pages."""

from django.test import Client

from optimizer._people import person_key
from surveys.domain._answers.hours import cells_of
from surveys.domain.sections import change_section
from tests.tiny import when

ONE, TWO = "Instructor 001", "Instructor 002"


def painted(windows):
    return " ".join(str(cell) for window in windows.split(";") if window for cell in cells_of(when(window)))


class Desk:
    """A department's page, as someone who is signed in has it."""

    def __init__(self, school, client, code="ACCT"):
        self.school, self.client, self.url = school, client, school.url(code, "answers/")

    def look(self):
        return self.client.get(self.url)

    def press(self, action, name="", **fields):
        return self.client.post(self.url, {"action": f"{action}:{person_key(name)}", **fields}, follow=True)

    def row(self, name=ONE, page=None):
        [row] = [row for row in (page or self.look()).context["rows"] if row["teacher"].name == name]
        return row

    def status(self, name=ONE):
        return self.row(name)["status"]

    def ask(self, name=ONE, **fields):
        page = self.press("ask", name, **fields)
        return Phone(self.school, self.row(name, page)["link"])

    def plan(self, name=ONE):
        context = self.look().context
        [card] = [card for card in context["waiting"] + context["settled"] if card["teacher"].name == name]
        return card["plan"]

    def accept(self, name=ONE, stamp=None):
        fields = {"instructor": person_key(name), "stamp": stamp or self.plan(name).stamp}
        return self.client.post(f"{self.url}accept/", fields, follow=True)

    def accept_all(self, stamp=None):
        return self.client.post(f"{self.url}accept/", {"stamp": stamp or self.look().context["stamp"]}, follow=True)


class Phone:
    """It has no account, and keeps no cookie."""

    def __init__(self, school, link):
        self.school, self.link = school, link

    def look(self):
        return Client().get(self.link)

    def send(self, preferred="", cannot="", note="", **ranks):
        fields = {"preferred": painted(preferred), "cannot": painted(cannot), "note": note}
        for name, times in ranks.items():
            fields |= {f"time-{self.school.section(name).pk}-{rank}": str(time) for rank, time in enumerate(times, 1)}
        return self.post(fields)

    def post(self, fields, page=""):
        return Client(enforce_csrf_checks=True).post(self.link + page, fields, follow=True)


def edit(school, name, **cells):
    row = school.section(name)
    change_section(school.dean, school.survey(row.department.code), row, cells, row.version)


def choices(school, name):
    row = school.section(name)
    return [text for text in (row.time_1, row.time_2, row.time_3) if text]


def blocks(school):
    return sorted((block.instructor, block.time.brief, str(block.owner)) for block in school.term.blocks.all())
