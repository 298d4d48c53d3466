"""`serial:PORT`: a button box whose bytes or lines become markers."""

import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from feltlab.devices.base import (
    EMULATED_ONLY,
    Chunk,
    Device,
    DeviceError,
    DeviceLost,
    StreamSpec,
    local_clock,
)
from feltlab.devices.serial_port import SerialPort
from feltlab.devices.specs import parse_argument

BUTTON = StreamSpec.for_markers("Button")
#: A text without a line end is whole after this silence.
PAUSE_S = 0.1
_LONGEST_TEXT = 256
_LINE_ENDS = b"\r\n"


class Presses:
    """Turns bytes into (time, label). A press is dated by its first byte."""

    def __init__(self, *, each_byte: bool) -> None:
        self._each_byte = each_byte
        self._text = bytearray()
        self._began_s = 0.0

    def feed(self, data: bytes, now_s: float) -> list[tuple[float, str]]:
        presses = []
        for byte in data:
            if self._each_byte or (byte < 32 and byte not in b"\r\n\t"):
                presses += [*self.finish(), (now_s, str(byte))]
            elif byte in _LINE_ENDS:
                presses += self.finish()
            else:
                self._began_s = self._began_s if self._text else now_s
                self._text.append(byte)
                if len(self._text) >= _LONGEST_TEXT:
                    presses += self.finish()
        return presses

    def finish(self) -> list[tuple[float, str]]:
        raw = bytes(self._text)
        self._text.clear()
        try:
            label = raw.decode().strip()
        except UnicodeDecodeError:
            label = " ".join(map(str, raw))
        return [(self._began_s, label)] if label else []


class SerialButton(Device):
    description = (
        "A marker button on a serial port: each line or byte is a marker (serial:PORT)"
        + EMULATED_ONLY
    )

    def __init__(self, argument: str = "") -> None:
        super().__init__(argument)
        parsed = parse_argument(argument, ("baud", "mode"))
        self._port = SerialPort(parsed, default_baud=9600)
        self._mode = parsed.options.get("mode", "text").lower()
        if self._mode not in ("text", "bytes"):
            raise DeviceError(f"There is no mode {self._mode!r}; choose text or bytes.")
        self._presses: SimpleQueue[tuple[float, str]] = SimpleQueue()
        self._stop = threading.Event()
        self._listener: threading.Thread | None = None

    def open(self) -> tuple[StreamSpec, ...]:
        self.close()
        port = self._port.open(timeout_s=PAUSE_S)
        self._stop.clear()
        # A thread of its own dates a press at once, whatever the recorder is busy with.
        self._listener = threading.Thread(target=self._listen, args=(port,), daemon=True)
        self._listener.start()
        return (BUTTON,)

    def read(self, timeout_s: float) -> list[Chunk]:
        listening = self._listener is not None and self._listener.is_alive()
        presses = []
        with suppress(Empty):
            presses.append(self._presses.get(timeout=timeout_s if listening else 0))
            while True:
                presses.append(self._presses.get_nowait())
        if presses:
            times_s, labels = zip(*presses, strict=True)
            return [Chunk(BUTTON.name, np.array(times_s), labels)]
        if not listening:
            raise DeviceLost(f"The serial port {self._port.name} is gone; plug it in again.")
        return []

    def close(self) -> None:
        if self._listener is not None:
            self._stop.set()
            self._listener.join()
            self._listener = None

    def _listen(self, port: Any) -> None:
        presses = Presses(each_byte=self._mode == "bytes")
        with suppress(OSError), port:
            while not self._stop.is_set():
                data = port.read(port.in_waiting or 1)
                for press in presses.feed(data, local_clock()) if data else presses.finish():
                    self._presses.put(press)
        for press in presses.finish():
            self._presses.put(press)
