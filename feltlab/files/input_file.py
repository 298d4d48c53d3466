"""A file or folder that a user brought, read the same way whether or not it is gzipped."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from io import BufferedIOBase
from pathlib import Path

from feltlab.errors import FeltlabError
from feltlab.files import limits

HEAD_BYTES = 2**16
_BLOCK_BYTES = 2**20
_GZIP = b"\x1f\x8b\x08"


@dataclass(frozen=True)
class InputFile:
    path: Path

    def __post_init__(self) -> None:
        if not os.path.exists(self.path):  # noqa: PTH110 (Path.exists raises on a too long name)
            raise FeltlabError(f"There is no file {self.path}; check the path.")
        if not (self.path.is_file() or self.path.is_dir()):
            raise FeltlabError(f"{self.path} is not an ordinary file; save it to disk first.")

    @property
    def name(self) -> str:
        return self.path.name or self.path.resolve().name

    @property
    def plain_name(self) -> str:
        """The name without `.gz`."""
        return re.sub(r"(\.gz)+$", "", self.name, flags=re.IGNORECASE)

    @cached_property
    def gzipped(self) -> bool:
        if self.path.is_dir():
            return False
        with self.path.open("rb") as file:
            return file.read(3) == _GZIP

    @cached_property
    def head(self) -> bytes:
        """The first bytes of the content; none for a folder."""
        head = b""
        if self.path.is_dir():
            return head
        try:
            for block in self._blocks(limits.FILE_BYTES, HEAD_BYTES):
                head += block
                if len(head) >= HEAD_BYTES:
                    break
        except EOFError:
            pass
        return head

    def read(self, limit_bytes: int = limits.FILE_BYTES) -> tuple[bytes, bool]:
        """The content, and whether it is whole: a gzip file that is cut short gives its start."""
        if self.path.is_dir():
            raise FeltlabError(f"{self.path} is a folder; name a file in it.")
        size = self.path.stat().st_size
        limits.check_unpacked(self.name, size, size, limit_bytes)
        if not self.gzipped:
            return self.path.read_bytes(), True
        blocks = []
        try:
            for block in self._blocks(limit_bytes, _BLOCK_BYTES):
                blocks.append(block)
        except EOFError:
            return b"".join(blocks), False
        return b"".join(blocks), True

    def copy_to(self, target: Path) -> bool:
        """Write the unpacked content, and return whether it is whole."""
        with target.open("wb") as out:
            try:
                for block in self._blocks(limits.FILE_BYTES, _BLOCK_BYTES):
                    out.write(block)
            except EOFError:
                return False
        return True

    def sibling(self, name: str) -> "InputFile | None":
        """The file of this name, in any case and perhaps gzipped, in the same folder.

        A header may name any path; only its last part counts, so it cannot reach elsewhere.
        """
        wanted = re.split(r"[/\\]", name)[-1].casefold()
        for path in sorted(self.path.parent.iterdir(), key=lambda p: (p.name != name, p.name)):
            if path.name.casefold() in (wanted, f"{wanted}.gz") and path.is_file():
                return InputFile(path)
        return None

    def _blocks(self, limit_bytes: int, block_bytes: int) -> Iterator[bytes]:
        with ExitStack() as stack:
            raw = stack.enter_context(self.path.open("rb"))
            reader: BufferedIOBase = raw
            depth, magic, count = 0, raw.peek(3), 0
            try:
                while magic.startswith(_GZIP):
                    depth += 1
                    limits.check_nesting(self.name, depth)
                    reader = layer = stack.enter_context(gzip.GzipFile(fileobj=reader, mode="rb"))
                    magic = layer.peek(3)
                while block := reader.read1(block_bytes):
                    count += len(block)
                    limits.check_unpacked(self.name, raw.tell(), count, limit_bytes)
                    yield block
            except (zlib.error, gzip.BadGzipFile) as error:
                # Unlike a missing end, this leaves no way to tell which bytes are right.
                raise FeltlabError(
                    f"{self.name} is a damaged gzip file ({error}); copy it again from its source."
                ) from error
