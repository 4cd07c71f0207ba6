"""Signs of life from the worker and the reaper, for the dean's pages and for health checks."""

import os
import socket
from datetime import timedelta

from django.utils import timezone

from scheduler.models import Pulse

EVERY_SECONDS = 5
SILENCE = timedelta(seconds=20)


def show_life(process: str) -> None:
    Pulse.objects.update_or_create(
        name=f"{process} {socket.gethostname()} {os.getpid()}", defaults={"seen_at": timezone.now()}
    )


def is_alive(process: str, host: str = "") -> bool:
    recent = Pulse.objects.filter(seen_at__gte=timezone.now() - SILENCE)
    return recent.filter(name__startswith=f"{process} {host} " if host else f"{process} ").exists()
