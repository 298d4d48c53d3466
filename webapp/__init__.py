"""The server: pages, sockets, the database and the command line."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flask import Flask

    from webapp.settings import Settings


def create_app(settings: "Settings | None" = None) -> "Flask":
    """Build the Flask app, from the environment unless `settings` are given."""
    # Imported here so that commands which need no database start fast.
    from flask_migrate import Migrate

    from webapp.database import db
    from webapp.factory import build_app
    from webapp.resources import bundled

    app = build_app(settings)
    Migrate(app, db, directory=str(bundled("migrations")))
    return app
