"""Synchrosqueezing by ssqueezepy, with Feltlab's wavelet, scales and rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from feltlab.signals.recording import Floats
from feltlab.signals.synchrosqueezing import MORLET_CENTRE, Grid


def peer_squeezer(rate_hz: float, grid: Grid) -> Callable[[Floats], Any]:
    """A function from channels × samples to channels × rows × samples. It keeps its wavelets."""
    from ssqueezepy import Wavelet, ssq_cwt

    wavelet = Wavelet(("morlet", {"mu": MORLET_CENTRE, "dtype": "float32"}))
    scales = (MORLET_CENTRE * rate_hz / (2 * np.pi * grid.centres_hz)).astype(np.float32)
    # It takes a row for each scale, and piles what lies outside them onto the outermost ones.
    rows_hz = grid.low_hz + grid.row_hz * np.arange(-1.0, len(scales) - 1)

    def squeeze(data: Floats) -> Any:
        options = {"scales": scales, "fs": rate_hz, "ssq_freqs": rows_hz, "flipud": False}
        found = ssq_cwt(data.astype(np.float32), wavelet, preserve_transform=False, **options)
        return found[0][:, 1 : 1 + grid.rows]

    return squeeze
