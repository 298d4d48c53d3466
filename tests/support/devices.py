"""Reading a driver the way a recorder does."""

import os
from collections import defaultdict
from contextlib import contextmanager

import numpy as np
import pytest

from feltlab.devices import DeviceLost, create_device, local_clock
from feltlab.devices.check import check_device

PATIENCE_S = 60


class Listener:
    """An open device and all that it has delivered."""

    def __init__(self, device):
        self.device = device
        self.chunks = defaultdict(list)
        self.reopen()

    def reopen(self):
        self.device.close()
        self.specs = {spec.name: spec for spec in self.device.open()}

    def read(self, timeout_s=0.05):
        for chunk in self.device.read(timeout_s):
            spec = self.specs[chunk.stream]
            if spec.sample_format == "string":
                assert len(chunk.values) == len(chunk.times_s)
            else:
                assert chunk.values.shape == (len(spec.channels), len(chunk.times_s))
            self.chunks[chunk.stream].append(chunk)

    def until(self, condition):
        deadline_s = local_clock() + PATIENCE_S
        while not condition():
            assert local_clock() < deadline_s, "the condition never came true"
            self.read()

    def more(self, stream, samples):
        wanted = self.count(stream) + samples
        self.until(lambda: self.count(stream) >= wanted)

    def for_s(self, duration_s):
        end_s = local_clock() + duration_s
        self.until(lambda: local_clock() >= end_s)

    def until_lost(self):
        with pytest.raises(DeviceLost) as caught:
            self.until(lambda: False)
        return str(caught.value)

    def count(self, stream):
        return sum(len(chunk.times_s) for chunk in self.chunks[stream])

    def times_s(self, stream):
        return np.concatenate([chunk.times_s for chunk in self.chunks[stream]])

    def local_times_s(self, stream):
        self.until(lambda: self.device.clock_offset_s(stream) is not None)
        return self.times_s(stream) + self.device.clock_offset_s(stream)

    def values(self, stream):
        return np.hstack([chunk.values for chunk in self.chunks[stream]])

    def texts(self, stream):
        return [text for chunk in self.chunks[stream] for text in chunk.values]

    def check(self, duration_s):
        chunks = [chunk for own in self.chunks.values() for chunk in own]
        specs = list(self.specs.values())
        return check_device(specs, chunks, duration_s, status=self.device.status())


@contextmanager
def listening(spec):
    device = create_device(spec)
    try:
        yield Listener(device)
    finally:
        device.close()
        device.close()


class Terminal:
    """A pseudo-terminal: the driver opens `path`, and the test plays the box at the other end."""

    def __init__(self):
        self.box, self._port = os.openpty()
        self.path = os.ttyname(self._port)

    def unplug(self):
        if self.box is not None:
            os.close(self.box)
            os.close(self._port)
            self.box = None
