"""What an XDF stream's header says of its channels, as streams of one kind each."""

import re
from dataclasses import dataclass

from feltlab.formats.xdf_chunks import StreamIndex
from feltlab.signals.channels import MARKER, Channel, describe_channels, kind_of
from feltlab.signals.recording import KIND_UNITS

#: The first channels of a marker stream whose markers last a while.
EVENT_CHANNELS = ("label", "duration_s")
#: MNE-LSL writes a voltage's unit as its power of ten.
_POWERS = {"0": "V", "-3": "mV", "-6": "µV"}


@dataclass(frozen=True)
class Layout:
    channels: tuple[Channel, ...]
    #: The stream's own kind; `MARKER` if its samples are events.
    kind: str

    def groups(self) -> list[list[int]]:
        """Positions of channels that share a kind and a unit, the stream's own kind first."""
        groups: dict[tuple[str, str], list[int]] = {}
        for at, channel in enumerate(self.channels):
            kind = "other" if channel.kind == MARKER else channel.kind
            groups.setdefault((kind, channel.unit), []).append(at)
        return [groups[key] for key in sorted(groups, key=lambda key: key[0] != self.kind)]


def stream_layout(stream: StreamIndex) -> Layout:
    own = stream.text("desc/feltlab/kind")
    kind = own if own in KIND_UNITS else _kind(stream.text("type")) or kind_of(stream.text("name"))
    described = stream.header.findall("desc/channels/channel")[: stream.channel_count]
    fields = [
        [(channel.findtext(tag) or "").strip() for tag in ("label", "name", "unit", "type")]
        for channel in described
    ]
    fields += [["", "", "", ""]] * (stream.channel_count - len(fields))
    names = [label or name or f"Ch{at}" for at, (label, name, _, _) in enumerate(fields, 1)]
    if own in KIND_UNITS:
        unit = stream.text("desc/feltlab/unit")
        return Layout(tuple(Channel(name, own, unit) for name in names), own)
    kinds = [_kind(declared) or ("" if kind == MARKER else kind) for *_, declared in fields]
    units = [
        _POWERS.get(unit, unit) if default in ("eeg", "eog", "emg", "ecg") else unit
        for (_, _, unit, _), default in zip(fields, kinds, strict=True)
    ]
    return Layout(tuple(describe_channels(names, units, kinds)), kind)


def _kind(declared: str) -> str:
    if re.fullmatch("(?i)misc|aux", declared):
        return "other"
    return "eeg" if declared.casefold() == "exg" else kind_of(declared)
