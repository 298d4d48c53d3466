"""Finding a file's format, through any packing, and reading it."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.files import limits
from feltlab.files.input_file import InputFile
from feltlab.formats import archives
from feltlab.formats.base import FALLBACK, FORMATS, Format
from feltlab.formats.xdf import XDF, open_xdf
from feltlab.signals.recording import Recording, SignalSource

MAX_RATE_HZ = 1e6
_NOTES = (".json", ".md", ".pdf", ".html", ".xml", ".log")


def read_recording(path: str | PathLike[str], *, rate_hz: float | None = None) -> Recording:
    """Read a recording whole. `rate_hz` serves files that state no rate."""
    if rate_hz is not None and not (math.isfinite(rate_hz) and 0 < rate_hz <= MAX_RATE_HZ):
        raise FeltlabError(f"A rate of {rate_hz:g} Hz cannot be; give the samples per second.")
    path = Path(path)
    with located(path) as (file, reader):
        recording = reader.read(file, rate_hz)
    _require_samples(recording, path.name)
    return replace(
        recording,
        events=tuple(sorted(recording.events, key=lambda event: event.onset_s)),
        warnings=tuple(dict.fromkeys(recording.warnings)),
    )


def open_source(path: str | PathLike[str], *, rate_hz: float | None = None) -> SignalSource:
    """Like `read_recording`, but an XDF file stays on disk and is read a span at a time."""
    file = InputFile(Path(path))
    if XDF.detect(file) and not file.gzipped:
        with refusing_damage(file.name):
            return open_xdf(file.path)
    return read_recording(path, rate_hz=rate_hz)


def open_recording(path: Path, *, rate_hz: float | None = None) -> tuple[str, SignalSource]:
    """The format's name and the source. Unlike `open_source`, it refuses a file with no samples."""
    source = open_source(path, rate_hz=rate_hz)
    _require_samples(source, path.name)
    return source.format if isinstance(source, Recording) else "xdf", source


def detect(file: InputFile) -> Format | None:
    """The format of a file or folder as it stands; None for an archive or an unknown kind."""
    names = sorted(FORMATS.names(), key=lambda name: name == FALLBACK)
    return next((reader for name in names if (reader := FORMATS.get(name)).detect(file)), None)


@contextmanager
def located(path: Path) -> Iterator[tuple[InputFile, Format]]:
    """The one recording at this path or packed in it. Unpacked files last as long as the block."""
    with ExitStack() as stack, refusing_damage(path.name):
        file, depth = InputFile(path), 0
        while (reader := detect(file)) is None:
            if archives.is_zip(file.head):
                depth += 1
                limits.check_nesting(path.name, depth)
                file = _unzipped(file, Path(stack.enter_context(scratch_folder())))
            elif file.path.is_dir():
                file = _only_recording(file)
            else:
                raise _unknown(file)
        yield file, reader


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="feltlab-", ignore_cleanup_errors=True)


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """A damaged file can make a parser, ours or a library's, fail in any way at all."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (FeltlabError, PermissionError, ImportError):
        raise
    except MemoryError as error:
        raise FeltlabError(
            f"{name} needs more memory than is free, or its header is damaged; "
            "split it or use a larger computer."
        ) from error
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:160]
        raise FeltlabError(
            f"{name} is damaged or incomplete ({cause}); copy or export it again."
        ) from error


def _require_samples(source: SignalSource, name: str) -> None:
    if not any(info.samples for info in source.infos):
        held = f"only {len(source.events)} markers" if source.events else "no samples"
        why = "".join(f" {warning}" for warning in source.warnings[:1])
        raise FeltlabError(f"{name} holds {held}; choose a file with signals.{why}")


def _unzipped(file: InputFile, scratch: Path) -> InputFile:
    packed = file.path
    if file.gzipped:
        file.copy_to(packed := scratch / "packed")
    folder = scratch / "unpacked" / file.name
    archives.unzip(packed, folder, name=file.name)
    return InputFile(folder)


def _only_recording(folder: InputFile) -> InputFile:
    entries = [
        InputFile(path)
        for path in sorted(folder.path.iterdir())
        if not archives.is_litter(Path(path.name)) and (path.is_file() or path.is_dir())
        if not (path.is_dir() and path.is_symlink())
    ]
    if len(entries) == 1:
        return entries[0]
    entries = [entry for entry in entries if entry.path.suffix.lower() not in _NOTES]
    readers = [(entry, detect(entry)) for entry in entries]
    fallback = FORMATS.get(FALLBACK)
    found = [entry for entry, reader in readers if reader not in (None, fallback)]
    parts = {path for entry, reader in readers if reader for path in reader.companions(entry)}
    owners = [entry for entry in found if entry.path not in parts]
    found = owners or found[:1]
    found = found or [e for e, reader in readers if reader or archives.is_zip(e.head)]
    found = found or [entry for entry in entries if entry.path.is_dir()]
    if len(found) == 1:
        return found[0]
    if not found:
        raise FeltlabError(f"{folder.name} holds no recording; name a recording's file or folder.")
    names = ", ".join(entry.name for entry in found[:4]) + (" and more" if len(found) > 4 else "")
    raise FeltlabError(f"{folder.name} holds several recordings ({names}); name one of them.")


def _unknown(file: InputFile) -> FeltlabError:
    if not file.head.strip():
        return FeltlabError(f"{file.name} is empty; export or copy it again.")
    if file.head.startswith(b"MATLAB "):
        return FeltlabError(
            f"{file.name} is a MATLAB file, but not from EEGLAB, DEAP or DREAMER; "
            "save its samples as CSV."
        )
    headers = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
    plain = Path(file.plain_name)
    suffix = headers.get(plain.suffix.lower())
    if suffix and (header := file.sibling(plain.stem + suffix)):
        return FeltlabError(f"{file.name} is only part of a recording; open {header.name} instead.")
    if suffix and plain.suffix.lower() != ".dat":
        return FeltlabError(f"{file.name} is only part of a recording; it needs its {suffix} file.")
    return FeltlabError(
        f"{file.name} is in no format that Feltlab reads ({', '.join(FORMATS.names())}); "
        "export it as EDF or CSV."
    )
