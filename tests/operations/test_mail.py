"""The outbox against a mail server on loopback that stalls and refuses."""

import email
import smtplib
import socketserver
import threading
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.db.models import F, QuerySet
from django.utils import timezone

from scheduler.models import Pulse
from scheduler.operations import upkeep
from surveys.domain import notices
from surveys.domain.notices import queue_mail, send_due_mail
from surveys.models import Mail
from tests.operations.provider import serving
from tests.processes import wait_for

pytestmark = pytest.mark.django_db(transaction=True)


class MailServer(socketserver.ThreadingTCPServer):
    """It keeps mail to slow@ unanswered until `resume` is set, and refuses gone@."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Conversation)
        self.received, self.resume = [], threading.Event()
        self.verdict = "250 taken"

    def recipients(self):
        return [message["To"] for message in self.received]


class Conversation(socketserver.StreamRequestHandler):
    def say(self, line):
        self.wfile.write(f"{line}\r\n".encode())

    def handle(self):
        self.say("220 ready")
        for line in self.rfile:
            verb = line[:4].upper()
            if verb == b"DATA":
                self.take_message()
            elif verb == b"QUIT":
                self.say("221 bye")
                return
            else:
                self.say("550 nobody here" if b"gone@" in line else "250 fine")

    def take_message(self):
        self.say("354 go on")
        message = email.message_from_bytes(b"".join(iter(self.rfile.readline, b".\r\n")))
        self.server.received.append(message)
        if message["To"].startswith("slow@"):
            self.server.resume.wait(60)
        self.say(self.server.verdict)


@pytest.fixture
def server(settings):
    with serving(MailServer()) as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        yield server
        server.resume.set()


def queue(*names):
    for name in names:
        queue_mail(f"{name}@example.edu", "Hello", "Some text")


def let_pass(**time):
    Mail.objects.update(due_at=F("due_at") - timedelta(**time))


@contextmanager
def reaper(server, monkeypatch):
    def run():
        upkeep.keep_up(done)
        connection.close()

    monkeypatch.setattr(upkeep, "EVERY_SECONDS", 0.02)
    done, thread = threading.Event(), threading.Thread(target=run)
    thread.start()
    try:
        wait_for(lambda: server.received, "the message to reach the server")
        yield
    finally:
        done.set()
        server.resume.set()
        thread.join()


def test_o6_a_server_gets_the_ten_minutes_that_the_standard_gives_it(server, monkeypatch):
    patience, read_reply = [], smtplib.SMTP.getreply
    monkeypatch.setattr(smtplib.SMTP, "getreply", lambda smtp: patience.append(smtp.timeout) or read_reply(smtp))
    queue("a")
    assert send_due_mail() == 1
    assert min(patience[:-1]) >= 600


def test_o6_every_try_has_the_same_message_id_and_no_other_message_has_it(server):
    server.verdict = "451 later"
    queue("a")
    assert send_due_mail() == 0
    server.verdict = "250 taken"
    let_pass(minutes=1)
    queue("a")
    assert send_due_mail() == 2
    first, again, other = (message["Message-ID"] for message in server.received)
    assert first == again != other


def test_o6_a_slow_server_holds_up_neither_the_reaper_nor_other_mail(server, settings, monkeypatch):
    settings.EMAIL_TIMEOUT, turns = 600, []
    monkeypatch.setattr(upkeep, "reap_runs", lambda: turns.append(None))
    queue("slow", "a")
    with reaper(server, monkeypatch):
        Pulse.objects.all().delete()
        turns.clear()
        wait_for(lambda: len(turns) > 2 and Pulse.objects.exists(), "the reaper to go on", 20)
        wait_for(lambda: Mail.objects.count() == 1, "the other message", 20)
    assert (sorted(server.recipients()), Mail.objects.count()) == (["a@example.edu", "slow@example.edu"], 0)


def test_o6_a_second_reaper_leaves_a_message_in_flight_alone(server, monkeypatch):
    queue("slow")
    with reaper(server, monkeypatch):
        let_pass(minutes=2)
        send_due_mail()
    assert server.recipients() == ["slow@example.edu"]


def test_a_claim_is_renewed_for_as_long_as_the_server_takes(server, monkeypatch):
    monkeypatch.setattr(notices, "_RENEW_EVERY_SECONDS", 0.02)
    monkeypatch.setattr(upkeep, "_MOST_SENDERS", 1)
    queue("slow")
    with reaper(server, monkeypatch):
        let_pass(hours=1)
        wait_for(lambda: Mail.objects.get().due_at > timezone.now(), "the claim to be renewed", 20)
        assert send_due_mail() == 0


def test_the_claim_of_a_sender_that_died_runs_out(server):
    queue("a")
    assert notices._claim(Mail.objects.get())
    assert send_due_mail() == 0
    let_pass(minutes=5)
    assert send_due_mail() == 1


def test_o6_a_failure_at_quit_is_no_failure(server, monkeypatch):
    def refuse(smtp):
        smtp.close()
        raise smtplib.SMTPResponseException(500, "Line too long.")

    monkeypatch.setattr(smtplib.SMTP, "quit", refuse)
    queue("a")
    assert (send_due_mail(), Mail.objects.count()) == (1, 0)


def test_o6_a_bad_address_holds_up_no_other(server):
    queue("gone", "two words\n", "a")
    assert (send_due_mail(), server.recipients()) == (1, ["a@example.edu"])


def test_o6_a_lost_database_connection_does_not_repeat_a_message(server, monkeypatch):
    def fail_once(_):
        monkeypatch.undo()
        raise OperationalError("the connection was closed")

    queue("a")
    monkeypatch.setattr(QuerySet, "delete", fail_once)
    monkeypatch.setattr(Mail, "delete", fail_once)
    assert (send_due_mail(), Mail.objects.count()) == (1, 0)


def test_a_message_is_dropped_after_eight_tries(server):
    server.verdict = "451 later"
    queue("a")
    for minutes in (0, 1, 2, 4, 8, 16, 32, 64):
        let_pass(minutes=minutes)
        send_due_mail(), send_due_mail()
    assert (len(server.received), Mail.objects.count()) == (8, 0)
