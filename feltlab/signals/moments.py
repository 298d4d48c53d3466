"""Moments, quartiles and Hjorth parameters of many signals at once, along the last axis."""

from dataclasses import dataclass

import numpy as np

from feltlab.signals.compiling import kernel
from feltlab.signals.recording import Floats

_CACHED_VALUES = 16_384


@dataclass(frozen=True, eq=False)
class Moments:
    """Variances divide by the count. A constant signal has no skewness, kurtosis or mobility."""

    mean: Floats
    variance: Floats
    skewness: Floats
    excess_kurtosis: Floats
    #: How often one sample is negative and its neighbour is not.
    zero_crossings: Floats
    #: Hjorth's mobility, per sample.
    mobility: Floats
    complexity: Floats


def moments(data: Floats) -> Moments:
    rows = np.ascontiguousarray(data, dtype=np.float64).reshape(-1, data.shape[-1])
    if rows.shape[1] < 3:
        raise ValueError("Moments need at least three samples")
    sums = np.empty((7, len(rows)))
    _central_sums(rows, sums)
    mean, variance, third, fourth, crossings, slope, curve = sums.reshape(7, *data.shape[:-1])
    # Below this, the variance is only what rounding left of the mean.
    spread = np.where(variance > (1e-14 * mean) ** 2, variance, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        mobility = np.sqrt(slope / spread)
        return Moments(
            mean=mean,
            variance=variance,
            skewness=third / (spread * np.sqrt(spread)),
            excess_kurtosis=fourth / spread**2 - 3,
            zero_crossings=np.where(np.isnan(mean), np.nan, crossings),
            mobility=mobility,
            complexity=np.sqrt(curve / slope) / mobility,
        )


def hjorth(data: Floats, rate_hz: float) -> Floats:
    """Activity (unit²), mobility (1/s) and complexity, along a new last axis."""
    found = moments(data)
    return np.stack([found.variance, found.mobility * rate_hz, found.complexity], axis=-1)


def five_numbers(data: Floats) -> Floats:
    """The minimum, the three quartiles and the maximum, along a new first axis."""
    rows = data.reshape(-1, data.shape[-1])
    places = np.linspace(0, rows.shape[1] - 1, 5)
    around = np.concatenate([np.floor(places), np.ceil(places)]).astype(np.intp)
    picked = np.empty((len(rows), 10))
    step = max(1, _CACHED_VALUES // rows.shape[1])
    for first in range(0, len(rows), step):
        # NumPy's vectorised sort beats selecting each quartile.
        picked[first : first + step] = np.sort(rows[first : first + step])[:, around]
    below, above = picked.T[:5], picked.T[5:]
    numbers = below + (places % 1)[:, None] * (above - below)
    return np.asarray(numbers.reshape(5, *data.shape[:-1]))


@kernel
def _central_sums(rows: Floats, out: Floats) -> None:
    count = rows.shape[1]
    for row in range(len(rows)):
        x = rows[row]
        total = 0.0
        for i in range(count):
            total += x[i]
        mean = total / count
        second = third = fourth = 0.0
        for i in range(count):
            centred = x[i] - mean
            square = centred * centred
            second += square
            third += square * centred
            fourth += square * square
        last_step = x[count - 1] - x[count - 2]
        mean_step = (x[count - 1] - x[0]) / (count - 1)
        mean_bend = (last_step - (x[1] - x[0])) / (count - 2)
        steps, bends = (last_step - mean_step) * (last_step - mean_step), 0.0
        crossings = 1.0 if (x[count - 1] < 0) != (x[count - 2] < 0) else 0.0
        for i in range(count - 2):
            step = x[i + 1] - x[i]
            bend = x[i + 2] - x[i + 1] - step - mean_bend
            steps += (step - mean_step) * (step - mean_step)
            bends += bend * bend
            crossings += 1.0 if (x[i] < 0) != (x[i + 1] < 0) else 0.0
        out[0, row] = mean
        out[1, row] = second / count
        out[2, row] = third / count
        out[3, row] = fourth / count
        out[4, row] = crossings
        out[5, row] = steps / (count - 1)
        out[6, row] = bends / (count - 2)
