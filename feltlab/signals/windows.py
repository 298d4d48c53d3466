"""Where the windows of a segment lie, and which samples they hold."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from feltlab.signals.recording import Floats, Stream

Times = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: A trial that a browser timed may be a frame short of the length that was meant.
_FRAME_S = 0.02


def cut_windows(
    start_s: float,
    stop_s: float,
    length_s: float | None,
    *,
    step_s: float | None = None,
    align: Literal["start", "end", "fit"] = "start",
) -> tuple[Times, float]:
    """The onsets of the windows that fit in a span, and their length.

    `end` counts backwards from the span's end. `fit` divides the span into equal windows no
    longer than `length_s`. A length of None makes the span one window.
    """
    span_s = stop_s - start_s
    if span_s <= 0:
        return np.empty(0), length_s or 0.0
    if length_s is None or align == "fit":
        count = 1 if length_s is None else max(1, math.ceil((span_s - _FRAME_S) / length_s))
        return np.linspace(start_s, stop_s, count, endpoint=False), span_s / count
    step_s = step_s or length_s
    count = max(0, math.floor((span_s - length_s + min(_FRAME_S, step_s / 50)) / step_s) + 1)
    spare_s = span_s - length_s - (count - 1) * step_s if align == "end" else 0.0
    return np.asarray(start_s + max(0.0, spare_s) + np.arange(count) * step_s), length_s


def finite_runs(stream: Stream, rows: Indices | slice = slice(None)) -> list[slice]:
    """The stretches between gaps in which these channels have a number for every sample."""
    finite = np.asarray(np.isfinite(stream.data)[rows].all(axis=0))
    if finite.all():
        return stream.runs()
    runs = []
    for run in stream.runs():
        edges = np.flatnonzero(np.diff(finite[run], prepend=False, append=False)) + run.start
        runs += [slice(first, last) for first, last in edges.reshape(-1, 2).tolist()]
    return runs


def covered(times_s: Times, rate_hz: float, onsets_s: Times, stops_s: Times) -> Mask:
    """Which spans one run of samples covers from end to end, to within a sample."""
    period_s = 1.001 / rate_hz
    reaches = times_s[-1] + period_s + max(period_s, _FRAME_S) >= stops_s
    return np.asarray((times_s[0] - period_s <= onsets_s) & reaches)


def nearest_samples(times_s: Times, rate_hz: float, moments_s: Times) -> Indices:
    """The sample that each moment starts with. Timestamps decide, since rates are never exact."""
    return np.searchsorted(times_s, moments_s - 0.5 / rate_hz)


def samples_within(times_s: Times, onsets_s: Times, stops_s: Times) -> Indices:
    return np.searchsorted(times_s, stops_s) - np.searchsorted(times_s, onsets_s)


def gather(data: Floats, starts: Indices, length: int) -> Floats:
    """Windows × channels × samples, from channels × samples."""
    windows = np.empty((len(starts), len(data), length), data.dtype)
    for window, start in zip(windows, starts.tolist(), strict=True):
        window[:] = data[:, start : start + length]
    return windows
