"""The multivariate synchrosqueezed image of 4 s of 32 simulated channels, beside ssqueezepy."""

import os
from typing import Any

import numpy as np

from benchmarks.support.peer_msst import peer_squeezer
from benchmarks.support.timed import timed, verdict
from feltlab.signals.recording import Floats
from feltlab.signals.synchrosqueezing import Grid, msst, pool_bands

RATE_HZ, CHANNELS, SECONDS, BANDS = 256, 32, 4, 16


def run(arguments: list[str]) -> dict[str, Any]:
    os.environ["SSQ_PARALLEL"] = "0"
    random = np.random.default_rng(0)
    times_s = np.arange(SECONDS * RATE_HZ) / RATE_HZ
    data = 5 * random.standard_normal((CHANNELS, len(times_s)))
    for cycles in (6 * times_s + times_s**2, 22 * times_s + 2 * times_s**2):
        data += 10 * np.cos(2 * np.pi * (cycles + random.random((CHANNELS, 1))))
    data -= data.mean(axis=1, keepdims=True)
    grid = Grid()
    squeeze = peer_squeezer(RATE_HZ, grid)

    def peer() -> Floats:
        squeezed = squeeze(data)
        power = sum(channel.real**2 + channel.imag**2 for channel in squeezed)
        return pool_bands(np.asarray(power), BANDS)

    def own() -> Floats:
        return msst(data, RATE_HZ, grid, bands=BANDS)

    peer(), own()
    ours_s, ours = timed(own, repeats=15)
    peer_s, theirs = timed(peer, repeats=15)
    # The two scale their wavelets differently, which a correlation ignores.
    correlation = float(np.corrcoef(ours.ravel(), theirs.ravel())[0, 1])
    return {
        **verdict(ours_s, peer_s, 3, agree=correlation > 0.99),
        "peer": "ssqueezepy",
        "scales": len(grid.centres_hz),
        "image_correlation": correlation,
        "simulated": True,
    }
