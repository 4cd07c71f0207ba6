"""The web application, for gunicorn."""

import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "scheduler.settings")
application = get_wsgi_application()
# Import the views now, so that the first visitor does not wait for them.
get_resolver().check()
# A large term is half a million long-lived objects with no cycles among them. At its usual pace the cycle
# collector would spend more time walking them than a page takes.
gc.freeze()
gc.set_threshold(20_000, 25, 25)
