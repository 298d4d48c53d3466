"""Tables as JSON lines, the same for SQLite and PostgreSQL.

The tables are reflected, not taken from the models, so that a backup restores at its own
schema revision and is migrated afterwards.
"""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from sqlalchemy import JSON, Connection, DateTime, LargeBinary, MetaData, Table, func, select, text

_BATCH_ROWS = 1000


def reflect(connection: Connection) -> list[Table]:
    """The app's tables, parents before children."""
    metadata = MetaData()
    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def dump_rows(connection: Connection, table: Table) -> Iterator[bytes]:
    query = select(table).order_by(table.c.id).execution_options(yield_per=_BATCH_ROWS)
    for row in connection.execute(query).mappings():
        yield json.dumps(dict(row), default=_as_text).encode() + b"\n"


def load_rows(connection: Connection, table: Table, lines: Iterable[bytes]) -> None:
    decoders: dict[str, Callable[[str], Any]] = {}
    for column in table.columns:
        if isinstance(column.type, DateTime):
            decoders[column.name] = datetime.fromisoformat
        elif isinstance(column.type, LargeBinary):
            decoders[column.name] = base64.b64decode
        elif isinstance(column.type, JSON):
            column.type = JSON(none_as_null=column.nullable is True)
    rows = map(json.loads, lines)
    while batch := list(islice(rows, _BATCH_ROWS)):
        for row in batch:
            row.update({k: decode(row[k]) for k, decode in decoders.items() if row[k] is not None})
        connection.execute(table.insert(), batch)


def last_id(connection: Connection, table: Table) -> int:
    """The highest id ever given out, erased rows included."""
    if connection.dialect.name == "sqlite":
        query = "SELECT seq FROM sqlite_sequence WHERE name = :name"
    else:
        query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(:name, 'id'))"
    return int(connection.scalar(text(query), {"name": table.name}) or 0)


def set_last_id(connection: Connection, table: Table, last: int) -> None:
    values = {"name": table.name, "last": last}
    if connection.dialect.name == "sqlite":
        connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
        connection.execute(text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), values)
    elif last:
        connection.execute(select(func.setval(func.pg_get_serial_sequence(table.name, "id"), last)))


def _as_text(value: datetime | bytes) -> str:
    return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()
