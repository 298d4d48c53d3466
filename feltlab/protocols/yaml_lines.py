"""YAML read with the line of every field, and with every scalar left as text.

YAML's own typing would turn the language `no` into false and the key `010` into 8; the models
know which fields are numbers.
"""

from dataclasses import dataclass
from typing import Any

import yaml

from feltlab.protocols.protocol import Path

MOST_VALUES = 100_000
DEEPEST = 12
NULL_TAG = "tag:yaml.org,2002:null"
MERGE_TAG = "tag:yaml.org,2002:merge"


@dataclass(frozen=True)
class YamlFault(Exception):
    message: str
    line: int
    path: Path = ()


def read_yaml(text: str) -> tuple[Any, dict[Path, int]]:
    """The document, and the line on which each of its paths starts."""
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        # An unclosed quote or bracket is noticed far below the line that needs mending.
        opened = error.context_mark if "block" not in (error.context or "block") else None
        mark = opened or error.problem_mark
        message = f"this is not valid YAML ({error.problem}); check indentation and quotes"
        raise YamlFault(message, mark.line + 1 if mark else 1) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise YamlFault("this line holds a control character; remove it", line) from None
    except (RecursionError, ValueError, OverflowError):
        raise YamlFault("this cannot be read as YAML; start from an exported protocol", 1) from None
    lines: dict[Path, int] = {(): 1}
    return (None if root is None else _Builder(lines).value(root, ())), lines


class _Builder:
    def __init__(self, lines: dict[Path, int]) -> None:
        self._lines = lines
        self._values = 0

    def value(self, node: yaml.Node, path: Path, depth: int = 0) -> Any:
        line = self._lines.setdefault(path, node.start_mark.line + 1)
        self._values += 1
        if self._values > MOST_VALUES or depth > DEEPEST:
            raise YamlFault("this is too large or too deeply nested; check its aliases", line)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path, depth + 1)
        try:
            # Joins the surrogate pairs with which JSON writes an emoji.
            text = node.value.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            text = "\0"
        if "\0" in text:
            raise YamlFault("this holds an escape that is no character; remove it", line, path)
        return None if node.tag == NULL_TAG else text

    def _mapping(self, node: yaml.MappingNode, path: Path, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: list[yaml.Node] = []
        for key, value in node.value:
            line = key.start_mark.line + 1
            if key.tag == MERGE_TAG:
                merged += value.value if isinstance(value, yaml.SequenceNode) else [value]
            elif not isinstance(key, yaml.ScalarNode):
                raise YamlFault("put a text that starts with { or [ in quotes", line, path)
            elif key.value in own:
                raise YamlFault("this is given twice; keep one", line, (*path, key.value))
            else:
                self._lines.setdefault((*path, key.value), line)
                own[key.value] = self.value(value, (*path, key.value), depth)
        for source in merged:
            if not isinstance(source, yaml.MappingNode):
                raise YamlFault("<< takes fields only", source.start_mark.line + 1, path)
            own = self.value(source, path, depth) | own
        return own
