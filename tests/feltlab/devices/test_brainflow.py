import sys

import numpy as np
import pytest

from feltlab.devices import DeviceError, create_device, local_clock
from tests.support.devices import listening


def test_the_synthetic_board_is_sorted_by_kind_and_marked_as_simulated():
    opened_s = local_clock()
    with listening("brainflow:synthetic") as live:
        live.more("Synthetic", 50)
        times_s = live.local_times_s("Synthetic")
        assert 0 < live.device.status().battery <= 1
    assert opened_s < times_s[0] < times_s[-1] < local_clock() + 0.1
    eeg = live.specs["Synthetic"]
    assert (eeg.kind, eeg.rate_hz, len(eeg.channels), eeg.channels[0]) == ("eeg", 250, 16, "Fz")
    assert {"bvp", "eda", "temperature", "acc"} < {spec.kind for spec in live.specs.values()}
    assert all(spec.simulated for spec in live.specs.values())
    packages = live.values("Synthetic Other")[
        live.specs["Synthetic Other"].channels.index("Package")
    ]
    assert set(np.diff(packages) % 256) == {1}


def test_the_playback_board_plays_a_real_recording_exactly(muse_eeg, tmp_path):
    rows = np.zeros((8, 100))
    rows[1:5], rows[6] = muse_eeg.data[:, :100], 1.7e9 + np.arange(100) / 256
    np.savetxt(tmp_path / "muse.tsv", rows.T, delimiter="\t", fmt="%.17g")
    with listening(f"brainflow:-3,master_board=MUSE_2_BOARD,file={tmp_path / 'muse.tsv'}") as live:
        live.until(lambda: live.count("Muse2") >= 100 and live.device.status().finished)
    assert live.specs["Muse2"].channels == muse_eeg.channels
    np.testing.assert_array_equal(live.values("Muse2"), rows[1:5])
    assert live.specs["Muse2"].simulated


@pytest.mark.parametrize(
    ("spec", "told"),
    [
        ("brainflow:toaster", "choose from.*cyton"),
        ("brainflow:playback", "master_board="),
        ("brainflow:playback,master_board=cyton,file=gone.tsv", "no file 'gone.tsv'"),
    ],
)
def test_a_board_that_cannot_open_is_told(spec, told):
    with pytest.raises(DeviceError, match=told):
        create_device(spec).open()


def test_without_the_extra_the_remedy_is_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(DeviceError, match="extra `brainflow`"):
        create_device("brainflow:synthetic").open()
