"""The part of a library that a page's filters leave."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

from flask import request

from webapp.models.protocols import LibraryStimulus


@dataclass(frozen=True, kw_only=True)
class Filters:
    """An empty filter passes everything."""

    kind: str = ""
    collection: str = ""
    label: str = ""
    search: str = ""

    @classmethod
    def from_request(cls) -> Self:
        return cls(**{f.name: request.args.get(f.name, "").strip() for f in fields(cls)})

    def apply(self, rows: Sequence[LibraryStimulus]) -> list[LibraryStimulus]:
        return [
            row
            for row in rows
            if self.kind in ("", row.kind)
            and self.collection in ("", row.collection)
            and self.label in ("", row.label)
            and self.search.casefold() in f"{row.key}\n{row.title}".casefold()
        ]
