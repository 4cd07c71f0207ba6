"""Django's `migrate`, which here also sees to it that no id is given out twice."""

from typing import Any

from django.core.management.commands import migrate
from django.db import connections

from scheduler.operations._id_counters import raise_counters, read_counters, reserve_snapshot_ids


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        self._connection = connections[options["database"]]
        super().handle(*args, **options)
        if not (options["plan"] or options["check_unapplied"]):
            reserve_snapshot_ids(self._connection)

    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        """SQLite alters a table by copying its rows to a new one, whose counter forgets the rows that were deleted."""
        if self._connection.vendor == "sqlite":
            if action in ("apply_start", "unapply_start"):
                self._counters = read_counters(self._connection, self._connection.introspection.table_names())
            elif action in ("apply_success", "unapply_success"):
                raise_counters(self._connection, self._counters)
        super().migration_progress_callback(action, migration, fake)
