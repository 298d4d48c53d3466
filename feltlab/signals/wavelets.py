"""The discrete wavelet transform of many short signals at once, along the last axis."""

import numpy as np
import pywt

from feltlab.signals.compiling import kernel
from feltlab.signals.recording import Floats
from feltlab.signals.windows import Indices


def wavelet_levels(data: Floats, wavelet: str, levels: int) -> list[Floats]:
    """The details from level 1 on, then the last approximation, with mirrored ends.

    The coefficients are those of `pywt.wavedec`, which takes several times as long.
    """
    bank = pywt.Wavelet(wavelet)
    # As tuples, the taps' count is known to the compiler, which then unrolls their loop.
    low, high = tuple(bank.dec_lo[::-1]), tuple(bank.dec_hi[::-1])
    rows = np.ascontiguousarray(data, dtype=np.float64).reshape(-1, data.shape[-1])
    found = []
    for _ in range(levels):
        count = (rows.shape[1] + len(low) - 1) // 2
        places = (np.arange(2 * count + len(low) - 2) + 2 - len(low)) % (2 * rows.shape[1])
        mirrored = np.minimum(places, 2 * rows.shape[1] - 1 - places)
        smooth, detail = np.empty((len(rows), count)), np.empty((len(rows), count))
        _split(rows, mirrored, np.empty(len(mirrored)), low, high, smooth, detail)
        found.append(detail)
        rows = smooth
    return [level.reshape(*data.shape[:-1], level.shape[1]) for level in (*found, rows)]


@kernel
def _split(
    rows: Floats,
    mirrored: Indices,
    padded: Floats,
    low: tuple[float, ...],
    high: tuple[float, ...],
    smooth: Floats,
    detail: Floats,
) -> None:
    count, lead = rows.shape[1], len(low) - 2
    for row in range(len(rows)):
        for i in range(lead):
            padded[i] = rows[row, mirrored[i]]
        for i in range(count):
            padded[lead + i] = rows[row, i]
        for i in range(lead + count, len(padded)):
            padded[i] = rows[row, mirrored[i]]
        for i in range(smooth.shape[1]):
            slow = fast = 0.0
            for tap in range(len(low)):
                value = padded[np.uint64(2 * i + tap)]
                slow += low[tap] * value
                fast += high[tap] * value
            smooth[row, i] = slow
            detail[row, i] = fast
