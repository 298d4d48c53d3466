import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from feltlab.features.eeg_batch import EegBatch, EegLayout
from feltlab.signals.filters import band_pass
from feltlab.signals.windows import gather

LAYOUT = EegLayout(
    channels=("O1", "O2"),
    rate_hz=128,
    highest_hz=64,
    bands_hz={"alpha": (8, 13)},
    welch_s=1,
    welch_taper="hann",
    good=(0, 1),
)


@given(st.lists(st.sampled_from([1000, 1001, 1064, 1128, 1192, 1500]), min_size=1, max_size=8))
def test_windows_in_a_band_are_cuts_of_the_filtered_signal_however_they_lie(starts):
    starts, around = np.array(starts), np.random.default_rng(0).standard_normal((2, 3000))
    batch = EegBatch(LAYOUT, gather(around, starts, 64), around, starts)
    expected = gather(band_pass(around, 128, 8, 13), starts, 64)
    np.testing.assert_allclose(batch.in_band("alpha"), expected, atol=1e-3)
