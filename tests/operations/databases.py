"""A school's database of either kind, read and changed with plain SQL, so that no code under test is trusted."""

import json
import sqlite3
import uuid
from contextlib import closing
from datetime import UTC, date, datetime

import psycopg

from tests.processes import fairslot
from tests.services import SECRETS

NOT_BACKED_UP = ("scheduler_upload", "scheduler_pulse")


def comparable(value):
    """One form for a value, whether it comes from SQLite, PostgreSQL or a backup file."""
    if isinstance(value, str):
        for parse in (uuid.UUID, date.fromisoformat, datetime.fromisoformat, _parse_structure):
            try:
                value = parse(value)
                break
            except ValueError:
                continue
    if isinstance(value, datetime) and value.tzinfo is None:
        return value.replace(tzinfo=UTC)
    return value


def _parse_structure(text):
    if not text.startswith(("{", "[")):
        raise ValueError
    return json.loads(text)


def in_order(rows):
    rows = [{column: comparable(value) for column, value in row.items()} for row in rows]
    return sorted(rows, key=lambda row: row.get("id") or row["revision"])


class Database:
    def run(self, *arguments):
        finished = fairslot(*arguments, env=self.env)
        assert finished.returncode == 0, finished.stderr
        return self

    def sql(self, statement):
        with closing(self.connect()) as connection:
            cursor = connection.execute(statement)
            columns = [column[0] for column in cursor.description or ()]
            rows = [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()] if columns else []
            connection.commit()
        return rows

    def rows(self):
        """Of every table that a backup must hold."""
        names = [table["name"] for table in self.sql(self.LIST_TABLES)]
        ours = [name for name in names if name == "auth_user" or name.startswith(("surveys_", "scheduler_"))]
        return {name: in_order(self.sql(f"SELECT * FROM {name}")) for name in ours if name not in NOT_BACKED_UP}

    def last_ids(self):
        return {row["name"]: row["seq"] for row in self.sql(self.LIST_COUNTERS) if row["seq"]}

    def add_room(self):
        """Returns the id that it is given."""
        statement = """
            INSERT INTO surveys_room (name, capacity, features, building, parts, owners)
            VALUES ('New', 1, '', '', '', '[]') RETURNING id
        """
        return self.sql(statement)[0]["id"]


class SQLite(Database):
    LIST_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table'"
    LIST_COUNTERS = "SELECT name, seq FROM sqlite_sequence"

    def __init__(self, folder):
        self.folder, self.env = folder, {"FAIRSLOT_DATA_DIR": str(folder)}

    def connect(self):
        return sqlite3.connect(self.folder / "fairslot.sqlite3")


class PostgreSQL(Database):
    LIST_TABLES = "SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public'"
    LIST_COUNTERS = "SELECT replace(sequencename, '_id_seq', '') AS name, last_value AS seq FROM pg_sequences"

    def __init__(self, url):
        self.url, self.env = url, {"DATABASE_URL": url, "SECRET_KEY": SECRETS["SECRET_KEY"]}

    def connect(self):
        return psycopg.connect(self.url)
