"""`feltlab import`: recordings made elsewhere into a study."""

from dataclasses import asdict
from pathlib import Path

import click

from webapp.cli.output import json_option, print_json, say


@click.command("import")
@click.argument("source", metavar="TRIALS", type=click.Path(path_type=Path))
@click.option("--study", "study_name", required=True, metavar="NAME", help="Made if it is new.")
@click.option("--replace", is_flag=True, help="Replace sessions that were imported differently.")
@json_option
def import_trials(source: Path, study_name: str, replace: bool, as_json: bool) -> None:
    """Import recordings made elsewhere."""
    from webapp.cli.context import open_data
    from webapp.imports import importer

    with open_data():
        result = importer.import_trials(source, study_name, replace=replace)
    if as_json:
        print_json(asdict(result))
        return
    for warning in result.warnings:
        say(f"Note: {warning}")
    click.echo(f"{result.study}: {result.participants} participants, {result.trials} trials.")
