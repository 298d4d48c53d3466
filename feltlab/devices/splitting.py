"""Devices send mixed channels side by side; Feltlab keeps one stream for each kind and unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from feltlab.devices.base import Chunk, StreamSpec
from feltlab.formats.assembly import code_text, kind_title, trigger_onsets
from feltlab.signals.channels import MARKER, Channel, unique_names


@dataclass(frozen=True, eq=False)
class _Part:
    spec: StreamSpec
    rows: list[int]
    #: Gains and offsets as columns, if the unit has to be converted.
    conversion: NDArray[np.float64] | None


class Splitter:
    """Sorts the rows of a device's samples into streams, and turns trigger codes into markers.

    `channels` maps a row to what it holds. The stream of `main_kind` takes `name` itself, the
    others `name` and their kind, and none takes a name that is already `taken`.
    """

    def __init__(
        self,
        name: str,
        channels: Mapping[int, Channel],
        *,
        main_kind: str,
        rate_hz: float,
        sample_format: str,
        simulated: bool = False,
        taken: Sequence[str] = (),
    ) -> None:
        groups: dict[tuple[str, str], list[int]] = {}
        for row, channel in channels.items():
            kind = "other" if channel.kind == MARKER else channel.kind
            groups.setdefault((kind, channel.unit), []).append(row)
        keys = sorted(groups, key=lambda key: key[0] != main_kind)
        names = [name if kind == main_kind else f"{name} {kind_title(kind)}" for kind, _ in keys]
        *names, self._markers = unique_names([*taken, *names, f"{name} markers"])[len(taken) :]
        self._parts = []
        for title, (kind, unit) in zip(names, keys, strict=True):
            members = [channels[row] for row in groups[kind, unit]]
            converts = any((member.gain, member.offset) != (1, 0) for member in members)
            spec = StreamSpec(
                name=title,
                kind=kind,
                rate_hz=rate_hz,
                unit=unit,
                channels=unique_names([member.name for member in members]),
                sample_format="double64" if converts else sample_format,
                simulated=simulated,
            )
            conversion = np.array([(m.gain, m.offset) for m in members]) if converts else None
            self._parts.append(_Part(spec, groups[kind, unit], conversion))
        self._codes = {row: 0.0 for row, channel in channels.items() if channel.kind == MARKER}
        self.specs = tuple(part.spec for part in self._parts)
        if self._codes:
            self.specs += (StreamSpec.for_markers(self._markers, simulated=simulated),)

    def split(self, times_s: NDArray[np.float64], values: NDArray[Any]) -> list[Chunk]:
        """`values` is rows × samples, with at least one sample."""
        chunks = []
        for part in self._parts:
            own = values[part.rows]
            if part.conversion is not None:
                own = own * part.conversion[:, :1] + part.conversion[:, 1:]
            chunks.append(Chunk(part.spec.name, times_s, own))
        marks = []
        for row, before in self._codes.items():
            codes = values[row].astype(np.float64)
            marks += [(int(at), code_text(codes[at])) for at in trigger_onsets(codes, before)]
            self._codes[row] = float(codes[-1])
        if marks:
            places, texts = zip(*sorted(marks), strict=True)
            chunks.append(Chunk(self._markers, times_s[list(places)], texts))
        return chunks
