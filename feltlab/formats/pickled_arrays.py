"""NumPy arrays out of a pickle, without unpickling it.

Unpickling runs whatever the file asks for. This follows the file's instructions only as far as
to note which calls it describes, makes none of them, and builds arrays from the bytes given.
"""

import pickletools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_LITERAL = re.compile(r"(SHORT_)?(BIN)?(INT|LONG|STRING|UNICODE|BYTES|BYTEARRAY)\d?")
_NAMES = re.compile(
    r"numpy(\._?core\.(multiarray|numeric))? (_reconstruct|_frombuffer|ndarray|dtype)"
    r"|_codecs encode"
)
#: A dictionary of a few arrays takes a hundred or so.
_MOST_INSTRUCTIONS = 10_000


class NotArrays(ValueError):
    """The pickle holds something other than a dictionary of numeric arrays."""


@dataclass
class _Call:
    name: str
    arguments: tuple[Any, ...]
    state: Any = None


def read_arrays(data: bytes) -> dict[str, np.ndarray[Any, Any]]:
    described = _describe(data)
    if not isinstance(described, dict):
        raise NotArrays
    return {key: _array(value) for key, value in described.items()}


def _describe(data: bytes) -> Any:
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}

    def take(count: int | None = None) -> list[Any]:
        start = marks.pop() if count is None else len(stack) - count
        taken, stack[start:] = stack[start:], []
        return taken

    for done, (instruction, argument, _) in enumerate(pickletools.genops(data)):
        name = instruction.name
        if done > _MOST_INSTRUCTIONS:
            raise NotArrays
        if name in _CONSTANTS or _LITERAL.fullmatch(name):
            stack.append(_CONSTANTS.get(name, argument))
        elif name == "MARK":
            marks.append(len(stack))
        elif name.startswith("TUPLE"):
            stack.append(tuple(take(int(name[5:]) if name[5:] else None)))
        elif name in ("EMPTY_DICT", "DICT", "SETITEM", "SETITEMS"):
            items = take({"EMPTY_DICT": 0, "SETITEM": 2}.get(name))
            if name.endswith("DICT"):
                stack.append({})
            if not all(isinstance(key, str) for key in items[::2]):
                raise NotArrays
            stack[-1].update(zip(items[::2], items[1::2], strict=True))
        elif name.endswith("PUT") or name == "MEMOIZE":
            memo[len(memo) if argument is None else argument] = stack[-1]
        elif name.endswith("GET"):
            stack.append(memo[argument])
        elif name.endswith("GLOBAL"):
            wanted = argument or " ".join(take(2))
            if not _NAMES.fullmatch(wanted):
                raise NotArrays
            stack.append(wanted.split()[1])
        elif name == "REDUCE":
            stack.append(_Call(*take(2)))
        elif name == "BUILD":
            state = stack.pop()
            stack[-1].state = state
        elif name not in ("PROTO", "FRAME", "STOP", "READONLY_BUFFER"):
            raise NotArrays
    return stack[-1]


def _array(call: Any) -> np.ndarray[Any, Any]:
    if not isinstance(call, _Call) or call.name not in ("_reconstruct", "_frombuffer"):
        raise NotArrays
    if call.name == "_frombuffer":
        content, value_type, shape, order = call.arguments[:4]
    else:
        _, shape, value_type, by_column, content = call.state
        order = "F" if by_column else "C"
    if isinstance(content, _Call):
        content = content.arguments[0]
    code, byte_order = value_type.arguments[0], value_type.state[1]
    if not re.fullmatch(r"[<>=|][fiu][1248]", byte_order + code):
        raise NotArrays
    content = content.encode("latin-1") if isinstance(content, str) else content
    return np.frombuffer(content, byte_order + code).reshape(shape, order=order)
