"""The product's settings, on a throwaway database. Nothing is taken from the developer's own environment."""

import os
import tempfile
from pathlib import Path

for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "OIDC_CLIENT_ID"):
    os.environ.pop(name, None)
os.environ |= {"SECRET_KEY": "for tests only", "FAIRSLOT_URL": "http://testserver"}
if url := os.environ.get("TEST_DATABASE_URL"):
    os.environ["DATABASE_URL"] = url

from scheduler.settings import *  # noqa: E402, F403
from scheduler.settings import DATABASES  # noqa: E402

if not url:
    # A file, not memory, so that threads meet the same locks as in production.
    DATABASES["default"]["TEST"] = {"NAME": str(Path(tempfile.gettempdir()) / f"fairslot-test-{os.getpid()}.sqlite3")}
    DATABASES["default"]["NAME"] = ":memory:"
CELERY_BROKER_URL, CELERY_BROKER_TRANSPORT_OPTIONS = "memory://", {}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
