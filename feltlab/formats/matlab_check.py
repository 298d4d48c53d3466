"""Checking the structure of a MATLAB 5 file before SciPy reads it.

SciPy trusts each element's type and count, and a wrong one ends the whole process.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from feltlab.files import limits

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_DEEPEST = 64


def check_structure(data: bytes, name: str) -> None:
    """Raises `ValueError` unless every array holds the elements that its class calls for."""
    order = "<" if data[126:128] == b"IM" else ">"
    unpacked = 0
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order, padded=False):
        variables = [(kind, content)]
        if kind == _COMPRESSED:
            most = max(limits.PACKING_ALLOWANCE_BYTES, limits.PACKING_RATIO * len(data))
            inflated = zlib.decompressobj().decompress(content, most - unpacked + 1)
            unpacked += len(inflated)
            limits.check_unpacked(name, len(data), unpacked, limits.FILE_BYTES)
            variables = list(_elements(memoryview(inflated), order))
        for inner_kind, inner in variables:
            _require(inner_kind == _MATRIX)
            _check_array(inner, order, 0)


def _elements(
    data: memoryview, order: str, *, padded: bool = True
) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # four bytes or fewer share their tag
            _require(kind >> 16 <= 4)
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        else:
            _require(at + 8 + size <= len(data))
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (-size % 8 if padded else 0)


def _check_array(content: memoryview, order: str, depth: int) -> None:
    parts = list(_elements(content, order))
    if not parts:
        return
    _require(depth < _DEEPEST and len(parts) >= 3 and len(parts[0][1]) == 8)
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    array_class, imaginary = flags & 0xFF, bool(flags & _COMPLEX)
    numeric = 4 + imaginary
    plain = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _TEXT: 4, _SPARSE: numeric + 2}
    count = (plain | {_FUNCTION: 3, _OPAQUE: 4}).get(array_class, numeric)
    _require(len(parts) >= count and all(kind in _PLAIN_TYPES for kind, _ in parts[:count]))
    children = int(array_class in (_FUNCTION, _OPAQUE))
    if array_class != _OPAQUE:
        sizes = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        _require(len(sizes) >= 2 and min(sizes) >= 0 and math.prod(sizes) < 2**40)
    if array_class == _CELL:
        children = math.prod(sizes)
    elif array_class in (_STRUCT, _OBJECT):
        name_bytes = struct.unpack(f"{order}i", parts[count - 2][1])[0]
        _require(name_bytes > 0)
        children = math.prod(sizes) * (len(parts[count - 1][1]) // name_bytes)
    _require(len(parts) == count + children)
    for kind, child in parts[count:]:
        _require(kind == _MATRIX)
        _check_array(child, order, depth + 1)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("an array is not what its header says")
