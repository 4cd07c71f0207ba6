"""Talking to the mail server, if there is one."""

import threading
from contextlib import suppress

from django.conf import settings
from django.core.mail import EmailMessage, get_connection

BACKENDS_THAT_SEND_NOTHING = {
    f"django.core.mail.backends.{name}.EmailBackend" for name in ("console", "dummy", "filebased")
}


def has_mail_server() -> bool:
    return settings.EMAIL_BACKEND not in BACKENDS_THAT_SEND_NOTHING


class Delivery(threading.Thread):
    """One try at one message. A server may take minutes, in which the caller has to keep up its claim."""

    def __init__(self, message: EmailMessage) -> None:
        super().__init__(daemon=True)
        self.message = message
        self.answered = threading.Event()
        self.reached_server = False
        self.error: Exception | None = None

    def run(self) -> None:
        server = None
        try:
            server = get_connection()
            server.open()
            self.reached_server = True
            server.send_messages([self.message])
        except Exception as error:
            self.error = error
        self.answered.set()
        # Once a server has accepted a message, nothing that happens at QUIT takes that back.
        if server:
            with suppress(OSError):
                server.close()
