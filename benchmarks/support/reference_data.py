"""The public recordings that tests and benchmarks read. They are not part of the project."""

import os
from pathlib import Path

from feltlab.errors import FeltlabError

_DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "data"
REFERENCE_DATA = Path(os.environ.get("FELTLAB_REFERENCE_DATA") or _DEFAULT)


def reference_data(name: str) -> Path:
    path = REFERENCE_DATA / name
    if not path.exists():
        raise FeltlabError(f"Skipped: {path} is missing; set FELTLAB_REFERENCE_DATA to its folder.")
    return path
