"""Recordings from any lab, recognised by their content."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from feltlab.formats.base import FORMATS, Format
    from feltlab.formats.reading import open_source, read_recording

__all__ = ["FORMATS", "Format", "open_source", "read_recording"]


def __getattr__(name: str) -> Any:
    # Recorders import the XDF writer from this package, and have no use for the readers.
    if name in __all__:
        return resolve_name(f"{__name__}.{'reading' if name.islower() else 'base'}:{name}")
    raise AttributeError(name)
