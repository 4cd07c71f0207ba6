"""A whole school in one file, which restores on either database and in any later release.

The file records the migrations that its rows belong to. A restore builds exactly that schema, loads the rows,
and then migrates forward, as an upgrade would. `last_ids` has the last id that each table gave out, which may be a
deleted row's. Files from release 1.0.0 lack it.
"""

import gzip
import json
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TextIO

from django.apps.registry import Apps
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from optimizer.errors import InvalidInputError
from scheduler.operations._id_counters import raise_counters, read_counters

FORMAT = 1
APPS = ("surveys", "scheduler")
LEFT_OUT = ("scheduler.upload", "scheduler.pulse")
_PIPE = Path("-")


def _models(apps: Apps) -> Iterator[type[Model]]:
    for model in apps.get_models(include_auto_created=True):
        label = model._meta.label_lower
        if label == "auth.user" or (model._meta.app_label in APPS and label not in LEFT_OUT):
            yield model


def _applied() -> tuple[dict[str, str], Apps]:
    """The last migration that each app has had, and the models as they stand after those."""
    loader = MigrationExecutor(connection).loader
    last = {app: name for app, name in sorted(loader.applied_migrations) if app in (*APPS, "auth")}
    return last, loader.project_state(list(last.items())).apps


def write_backup(path: Path) -> int:
    """Returns the number of rows. The site may stay up meanwhile. The path `-` is standard output."""
    migrations, apps = _applied()
    if not set(APPS) <= set(migrations):
        raise InvalidInputError("There is no school here to back up. Check --data-dir or DATABASE_URL.")
    outermost, tables = not connection.in_atomic_block, {}
    with transaction.atomic():
        if connection.vendor == "postgresql" and outermost:
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        for model in _models(apps):
            tables[model._meta.label_lower] = list(model._default_manager.order_by("pk").values())
        labels = {model._meta.db_table: model._meta.label_lower for model in _models(apps)}
        last_ids = {labels[table]: last_id for table, last_id in read_counters(connection, labels).items()}
    _write(path, {"format": FORMAT, "migrations": migrations, "tables": tables, "last_ids": last_ids})
    return sum(map(len, tables.values()))


def _write(path: Path, backup: dict[str, Any]) -> None:
    try:
        if path == _PIPE:
            _dump(backup, _open_pipe(sys.stdout, "wb", "fairslot backup - > FILE"))
        else:
            partial = path.with_name(path.name + ".partial")
            partial.touch(mode=0o600)
            _dump(backup, partial.open("wb"))
            partial.replace(path)
    except OSError as error:
        name = "the backup" if path == _PIPE else path
        raise InvalidInputError(f"Cannot write {name}: {error.strerror}.") from error


def _dump(backup: dict[str, Any], target: IO[bytes]) -> None:
    with target, gzip.open(target, "wt", encoding="utf-8") as file:
        json.dump(backup, file, default=str)


def _open_pipe(stream: TextIO, mode: str, example: str) -> IO[bytes]:
    """Closing the result flushes it, so a failed write is reported, and leaves the stream itself open."""
    if stream.isatty():
        raise InvalidInputError(f"A backup cannot pass through a terminal. Run `{example}`, with -T under compose.")
    return open(stream.fileno(), mode, closefd=False)


def _read(path: Path, name: str) -> dict[str, Any]:
    try:
        source = _open_pipe(sys.stdin, "rb", "fairslot restore - < FILE") if path == _PIPE else path.open("rb")
        with source, gzip.open(source, "rt", encoding="utf-8") as file:
            text = file.read()
        backup = json.loads(text) if text else None
    except InvalidInputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InvalidInputError(f"{name} cannot be read as a Fairslot backup: {error}") from error
    if not text:
        raise InvalidInputError(f"{name} is empty, so it cannot be read as a Fairslot backup.")
    if not isinstance(backup, dict) or not {"format", "migrations", "tables"} <= set(backup):
        raise InvalidInputError(f"{name} is not a Fairslot backup.")
    known = MigrationExecutor(connection).loader.graph.nodes
    if backup["format"] != FORMAT or any(key not in known for key in backup["migrations"].items()):
        raise InvalidInputError(f"{name} was made by a newer Fairslot. Upgrade this one first.")
    return backup


def restore_backup(path: Path) -> int:
    """Into an empty database only, and all or nothing. Returns the number of rows. The path `-` is standard input."""
    name = "The input" if path == _PIPE else str(path)
    backup = _read(path, name)
    if any(model._default_manager.exists() for model in _models(_applied()[1])):
        raise InvalidInputError("This database holds a school already. Restore into an empty one.")
    for app, migration in backup["migrations"].items():
        call_command("migrate", app, migration, verbosity=0)
    try:
        _load(backup, list(_models(_applied()[1])))
    except (DataError, IntegrityError, KeyError, ValidationError) as error:
        raise InvalidInputError(f"{name} is damaged, so nothing was restored: {error!r}") from error
    finally:
        # Also after a refusal, or a database that was up to date would be left at the backup's schema.
        call_command("migrate", verbosity=0)
    return sum(map(len, backup["tables"].values()))


@transaction.atomic
def _load(backup: dict[str, Any], models: list[type[Model]]) -> None:
    counters = {}
    for model in models:
        label = model._meta.label_lower
        fields = {field.attname: field for field in model._meta.concrete_fields}
        rows = backup["tables"][label]
        objects = [model(**{name: fields[name].to_python(value) for name, value in row.items()}) for row in rows]
        model._default_manager.bulk_create(objects, batch_size=200)
        if id_field := model._meta.auto_field:
            recorded = id_field.to_python(backup.get("last_ids", {}).get(label)) or 0
            counters[model._meta.db_table] = max([recorded, *(row.pk for row in objects)])
    raise_counters(connection, counters)
