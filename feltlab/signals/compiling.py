"""How the few loops that NumPy cannot do quickly are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., None])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the interpreter's lock.

    Sums may be reordered so that they use vector instructions; NaN keeps its meaning.
    """
    from numba import njit

    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # an installation with no writable folder for the cache
        return cast(Function, njit(**options)(function))
