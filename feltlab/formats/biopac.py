"""BIOPAC AcqKnowledge files, through bioread."""

import io
import logging
import struct

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.files import limits
from feltlab.files.input_file import InputFile
from feltlab.formats.assembly import Signal, as_unix_s, build_streams, even_times_s, trigger_events
from feltlab.formats.base import Format
from feltlab.signals.channels import MARKER, describe_channels
from feltlab.signals.recording import Event, Recording

_REVISIONS = range(30, 300)


def _detect(file: InputFile) -> bool:
    """There is no signature, but a file begins with its revision and its header's length."""
    if len(file.head) < 24:
        return False
    readings = (struct.unpack_from(f"{order}ii", file.head, 2) for order in "<>")
    return any(revision in _REVISIONS and 100 < length < 2**20 for revision, length in readings)


def _read(file: InputFile, _rate_hz: float | None) -> Recording:
    from bioread.reader import Reader

    # It prints each fault that it meets, and the refusal below says all that a user needs.
    logging.getLogger("bioread").setLevel(logging.CRITICAL)
    data = file.read()[0]
    declared = Reader.read_headers(io.BytesIO(data)).datafile
    # Samples are allocated as the header says, before any is read.
    values = sum(abs(channel.point_count) for channel in declared.channels) if declared else 0
    if not values or values > limits.PACKING_RATIO * len(data):
        raise FeltlabError(f"{file.name} is damaged or cut short; copy it again from its source.")
    reader = Reader.read(io.BytesIO(data))
    acquired = reader.datafile
    if reader.read_errors or any(channel.data is None for channel in acquired.channels):
        raise FeltlabError(f"{file.name} is damaged or cut short; copy it again from its source.")
    channels = describe_channels(
        [channel.name or "" for channel in acquired.channels],
        [channel.units or "" for channel in acquired.channels],
    )
    clocks = {}
    signals, events = [], []
    for source, channel in zip(acquired.channels, channels, strict=True):
        rate_hz, samples = float(source.samples_per_second), np.asarray(source.data, np.float64)
        if not 0 < rate_hz < 1e7:
            raise FeltlabError(f"{file.name} has a damaged sampling rate; export it again.")
        key = (rate_hz, len(samples))
        if key not in clocks:
            clocks[key] = even_times_s(len(samples), rate_hz)
        signals.append(Signal(channel, samples, clocks[key], rate_hz))
        if channel.kind == MARKER:
            events += trigger_events(samples, clocks[key])
    events += [
        Event(
            marker.sample_index / acquired.samples_per_second,
            marker.text or "marker",
        )
        for marker in acquired.event_markers or []
    ]
    began = acquired.earliest_marker_created_at
    return Recording(
        format="biopac",
        streams=build_streams(signals, device="BIOPAC"),
        events=tuple(events),
        start_unix_s=as_unix_s(began.timestamp()) if began else None,
    )


BIOPAC = Format(description="BIOPAC AcqKnowledge", detect=_detect, read=_read)
