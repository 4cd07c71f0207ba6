"""Reading the buttons and links beside a problem, and pressing them."""

import re
from html import unescape
from urllib.parse import urlsplit

from django.contrib.auth.models import User
from django.test import Client

from optimizer.term.settings import Settings
from scheduler.domain import drafts
from scheduler.domain.roll_forward import create_term_with
from scheduler.domain.snapshots import freeze
from surveys.domain.people import grant_role
from surveys.domain.term_data import load_term
from surveys.models import Department, Role
from tests.site.school import DETAILS, School
from tests.tiny import timetable


class Troubled(School):
    """A school of any problem, with a signed-in dean."""

    def __init__(self, problem):
        self.term_id = create_term_with(None, DETAILS, problem, "Made").pk
        self.dean = self.add_user("dean", Role.DEAN)
        self.client = self.sign_in(self.dean)

    @staticmethod
    def add_user(name, role, *departments):
        """With no password, which takes long to hash."""
        user = User.objects.create_user(name)
        grant_role(user, role, departments)
        return user

    def coordinator(self, code):
        return self.add_user(code.lower(), Role.COORDINATOR, Department.objects.get(code=code))

    @staticmethod
    def sign_in(user):
        client = Client()
        client.force_login(user)
        return client

    def arrange(self, seats, spares=(), pinned=(), **settings):
        held = timetable(load_term(self.term).problem, spares, pinned, **seats)
        held = held.rearranged([each for each in held.allocations if each.slot.room], held.placements)
        return drafts.create_draft("dean", self.term, "Draft", freeze(self.term), held, Settings(gap=0, **settings))


def list_buttons(reply):
    """Each remedy's label, with the address and the fields that it posts."""
    buttons = {}
    for action, body in re.findall(r'<form method="post" action="([^"]*/(?:remedy|put)/)"(.*?)</form>', reply.text):
        fields = {name: unescape(value) for name, value in re.findall(r'name="(\w+)" value="([^"]*)"', body)}
        buttons[unescape(re.search(r"<button[^>]*>(.*?)</button>", body)[1])] = action, fields
    return buttons


def list_links(reply):
    groups = re.findall(r'<span class="leads">(.*?)</span>', reply.text)
    links = (link for group in groups for link in re.findall(r'<a href="([^"]*)">(.*?)</a>', group))
    return {unescape(text): unescape(address) for address, text in links}


def assert_leads_somewhere(client, address):
    """To a page that opens, and that has the row or the card that the address names."""
    path, query, fragment = urlsplit(address)[2:]
    reply = client.get(f"{path}?{query}")
    assert reply.status_code == 200, address
    if "=" in fragment:
        assert client.get(f"{path}panel/?{fragment}").status_code == 200, address
    elif fragment:
        assert f'id="{fragment}"' in reply.text, address
