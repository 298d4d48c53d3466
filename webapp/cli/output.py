"""Results go to standard output, everything else to standard error."""

import json
from collections.abc import Iterable

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def print_json(result: object) -> None:
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def say(message: str) -> None:
    click.echo(message, err=True)


def print_catalogue(entries: Iterable[tuple[str, str]], *, as_json: bool) -> None:
    """Print (name, description) pairs."""
    rows = list(entries)
    if as_json:
        print_json([{"name": name, "description": text} for name, text in rows])
        return
    width = max(len(name) for name, _ in rows)
    for name, text in rows:
        click.echo(f"{name:<{width}}  {text}")
