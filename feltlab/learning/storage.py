"""Models and intermediate results on disk, without pickle: loading runs no code from the file."""

import zipfile
from pathlib import Path
from typing import TypeVar

from feltlab.errors import FeltlabError
from feltlab.learning.steps import STEPS

T = TypeVar("T")

#: Besides what skops trusts itself, which is scikit-learn's estimators and NumPy's arrays.
_TRUSTED = ("feltlab.learning.", "pyriemann.tangentspace.", "sklearn.tree._tree.Tree")


def save(value: object, path: Path) -> None:
    import skops.io

    skops.io.dump(value, path)


def load(path: Path, kind: type[T]) -> T:
    import skops.io

    try:
        types = skops.io.get_untrusted_types(file=path)
        foreign = [name for name in types if not name.startswith(_TRUSTED)]
        if foreign:
            # A plug-in's estimators are as trusted as the installed code that makes them.
            own = tuple(f"{step.__module__}." for _, step in STEPS.items())
            foreign = [name for name in foreign if not name.startswith(own)]
        if foreign:
            raise FeltlabError(
                f"{path.name} holds {foreign[0]}, which Feltlab does not load; train it again."
            )
        value = skops.io.load(path, trusted=types)
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, AttributeError, ImportError):
        value = None
    if not isinstance(value, kind):
        raise FeltlabError(f"{path.name} is missing or damaged; run the evaluation again.")
    return value
