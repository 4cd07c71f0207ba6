"""The folder that holds an embedded school: its database, its queue and its secrets."""

import os
import secrets
from pathlib import Path

from optimizer.errors import InvalidInputError

DATABASE_FILE, BROKER_FILE, KEY_FILE = "fairslot.sqlite3", "queue.sqlite3", "secret-key"


def keep_secret(path: Path, length: int) -> str:
    """Read a secret, having made one that only this user can read if there is none."""
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(secrets.token_urlsafe(length))
    return path.read_text().strip()


def start_django(data_dir: Path | None = None) -> None:
    """Load Django for a command. Without DATABASE_URL the school is embedded, and its folder is made."""
    import django

    if data_dir:
        os.environ["FAIRSLOT_DATA_DIR"] = str(data_dir.resolve())
    if data_dir or not os.environ.get("DATABASE_URL"):
        folder = Path(os.environ.get("FAIRSLOT_DATA_DIR", "fairslot-data"))
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            keep_secret(folder / KEY_FILE, 50)
        except OSError as error:
            raise InvalidInputError(f"Cannot keep data in {folder}: {error.strerror}.") from error
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "scheduler.settings")
    django.setup()
