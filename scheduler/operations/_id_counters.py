"""The last id that each table gave out. Snapshots follow rooms and sections by id, so none may be given out twice.

Django's own `sequence_reset_sql` goes by the rows that remain, and so frees the ids of the newest deleted ones.
"""

from collections.abc import Iterable
from contextlib import suppress

import msgspec
from django.db import transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper

from scheduler.models import Snapshot
from surveys.models import Room, Section


class _SnapshotIds(msgspec.Struct):
    room_ids: dict[str, int] = {}
    section_ids: dict[str, int] = {}


def read_counters(connection: BaseDatabaseWrapper, tables: Iterable[str]) -> dict[str, int]:
    """By the table's name. One that has given out no id is left out."""
    with connection.cursor() as cursor:
        counters = {table: _read_counter(cursor, table) for table in tables}
    return {table: last_id for table, last_id in counters.items() if last_id}


def raise_counters(connection: BaseDatabaseWrapper, last_ids: dict[str, int]) -> None:
    """Each table's next id will be above the one given. No counter goes down, and a table that is gone is skipped."""
    tables = connection.introspection.table_names()
    with transaction.atomic(connection.alias), connection.cursor() as cursor:
        for table, last_id in last_ids.items():
            if table not in tables or last_id <= _read_counter(cursor, table):
                continue
            if connection.vendor == "sqlite":
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last_id])
            else:
                cursor.execute("SELECT setval(%s, %s)", [_find_sequence(cursor, table), last_id])


def reserve_snapshot_ids(connection: BaseDatabaseWrapper) -> None:
    """Release 1.0.0 backed up no counters, so snapshots may be all that remembers a deleted room or section."""
    if Snapshot._meta.db_table not in connection.introspection.table_names():
        return
    last_room = last_section = 0
    for data in Snapshot.objects.using(connection.alias).values_list("data", flat=True).iterator(chunk_size=20):
        # One damaged snapshot must not keep the whole site from starting.
        with suppress(msgspec.DecodeError):
            ids = msgspec.json.decode(data, type=_SnapshotIds)
            last_room = max([last_room, *ids.room_ids.values()])
            last_section = max([last_section, *ids.section_ids.values()])
    raise_counters(connection, {Room._meta.db_table: last_room, Section._meta.db_table: last_section})


def _read_counter(cursor: CursorWrapper, table: str) -> int:
    if cursor.db.vendor == "sqlite":
        cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [table])
    elif sequence := _find_sequence(cursor, table):
        cursor.execute(f"SELECT CASE WHEN is_called THEN last_value ELSE last_value - 1 END FROM {sequence}")
    else:
        return 0
    return int(cursor.fetchone()[0] or 0)


def _find_sequence(cursor: CursorWrapper, table: str) -> str | None:
    """The quoted name of the sequence behind a table's id, on PostgreSQL."""
    sequences = cursor.db.introspection.get_sequences(cursor, table)
    return cursor.db.ops.quote_name(sequences[0]["name"]) if sequences else None
