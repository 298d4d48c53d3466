"""Importing into a study."""

from os import PathLike
from pathlib import Path

from webapp.imports.plan import Progress
from webapp.imports.storing import ImportResult, store
from webapp.imports.table_plan import plan_table
from webapp.imports.trials_table import read_trials_table


def import_trials(
    path: str | PathLike[str],
    study_name: str,
    *,
    replace: bool = False,
    progress: Progress = lambda _fraction, _message: None,
) -> ImportResult:
    """Import a trials table into a study, which is made if need be, and queue the analyses."""
    plan = plan_table(read_trials_table(Path(path)), progress)
    return store(plan, study_name, replace=replace, progress=progress)
