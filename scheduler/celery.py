"""The Celery application. Only a worker imports its tasks, and with them the solver."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "scheduler.settings")

RUN_TASK = "scheduler.execute_run"

app = Celery("fairslot", include=["scheduler.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
