"""A small standing school: a dean, the coordinators of ACCT and DSO, and a viewer."""

import pytest
from django.contrib.auth.models import User
from django.core.cache import cache
from django.test import Client
from rest_framework.test import APIClient

from scheduler import tasks
from tests.site.school import School


@pytest.fixture
def school(db):
    return School()


@pytest.fixture
def client_of(school):
    def sign_in(username, kind=Client):
        client = kind()
        if username:
            client.force_login(User.objects.get(username=username))
        return client

    return sign_in


@pytest.fixture
def dean(client_of):
    return client_of("dean")


@pytest.fixture
def acct(client_of):
    return client_of("acct")


@pytest.fixture
def api_of(client_of):
    def sign_in(username):
        client = client_of(username, APIClient)
        client.default_format = "json"
        return client

    return sign_in


@pytest.fixture(autouse=True)
def _no_calls_counted():
    """The API's throttle must not carry over from one test to the next."""
    cache.clear()


@pytest.fixture(autouse=True)
def _no_heartbeat(monkeypatch):
    """Its thread could not see this test's transaction. tests/operations has the real one."""
    monkeypatch.setattr(tasks, "_repeat", lambda *_: None)
