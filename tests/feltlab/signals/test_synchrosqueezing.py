import numpy as np
import pytest

from feltlab.errors import FeltlabError
from feltlab.signals.synchrosqueezing import Grid, msst, synchrosqueeze
from tests.support.waves import noise, seconds, tone


@pytest.mark.parametrize(("hz", "rate_hz"), [(5, 256), (40, 128), (20, 1000)])
def test_a_tone_lands_in_its_row_with_its_pooled_amplitude(hz, rate_hz):
    data = np.array([tone(hz, 4, rate_hz, 3) + 4000, tone(hz, 4, rate_hz, 4, phase=1)])
    middle = msst(data, rate_hz, Grid(rows=45))[:, rate_hz : 3 * rate_hz]
    assert middle[hz - 1] == pytest.approx(5, rel=0.01)
    assert np.delete(middle, hz - 1, axis=0).max() < 0.1


def test_both_tracks_of_a_noisy_multichannel_chirp_are_recovered():
    times_s, grid = seconds(4, 256), Grid(rows=89)
    phases = np.random.default_rng(1).random((2, 16, 1))
    tracks = [(6, 2), (25, 3)]
    data = noise(16, len(times_s), sd=1)
    for (hz, sweep), phase in zip(tracks, phases, strict=True):
        data += np.cos(2 * np.pi * (hz * times_s + sweep * times_s**2 / 2 + phase))
    image, inner = msst(data, 256, grid), slice(128, -128)
    for (hz, sweep), rows in zip(tracks, (slice(0, 38), slice(38, None)), strict=True):
        found_hz = grid.frequencies_hz[rows][image[rows].argmax(axis=0)]
        errors_hz = np.abs(found_hz - hz - sweep * times_s)[inner]
        # A row is 0.5 Hz high, and noise pulls a track towards the middle of its 2.75 Hz band.
        assert np.median(errors_hz) < 0.5 and np.quantile(errors_hz, 0.95) < 2.75 / 2


def test_squeezing_agrees_with_ssqueezepy(monkeypatch):
    from benchmarks.support.peer_msst import peer_squeezer

    monkeypatch.setenv("SSQ_PARALLEL", "0")
    data, grid = noise(2, 1024, sd=0.5) + tone(11, 4, 256), Grid()
    data -= data.mean(axis=1, keepdims=True)
    ours, theirs = synchrosqueeze(data, 256, grid), peer_squeezer(256, grid)(data)
    likeness = np.vdot(ours, theirs).real / np.linalg.norm(ours) / np.linalg.norm(theirs)
    assert likeness > 0.99


def test_rows_above_the_rate_are_refused():
    with pytest.raises(FeltlabError, match="lower high_hz"):
        msst(noise(1, 256), 64, Grid())
