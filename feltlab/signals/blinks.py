"""Taking eye blinks out of EEG, one blink at a time, with any number of channels."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.signal import find_peaks

from feltlab.signals.channels import site_name
from feltlab.signals.filters import band_pass
from feltlab.signals.recording import Floats

_LEAST_UV = 40
_LEAST_RATIO = 5
_HALF_SPAN_S = 0.35


def eye_channels(channels: Sequence[str]) -> list[int]:
    """The places in `channels` of those that see blinks best; none if no site is near the eyes."""
    # A headband's reference is on the forehead, which moves the blink to its ear channels.
    nearest = r"Fp|AF|TP(9|10)" if len(channels) <= 6 else r"Fp|AF"
    for rows in (nearest, r"F[\dz]"):
        found = [i for i, name in enumerate(channels) if re.match(rows, site_name(name) or "")]
        if found:
            return found
    return []


def remove_blinks(data_uv: Floats, rate_hz: float, eyes: Sequence[int]) -> Floats:
    """Unfiltered channels × samples, less each blink's first principal component below 10 Hz.

    `eyes` are the rows in which to look for blinks. Samples between blinks are not changed.
    """
    cleaned = np.array(data_uv, dtype=np.float64)
    slow = band_pass(cleaned, rate_hz, None, 10.0)
    size = np.sqrt(np.mean(band_pass(slow[list(eyes)], rate_hz, 1.0, None, order=2) ** 2, axis=0))
    half = max(2, round(_HALF_SPAN_S * rate_hz))
    height = max(_LEAST_UV, _LEAST_RATIO * float(np.median(size)))
    spans: list[list[int]] = []
    for peak in find_peaks(size, height=height, distance=half)[0].tolist():
        # Blinks in quick succession share a span, so that no span ends inside a blink.
        if spans and peak - half < spans[-1][1]:
            spans[-1][1] = peak + half
        else:
            spans.append([max(0, peak - half), peak + half])
    for first, last in spans:
        span = slow[:, first:last]
        bump = span - np.linspace(span[:, 0], span[:, -1], span.shape[1], axis=1)
        pattern = np.linalg.svd(bump, full_matrices=False)[0][:, :1]
        cleaned[:, first:last] -= pattern @ (pattern.T @ bump)
    return cleaned
