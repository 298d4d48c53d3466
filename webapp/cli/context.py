"""Opening the data folder for a command."""

from collections.abc import Iterator
from contextlib import contextmanager

from flask import Flask

from webapp.database import db
from webapp.factory import build_app
from webapp.schema import migrate


@contextmanager
def open_data() -> Iterator[Flask]:
    """An app context on a migrated database. No server needs to run."""
    app = build_app(pages=False)
    with app.app_context():
        try:
            migrate()
            yield app
        finally:
            db.session.remove()
            db.engine.dispose()
