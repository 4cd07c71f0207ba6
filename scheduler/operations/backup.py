"""A whole school in one file, which restores on either database and in any later release.

The file records the migrations that its rows belong to. A restore builds exactly that schema, loads the rows,
and then migrates forward, as an upgrade would.
"""

import gzip
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.apps.registry import Apps
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from optimizer.errors import InvalidInputError

FORMAT = 1
APPS = ("surveys", "scheduler")
LEFT_OUT = ("scheduler.upload", "scheduler.pulse")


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
    """Returns the number of rows. The site may stay up meanwhile."""
    migrations, apps = _applied()
    if not set(APPS) <= set(migrations):
        raise InvalidInputError("There is no school here to back up. Check --data-dir or DATABASE_URL.")
    outermost, tables = not connection.in_atomic_block, {}
    with transaction.atomic():
        if connection.vendor == "postgresql" and outermost:
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        for model in _models(apps):
            tables[model._meta.label_lower] = list(model._default_manager.order_by("pk").values())
    partial = path.with_name(path.name + ".partial")
    try:
        partial.touch(mode=0o600)
        with gzip.open(partial, "wt", encoding="utf-8") as file:
            json.dump({"format": FORMAT, "migrations": migrations, "tables": tables}, file, default=str)
        partial.replace(path)
    except OSError as error:
        raise InvalidInputError(f"Cannot write {path}: {error.strerror}.") from error
    return sum(map(len, tables.values()))


def _read(path: Path) -> dict[str, Any]:
    try:
        with gzip.open(path, "rt", encoding="utf-8") as file:
            backup = json.load(file)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InvalidInputError(f"{path} cannot be read as a Fairslot backup: {error}") from error
    if not isinstance(backup, dict) or not {"format", "migrations", "tables"} <= set(backup):
        raise InvalidInputError(f"{path} is not a Fairslot backup.")
    known = MigrationExecutor(connection).loader.graph.nodes
    if backup["format"] != FORMAT or any(key not in known for key in backup["migrations"].items()):
        raise InvalidInputError(f"{path} was made by a newer Fairslot. Upgrade this one first.")
    return backup


def restore_backup(path: Path) -> int:
    """Into an empty database only, and all or nothing. Returns the number of rows."""
    backup = _read(path)
    if any(model._default_manager.exists() for model in _models(_applied()[1])):
        raise InvalidInputError("This database holds a school already. Restore into an empty one.")
    for app, name in backup["migrations"].items():
        call_command("migrate", app, name, verbosity=0)
    models = list(_models(_applied()[1]))
    try:
        with transaction.atomic():
            for model in models:
                fields = {field.attname: field for field in model._meta.concrete_fields}
                rows = backup["tables"][model._meta.label_lower]
                objects = [
                    model(**{name: fields[name].to_python(value) for name, value in row.items()}) for row in rows
                ]
                model._default_manager.bulk_create(objects, batch_size=200)
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                connection.cursor().execute(statement)
    except (IntegrityError, KeyError, ValidationError) as error:
        raise InvalidInputError(f"{path} is damaged, so nothing was restored: {error!r}") from error
    call_command("migrate", verbosity=0)
    return sum(map(len, backup["tables"].values()))
