"""Heartbeats from a pulse wave or an ECG, and the intervals between them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from feltlab.signals.filters import band_pass
from feltlab.signals.recording import Floats
from feltlab.signals.windows import Indices, Mask, Times

#: 180 beats a minute.
SHORTEST_INTERVAL_S = 1 / 3
_LONGEST_INTERVAL_S = 2.5
#: A beat is compared with so many around it, so no single beat sets the standard.
_NEIGHBOURS = 21
_LEAST_LIKENESS = 0.8
#: How far a normal interval may lie from the median of its neighbours, as a share.
_RHYTHM_TOLERANCE = 0.3


@dataclass(frozen=True, eq=False)
class Intervals:
    """Intervals between beats, each placed at its middle.

    A `normal` one joins two clean beats and keeps the rhythm; only those measure the heart.
    """

    times_s: Times
    lengths_s: Times
    normal: Mask

    def between(self, start_s: float, stop_s: float) -> "Intervals":
        part = slice(*np.searchsorted(self.times_s, (start_s, stop_s)))
        return Intervals(self.times_s[part], self.lengths_s[part], self.normal[part])

    def heart_rate_bpm(self, at_s: Times, *, reach_s: float = 1.5) -> Times:
        """From the normal intervals within `reach_s`: a second and its two neighbours. Or NaN."""
        times_s = self.times_s[self.normal]
        total_s = np.concatenate([[0], np.cumsum(self.lengths_s[self.normal])])
        first, last = np.searchsorted(times_s, (at_s - reach_s, at_s + reach_s))
        spent_s = np.where(last > first, total_s[last] - total_s[first], np.nan)
        return np.asarray(60 * (last - first) / spent_s)

    def successive_differences_s(self) -> Times:
        """The changes between normal intervals that share a beat."""
        shared = np.diff(self.times_s) < 0.55 * (self.lengths_s[1:] + self.lengths_s[:-1])
        return np.diff(self.lengths_s)[shared & self.normal[1:] & self.normal[:-1]]


@dataclass(frozen=True, eq=False)
class Beats:
    """Seconds from the first sample. A beat is `clean` if its shape is like its neighbours'."""

    times_s: Times
    clean: Mask

    @property
    def intervals(self) -> Intervals:
        lengths_s = np.diff(self.times_s)
        normal = self.clean[1:] & self.clean[:-1]
        normal[normal] = keeps_rhythm(lengths_s[normal])
        return Intervals(self.times_s[1:] - lengths_s / 2, lengths_s, normal)


def keeps_rhythm(lengths_s: Times) -> Mask:
    """Which intervals are free of missed, false and premature beats, to judge by their length."""
    usual_s = _local_median(lengths_s, 11)
    steady = np.abs(lengths_s - usual_s) <= _RHYTHM_TOLERANCE * usual_s
    return np.asarray(steady & (lengths_s <= _LONGEST_INTERVAL_S))


def pulse_beats(wave: Floats, rate_hz: float, *, filtered: bool = False) -> Beats:
    """A beat is a notch and the peak after it, timed at the steepest point between them.

    The wave may be either way up. Unless it is `filtered`, it is filtered to 0.4–10 Hz first.
    """
    if len(wave) < rate_hz or not np.ptp(wave):
        return _no_beats()
    wave = wave if filtered else band_pass(wave, rate_hz, 0.4, 10.0, order=5)
    slope = np.gradient(wave)
    if _falls_faster(slope, rate_hz):
        wave, slope = -wave, -slope
    rising = np.diff(wave) > 0
    edges = np.flatnonzero(np.diff(rising, prepend=False, append=False))
    notches, peaks = edges[::2], edges[1::2]
    steepest = signal.find_peaks(slope, height=0, distance=_samples(SHORTEST_INTERVAL_S, rate_hz))[
        0
    ]
    pairs, first = np.unique(np.searchsorted(notches, steepest, "right") - 1, return_index=True)
    steepest, pairs = steepest[first][pairs >= 0], pairs[pairs >= 0]
    rises = wave[peaks[pairs]] - wave[notches[pairs]]
    real = _real_beats(steepest / rate_hz, np.sqrt(np.abs(rises * slope[steepest])), 0.2)
    steepest, rises = steepest[real], rises[real]
    usual = _local_median(rises, _NEIGHBOURS)
    clean = (rises > usual / 2.5) & (rises < usual * 2.5)
    clean &= _likeness(slope, steepest, rate_hz, 0.3) >= _LEAST_LIKENESS
    return Beats(_between_samples(slope, steepest) / rate_hz, clean)


def ecg_beats(ecg: Floats, rate_hz: float) -> Beats:
    """A beat is a burst of steep slopes, timed at its R wave. The lead may be either way up."""
    if len(ecg) < rate_hz or not np.ptp(ecg):
        return _no_beats()
    steep = np.gradient(band_pass(ecg, rate_hz, min(8.0, rate_hz / 4), 25.0, order=2))
    energy = np.sqrt(np.abs(ndimage.uniform_filter1d(steep**2, _samples(0.1, rate_hz))))
    bursts = signal.find_peaks(energy, distance=_samples(0.25, rate_hz))[0]
    bursts = bursts[_real_beats(bursts / rate_hz, energy[bursts], 0.35)]
    if not len(bursts):
        return _no_beats()
    wave = band_pass(ecg, rate_hz, 1.0, 40.0, order=2)
    reach = _samples(0.07, rate_hz)
    around = _around(wave, bursts, reach)
    if np.median(around.max(axis=1) + around.min(axis=1)) < 0:
        wave, around = -wave, -around
    tops = np.clip(bursts - reach + around.argmax(axis=1), 1, len(wave) - 2)
    clean = _likeness(wave, tops, rate_hz, 0.12) >= _LEAST_LIKENESS
    return Beats(_between_samples(wave, tops) / rate_hz, clean)


def _real_beats(times_s: Times, strengths: Floats, least_share: float) -> Mask:
    """Leave out ripples between beats, and the echo (dicrotic or T wave) that follows each."""
    if not len(times_s):
        return np.zeros(0, bool)
    firsts, lasts = np.searchsorted(times_s, (times_s - 1.0, times_s + 1.0))
    nearby = np.maximum.reduceat(np.append(strengths, 0), np.ravel([firsts, lasts], "F"))[::2]
    seconds_s = np.arange(times_s[0], times_s[-1] + 1)
    each_second = np.interp(seconds_s, times_s, nearby)
    usual = np.interp(times_s, seconds_s, _local_median(each_second, _NEIGHBOURS))
    # The standard falls in a quiet stretch between artefacts, but not to the noise of a pause.
    real = strengths > least_share * np.clip(3 * nearby, usual / 4, usual)
    weak = strengths < 0.5 * np.minimum(usual, nearby)
    strong = np.flatnonzero(real & ~weak)
    if len(strong) < 2:
        return np.asarray(real)
    # A weak candidate is a beat only where the rhythm has room for one.
    gaps_s = np.diff(times_s[strong])
    period_s = np.interp(times_s, times_s[strong[1:]], _local_median(gaps_s, _NEIGHBOURS))
    bounds_s = np.concatenate([[-np.inf], times_s[strong], [np.inf]])
    after = np.searchsorted(bounds_s, times_s)
    room_s = np.minimum(times_s - bounds_s[after - 1], bounds_s[after] - times_s)
    return np.asarray(real & (~weak | (room_s > 0.65 * period_s)))


def _falls_faster(slope: Floats, rate_hz: float) -> bool:
    """Blood arrives faster than it leaves, but a sensor may report the light that is left."""
    length = min(len(slope), _samples(3.0, rate_hz))
    pieces = slope[: len(slope) // length * length].reshape(-1, length)
    falling = np.sum(np.einsum("ps,ps,ps->p", pieces, pieces, pieces) < 0)
    # Noise votes either way, so the majority must exceed its standard error.
    return bool(2 * falling - len(pieces) >= np.sqrt(len(pieces)))


def _likeness(wave: Floats, at: Indices, rate_hz: float, reach_s: float) -> Floats:
    """Each beat's correlation with the mean shape of its neighbours, itself left out."""
    shapes = _around(wave, at, _samples(reach_s, rate_hz))
    shapes = _unit_rows(shapes - shapes.mean(axis=1, keepdims=True))
    total = ndimage.uniform_filter1d(shapes, _NEIGHBOURS, axis=0, mode="constant") * _NEIGHBOURS
    return np.asarray(np.sum(shapes * _unit_rows(total - shapes), axis=1))


def _unit_rows(rows: Floats) -> Floats:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-30))


def _around(wave: Floats, at: Indices, reach: int) -> Floats:
    return np.asarray(sliding_window_view(np.pad(wave, reach, mode="edge"), 2 * reach + 1)[at])


def _between_samples(wave: Floats, tops: Indices) -> Times:
    """The top of the parabola through each maximum: a sample is too coarse for variability."""
    before, top, after = wave[tops - 1], wave[tops], wave[tops + 1]
    bend = np.minimum(before - 2 * top + after, -1e-30)
    return np.asarray(tops + np.clip((before - after) / (2 * bend), -0.5, 0.5))


def _local_median(values: Floats, count: int) -> Floats:
    if len(values) <= count:
        return np.full(len(values), np.median(values) if len(values) else 0.0)
    return np.asarray(ndimage.median_filter(values, count, mode="mirror"))


def _samples(span_s: float, rate_hz: float) -> int:
    return max(1, int(span_s * rate_hz))


def _no_beats() -> Beats:
    return Beats(np.empty(0), np.zeros(0, bool))
