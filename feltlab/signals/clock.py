"""Mapping a local clock onto a reference clock, from measurements of their offset.

A measurement is a ping: sent and answered at two local times, stamped once by the reference.
Its `local_s` is the middle of the two, and its `offset_s` is the stamp minus that middle.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from feltlab.errors import FeltlabError

_Array = NDArray[np.float64]

#: Clocks that differ by more than this have stepped; none drifts so fast.
_MAX_DRIFT = 1e-3
#: What drift to expect when the measurements are too few or too close together to show it.
_USUAL_DRIFT = 2e-4
#: Drift wanders with temperature, so no straight line is trusted over more than this.
_WINDOW_S = 300.0
_GAP_S = 120.0
_SMALLEST_JUMP_S = 1e-3
_SMALLEST_RESET_S = 1.0


@dataclass(frozen=True)
class _Piece:
    """A stretch without a jump: offsets at knots, and the drift to go on with at either end."""

    local_s: _Array
    offset_s: _Array
    first_drift: float
    last_drift: float
    uncertainty_s: float

    def offset_at(self, local_s: _Array) -> _Array:
        offset_s: _Array = np.interp(local_s, self.local_s, self.offset_s)
        offset_s += np.minimum(local_s - self.local_s[0], 0) * self.first_drift
        offset_s += np.maximum(local_s - self.local_s[-1], 0) * self.last_drift
        return offset_s


@dataclass(frozen=True)
class ClockMap:
    """Turns local times into reference times. `fit_clock` makes one."""

    #: The pieces of each run of the local clock; a reset starts a new run.
    _runs: tuple[tuple[_Piece, ...], ...]

    @property
    def uncertainty_s(self) -> float:
        """How far off a time among the measurements may be, in the worst piece.

        With round trips this is half of the quickest way there and back, since no ping can tell
        how the delay divides between the two. Without them it is the scatter of the offsets.
        """
        return max(piece.uncertainty_s for run in self._runs for piece in run)

    def apply(self, local_s: ArrayLike) -> _Array:
        """Reference times, in the shape of `local_s`.

        A clock that was reset shows the same time twice. Give such times in the order in which
        they were taken: each step back moves on to a later run of the clock.
        """
        given = np.asarray(local_s, dtype=np.float64)
        times = given.ravel()
        if len(self._runs) == 1 or not times.size:
            return _mapped(self._runs[0], times).reshape(given.shape)
        parts, earliest = [], 0
        for part in np.split(times, _resets(times)):
            misfits = [_misfit(run, part) for run in self._runs[earliest:]]
            chosen = earliest + misfits.index(min(misfits))
            parts.append(_mapped(self._runs[chosen], part))
            earliest = min(chosen + 1, len(self._runs) - 1)
        return np.concatenate(parts).reshape(given.shape)


def fit_clock(
    local_s: ArrayLike, offset_s: ArrayLike, round_trip_s: ArrayLike | None = None
) -> ClockMap:
    """Fit offset and drift to measurements, given in the order in which they were made.

    Reference time is local time plus offset. The fit is split at resets, jumps and long gaps,
    and a stray or slow measurement does not move it.
    """
    local, offset = (np.asarray(a, dtype=np.float64).ravel() for a in (local_s, offset_s))
    timed = round_trip_s is not None
    trip = np.asarray(round_trip_s, dtype=np.float64).ravel() if timed else np.zeros_like(local)
    if not len(local) == len(offset) == len(trip):
        raise FeltlabError("Clock times, offsets and round trips differ in number; give one each.")
    rows = np.column_stack([local, offset, trip / 2])
    rows = rows[np.isfinite(rows).all(axis=1) & (trip >= 0)]
    if not len(rows):
        raise FeltlabError("There is no usable clock measurement; at least one is needed.")
    runs = []
    for run in np.split(rows, _resets(rows[:, 0])):
        ordered = run[np.argsort(run[:, 0], kind="stable")]
        runs.append(tuple(_fit_piece(part, timed) for part in _split_at_jumps(ordered, timed)))
    return ClockMap(tuple(runs))


def _resets(local_s: _Array) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(local_s) < -_SMALLEST_RESET_S) + 1


def _misfit(run: tuple[_Piece, ...], times: _Array) -> float:
    """How far `times` reach out of a run; times near its measurements count as inside."""
    outside_s = max(run[0].local_s[0] - times[0], 0) + max(times[-1] - run[-1].local_s[-1], 0)
    return max(float(outside_s) - 10.0, 0.0)


def _mapped(run: tuple[_Piece, ...], times: _Array) -> _Array:
    if len(run) == 1:
        return times + run[0].offset_at(times)
    borders = [(before.local_s[-1] + after.local_s[0]) / 2 for before, after in pairwise(run)]
    owners = np.searchsorted(borders, times)
    mapped = times.copy()
    for number in np.unique(owners):
        own = owners == number
        mapped[own] += run[number].offset_at(times[own])
    return mapped


def _split_at_jumps(rows: _Array, timed: bool) -> list[_Array]:
    """Follow the range in which the offset must lie; a jump is where measurements leave it."""
    local, offset, reach = rows.T
    if not timed and len(rows) > 1:
        reach = reach + 5 * np.median(np.abs(np.diff(offset)))
    reach = reach + _SMALLEST_JUMP_S / 2
    times, lows, highs = local.tolist(), (offset - reach).tolist(), (offset + reach).tolist()
    parts, low, high, at = [[0]], lows[0], highs[0], times[0]

    def fits(row: int) -> bool:
        slack = (times[row] - at) * _MAX_DRIFT
        return bool(lows[row] <= high + slack and highs[row] >= low - slack)

    for row in range(1, len(rows)):
        slack = (times[row] - at) * _MAX_DRIFT
        witnesses = range(row + 1, min(row + 3, len(rows)))
        if fits(row):
            parts[-1].append(row)
            low, high = max(low - slack, lows[row]), min(high + slack, highs[row])
        elif any(map(fits, witnesses)) or not (witnesses or timed):
            continue  # a stray
        else:
            if len(parts[-1]) == 1 and witnesses and not timed:
                parts.pop()  # the stray came first
            parts.append([row])
            low, high = lows[row], highs[row]
        at = times[row]
    return [rows[part] for part in parts]


def _fit_piece(rows: _Array, timed: bool) -> _Piece:
    knots, offsets, drifts, uncertainties = [], [], [], []
    for part in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > _GAP_S) + 1):
        local = part[:, 0]
        count = int(np.ceil((local[-1] - local[0]) / (_WINDOW_S / 2))) + 1
        for knot in np.linspace(local[0], local[-1], count):
            start = max(local[0], min(knot - _WINDOW_S / 2, local[-1] - _WINDOW_S))
            window = part[(local >= start) & (local <= start + _WINDOW_S)]
            offset_s, drift, uncertainty_s = _fit_line(window, knot, timed)
            knots.append(knot)
            offsets.append(offset_s)
            drifts.append(drift)
            uncertainties.append(uncertainty_s)
    return _Piece(np.array(knots), np.array(offsets), drifts[0], drifts[-1], max(uncertainties))


def _fit_line(rows: _Array, at_s: float, timed: bool) -> tuple[float, float, float]:
    """The offset at `at_s`, the drift and the uncertainty."""
    # Unix-sized offsets leave few digits, so the sums are done around zero.
    base = rows[0, 1]
    time, offset, reach = rows[:, 0] - at_s, rows[:, 1] - base, rows[:, 2]
    span = time[-1] - time[0]
    if timed:
        # Each ping bounds the offset from both sides, and delay only loosens a bound. The line
        # that keeps furthest from all bounds uses the quickest way out and the quickest way
        # back, even where different pings made them.
        above, below = offset + reach, offset - reach
        drift = _widest_corridor(time, above, below)
        nearest = min(2, len(time) - 1)
        ranked = np.sort(above - drift * time) + np.sort(drift * time - below)
        drift = _tempered(drift, span, ranked[nearest] - ranked[0] if nearest else reach[0])
        ceiling, floor = np.min(above - drift * time), np.max(below - drift * time)
        return float(base + (ceiling + floor) / 2), drift, float(abs(ceiling - floor) / 2)
    half = (len(time) + 1) // 2
    apart = time[half:] - time[:-half]
    slopes = (offset[half:] - offset[:-half])[apart > 0] / apart[apart > 0]
    drift = float(np.clip(np.median(slopes), -_MAX_DRIFT, _MAX_DRIFT)) if len(slopes) else 0.0
    rest = offset - drift * time
    scatter = float(1.4826 * np.median(np.abs(rest - np.median(rest))))
    drift = _tempered(drift, span, 4 * scatter / np.sqrt(len(time)))
    return float(base + np.median(offset - drift * time)), drift, scatter


def _widest_corridor(time: _Array, above: _Array, below: _Array) -> float:
    """The corridor's width is concave in the drift, so bisection on its slope finds the top."""
    low, high = -_MAX_DRIFT, _MAX_DRIFT
    for _ in range(32):
        drift = (low + high) / 2
        slope = time[np.argmax(below - drift * time)] - time[np.argmin(above - drift * time)]
        if slope == 0:
            # One ping holds both bounds, which says nothing of drift: ask the others.
            slope = np.sum((time - time.mean()) * _weighted_rest(time, above, below, drift))
        if slope == 0:
            break
        low, high = (drift, high) if slope > 0 else (low, drift)
    return drift


def _weighted_rest(time: _Array, above: _Array, below: _Array, drift: float) -> _Array:
    rest = (above + below) / 2 - drift * time
    weights = 1 / (above - below + 1e-6) ** 2
    weighted: _Array = weights * (rest - np.average(rest, weights=weights))
    return weighted


def _tempered(drift: float, span_s: float, noise_s: float) -> float:
    """Shrink a drift towards zero as far as noise, rather than the clocks, could explain it."""
    signal = (_USUAL_DRIFT * span_s) ** 2
    return float(drift * signal / (signal + noise_s**2)) if span_s >= 1 else 0.0
