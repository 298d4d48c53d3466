"""`replay:FILE`: any recording that Feltlab reads, played once in real time."""

import math
import time
from pathlib import Path

import numpy as np

from feltlab.devices.base import (
    TICK_S,
    Chunk,
    Device,
    DeviceError,
    DeviceStatus,
    StreamSpec,
    local_clock,
)
from feltlab.devices.specs import parse_argument
from feltlab.errors import FeltlabError
from feltlab.signals.channels import unique_names
from feltlab.signals.recording import Event, SignalSource


class Replay(Device):
    """Samples keep their values, their spacing and their gaps. Events play as markers."""

    description = "Plays a recording once, in real time, marked as simulated (replay:FILE)"

    def __init__(self, argument: str = "") -> None:
        super().__init__(argument)
        parsed = parse_argument(argument, ("rate", "start"), free_text=True)
        # "Copy as path" on Windows adds the quotes.
        self._path = parsed.target.strip('"')
        if not self._path:
            raise DeviceError("Name the file to play, as in replay:recording.csv.")
        self._rate_hz = parsed.number("rate", 0, low=0.001, high=1e6) or None
        self._skip_s = parsed.number("start", 0, low=0, high=1e7)
        self._source: SignalSource | None = None
        self._events: list[Event] = []
        self._events_name = ""
        self._origin_s = self._played_s = 0.0
        self._stop_s = math.inf

    def open(self) -> tuple[StreamSpec, ...]:
        from feltlab.formats import open_source

        try:
            source = open_source(Path(self._path).expanduser(), rate_hz=self._rate_hz)
        except FeltlabError as error:
            raise DeviceError(str(error)) from error
        except OSError as error:
            raise DeviceError(f"{self._path}: {error.strerror}; check the path.") from error
        infos = [info for info in source.infos if info.samples]
        if not infos:
            raise DeviceError(f"{self._path} holds no samples; choose another recording.")
        # A stray early sample of a slow stream must not hold up the signals.
        regular = [info for info in infos if info.rate_hz] or infos
        start_s = min(info.start_s for info in regular) + self._skip_s
        if start_s > max(info.stop_s for info in infos):
            raise DeviceError(f"{self._path} ends before start={self._skip_s:g}; start earlier.")
        self._played_s = start_s if self._skip_s else -math.inf
        self._events = [event for event in source.events if event.onset_s >= self._played_s]
        self._stop_s = max([i.stop_s for i in infos] + [e.onset_s for e in self._events])
        specs = [
            StreamSpec(
                name=info.name,
                kind=info.kind,
                rate_hz=info.rate_hz,
                unit=info.unit,
                channels=info.channels,
                sample_format="double64",
                simulated=True,
            )
            for info in infos
        ]
        if self._events:
            self._events_name = unique_names([*(spec.name for spec in specs), "Events"])[-1]
            specs.append(StreamSpec.for_markers(self._events_name, simulated=True))
        self._source = source
        self._origin_s = local_clock() - start_s
        return tuple(specs)

    def read(self, timeout_s: float) -> list[Chunk]:
        time.sleep(min(timeout_s, TICK_S))
        if self._source is None or self._played_s > self._stop_s:
            return []
        from_s, to_s = self._played_s, local_clock() - self._origin_s
        self._played_s = to_s
        chunks = []
        for info in self._source.infos:
            part = self._source.read(info.name, from_s, to_s)
            if part.samples:
                values = part.data.astype(np.float64)
                chunks.append(Chunk(info.name, part.times_s + self._origin_s, values))
        if due := [event for event in self._events if from_s <= event.onset_s < to_s]:
            times_s = np.array([event.onset_s for event in due]) + self._origin_s
            chunks.append(Chunk(self._events_name, times_s, [event.label for event in due]))
        return chunks

    def close(self) -> None:
        self._source = None

    def status(self) -> DeviceStatus:
        if self._played_s > self._stop_s:
            return DeviceStatus(finished=True, prerecorded=True, note="The file has ended.")
        return DeviceStatus(prerecorded=True)
