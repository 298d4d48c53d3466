"""EEG channels that do not measure for most of a session."""

from collections.abc import Sequence

import numpy as np

from feltlab.signals.filters import band_pass
from feltlab.signals.recording import Floats

#: Honest channels differ severalfold, with their distance from the reference and the eyes.
_NOISE_RATIO = 8
_NOISE_FLOOR_UV = 50


def find_bad_channels(
    probes: Sequence[Floats],
    rate_hz: float,
    *,
    flat_uv: float | None = 0.1,
    peak_to_peak_uv: float | None = 800.0,
) -> dict[int, str]:
    """The rows that are `missing`, `flat` or `noisy` in more than half of the probes.

    Probes are unfiltered channels × samples of one length, from all over the session. Noise that
    most channels share is no channel's fault, and is left to the rejection of windows.
    """
    if not probes:
        return {}
    data = np.array(probes, dtype=np.float64)
    missing = np.asarray(~np.isfinite(data).all(axis=-1))
    data[missing] = 0
    flat = ~missing & (np.ptp(data, axis=-1) < (flat_uv or 0))
    dead = (missing | flat).mean(axis=0) > 0.5
    reasons = {
        int(row): "missing" if missing[:, row].sum() > flat[:, row].sum() else "flat"
        for row in np.flatnonzero(dead)
    }
    live = np.flatnonzero(~dead)
    if len(live) < 2:
        return reasons
    filtered = band_pass(data[:, live], rate_hz, min(2.0, rate_hz / 8), 40.0)
    level = filtered.std(axis=-1)
    usual = np.quantile(level, 0.5, axis=1, keepdims=True, method="lower")
    loud = level > np.maximum(_NOISE_RATIO * usual, _NOISE_FLOOR_UV)
    loud |= np.ptp(filtered, axis=-1) > (peak_to_peak_uv or np.inf)
    noisy = live[loud.mean(axis=0) > 0.5]
    if len(noisy) <= len(live) / 2:
        reasons |= dict.fromkeys(noisy.tolist(), "noisy")
    return dict(sorted(reasons.items()))
