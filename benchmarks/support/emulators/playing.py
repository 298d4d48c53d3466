"""What the emulators share: a thread that lives as long as a `with` block, and pacing."""

import math
import threading
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import NDArray

from feltlab.devices.simulated import synthesize
from feltlab.signals.recording import Recording, Stream


class Emulator(ABC):
    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._thread = threading.Thread(target=self.serve, daemon=True)

    @abstractmethod
    def serve(self) -> None:
        """Run until `stopping` is set."""

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self._thread.join()


class Tape:
    """A regular stream played round and round at its nominal rate."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.position = 0

    def take(
        self, until_s: float, *, packet: int = 1
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """The numbers and values (samples × channels) of the whole packets due by this time."""
        due = (math.floor(until_s * self.stream.rate_hz) + 1) // packet * packet
        numbers = np.arange(self.position, max(due, self.position))
        self.position += len(numbers)
        return numbers, self.stream.data[:, numbers % self.stream.samples].T.astype(np.float64)


def simulated_recording(spec: str, duration_s: float = 60.0) -> Recording:
    """Something to play where no public recording is at hand."""
    specs, chunks = synthesize(spec, duration_s, seed=0)
    streams = tuple(
        Stream(
            name=stream.name,
            kind=stream.kind,
            rate_hz=stream.rate_hz,
            unit=stream.unit,
            channels=stream.channels,
            data=np.asarray(chunk.values),
            times_s=chunk.times_s,
            simulated=True,
        )
        for stream, chunk in zip(specs, chunks, strict=True)
    )
    return Recording(format="simulated", streams=streams)
