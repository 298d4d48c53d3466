"""`probe[:FILE]`: a plug-in device whose samples say when they were truly taken.

The first channel is the sample's number on the machine's true clock, and the second a pulse at
each whole second of it. While FILE says `silent`, `lost` or `stuck`, the device is just that.
"""

import math
import time
from pathlib import Path

import numpy as np

from feltlab.devices import Chunk, Device, DeviceError, DeviceLost, StreamSpec

RATE_HZ = 1000
true_clock = getattr(time, "true_counter", time.perf_counter)


class Probe(Device):
    description = "A test's source of known samples"

    def _mood(self):
        path = Path(self.argument)
        return path.read_text() if self.argument and path.exists() else ""

    def open(self):
        if self._mood() == "lost":
            raise DeviceError("The probe is unplugged; plug it in.")
        self._next = math.ceil(true_clock() * RATE_HZ)
        self._heard = []
        signal = StreamSpec(
            name="Probe",
            kind="other",
            rate_hz=RATE_HZ,
            unit="",
            channels=("number", "pulse"),
            sample_format="double64",
        )
        return signal, StreamSpec.for_markers("Heard")

    def read(self, timeout_s):
        time.sleep(0.02)
        while (mood := self._mood()) == "stuck":
            time.sleep(0.05)
        if mood == "lost":
            raise DeviceLost("The probe is unplugged; plug it in.")
        before_s, true_s, after_s = min(
            ((time.perf_counter(), true_clock(), time.perf_counter()) for _ in range(3)),
            key=lambda reading: reading[2] - reading[0],
        )
        numbers = np.arange(self._next, math.ceil(true_s * RATE_HZ))
        self._next += len(numbers)
        times_s = numbers / RATE_HZ - true_s + (before_s + after_s) / 2
        chunks = [Chunk("Probe", times_s, np.array([numbers, numbers % RATE_HZ == 0], float))]
        chunks += [Chunk("Heard", np.array([m.time_s]), [m.step]) for m in self._heard]
        self._heard = []
        return [] if mood == "silent" else chunks

    def notify(self, marker):
        self._heard.append(marker)

    def close(self):
        pass
