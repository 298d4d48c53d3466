import numpy as np
import pytest
from pydantic import ValidationError

from feltlab.errors import FeltlabError
from feltlab.features import FeatureSettings, FeatureTable
from feltlab.features import table as table_module
from feltlab.signals.recording import Segment
from tests.support.waves import analyse, eeg, noise


def test_spellings_of_the_same_settings_are_equal_and_survive_json():
    listed = FeatureSettings(eeg={"sets": ["raw", {"band_power": {"bands": ["alpha"]}}]})
    sets = {"raw": None, "band_power": {"bands": ["alpha"], "scale": "absolute"}}
    assert listed == FeatureSettings(eeg={"sets": sets})
    assert FeatureSettings.model_validate_json(listed.model_dump_json()) == listed


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sets": ["bandpower"]}, "no EEG feature set named 'bandpower'; choose from"),
        ({"sets": [{"wavelet": {"wavelet": "db0"}}]}, "wavelet.wavelet: .*discrete wavelet"),
        ({"sets": [{"hjorth": {"bands": ["mu"]}}]}, "add it under `bands`"),
        ({"sets": [{"phase_space": {"band": "mu"}}]}, "add it under `bands`"),
        ({"sets": []}, "at least one"),
        ({"sets": [3]}, "by name"),
        ({"bands": {"mu": (13, 8)}}, "from a lower to a higher"),
        ({"filter": {"low_hz": 50}}, "below high_hz"),
        ({"window": {"length_s": float("nan")}}, "length_s"),
        ({"windows": {}}, "Extra inputs"),
    ],
)
def test_bad_settings_name_their_fault(given, message):
    with pytest.raises(ValidationError, match=message):
        FeatureSettings(eeg=given)


def test_another_window_length_keeps_the_overlap():
    settings = FeatureSettings(eeg={"window": {"step_s": 1}}, wrist={"window": {"align": "end"}})
    assert settings.wrist.window.length_s == 30
    changed = settings.with_window(6)
    assert (changed.eeg.window.step_s, changed.wrist.window.length_s) == (3, 6)
    with pytest.raises(FeltlabError, match="cannot last 0 s"):
        settings.with_window(0)


@pytest.mark.parametrize("duration_s", [16, 1])
def test_parquet_gives_back_everything(tmp_path, monkeypatch, duration_s):
    monkeypatch.setattr(table_module, "_ROW_GROUP_VALUES", 3000)
    data = noise(4, 128 * 16)
    data[1] = 0
    options = {"sets": ["raw", "covariance", "statistics"], "baseline": "keep"}
    table = analyse("eeg", eeg(data), [Segment("=é", 2, duration_s, (0, 2))], **options)
    table.save(tmp_path / "t.parquet")
    loaded = FeatureTable.load(tmp_path / "t.parquet")
    for ours, back in ((table, loaded), (table.baseline, loaded.baseline)):
        assert back.windows.equals(ours.windows)
        assert (back.notes, back.channels, back.rate_hz) == (ours.notes, ours.channels, 128)
        assert back.bad_channels == {"F4": "flat"}
        for name, block in ours.blocks.items():
            np.testing.assert_array_equal(back.blocks[name].values, block.values, strict=True)
            assert (back.blocks[name].axes, back.blocks[name].units) == (block.axes, block.units)
    assert loaded.to_frame().columns[4] == "statistics.F3.mean"
    assert loaded.blocks["statistics"].unit("variance") == "µV²"


def test_a_torn_file_is_refused(tmp_path):
    (tmp_path / "t.parquet").write_bytes(b"PAR1")
    with pytest.raises(FeltlabError, match="not a whole feature table"):
        FeatureTable.load(tmp_path / "t.parquet")
