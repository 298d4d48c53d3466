"""One recorder's file: when it is flushed, its clock offsets, and what a full disk does to it."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from feltlab.devices.base import Chunk, StreamSpec, local_clock
from feltlab.formats.xdf_writer import XdfWriter
from feltlab.station.messages import ClockReading

FLUSH_EVERY_S = 0.2
SYNC_EVERY_S = 1.0
#: While the disk is full, this much waits in memory: 16 minutes of 64 channels at 1000 Hz.
HELD_BYTES = 2**28


class Tape:
    """The file appears with the first stream, so a device that never opens leaves none."""

    def __init__(self, path: Path, device: str) -> None:
        self.problem = ""
        self._path, self._device = path, device
        self._writer: XdfWriter | None = None
        self._names: tuple[str, ...] = ()
        self._reading: ClockReading | None = None
        self._due: dict[str, float] = {}
        self._flushed_s = -math.inf
        self._closing = threading.Event()
        # A slow disk can hold a sync for seconds, and the device must be read meanwhile.
        self._syncer = threading.Thread(target=self._sync, name="sync", daemon=True)

    def declare(self, specs: Sequence[StreamSpec]) -> None:
        """Call after each opening of the device. Raises `OSError` if the file cannot be made."""
        if self._writer is None:
            self._writer = XdfWriter(self._path, device=self._device, buffer_bytes=None)
            self._syncer.start()
        for spec in specs:
            self._writer.add_stream(spec)
        self._names = tuple(spec.name for spec in specs)
        self._due = {}
        self.repeat_offsets()

    def append(self, chunks: Iterable[Chunk]) -> None:
        assert self._writer is not None
        if self._writer.pending_bytes < HELD_BYTES:
            for chunk in chunks:
                self._writer.write(chunk)
        if local_clock() - self._flushed_s >= FLUSH_EVERY_S:
            self.flush()

    def repeat_offsets(self) -> None:
        """Write every stream's offset again, since the device's own clock may have moved."""
        self._due = dict.fromkeys(self._names, local_clock())

    def write_offsets(
        self, reading: ClockReading, device_offset_s: Callable[[str], float | None]
    ) -> None:
        """Write offsets that lead from each stream's clock, through ours, to the shared one."""
        if self._writer is None:
            return
        if reading is not self._reading:
            self._reading = reading
            self._due = dict.fromkeys(self._names, reading.local_s) | self._due
        for name, due_s in list(self._due.items()):
            if (to_local_s := device_offset_s(name)) is not None:
                local_s = max(due_s, reading.local_s)
                self._writer.write_offset(name, local_s - to_local_s, to_local_s + reading.offset_s)
                del self._due[name]

    def flush(self) -> bool:
        """Whether everything is on disk. If not, `problem` says why."""
        if self._writer is None:
            return True
        self._flushed_s = local_clock()
        try:
            self._writer.flush()
        except OSError as error:
            fate = (
                "New samples wait in memory and are written once there is room"
                if self._writer.pending_bytes < HELD_BYTES
                else "Memory is full too, so new samples are being lost"
            )
            self.problem = (
                f"The disk cannot be written ({error.strerror}). {fate}; free some space."
            )
            return False
        self.problem = ""
        return True

    def close(self) -> None:
        self._closing.set()
        if self._writer is not None:
            self._syncer.join()
            self.flush()
            # The footers hold only totals, which readers work out anyway.
            with suppress(OSError):
                self._writer.close()

    def _sync(self) -> None:
        assert self._writer is not None
        while not self._closing.wait(SYNC_EVERY_S):
            with suppress(OSError):  # the next flush meets the same fault, and reports it
                self._writer.sync()
