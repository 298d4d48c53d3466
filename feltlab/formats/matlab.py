"""MATLAB files of any version, as plain dictionaries, lists and arrays."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from feltlab.files.input_file import InputFile
from feltlab.formats.matlab_check import check_structure


def variable_names(file: InputFile) -> set[str]:
    """Empty if it is not a MATLAB file."""
    if not file.head.startswith(b"MATLAB "):
        return set()
    with _on_disk(file) as path:
        if file.head.startswith(b"MATLAB 7.3"):
            import h5py

            with h5py.File(path) as content:
                return set(content)
        from scipy.io import whosmat

        return {name for name, *_ in whosmat(path, appendmat=False)}


def load_variables(file: InputFile) -> dict[str, Any]:
    from pymatreader import read_mat

    if not file.head.startswith(b"MATLAB 7.3"):
        check_structure(file.read()[0], file.name)
    with _on_disk(file) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about objects of MATLAB's own classes, which go unused
        return dict(read_mat(str(path)))


def struct_rows(struct: Any) -> list[dict[str, Any]]:
    """An array of structs, which is loaded as a list per field unless it has one element."""
    if not isinstance(struct, dict):
        return [row for row in struct if isinstance(row, dict)] if isinstance(struct, list) else []
    lengths = {len(value) if isinstance(value, list) else -1 for value in struct.values()}
    if len(lengths) != 1 or -1 in lengths:
        return [struct]
    return [dict(zip(struct, row, strict=True)) for row in zip(*struct.values(), strict=True)]


def scalar(value: Any) -> float | None:
    """None for an empty array, text or NaN."""
    numbers = np.asarray(value).ravel()
    is_number = numbers.size == 1 and numbers.dtype.kind in "iufb" and np.isfinite(numbers[0])
    return float(numbers[0]) if is_number else None


@contextmanager
def _on_disk(file: InputFile) -> Iterator[Path]:
    if not file.gzipped:
        yield file.path
        return
    with TemporaryDirectory(prefix="feltlab-", ignore_cleanup_errors=True) as scratch:
        file.copy_to(Path(scratch, "unpacked.mat"))
        yield Path(scratch, "unpacked.mat")
