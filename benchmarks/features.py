"""Thirteen kinds of feature of 2,700 simulated windows, beside mne-features."""

from typing import Any

import numpy as np

from benchmarks.support.peer_features import RATE_HZ, own_settings, peer_features, side_by_side
from benchmarks.support.timed import largest_difference, timed, verdict
from feltlab.features import EegSettings, window_features

SHAPE = (2700, 32, 256)


def run(arguments: list[str]) -> dict[str, Any]:
    windows = 20 * np.random.default_rng(0).standard_normal(SHAPE)
    # mne-features puts a zero before each window for Hjorth's parameters. Starting next to zero
    # makes that harmless, so that the two can be compared.
    windows[..., :2] = 1e-9
    settings = EegSettings.model_validate(own_settings(SHAPE[2]))
    peer_features(windows[:2])
    window_features(windows[:2], RATE_HZ, settings)
    ours_s, blocks = timed(
        lambda: window_features(windows, RATE_HZ, settings, threads=1), repeats=5
    )
    peer_s, theirs = timed(lambda: peer_features(windows))
    two_s, _ = timed(lambda: window_features(windows, RATE_HZ, settings, threads=2), repeats=5)
    pairs = side_by_side(blocks, theirs, SHAPE[2])
    differences = {name: largest_difference(*pair) for name, pair in pairs.items()}
    agree = all(
        difference < (1e-3 if name in ("mobility", "complexity") else 1e-9)
        for name, difference in differences.items()
    )
    return {
        **verdict(ours_s, peer_s, 50, agree=agree),
        "peer": "mne-features",
        "feltlab_two_threads_s": two_s,
        "largest_differences": differences,
        "simulated": True,
    }
