"""The web application, for gunicorn."""

import gc
import os
from contextlib import suppress
from typing import Any

from django.core.handlers.wsgi import WSGIRequest
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver


class _Request(WSGIRequest):
    def _set_content_type_params(self, meta: dict[str, Any]) -> None:
        """Django reads the query in the request's charset before any middleware can refuse one such as `hex`."""
        with suppress(LookupError, UnicodeError):
            super()._set_content_type_params(meta)  # type: ignore[misc]


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "scheduler.settings")
application = get_wsgi_application()
application.request_class = _Request
# Import the views now, so that the first visitor does not wait for them.
get_resolver().check()
# A large term is half a million long-lived objects with no cycles among them. At its usual pace the cycle
# collector would spend more time walking them than a page takes.
gc.freeze()
gc.set_threshold(20_000, 25, 25)
