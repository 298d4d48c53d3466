"""XDF, as LabRecorder and Feltlab's own recorders write it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import numpy as np

from feltlab.errors import FeltlabError
from feltlab.files.input_file import InputFile
from feltlab.formats.assembly import as_unix_s, code_text, kind_title, trigger_onsets
from feltlab.formats.base import Format, RatedSession
from feltlab.formats.xdf_chunks import MAGIC, FileIndex, StreamIndex, index_file
from feltlab.formats.xdf_layout import EVENT_CHANNELS, Layout, stream_layout
from feltlab.signals.channels import MARKER, Channel, unique_names
from feltlab.signals.clock import fit_clock
from feltlab.signals.recording import Event, Recording, Stream, StreamInfo
from feltlab.signals.timestamps import Timeline, Times, fit_timeline
from feltlab.tables.numbers import parse_number

#: Stamps this far from every clock measurement of their stream come from another clock.
_FOREIGN_S = 30 * 86_400.0
_UNEVEN_KINDS = (MARKER, "ibi")


@dataclass(frozen=True, eq=False)
class _Timed:
    """A stream of the file. Its timeline, and its events' onsets, count from `origin_s`."""

    index: StreamIndex
    layout: Layout
    timeline: Timeline
    origin_s: float
    events: tuple[Event, ...]
    notes: tuple[str, ...]
    #: How far the foreign clock that stamped it, often a Unix one, is ahead of the file's.
    unix_lead_s: float = 0.0


@dataclass(frozen=True, eq=False)
class _Part:
    """The channels of one kind within a stream of the file."""

    info: StreamInfo
    index: StreamIndex
    timeline: Timeline
    positions: list[int]
    channels: list[Channel]


class XdfSource:
    """A `SignalSource` that holds an index of the file, and reads samples when asked."""

    def __init__(self, path: Path, name: str = "") -> None:
        self._path = path
        index = index_file(path)
        # Times at the size of Unix time are too coarse, so the bulk of the offsets is kept apart.
        base_s = next(
            (float(round(s.offsets[0][1])) for s in index.streams.values() if s.offsets), 0.0
        )
        with path.open("rb") as file:
            streams = [_timed(stream, file, base_s) for stream in index.streams.values()]
        streams = _on_one_clock(streams)
        filled = [stream for stream in streams if stream.timeline.samples]
        earliest = min(filled, key=lambda s: s.origin_s + _start_s(s.timeline), default=None)
        self.start_unix_s: float | None = None
        if earliest is not None:
            lead_s = _start_s(earliest.timeline)
            leads_s = [0.0, *(s.unix_lead_s for s in filled)]
            starts_s = [
                as_unix_s(base_s + earliest.origin_s + lead_s + ahead_s) for ahead_s in leads_s
            ]
            self.start_unix_s = next(filter(None, starts_s), None) or _header_time_s(index)
            streams = [_moved(s, s.origin_s - earliest.origin_s - lead_s) for s in streams]
        self._parts = _parts(streams)
        self.infos = tuple(part.info for part in self._parts.values())
        events = chain.from_iterable(stream.events for stream in streams)
        self.events = tuple(sorted(events, key=lambda event: event.onset_s))
        self.warnings = tuple(_warnings(name or path.name, index, streams))

    def read(self, name: str, start_s: float = -math.inf, stop_s: float = math.inf) -> Stream:
        if name not in self._parts:
            raise FeltlabError(f"There is no stream {name!r}; there are {', '.join(self._parts)}.")
        part = self._parts[name]
        index, info = part.index, part.info
        assert index.record is not None
        first = part.timeline.first_from(start_s)
        last = max(first, part.timeline.first_from(stop_s))
        exact = np.result_type(index.record["values"].base, np.float32)
        data = np.empty((len(part.positions), last - first), exact)
        columns = slice(None) if len(part.positions) == index.channel_count else part.positions
        chunk = bisect_right(index.firsts, first) - 1
        at = index.firsts[chunk] - first
        with self._path.open("rb") as file:
            for records in index.batches(file, chunk, bisect_left(index.firsts, last)):
                values = records["values"][max(0, -at) : last - first - at, columns]
                # Turning a few thousand samples at a time stays within the processor's cache.
                for row in range(0, len(values), 2048):
                    piece = values[row : row + 2048]
                    data[:, max(0, at) + row :][:, : len(piece)] = piece.T
                at += len(records)
        for values, channel in zip(data, part.channels, strict=True):
            if (channel.gain, channel.offset) != (1, 0):
                values[:] = values * channel.gain + channel.offset
        return Stream(
            name=name,
            kind=info.kind,
            rate_hz=info.rate_hz,
            unit=info.unit,
            channels=info.channels,
            data=data,
            times_s=part.timeline.times_s(first, last),
            device=info.device,
            simulated=info.simulated,
        )


def open_xdf(path: Path) -> XdfSource:
    stat = path.stat()
    return _indexed(path.resolve(), stat.st_size, stat.st_mtime_ns)


@lru_cache(maxsize=16)
def _indexed(path: Path, _size: int, _changed_ns: int) -> XdfSource:
    """Indexing reads the whole file, and one session is opened many times."""
    return XdfSource(path)


def _read(file: InputFile, _rate_hz: float | None) -> Recording:
    with TemporaryDirectory(prefix="feltlab-") as scratch:
        path = Path(scratch, "unpacked.xdf") if file.gzipped else file.path
        if file.gzipped:
            file.copy_to(path)
        source = XdfSource(path, file.name)
        return Recording(
            format="xdf",
            streams=tuple(source.read(info.name) for info in source.infos),
            events=source.events,
            start_unix_s=source.start_unix_s,
            warnings=source.warnings,
        )


def _timed(stream: StreamIndex, file: BinaryIO, base_s: float) -> _Timed:
    layout = stream_layout(stream)
    marks: list[tuple[int, Event]] = []
    pieces = _filled(_stamps(stream, layout, file, marks), stream.nominal_hz)
    head = next(pieces, np.empty(0))
    offsets = np.array(stream.offsets).reshape(-1, 3) - (0, base_s, 0)
    foreign = bool(len(head) and len(offsets)) and abs(offsets[:, 0] - head[0]).min() > _FOREIGN_S
    pieces = chain([head], pieces)
    corrected = bool(len(offsets) and len(head)) and not foreign
    if corrected:
        pieces = _on_recorder_clock(pieces, offsets)
    head = next(pieces)
    origin_s = float(head[0]) if len(head) else 0.0
    ours = bool(stream.text("desc/feltlab/kind"))
    uneven = not stream.nominal_hz and (ours or layout.kind in _UNEVEN_KINDS)
    timeline = fit_timeline(
        (piece - origin_s for piece in chain([head], pieces)),
        stream.nominal_hz,
        irregular=uneven or stream.record is None,
    )
    notes = list(timeline.notes) if stream.record else []
    if timeline.rate_hz and not stream.nominal_hz:
        notes.append(f"declares no rate but runs at {timeline.rate_hz:g} Hz, which is used")
    stamped_s = origin_s = origin_s if corrected else origin_s - base_s
    if foreign:
        # Each measurement was written just after the samples before it, which dates them.
        latest_s = timeline.at(np.maximum(offsets[:, 2] - 1, 0))
        origin_s = float(np.median(offsets[:, 0] + offsets[:, 1] - latest_s))
        notes.append("is stamped by a foreign clock; it is placed to within about a second")
    onsets_s = timeline.at(np.array([sample for sample, _ in marks], np.float64)).tolist()
    events = tuple(replace(e, onset_s=at_s) for at_s, (_, e) in zip(onsets_s, marks, strict=True))
    return _Timed(stream, layout, timeline, origin_s, events, tuple(notes), stamped_s - origin_s)


def _stamps(
    stream: StreamIndex, layout: Layout, file: BinaryIO, marks: list[tuple[int, Event]]
) -> Iterator[Times]:
    """The raw stamps. The same pass over the file collects each event and its sample in `marks`."""
    if stream.record is None:
        texts = list(stream.texts(file))
        lasting = tuple(channel.name for channel in layout.channels[:2]) == EVENT_CHANNELS
        marks.extend((n, _text_event(values, lasting)) for n, (_, values) in enumerate(texts))
        yield np.array([stamp for stamp, _ in texts], np.float64)
        return
    done = 0
    all_marks = layout.kind == MARKER
    triggers = {at: 0.0 for at, c in enumerate(layout.channels) if all_marks or c.kind == MARKER}
    for records in stream.batches(file, 0, len(stream.positions)):
        if all_marks and not stream.nominal_hz:
            rows = enumerate(records["values"].tolist(), done)
            marks.extend((n, Event(0, ", ".join(map(code_text, row)))) for n, row in rows)
        else:
            for at, before in triggers.items():
                codes = records["values"][:, at].astype(np.float64)
                marks.extend(
                    (done + n, Event(0, code_text(codes[n]))) for n in trigger_onsets(codes, before)
                )
                triggers[at] = float(codes[-1])
        done += len(records)
        yield records["stamp"].copy()


def _text_event(values: list[str], lasting: bool) -> Event:
    if lasting and (duration_s := parse_number(values[1])) is not None and duration_s >= 0:
        return Event(0, values[0], duration_s)
    return Event(0, ", ".join(filter(None, values)))


def _filled(pieces: Iterator[Times], nominal_hz: float) -> Iterator[Times]:
    """A stamp that was left out is one period after the last."""
    last_s = 0.0
    for stamps in pieces:
        if not len(stamps):
            continue
        if (missing := np.isnan(stamps)).any():
            count = np.arange(len(stamps))
            source = np.maximum.accumulate(np.where(missing, -1, count))
            since_s = (count - source) / nominal_hz if nominal_hz else 0.0
            stamps[:] = np.where(source < 0, last_s, stamps[source]) + since_s
        last_s = float(stamps[-1])
        yield stamps


def _on_recorder_clock(pieces: Iterator[Times], offsets: Times) -> Iterator[Times]:
    clock = fit_clock(offsets[:, 0], offsets[:, 1])
    # After a reset the same stamp has two meanings. The ends of what came before tell which.
    before = np.empty(0)
    for piece in pieces:
        stamps = np.concatenate([before, piece])
        yield clock.apply(stamps)[len(before) :]
        falls = np.flatnonzero(np.diff(stamps) < -1)[-100:]
        before = stamps[np.unique([0, *falls, *(falls + 1), len(stamps) - 1])]


def _on_one_clock(streams: list[_Timed]) -> list[_Timed]:
    """Bring in a stream that no measurement links to the others, and that lies ages from them."""
    filled = [stream for stream in streams if stream.timeline.samples]
    linked = [stream for stream in filled if stream.index.offsets] or filled[:1]
    if not linked:
        return streams
    start_s = min(stream.origin_s for stream in linked)
    note = "has no clock measurements; it is taken to start with the other streams"
    return [
        replace(s, origin_s=start_s, notes=(*s.notes, note), unix_lead_s=s.origin_s - start_s)
        if s in filled and s not in linked and abs(s.origin_s - start_s) > _FOREIGN_S
        else s
        for s in streams
    ]


def _start_s(timeline: Timeline) -> float:
    return float(timeline.knot_times_s[0])


def _moved(stream: _Timed, by_s: float) -> _Timed:
    events = tuple(replace(e, onset_s=round(e.onset_s + by_s, 9)) for e in stream.events)
    return replace(stream, timeline=stream.timeline.shifted(by_s), events=events)


def _header_time_s(index: FileIndex) -> float | None:
    """When LabRecorder began the file, to the second."""
    text = "" if index.header is None else index.header.findtext("datetime") or ""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        return None
    return as_unix_s(moment.timestamp()) if moment.tzinfo else None


def _parts(streams: Sequence[_Timed]) -> dict[str, _Part]:
    signals = [
        s for s in streams if s.index.record and (s.layout.kind != MARKER or s.index.nominal_hz)
    ]
    given = [stream.index.text("name") for stream in signals]
    parts = []
    for stream, name in zip(signals, given, strict=True):
        timeline = stream.timeline
        ends_s = timeline.at(np.array([0, timeline.samples - 1]))
        period_s = 1 / timeline.rate_hz if timeline.rate_hz and timeline.samples else 0.0
        for order, positions in enumerate(stream.layout.groups()):
            channels = [stream.layout.channels[at] for at in positions]
            kind = "other" if channels[0].kind == MARKER else channels[0].kind
            alone = name and not order and given.count(name) == 1
            info = StreamInfo(
                name=name if alone else f"{name} {kind_title(kind)}".strip(),
                kind=kind,
                rate_hz=timeline.rate_hz,
                unit=channels[0].unit,
                channels=unique_names([channel.name for channel in channels]),
                samples=timeline.samples,
                start_s=float(ends_s[0]),
                stop_s=float(ends_s[1]) + period_s,
                device=stream.index.text("desc/feltlab/device"),
                simulated=stream.index.text("desc/feltlab/simulated").lower() in ("true", "1"),
            )
            parts.append(_Part(info, stream.index, timeline, positions, channels))
    names = unique_names([part.info.name for part in parts])
    return {
        name: replace(part, info=replace(part.info, name=name))
        for name, part in zip(names, parts, strict=True)
    }


def _warnings(name: str, index: FileIndex, streams: Sequence[_Timed]) -> Iterator[str]:
    if index.torn:
        yield f"{name} is cut short; it was read up to its last whole chunk."
    if index.damaged_spots:
        yield f"{name} has {index.damaged_spots:,} damaged parts, which were skipped."
    for stream in streams:
        title = stream.index.text("name")
        if sum(other.index.text("name") == title for other in streams) > 1:
            title += f" ({stream.index.text('type')})"
        if stream.index.record and not stream.timeline.samples:
            yield f"The stream {title} has no samples."
        yield from (f"The stream {title} {note}." for note in stream.notes)


def _sessions(file: InputFile) -> Iterator[RatedSession]:
    from feltlab.formats.xdf_export import exported_sessions

    return exported_sessions(file, _read)


XDF = Format(
    description="XDF, from LabRecorder or Feltlab",
    detect=lambda file: file.head.startswith(MAGIC),
    read=_read,
    sessions=_sessions,
)
