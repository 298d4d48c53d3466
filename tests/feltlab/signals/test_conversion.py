"""Recordings in a notebook."""

import numpy as np
import pytest

from feltlab import FeltlabError, read
from tests.support.recordings import START_UNIX_S, noise, write_e4, write_muse


def test_to_mne_fills_and_marks_a_gap_and_keeps_events_on_their_samples(tmp_path):
    raw = read(write_muse(tmp_path / "m.csv", gap_s=2, markers={700: 3})).to_mne()
    assert (raw.get_channel_types(), raw.n_times) == (["eeg"] * 4, 1536)
    assert raw.info["meas_date"].timestamp() == pytest.approx(START_UNIX_S, abs=1e-3)
    gap, marker = raw.annotations
    assert (gap["description"], gap["onset"], gap["duration"]) == ("BAD_ACQ_SKIP", 2, 2)
    sample = raw.time_as_index(marker["onset"], use_rounding=True)[0]
    np.testing.assert_allclose(raw.get_data()[:, sample] * 1e6, noise(5, 1024)[:4, 700])


def test_to_dataframe_gives_one_stream_or_all_on_shared_rows(tmp_path):
    recording = read(write_e4(tmp_path))
    assert recording.to_dataframe("eda").iloc[1].to_dict() == {"time_s": 0.25, "EDA": 1.01}
    frame = recording.to_dataframe()
    assert frame.time_s.is_monotonic_increasing
    assert frame[["BVP", "EDA", "x", "IBI"]].count().tolist() == [1280, 80, 640, 3]
    assert frame.set_index("time_s").EDA[0.25] == 1.01
    with pytest.raises(FeltlabError, match="to_dataframe"):
        recording.to_mne("ibi")
