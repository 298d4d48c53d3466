"""Working out what a path holds: a trials table, a data set, or loose recordings."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from feltlab.errors import FeltlabError
from feltlab.files import limits
from feltlab.files.input_file import InputFile
from feltlab.formats import archives
from feltlab.formats.base import FALLBACK, FORMATS, Format, RatedSession
from feltlab.formats.reading import detect, refusing_damage
from feltlab.tables import read_table
from feltlab.tables.encoding import head_text
from webapp.imports.choices import Choices
from webapp.imports.marker_plan import plan_data_set, plan_recordings
from webapp.imports.plan import Plan, Progress
from webapp.imports.table_plan import plan_table
from webapp.imports.trials_table import EXPECTED, is_trials_table, read_trials_table

#: A table larger than this is taken for samples without being read.
_TRIALS_TABLE_BYTES = 20 * 2**20
_TABLES = (".csv", ".tsv", ".xlsx", ".txt", ".gz", ".dat", ".tab")
_PROSE = ("readme", "license", "licence", "source", "info", "changes", "notes")


def plan_import(
    path: Path, scratch: Path, choices: Choices, progress: Progress, *, confined: bool = False
) -> Plan:
    """With `confined`, a table may name no file outside `path`. `scratch` must outlast the plan."""
    file = InputFile(path.resolve())
    within = file.path if confined else None
    with refusing_damage(file.name):
        reader = detect(file)
    for depth in range(1, limits.NESTING + 2):
        packed = _lone_zip(file) if reader is None else None
        if packed is None:
            break
        limits.check_nesting(packed.name, depth)
        within = scratch.resolve() / f"unpacked-{depth}" / Path(packed.name).stem
        archives.unzip(packed.path, within)
        with refusing_damage(packed.name):
            reader = detect(file := InputFile(within))
    is_table = reader in (None, FORMATS.get(FALLBACK)) and file.path.is_file()
    if is_table and not choices.files:
        return plan_table(read_trials_table(file.path, within=within), progress)
    found = list(_recordings(file))
    if table := _trials_table(found, file.name):
        return plan_table(read_trials_table(table, within=within), progress)
    others: list[InputFile] = []
    sessions = _sessions(found, others)
    if (first := next(sessions, None)) is not None:
        plan = plan_data_set(chain([first], sessions), scratch, choices, progress)
        notes = [f"{e.name} is not part of the data set and is left out." for e in others]
        return replace(plan, warnings=(*plan.warnings, *notes))
    if not found:
        raise FeltlabError(
            f"{file.name} holds no trials table and no recording that Feltlab reads; "
            "see which formats it does under Import."
        )
    paths = [entry.path for entry, _ in found]
    root = file.path.parent if paths == [file.path] else file.path
    return plan_recordings(paths, root, choices, progress)


def _lone_zip(file: InputFile) -> InputFile | None:
    if file.path.is_dir():
        inside = archives.files_under(file.path)
        if len(inside) != 1 or detect(file := InputFile(inside[0])):
            return None
    return file if archives.is_zip(file.head) and not file.gzipped else None


def _recordings(file: InputFile, depth: int = 0) -> Iterator[tuple[InputFile, Format | None]]:
    """Everything that may be a recording or a table, without the files that belong to another."""
    with refusing_damage(file.name):
        reader = detect(file)
    if reader or not file.path.is_dir():
        if reader or archives.is_zip(file.head):
            yield file, reader
        return
    found: list[tuple[InputFile, Format | None]] = []
    for path in sorted(file.path.iterdir()):
        name = Path(path.name.lower())
        if archives.is_litter(name) or name.stem in _PROSE or not (path.is_file() or path.is_dir()):
            continue
        if depth < 32 and not (path.is_dir() and path.is_symlink()):
            found += _recordings(InputFile(path), depth + 1)
    parts = {part for entry, kind in found if kind for part in _companions(entry, kind)}
    for entry, kind in found:
        is_prose = kind is FORMATS.get(FALLBACK) and entry.path.suffix.lower() not in _TABLES
        if entry.path not in parts and not is_prose:
            yield entry, kind


def _companions(file: InputFile, reader: Format) -> list[Path]:
    try:
        with refusing_damage(file.name):
            return [path for path in reader.companions(file) if path != file.path]
    except FeltlabError:
        return []  # reading the file will say what is wrong with it


def _trials_table(found: list[tuple[InputFile, Format | None]], name: str) -> Path | None:
    tables = [entry.path for entry, reader in found if reader is FORMATS.get(FALLBACK)]
    named = [path for path in tables if path.name.lower().startswith("trials.")]
    candidates = named or [path for path in tables if _lists_trials(path)]
    nearest = [p for p in candidates if len(p.parts) == min(len(c.parts) for c in candidates)]
    if len(nearest) > 1:
        names = ", ".join(path.name for path in nearest[:4])
        raise FeltlabError(f"{name} holds several trials tables ({names}); import one at a time.")
    return nearest[0] if nearest else None


def _lists_trials(path: Path) -> bool:
    file = InputFile(path)
    if path.stat().st_size > _TRIALS_TABLE_BYTES:
        return False
    top = head_text(file.head[:4096]).casefold()
    if not archives.is_zip(file.head) and "participant" not in top and "subject" not in top:
        return False
    try:
        return is_trials_table(read_table(path, expect=EXPECTED))
    except FeltlabError:
        return False


def _sessions(
    found: list[tuple[InputFile, Format | None]], others: list[InputFile]
) -> Iterator[RatedSession]:
    """The sessions of data sets. Files that bring none are collected in `others`."""
    for file, reader in found:
        others.append(file)
        with refusing_damage(file.name):
            for session in reader.sessions(file) if reader and reader.sessions else ():
                if file in others:
                    others.remove(file)
                yield session
