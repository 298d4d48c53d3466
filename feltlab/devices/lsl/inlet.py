"""One LSL stream: its samples with raw stamps, and its clock."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from feltlab.devices.base import Chunk, DeviceLost, StreamSpec, local_clock
from feltlab.devices.foreign_clock import ForeignClock
from feltlab.devices.lsl.description import declared_kind, describe
from feltlab.devices.lsl.finding import Announced
from feltlab.devices.lsl.library import load_pylsl, lsl_to_local_s
from feltlab.devices.splitting import Splitter
from feltlab.formats.assembly import code_text
from feltlab.signals.channels import MARKER, kind_of, unique_names

#: By liblsl's numbers for them.
_FORMATS = {
    1: "float32",
    2: "double64",
    3: "string",
    4: "int32",
    5: "int16",
    6: "int16",
    7: "int64",
}
_CONNECT_S = 10.0
_PULL_SAMPLES = 1024
#: No transport explains a newest sample that is this old, or this far in the future.
_FOREIGN_LATE_S, _FOREIGN_EARLY_S = 10.0, 1.0


class Inlet:
    def __init__(
        self, stream: Announced, name: str, *, kind: str, unit: str, taken: Sequence[str]
    ) -> None:
        self.stream = stream
        self.heard_s = local_clock()
        #: Unknown until the first samples have come.
        self.is_foreign: bool | None = None
        self.foreign_clock = ForeignClock() if stream.rate_hz else ForeignClock(warm_up_s=0)
        self._pylsl = load_pylsl()
        # With `recover`, liblsl rejoins the same source id by itself, and keeps what it buffered.
        # It cannot quote an apostrophe in its query, and would then wait in vain.
        recover = "'" not in stream.name + stream.type + stream.source_id
        self._inlet = self._pylsl.StreamInlet(stream.info, recover=recover, as_numpy=True)
        try:
            info = self._inlet.info(_CONNECT_S)
            self._inlet.open_stream(_CONNECT_S)
            self._correction_s = float(self._inlet.time_correction(_CONNECT_S))
        except (self._pylsl.util.TimeoutError, self._pylsl.util.LostError) as error:
            raise DeviceLost(
                f"The LSL stream {stream} was found but does not answer; let TCP and UDP ports "
                "16571 to 16604 through the firewall of its computer."
            ) from error
        sample_format = _FORMATS.get(info.channel_format(), "string")
        own_kind = kind or declared_kind(stream.type) or kind_of(stream.name)
        self._splitter: Splitter | None = None
        if sample_format == "string" or (own_kind == MARKER and not stream.rate_hz):
            self.specs: tuple[StreamSpec, ...] = (
                StreamSpec.for_markers(unique_names([*taken, name])[-1]),
            )
            return
        channels = describe(info, own_kind, force_kind=bool(kind), unit=unit)
        kinds = [channel.kind for channel in channels]
        self._splitter = Splitter(
            name,
            dict(enumerate(channels)),
            main_kind=own_kind if own_kind in kinds else kinds[0],
            rate_hz=stream.rate_hz,
            sample_format=sample_format,
            taken=taken,
        )
        self.specs = self._splitter.specs

    def pull(self) -> list[Chunk]:
        stamps, values = self._drain()
        if not stamps:
            return []
        self.heard_s = local_clock()
        whole = Chunk(self.specs[0].name, np.concatenate(stamps), np.concatenate(values).T)
        if self.is_foreign is None:
            late_s = self.heard_s - (whole.times_s[-1] + self._lsl_offset_s())
            self.is_foreign = not -_FOREIGN_EARLY_S < late_s < _FOREIGN_LATE_S
        if self.is_foreign:
            whole = self.foreign_clock.receive(whole, self.heard_s)
        rows = np.asarray(whole.values)
        if self._splitter:
            return self._splitter.split(whole.times_s, rows)
        texts = [", ".join(filter(None, map(_text, sample))) for sample in rows.T]
        return [Chunk(whole.stream, whole.times_s, texts)]

    def offset_s(self) -> float | None:
        if self.is_foreign is None:
            return None
        return (
            self.foreign_clock.offset_s(local_clock()) if self.is_foreign else self._lsl_offset_s()
        )

    def close(self) -> None:
        self._inlet.close_stream()

    def _drain(self) -> tuple[list[NDArray[np.float64]], list[NDArray[Any]]]:
        stamps: list[NDArray[np.float64]] = []
        values: list[NDArray[Any]] = []
        try:
            while True:
                samples, times_s = self._inlet.pull_chunk(0.0, _PULL_SAMPLES)
                if len(times_s):
                    stamps.append(times_s)
                    values.append(samples)
                if len(times_s) < _PULL_SAMPLES:
                    break
        except self._pylsl.util.LostError as error:
            if not stamps:
                raise DeviceLost(f"The LSL stream {self.stream} has ended; restart it.") from error
        return stamps, values

    def _lsl_offset_s(self) -> float:
        # liblsl measures in the background; while the sender is away, the last value stands.
        with suppress(self._pylsl.util.TimeoutError, self._pylsl.util.LostError):
            self._correction_s = float(self._inlet.time_correction(0.0))
        return self._correction_s + lsl_to_local_s()


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else code_text(float(value))
